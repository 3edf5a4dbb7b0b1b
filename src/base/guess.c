#include "base/guess.h"

enum { LONGEST_GUESSED = 31 };

static int lower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* Returns how many letters must be added, dropped, changed or swapped with their neighbour. */
static size_t edit_distance(Slice a, Slice b) {
    size_t cost[LONGEST_GUESSED + 1][LONGEST_GUESSED + 1];
    for (size_t i = 0; i <= a.size; i++) {
        for (size_t j = 0; j <= b.size; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + (lower(a.data[i - 1]) != lower(b.data[j - 1])));
            if (i > 1 && j > 1 && a.data[i - 1] == b.data[j - 2] && a.data[i - 2] == b.data[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a.size][b.size];
}

void guess_offer(Guess *guess, Slice word) {
    Slice typed = slice_of(guess->typed);
    if (typed.size > LONGEST_GUESSED || word.size > LONGEST_GUESSED)
        return;
    size_t distance = edit_distance(typed, word);
    bool is_start = least(typed.size, word.size) >= 3 &&
                    memcmp(typed.data, word.data, least(typed.size, word.size)) == 0;
    if (!is_start && distance > greatest(typed.size, word.size) / 3)
        return;
    if (!guess->best.data || distance < guess->distance) {
        guess->best = word;
        guess->distance = distance;
    }
}

#include "repeats/repeat_map.h"

#include "store/edges.h"
#include "store/shelf.h"

/* A piece ends with the first document that takes it past this. */
enum { PIECE_STRETCHES = 1024, EDGES_AT_ONCE = 256 };

/* A text of at most 1 GiB has fewer words and lines than this. */
#define LINES_FLAG ((uint64_t)1 << 31)

struct RepeatMap {
    size_t passage_words;
    /* A repeat is stored as an edge, for the sort on disk: from its document to its first position,
     * with its source and its length in the score. */
    Edges *repeats;
    uint64_t sort_bytes;
    Shelf *shelf;
    KeyedPieces pieces; /* by their first documents */
    RepeatedStretch *open;
    size_t open_count, open_capacity;
};

RepeatMap *repeat_map_new(size_t passage_words, Threads threads, uint64_t memory,
                          const char *temp_dir, Failure *failure) {
    RepeatMap *map = memory_zeroed(1, sizeof *map, failure);
    if (map && (map->repeats = edges_new(memory / 4 * 3, temp_dir, threads, failure)) &&
        (map->shelf = shelf_new(1, memory / 4, temp_dir, failure))) {
        map->passage_words = passage_words;
        return map;
    }
    repeat_map_free(map);
    return NULL;
}

void repeat_map_free(RepeatMap *map) {
    if (!map)
        return;
    edges_free(map->repeats);
    shelf_free(map->shelf);
    free(map->pieces.items);
    free(map->open);
    free(map);
}

uint64_t repeat_map_temp_bytes(const RepeatMap *map) {
    return map->sort_bytes + shelf_temp_bytes(map->shelf);
}

static Edge as_edge(const Repeat *repeat, uint64_t flag) {
    uint64_t rest = repeat->source * (SIGHTING_MAX_HASHES + 1) + (repeat->end - repeat->first);
    return (Edge){repeat->document, flag | repeat->first, {(uint32_t)rest, (uint32_t)(rest >> 32)}};
}

static RepeatedStretch as_stretch(const Edge *edge, size_t passage_words) {
    uint64_t rest = (uint64_t)edge->score.total << 32 | edge->score.shared;
    uint64_t first = edge->b & ~LINES_FLAG;
    bool is_of_lines = edge->b & LINES_FLAG;
    uint64_t end = first + rest % (SIGHTING_MAX_HASHES + 1) + (is_of_lines ? 0 : passage_words - 1);
    return (RepeatedStretch){edge->a, rest / (SIGHTING_MAX_HASHES + 1), (uint32_t)first,
                             (uint32_t)end, is_of_lines};
}

static bool add_repeats(RepeatMap *map, const Repeat *repeats, size_t count, uint64_t flag,
                        Failure *failure) {
    Edge edges[EDGES_AT_ONCE];
    for (size_t done = 0, step = 0; done < count; done += step) {
        step = least(count - done, EDGES_AT_ONCE);
        for (size_t i = 0; i < step; i++)
            edges[i] = as_edge(&repeats[done + i], flag);
        if (!edges_add(map->repeats, edges, step, failure))
            return false;
    }
    return true;
}

bool repeat_map_add_passages(void *context, const Repeat *repeats, size_t count, Failure *failure) {
    return add_repeats(context, repeats, count, 0, failure);
}

bool repeat_map_add_lines(void *context, const Repeat *repeats, size_t count, Failure *failure) {
    return add_repeats(context, repeats, count, LINES_FLAG, failure);
}

static bool end_piece(RepeatMap *map, Failure *failure) {
    Slice bytes = {(const char *)map->open, map->open_count * sizeof(RepeatedStretch)};
    map->open_count = 0;
    return bytes.size == 0 ||
           shelf_put_keyed(map->shelf, 0, map->open->document, bytes, &map->pieces, failure);
}

static bool join_repeat(void *context, const Edge *edge, Failure *failure) {
    RepeatMap *map = context;
    const RepeatedStretch next = as_stretch(edge, map->passage_words);
    RepeatedStretch *last = map->open_count ? &map->open[map->open_count - 1] : NULL;
    bool is_same_document = last && last->document == next.document;
    if (is_same_document && last->is_of_lines == next.is_of_lines && next.first <= last->end) {
        last->end = next.end;
        last->source = greatest(last->source, next.source);
        return true;
    }
    if ((last && !is_same_document && map->open_count >= PIECE_STRETCHES &&
         !end_piece(map, failure)) ||
        !RESERVE(map->open, map->open_capacity, map->open_count + 1, failure))
        return false;
    map->open[map->open_count++] = next;
    return true;
}

bool repeat_map_sort(RepeatMap *map, Failure *failure) {
    bool ok = edges_visit(map->repeats, join_repeat, map, failure) && end_piece(map, failure);
    map->sort_bytes = edges_temp_bytes(map->repeats);
    edges_free(map->repeats);
    map->repeats = NULL;
    return ok;
}

static bool seek(const KeyedPieces *pieces, RepeatCursor *cursor, uint64_t document,
                 Failure *failure) {
    size_t after = 0;
    for (size_t high = pieces->count; after < high;) {
        size_t middle = (after + high) / 2;
        if (pieces->items[middle].key <= document)
            after = middle + 1;
        else
            high = middle;
    }
    cursor->next = cursor->end = NULL;
    cursor->to = after < pieces->count ? pieces->items[after].key : UINT64_MAX;
    if (after == 0)
        return true;
    const Extent *piece = &pieces->items[after - 1].extent;
    if (!(cursor->next = extent_read(piece, 0, piece->size, &cursor->bytes, failure)))
        return false;
    cursor->end = cursor->next + piece->size / sizeof(RepeatedStretch);
    return true;
}

bool repeat_map_find(const RepeatMap *map, RepeatCursor *cursor, uint64_t document,
                     const RepeatedStretch **found, size_t *count, Failure *failure) {
    if ((document < cursor->from || document >= cursor->to) &&
        !seek(&map->pieces, cursor, document, failure))
        return false;
    cursor->from = document + 1;
    while (cursor->next != cursor->end && cursor->next->document < document)
        cursor->next++;
    *found = cursor->next;
    for (*count = 0; cursor->next != cursor->end && cursor->next->document == document; ++*count)
        cursor->next++;
    return true;
}

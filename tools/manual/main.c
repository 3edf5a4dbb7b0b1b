#include "manual.h"

#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
    static const struct {
        const char *suffix;
        void (*write)(void);
    } forms[] = {
        {"1", write_man_page}, {"bash", write_bash}, {"zsh", write_zsh}, {"fish", write_fish}};
    for (size_t i = 0; argc == 2 && i < sizeof forms / sizeof forms[0]; i++) {
        if (strcmp(argv[1], forms[i].suffix) == 0) {
            forms[i].write();
            return fflush(stdout) == 0 && !ferror(stdout) ? EXIT_DONE : EXIT_FAILED;
        }
    }
    (void)fputs("usage: write 1|bash|zsh|fish\n", stderr);
    return EXIT_USAGE;
}

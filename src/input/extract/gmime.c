#include "input/extract/gmime.h"

#ifdef HAVE_GMIME
#include <dlfcn.h>
#include <pthread.h>

GmimeFunctions gmime;

static bool is_loaded;

static void load(void) {
    void *library = dlopen("libgmime-3.0.so.0", RTLD_NOW | RTLD_LOCAL);
    is_loaded = library != NULL;
#define LOOK_UP(name) is_loaded = is_loaded && (*(void **)&gmime.name = dlsym(library, #name));
    GMIME_FUNCTIONS(LOOK_UP)
    if (is_loaded)
        gmime.g_mime_init();
}

bool gmime_load(Failure *failure) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, load);
    return is_loaded || fail(failure, FAILURE_USAGE,
                             "mail needs the library GMime 3; install libgmime-3.0-0 with apt, or "
                             "gmime30 with dnf");
}
#else
bool gmime_load(Failure *failure) {
    return fail(failure, FAILURE_USAGE,
                "mail needs GMime 3, which this build lacks; install libgmime-3.0-dev with apt, or "
                "gmime30-devel with dnf, and build again");
}
#endif

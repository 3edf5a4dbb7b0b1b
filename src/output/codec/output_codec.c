#include "output/codec/output_codec.h"

#include <strings.h>

enum { ALIGNMENT = 64 };

void *workspace_take(void *workspace, size_t count, size_t size) {
    Workspace *own = workspace;
    size_t gap = -(uintptr_t)own->next % ALIGNMENT;
    size_t left = (size_t)(own->end - own->next);
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || gap > left || bytes > left - gap)
        return NULL;
    char *start = own->next + gap;
    own->next = start + bytes;
    return start;
}

static bool ends_with(const char *path, size_t length, const char *suffix) {
    size_t size = strlen(suffix);
    return length >= size && strncasecmp(path + length - size, suffix, size) == 0;
}

/* Returns the codec's suffix that ends the path, or NULL. */
static const char *suffix_of(const OutputCodec *codec, const char *path) {
    if (ends_with(path, strlen(path), codec->suffix))
        return codec->suffix;
    for (size_t i = 0; i < COUNT_OF(codec->other_suffixes) && codec->other_suffixes[i]; i++)
        if (ends_with(path, strlen(path), codec->other_suffixes[i]))
            return codec->other_suffixes[i];
    return NULL;
}

const OutputCodec *output_codec_for(const char *path) {
    static const OutputCodec *const codecs[] = {&GZIP_CODEC, &ZSTD_CODEC, &XZ_CODEC, &BZIP2_CODEC,
                                                NULL};
    const OutputCodec *const *codec = codecs;
    while (*codec && !suffix_of(*codec, path))
        codec++;
    return *codec;
}

bool path_has_extension(const char *path, const char *extension) {
    const OutputCodec *codec = output_codec_for(path);
    const char *suffix = codec ? suffix_of(codec, path) : NULL;
    return ends_with(path, strlen(path) - (suffix ? strlen(suffix) : 0), extension);
}

bool codec_lacks_memory(const CodecStream *stream, Failure *failure) {
    return fail(failure, FAILURE_MEMORY, "%s: out of memory while compressing; try fewer --threads",
                stream->writer.file->name);
}

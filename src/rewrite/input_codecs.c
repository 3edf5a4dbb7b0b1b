#include "rewrite/input_codecs.h"

#include "input/file_names.h"
#include "input/stream/decompress.h"
#include "input/stream/raw.h"
#include "rewrite/archive_writer.h"

#include <limits.h>

static const OutputCodec *output_codec_of(Compression compression) {
    return output_codec_for(codec_of(compression)->suffix);
}

static bool admit(const RewriteJob *job, const InputEntry *entry, Compression compression,
                  Failure *failure) {
    const OutputCodec *codec = output_codec_of(compression);
    /* Without the library, reading fails with a better message. */
    return !codec || !codec->append ||
           compressor_pool_admit(job->compressors, codec, entry->path, failure);
}

static bool check_by_name(const RewriteJob *job, const InputEntry *entry, bool is_mirror,
                          bool *compresses, Failure *failure) {
    NameMeaning name = name_meaning(entry->path);
    bool is_archive =
        name.format->is_archive || format_for_option(job->options->format)->is_archive;
    *compresses |= is_archive || entry->is_pipe || name.compression != COMPRESSION_NONE;
    if (is_archive && !is_mirror)
        return true;
    return admit(job, entry, name.compression, failure) &&
           archive_level_check(name.format, job->compressors->level, entry->path, failure);
}

static bool check_by_content(const RewriteJob *job, InputEntry *entry, bool *compresses,
                             Failure *failure) {
    InputOptions options = *job->options;
    options.will_rewrite = false;
    RawStream raw = {0};
    Compression compression = COMPRESSION_NONE;
    bool ok = raw_open(&raw, entry, &options, failure) &&
              decompress_detect(&raw.stream, COMPRESSION_NONE, &compression, failure);
    raw_close(&raw);
    buffer_free(&raw.stream.ahead);
    *compresses = compression != COMPRESSION_NONE;
    return ok && admit(job, entry, compression, failure);
}

bool input_codecs_check(const RewriteJob *job, bool is_mirror, bool *compresses, Failure *failure) {
    InputEntry *entries = job->list->entries;
    bool ok = true;
    for (size_t i = 0; ok && i < job->list->count; i++)
        ok = entries[i].source || check_by_name(job, &entries[i], is_mirror, compresses, failure);
    for (size_t i = 0; ok && !*compresses && i < job->list->count; i++)
        ok = entries[i].source || check_by_content(job, &entries[i], compresses, failure);
    return ok;
}

unsigned input_codecs_streams(const RewriteJob *job) {
    bool is_named[COMPRESSION_COUNT] = {false};
    for (size_t i = job->first; i < job->first + job->count; i++)
        if (!job->list->entries[i].source)
            is_named[name_meaning(job->list->entries[i].path).compression] = true;
    uint64_t streams = UINT_MAX;
    for (Compression compression = COMPRESSION_GZIP; compression < COMPRESSION_COUNT;
         compression++) {
        const OutputCodec *codec = output_codec_of(compression);
        if (is_named[compression] && codec->append)
            streams = least(streams, compressor_pool_streams(job->compressors, codec));
    }
    return (unsigned)streams;
}

#include "input/format/record_edit.h"

void record_edit_free(RecordEdit *edit) {
    free(edit->cuts.items);
    free(edit->splices);
    buffer_free(&edit->added);
    buffer_free(&edit->spliced);
    buffer_free(&edit->check);
}

bool record_edit_splice(RecordEdit *edit, const char *start, const char *end, Slice with,
                        Failure *failure) {
    if (!RESERVE(edit->splices, edit->capacity, edit->count + 1, failure) ||
        !buffer_append(&edit->added, with.data, with.size, failure))
        return false;
    const char *record = edit->record.data;
    edit->splices[edit->count++] =
        (Splice){(size_t)(start - record), (size_t)(end - record), with.size};
    return true;
}

bool record_edit_cut_plainly(RecordEdit *edit, const char *text, Failure *failure) {
    const uint64_t *cuts = edit->cuts.items;
    for (size_t i = 0; i < edit->cuts.count; i += 2)
        if (!record_edit_splice(edit, text + cuts[i], text + cuts[i + 1], slice_of(""), failure))
            return false;
    return true;
}

static bool splice_into(const RecordEdit *edit, Slice record, Buffer *out, Failure *failure) {
    size_t at = 0;
    const char *added = edit->added.data;
    for (size_t i = 0; i < edit->count; i++) {
        const Splice *splice = &edit->splices[i];
        if (!buffer_append(out, record.data + at, splice->start - at, failure) ||
            !buffer_append(out, added, splice->added, failure))
            return false;
        at = splice->end;
        added += splice->added;
    }
    return buffer_append(out, record.data + at, record.size - at, failure);
}

/* Moves the splices to the stored bytes, by the size that each part has once it is encoded. */
static bool move_to_stored(RecordEdit *edit, size_t stored_size, Charset *charset,
                           Failure *failure) {
    size_t read = 0, stored = 0;
    for (size_t i = 0; i < 2 * edit->count; i++) {
        size_t *offset = i % 2 ? &edit->splices[i / 2].end : &edit->splices[i / 2].start;
        edit->check.size = 0;
        if (!charset_encode(charset, (Slice){edit->record.data + read, *offset - read},
                            &edit->check, failure))
            return false;
        read = *offset;
        *offset = stored = least(stored + edit->check.size, stored_size);
    }
    return true;
}

static bool reads_back(RecordEdit *edit, Charset *charset, Slice encoded, bool *is_same,
                       Failure *failure) {
    bool ok = charset_decode(charset, encoded, &edit->check, is_same, failure);
    *is_same = ok && *is_same &&
               slice_compare(buffer_slice(&edit->check), buffer_slice(&edit->spliced)) == 0;
    return ok;
}

/* An encoding may spell one character in two ways, so the stored bytes are spliced. That fails in
 * one with shift states, where the whole record is encoded anew. Either result is read back. */
static bool apply_in_charset(RecordEdit *edit, Slice stored, Charset *charset, Buffer *out,
                             Failure *failure) {
    const size_t start = out->size;
    bool is_same = false;
    edit->spliced.size = 0;
    if (!splice_into(edit, edit->record, &edit->spliced, failure) ||
        !move_to_stored(edit, stored.size, charset, failure) ||
        !splice_into(edit, stored, out, failure) ||
        !reads_back(edit, charset, (Slice){out->data + start, out->size - start}, &is_same,
                    failure))
        return false;
    if (is_same)
        return true;
    out->size = start;
    return charset_encode(charset, buffer_slice(&edit->spliced), out, failure) &&
           reads_back(edit, charset, (Slice){out->data + start, out->size - start}, &is_same,
                      failure) &&
           (is_same || fail(failure, FAILURE_USAGE,
                            "the changed record cannot be written in its encoding; convert the "
                            "input with iconv -t UTF-8"));
}

bool record_edit_apply(RecordEdit *edit, Slice stored, Charset *charset, Buffer *out,
                       Failure *failure) {
    bool ok = charset && edit->count ? apply_in_charset(edit, stored, charset, out, failure)
                                     : splice_into(edit, stored, out, failure);
    edit->count = edit->added.size = 0;
    return ok;
}

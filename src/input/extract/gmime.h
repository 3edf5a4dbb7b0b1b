/* GMime, which is loaded when it is first needed: with the libraries that it brings, it would
 * otherwise slow the start of every run, and be needed wherever dedup is. */
#ifndef DEDUP_INPUT_EXTRACT_GMIME_H
#define DEDUP_INPUT_EXTRACT_GMIME_H

#include "base/failure.h"

/* Loads and starts the library, or says what to install. Any thread may call it, at any time. */
bool gmime_load(Failure *failure);

#ifdef HAVE_GMIME
#include <gmime/gmime.h>

#define GMIME_FUNCTIONS(X)                                                                         \
    X(g_free)                                                                                      \
    X(g_object_unref)                                                                              \
    X(g_type_check_instance_is_a)                                                                  \
    X(g_mime_init)                                                                                 \
    X(g_mime_content_type_is_type)                                                                 \
    X(g_mime_data_wrapper_get_stream)                                                              \
    X(g_mime_data_wrapper_write_to_stream)                                                         \
    X(g_mime_header_get_raw_value)                                                                 \
    X(g_mime_header_list_get_header)                                                               \
    X(g_mime_message_get_mime_part)                                                                \
    X(g_mime_message_part_get_message)                                                             \
    X(g_mime_message_part_get_type)                                                                \
    X(g_mime_multipart_get_count)                                                                  \
    X(g_mime_multipart_get_epilogue)                                                               \
    X(g_mime_multipart_get_part)                                                                   \
    X(g_mime_multipart_get_prologue)                                                               \
    X(g_mime_multipart_get_type)                                                                   \
    X(g_mime_object_get_content_type)                                                              \
    X(g_mime_object_get_content_type_parameter)                                                    \
    X(g_mime_object_get_disposition)                                                               \
    X(g_mime_object_get_header_list)                                                               \
    X(g_mime_parser_construct_message)                                                             \
    X(g_mime_parser_new_with_stream)                                                               \
    X(g_mime_part_get_content)                                                                     \
    X(g_mime_stream_length)                                                                        \
    X(g_mime_stream_mem_get_byte_array)                                                            \
    X(g_mime_stream_mem_new)                                                                       \
    X(g_mime_stream_mem_new_with_buffer)                                                           \
    X(g_mime_text_part_get_text)                                                                   \
    X(g_mime_text_part_get_type)                                                                   \
    X(g_mime_utils_header_decode_text)

#define GMIME_POINTER(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */

typedef struct {
    GMIME_FUNCTIONS(GMIME_POINTER)
} GmimeFunctions;

/* Constant once gmime_load has succeeded. */
extern GmimeFunctions gmime;
#endif

#endif

#include "input/html/web_encodings.h"

#include "base/utf8.h"
#include "input/byte_search.h"
#include "input/html/markup.h"

#include <errno.h>
#include <iconv.h>

/* A page that can be read as ASCII is not in UTF-16, so the HTML standard takes those labels for
 * UTF-8. The few that it refuses to decode, such as ISO-2022-KR, are left out. */
static const WebEncoding ENCODINGS[] = {
    {LAYOUT_UTF8, "UTF-8", NULL,
     "csunicode iso-10646-ucs-2 ucs-2 unicode unicode-1-1-utf-8 unicode11utf8 unicode20utf8 "
     "unicodefeff unicodefffe utf-16 utf-16be utf-16le utf-8 utf8 x-unicode20utf8"},
    {LAYOUT_BYTES, "IBM866", NULL, "866 cp866 csibm866 ibm866"},
    {LAYOUT_BYTES, "ISO-8859-2", NULL,
     "csisolatin2 iso-8859-2 iso-ir-101 iso8859-2 iso88592 iso_8859-2 iso_8859-2:1987 l2 latin2"},
    {LAYOUT_BYTES, "ISO-8859-3", NULL,
     "csisolatin3 iso-8859-3 iso-ir-109 iso8859-3 iso88593 iso_8859-3 iso_8859-3:1988 l3 latin3"},
    {LAYOUT_BYTES, "ISO-8859-4", NULL,
     "csisolatin4 iso-8859-4 iso-ir-110 iso8859-4 iso88594 iso_8859-4 iso_8859-4:1988 l4 latin4"},
    {LAYOUT_BYTES, "ISO-8859-5", NULL,
     "csisolatincyrillic cyrillic iso-8859-5 iso-ir-144 iso8859-5 iso88595 iso_8859-5 "
     "iso_8859-5:1988"},
    {LAYOUT_BYTES, "ISO-8859-6", NULL,
     "arabic asmo-708 csiso88596e csiso88596i csisolatinarabic ecma-114 iso-8859-6 iso-8859-6-e "
     "iso-8859-6-i iso-ir-127 iso8859-6 iso88596 iso_8859-6 iso_8859-6:1987"},
    {LAYOUT_BYTES, "ISO-8859-7", NULL,
     "csisolatingreek ecma-118 elot_928 greek greek8 iso-8859-7 iso-ir-126 iso8859-7 iso88597 "
     "iso_8859-7 iso_8859-7:1987 sun_eu_greek"},
    {LAYOUT_BYTES, "ISO-8859-8", NULL,
     "csiso88598e csiso88598i csisolatinhebrew hebrew iso-8859-8 iso-8859-8-e iso-8859-8-i "
     "iso-ir-138 iso8859-8 iso88598 iso_8859-8 iso_8859-8:1988 logical visual"},
    {LAYOUT_BYTES, "ISO-8859-10", NULL,
     "csisolatin6 iso-8859-10 iso-ir-157 iso8859-10 iso885910 l6 latin6"},
    {LAYOUT_BYTES, "ISO-8859-13", NULL, "iso-8859-13 iso8859-13 iso885913"},
    {LAYOUT_BYTES, "ISO-8859-14", NULL, "iso-8859-14 iso8859-14 iso885914"},
    {LAYOUT_BYTES, "ISO-8859-15", NULL,
     "csisolatin9 iso-8859-15 iso8859-15 iso885915 iso_8859-15 l9"},
    {LAYOUT_BYTES, "ISO-8859-16", NULL, "iso-8859-16"},
    {LAYOUT_BYTES, "KOI8-R", NULL, "cskoi8r koi koi8 koi8-r koi8_r"},
    {LAYOUT_BYTES, "KOI8-RU", NULL, "koi8-ru koi8-u"},
    {LAYOUT_BYTES, "MACINTOSH", NULL, "csmacintosh mac macintosh x-mac-roman"},
    {LAYOUT_BYTES, "CP874", NULL, "dos-874 iso-8859-11 iso8859-11 iso885911 tis-620 windows-874"},
    {LAYOUT_BYTES, "WINDOWS-1250", NULL, "cp1250 windows-1250 x-cp1250"},
    {LAYOUT_BYTES, "WINDOWS-1251", NULL, "cp1251 windows-1251 x-cp1251"},
    {LAYOUT_WINDOWS_1252, "WINDOWS-1252", NULL,
     "ansi_x3.4-1968 ascii cp1252 cp819 csisolatin1 ibm819 iso-8859-1 iso-ir-100 iso8859-1 "
     "iso88591 iso_8859-1 iso_8859-1:1987 l1 latin1 us-ascii windows-1252 x-cp1252 x-user-defined"},
    {LAYOUT_BYTES, "WINDOWS-1253", NULL, "cp1253 windows-1253 x-cp1253"},
    {LAYOUT_BYTES, "WINDOWS-1254", NULL,
     "cp1254 csisolatin5 iso-8859-9 iso-ir-148 iso8859-9 iso88599 iso_8859-9 iso_8859-9:1989 l5 "
     "latin5 windows-1254 x-cp1254"},
    {LAYOUT_BYTES, "WINDOWS-1255", NULL, "cp1255 windows-1255 x-cp1255"},
    {LAYOUT_BYTES, "WINDOWS-1256", NULL, "cp1256 windows-1256 x-cp1256"},
    {LAYOUT_BYTES, "WINDOWS-1257", NULL, "cp1257 windows-1257 x-cp1257"},
    {LAYOUT_BYTES, "WINDOWS-1258", NULL, "cp1258 windows-1258 x-cp1258"},
    {LAYOUT_BYTES, "MAC-CYRILLIC", NULL, "x-mac-cyrillic x-mac-ukrainian"},
    {LAYOUT_PAIRS, "GB18030", "GBK",
     "chinese csgb2312 csiso58gb231280 gb18030 gb2312 gb_2312 gb_2312-80 gbk iso-ir-58 x-gbk"},
    {LAYOUT_PAIRS, "BIG5-HKSCS", "BIG5", "big5 big5-hkscs cn-big5 csbig5 x-x-big5"},
    {LAYOUT_EUC_JP, "EUC-JP", "CP932", "cseucpkdfmtjapanese euc-jp x-euc-jp"},
    {LAYOUT_ISO_2022_JP, "EUC-JP", "CP932", "csiso2022jp iso-2022-jp"},
    {LAYOUT_PAIRS, "CP932", NULL,
     "csshiftjis ms932 ms_kanji shift-jis shift_jis sjis windows-31j x-sjis"},
    {LAYOUT_PAIRS, "CP949", NULL,
     "cseuckr csksc56011987 euc-kr iso-ir-149 korean ks_c_5601-1987 ks_c_5601-1989 ksc5601 "
     "ksc_5601 windows-949"},
};

enum { REPLACEMENT = 0xFFFD, MAX_GROWTH = 4, SPARE_ROOM = 32 };
enum { EUC_KATAKANA = 0x8E, EUC_THREE_BYTES = 0x8F, EUC_FIRST = 0xA1, EUC_LAST = 0xFE };

const WebEncoding *web_encoding_for(Slice label) {
    for (const WebEncoding *each = ENCODINGS; each < ENCODINGS + COUNT_OF(ENCODINGS); each++)
        for (const char *at = each->labels; *at; at += *at == ' ') {
            size_t size = strcspn(at, " ");
            if (markup_names_match(label, (Slice){at, size}))
                return each;
            at += size;
        }
    return NULL;
}

/* Rewrites ISO-2022-JP as EUC-JP, which has the same characters and no shifts. */
static bool unshift(Slice text, Buffer *out, Failure *failure) {
    if (!buffer_reserve(out, 2 * text.size, failure))
        return false;
    for (char set = 'B'; text.size;) {
        if (slice_starts(text, "\033(B") || slice_starts(text, "\033(J") ||
            slice_starts(text, "\033(I") || slice_starts(text, "\033$B") ||
            slice_starts(text, "\033$@")) {
            set = text.data[text.data[1] == '$' ? 1 : 2];
            text = slice_after(text, 3);
            continue;
        }
        unsigned byte = (uint8_t)text.data[0];
        bool is_shifted = (set == '$' || set == 'I') && byte > ' ' && byte < 0x7F;
        if (is_shifted && set == 'I')
            out->data[out->size++] = (char)EUC_KATAKANA;
        out->data[out->size++] = (char)(is_shifted ? byte | 0x80 : byte);
        text = slice_after(text, 1);
    }
    return true;
}

/* Sets `converter` to NULL if this machine's iconv lacks the encoding. */
static bool open_converter(iconv_t *converter, const char *name, Failure *failure) {
    *converter = name ? iconv_open("UTF-8", name) : NULL;
    if ((intptr_t)*converter != -1)
        return true;
    *converter = NULL;
    return errno == EINVAL || fail_system(failure, errno, "cannot load the encoding %s", name);
}

/* Converts into reserved room, up to the first bytes that mean nothing. */
static void convert(iconv_t converter, Slice *text, Buffer *out) {
    char *in = (char *)text->data;
    char *to = out->data + out->size;
    size_t room = out->capacity - out->size - SPARE_ROOM / 2;
    (void)iconv(converter, &in, &text->size, &to, &room);
    (void)iconv(converter, NULL, NULL, &to, &room); /* a letter may be waiting for an accent */
    text->data = in;
    out->size = (size_t)(to - out->data);
}

/* Writes a pair of EUC-JP as Shift JIS, which gives the same table other numbers. */
static void renumber_for_shift_jis(const uint8_t pair[2], char to[2]) {
    enum { EUC_ROW = 94, SHIFT_JIS_ROW = 188 };
    int number = (pair[0] - EUC_FIRST) * EUC_ROW + pair[1] - EUC_FIRST;
    int row = number / SHIFT_JIS_ROW;
    int column = number % SHIFT_JIS_ROW;
    to[0] = (char)(row + (row < 0x1F ? 0x81 : 0xC1));
    to[1] = (char)(column + (column < 0x3F ? 0x40 : 0x41));
}

/* Converts the character that the first converter refused by the second, or else replaces it. Of
 * a broken character, an ASCII byte is read again by itself. Returns how many bytes it took. */
static size_t mend(WebLayout layout, iconv_t second, Slice text, Buffer *out) {
    const uint8_t *bytes = (const uint8_t *)text.data;
    /* glibc's CP949 steps over one broken pair before it stops, and markup may come next. */
    if (bytes[0] < 0x80 && layout != LAYOUT_UTF16) {
        out->size += utf8_write(out->data + out->size, REPLACEMENT);
        out->data[out->size++] = text.data[0];
        return 1;
    }
    bool is_japanese = layout == LAYOUT_EUC_JP || layout == LAYOUT_ISO_2022_JP;
    bool is_pair = layout != LAYOUT_BYTES && text.size > 1 && bytes[0] > 0x80 && bytes[0] < 0xFF;
    Slice character = {text.data, is_pair ? 2 : 1};
    char renumbered[2];
    if (is_japanese && is_pair && least(bytes[0], bytes[1]) >= EUC_FIRST && bytes[1] <= EUC_LAST) {
        renumber_for_shift_jis(bytes, renumbered);
        character.data = renumbered;
    }
    if (second && (!is_japanese || character.data == renumbered)) {
        size_t before = out->size;
        convert(second, &character, out);
        if (character.size == 0)
            return is_pair ? 2 : 1;
        out->size = before;
    }
    bool is_control = layout == LAYOUT_BYTES && bytes[0] < 0xA0;
    out->size += utf8_write(out->data + out->size, is_control ? bytes[0] : REPLACEMENT);
    if (layout == LAYOUT_UTF16)
        return least(2, text.size);
    if (!is_pair || bytes[1] < 0x80)
        return 1;
    return is_japanese && bytes[0] == EUC_THREE_BYTES && text.size > 2 && bytes[2] >= 0x80 ? 3 : 2;
}

static bool convert_all(WebLayout layout, const iconv_t converters[2], Slice text, Buffer *out,
                        Failure *failure) {
    enum { STEP = 64 * KIB, LONGEST_CHARACTER = 4 };
    while (text.size) {
        Slice part = {text.data, least(text.size, STEP)};
        bool is_last = part.size == text.size;
        if (!buffer_reserve(out, part.size * MAX_GROWTH + SPARE_ROOM, failure))
            return false;
        convert(converters[0], &part, out);
        text = slice_between(part.data, slice_end(text));
        if (part.size && (is_last || part.size >= LONGEST_CHARACTER))
            text = slice_after(text, mend(layout, converters[1], text, out));
    }
    return true;
}

bool web_encoding_decode(const WebEncoding *encoding, Slice text, Buffer *out, bool *is_done,
                         Failure *failure) {
    iconv_t converters[2] = {NULL, NULL};
    Buffer unshifted = {0};
    bool ok = open_converter(&converters[0], encoding->known_as, failure) &&
              open_converter(&converters[1], encoding->second, failure);
    *is_done = converters[0] != NULL;
    if (ok && *is_done && encoding->layout == LAYOUT_ISO_2022_JP) {
        ok = unshift(text, &unshifted, failure);
        text = buffer_slice(&unshifted);
    }
    ok = ok && (!*is_done || convert_all(encoding->layout, converters, text, out, failure));
    for (size_t i = 0; i < COUNT_OF(converters); i++)
        if (converters[i])
            (void)iconv_close(converters[i]);
    buffer_free(&unshifted);
    return ok;
}

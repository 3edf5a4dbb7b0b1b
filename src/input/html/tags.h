/* The elements that the HTML standard's parsing rules name, and the classes that they fall in. */
#ifndef DEDUP_INPUT_HTML_TAGS_H
#define DEDUP_INPUT_HTML_TAGS_H

#include "base/buffer.h"

/* clang-format off */
/* In the byte order of their names. */
typedef enum {
    TAG_A, TAG_ABBR, TAG_ACRONYM, TAG_ADDRESS, TAG_ANNOTATION_XML, TAG_APPLET, TAG_AREA,
    TAG_ARTICLE, TAG_ASIDE, TAG_B, TAG_BASE, TAG_BASEFONT, TAG_BDI, TAG_BDO, TAG_BGSOUND, TAG_BIG,
    TAG_BLOCKQUOTE, TAG_BODY, TAG_BR, TAG_BUTTON, TAG_CAPTION, TAG_CENTER, TAG_CITE, TAG_CODE,
    TAG_COL, TAG_COLGROUP, TAG_DATA, TAG_DATALIST, TAG_DD, TAG_DEL, TAG_DESC, TAG_DETAILS, TAG_DFN,
    TAG_DIALOG, TAG_DIR, TAG_DIV, TAG_DL, TAG_DT, TAG_EM, TAG_EMBED, TAG_FIELDSET, TAG_FIGCAPTION,
    TAG_FIGURE, TAG_FONT, TAG_FOOTER, TAG_FOREIGNOBJECT, TAG_FORM, TAG_FRAME, TAG_FRAMESET, TAG_H1,
    TAG_H2, TAG_H3, TAG_H4, TAG_H5, TAG_H6, TAG_HEAD, TAG_HEADER, TAG_HGROUP, TAG_HR, TAG_HTML,
    TAG_I, TAG_IFRAME, TAG_IMAGE, TAG_IMG, TAG_INPUT, TAG_INS, TAG_KBD, TAG_KEYGEN, TAG_LABEL,
    TAG_LI, TAG_LINK, TAG_LISTING, TAG_MAIN, TAG_MALIGNMARK, TAG_MARK, TAG_MARQUEE, TAG_MATH,
    TAG_MENU, TAG_META, TAG_MGLYPH, TAG_MI, TAG_MN, TAG_MO, TAG_MS, TAG_MTEXT, TAG_NAV, TAG_NOBR,
    TAG_NOEMBED, TAG_NOFRAMES, TAG_NOSCRIPT, TAG_OBJECT, TAG_OL, TAG_OPTGROUP, TAG_OPTION, TAG_P,
    TAG_PARAM, TAG_PLAINTEXT, TAG_PRE, TAG_Q, TAG_RB, TAG_RP, TAG_RT, TAG_RTC, TAG_RUBY, TAG_S,
    TAG_SAMP, TAG_SCRIPT, TAG_SEARCH, TAG_SECTION, TAG_SELECT, TAG_SMALL, TAG_SOURCE, TAG_SPAN,
    TAG_STRIKE, TAG_STRONG, TAG_STYLE, TAG_SUB, TAG_SUMMARY, TAG_SUP, TAG_SVG, TAG_TABLE, TAG_TBODY,
    TAG_TD, TAG_TEMPLATE, TAG_TEXTAREA, TAG_TFOOT, TAG_TH, TAG_THEAD, TAG_TIME, TAG_TITLE, TAG_TR,
    TAG_TRACK, TAG_TT, TAG_U, TAG_UL, TAG_VAR, TAG_WBR, TAG_XMP,
    TAG_OTHER,
    TAG_COUNT
} Tag;
/* clang-format on */

enum {
    /* The standard's classes. */
    IS_SPECIAL = 1 << 0,      /* the end tag of an element around it does not simply close it */
    IS_SCOPE = 1 << 1,        /* it hides the elements around it from end tags */
    IS_TABLE_SCOPE = 1 << 2,  /* it does so from the tags of a table */
    IS_LIST_SCOPE = 1 << 3,   /* it does so from </li> */
    IS_BUTTON_SCOPE = 1 << 4, /* it does so from the tags that end a paragraph */
    IS_BLOCK = 1 << 5,        /* it ends a paragraph, and has no rule besides */
    IS_HEADING = 1 << 6,
    IS_FORMATTING = 1 << 7,  /* it is opened again if another element's end closes it */
    IS_IMPLIED_END = 1 << 8, /* its end tag may be left out */
    IS_TABLE_PART = 1 << 9,  /* it has a meaning only in a table */
    IS_SECTION = 1 << 10,    /* of a table */
    IS_ROW = 1 << 11,
    IS_CELL = 1 << 12,
    IS_BREAKOUT = 1 << 13, /* its start tag closes any SVG or MathML */
    /* What an element does to the text. */
    IS_INLINE = 1 << 14, /* any other separates the words around it */
    IS_UNSEEN = 1 << 15,
    /* The classes of SVG and MathML elements, which their names do not settle. */
    IS_SVG = 1 << 16,
    IS_MATHML = 1 << 17,
    HOLDS_HTML = 1 << 18,      /* an HTML integration point */
    HOLDS_MATH_TEXT = 1 << 19, /* a MathML text integration point */
    IS_ANNOTATION = 1 << 20,
    IS_FOREIGN = IS_SVG | IS_MATHML,
};

/* Returns the tag of a name in any letter case, or TAG_OTHER. */
Tag tag_named(Slice name);
unsigned tag_classes(Tag tag);

#endif

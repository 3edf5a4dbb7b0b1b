/* A package: the zip file of XML parts that is a DOCX, PPTX, ODT or EPUB. Its markup is unpacked
 * into memory, and its pictures and fonts are passed over. */
#ifndef DEDUP_INPUT_EXTRACT_PACKAGE_H
#define DEDUP_INPUT_EXTRACT_PACKAGE_H

#include "hash/table.h"
#include "input/extract/allowance.h"
#include "input/extract/xml.h"

typedef struct {
    size_t start, size; /* in the package's bytes */
    bool is_markup;     /* else it was not unpacked */
    bool was_read;
} PackagePart;

typedef struct {
    Allowance allowance;
    Buffer bytes;
    PackagePart *parts;
    size_t count, capacity;
    Table by_name;
} Package;

/* Fails, and says what to install, if this build lacks a library that packages need. */
bool package_check_libraries(Failure *failure);

/* Unpacks the file, and calls `read` to append its text. Failures are as for a format's `parse`. */
typedef bool PackageReader(Package *package, Buffer *text, Failure *failure);
bool package_read(const Parser *parser, Slice file, PackageReader *read, Buffer *text,
                  Failure *failure);

/* Names are paths from the top, in any letter case. */
bool package_has(const Package *package, const char *name);

/* Gives the markup of a part, which must be there. A part counts towards the limit each time. */
bool package_take(Package *package, const char *name, Slice *markup, Failure *failure);

bool package_read_xml(Package *package, const char *name, const XmlHandler *handler,
                      Failure *failure);

#endif

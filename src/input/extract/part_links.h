/* The lists by which the parts of a package name each other: relationships, manifests, spines. */
#ifndef DEDUP_INPUT_EXTRACT_PART_LINKS_H
#define DEDUP_INPUT_EXTRACT_PART_LINKS_H

#include "input/extract/package.h"

/* The element that is a link, and its attributes as xml_attribute takes them, or NULL. */
typedef struct {
    const char *element, *id, *type, *target;
} LinkSyntax;

/* What a link lacks is empty. The target is the name of a part. */
typedef struct {
    const char *id, *type, *target;
} PartLink;

/* A zeroed PartLinks is empty. */
typedef struct {
    Buffer strings;
    Numbers starts; /* of each link's three strings */
    Table by_id;
} PartLinks;

/* Reads the links in a part, in order. Targets are relative to the folder of the part `base`. */
bool part_links_read(PartLinks *links, Package *package, const char *part, const char *base,
                     const LinkSyntax *syntax, Failure *failure);
void part_links_free(PartLinks *links);

static inline size_t part_links_count(const PartLinks *links) {
    return links->starts.count;
}

PartLink part_links_at(const PartLinks *links, size_t number);

/* Finds the link with that id. If there is none, the package is damaged. */
bool part_links_find(const PartLinks *links, const char *id, PartLink *link, Failure *failure);

#endif

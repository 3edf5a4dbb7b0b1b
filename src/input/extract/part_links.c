#include "input/extract/part_links.h"

typedef struct {
    PartLinks *links;
    const LinkSyntax *syntax;
    const char *base;
} LinkReading;

static int hex_value(char digit) {
    digit = ascii_lower(digit);
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

/* Writes one name of a URL's path without its escapes, into reserved room. */
static void put_name(Buffer *out, Slice name) {
    while (name.size) {
        char byte = name.data[0];
        size_t taken = slice_starts(name, "&#38;") ? strlen("&#38;") : 1;
        if (byte == '%' && name.size > 2 && hex_value(name.data[1]) > 0 &&
            hex_value(name.data[2]) >= 0) {
            byte = (char)(hex_value(name.data[1]) * 16 + hex_value(name.data[2]));
            taken = 3;
        }
        out->data[out->size++] = byte;
        name = slice_after(name, taken);
    }
}

/* Appends the terminated name of the part that a URL leads to from `base`. */
static bool add_target(Buffer *out, const char *base, Slice url, Failure *failure) {
    const size_t start = out->size;
    const char *slash = slice_starts(url, "/") ? NULL : strrchr(base, '/');
    if (!buffer_append(out, base, slash ? (size_t)(slash + 1 - base) : 0, failure) ||
        !buffer_reserve(out, url.size + 1, failure))
        return false;
    while (url.size) {
        const char *stop = memchr(url.data, '/', url.size);
        Slice name = slice_between(url.data, stop ? stop + 1 : slice_end(url));
        url = slice_after(url, name.size);
        if (slice_is_loosely(name, "../")) {
            out->size -= out->size > start;
            while (out->size > start && out->data[out->size - 1] != '/')
                out->size--;
        } else if (!slice_is_loosely(name, "./") && !slice_is_loosely(name, "/")) {
            put_name(out, name);
        }
    }
    out->data[out->size++] = '\0';
    return true;
}

static Slice value_of(const XmlElement *element, const char *name) {
    Slice value = name ? xml_attribute(element, name) : (Slice){0};
    return value.data ? value : slice_of("");
}

static bool add_string(Buffer *out, Slice string, Failure *failure) {
    return buffer_append(out, string.data, string.size, failure) &&
           buffer_append(out, "", 1, failure);
}

static bool add_link(void *context, const XmlElement *element, Failure *failure) {
    const LinkReading *reading = context;
    const LinkSyntax *syntax = reading->syntax;
    PartLinks *links = reading->links;
    if (strcmp(element->name, syntax->element) != 0)
        return true;
    const Slice id = value_of(element, syntax->id);
    uint64_t *number = table_claim(&links->by_id, hash_bytes(id.data, id.size, 0), failure);
    if (!number)
        return false;
    *number = links->starts.count;
    return numbers_add(&links->starts, links->strings.size, failure) &&
           add_string(&links->strings, id, failure) &&
           add_string(&links->strings, value_of(element, syntax->type), failure) &&
           add_target(&links->strings, reading->base, value_of(element, syntax->target), failure) &&
           (links->strings.size <= EXTRACT_MAX_BYTES ||
            fail(failure, FAILURE_INPUT, "the names of its parts are over the limit of 256 MiB"));
}

bool part_links_read(PartLinks *links, Package *package, const char *part, const char *base,
                     const LinkSyntax *syntax, Failure *failure) {
    LinkReading reading = {links, syntax, base};
    return package_read_xml(package, part, &(XmlHandler){add_link, .context = &reading}, failure);
}

void part_links_free(PartLinks *links) {
    buffer_free(&links->strings);
    free(links->starts.items);
    table_free(&links->by_id);
}

PartLink part_links_at(const PartLinks *links, size_t number) {
    const char *id = links->strings.data + links->starts.items[number];
    const char *type = id + strlen(id) + 1;
    return (PartLink){id, type, type + strlen(type) + 1};
}

bool part_links_find(const PartLinks *links, const char *id, PartLink *link, Failure *failure) {
    uint64_t number = table_get(&links->by_id, hash_bytes(id, strlen(id), 0));
    if (number == TABLE_ABSENT)
        return fail(failure, FAILURE_INPUT, "it is damaged: no part has the id '%.200s'", id);
    *link = part_links_at(links, number);
    return true;
}

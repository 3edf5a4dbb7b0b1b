#include "input/extract/part_text.h"

typedef struct {
    const ElementRule *rules;
    Buffer *body;
    Buffer notes;
    size_t in_text, in_hidden, in_note; /* open elements of each kind */
} TextReading;

static unsigned meaning_of(const ElementRule *rule, const XmlElement *element) {
    while (rule->name && (strcmp(rule->name, element->name) != 0 ||
                          (rule->in_namespace && !strstr(element->namespace, rule->in_namespace))))
        rule++;
    return rule->meaning;
}

static bool put(TextReading *reading, Slice text, Failure *failure) {
    return reading->in_hidden || buffer_append(reading->in_note ? &reading->notes : reading->body,
                                               text.data, text.size, failure);
}

static bool on_start(void *context, const XmlElement *element, Failure *failure) {
    TextReading *reading = context;
    const unsigned meaning = meaning_of(reading->rules, element);
    if (meaning & ELEMENT_FOREIGN)
        return fail(failure, FAILURE_INPUT,
                    "some of its text is in another format (%s); open it and save it again",
                    element->name);
    reading->in_text += (meaning & ELEMENT_TEXT) != 0;
    reading->in_hidden += (meaning & ELEMENT_HIDDEN) != 0;
    reading->in_note += (meaning & ELEMENT_NOTE) != 0;
    return !(meaning & (ELEMENT_BREAK | ELEMENT_HYPHEN)) ||
           put(reading, slice_of(meaning & ELEMENT_BREAK ? "\n" : "-"), failure);
}

static bool on_end(void *context, const XmlElement *element, Failure *failure) {
    TextReading *reading = context;
    const unsigned meaning = meaning_of(reading->rules, element);
    bool ok = !(meaning & ELEMENT_BREAK) || put(reading, slice_of("\n"), failure);
    reading->in_text -= (meaning & ELEMENT_TEXT) != 0;
    reading->in_hidden -= (meaning & ELEMENT_HIDDEN) != 0;
    reading->in_note -= (meaning & ELEMENT_NOTE) != 0;
    return ok;
}

static bool on_text(void *context, Slice text, Failure *failure) {
    TextReading *reading = context;
    return !reading->in_text || put(reading, text, failure);
}

bool part_text_read(Package *package, const char *part, const ElementRule *rules, Buffer *text,
                    Failure *failure) {
    TextReading reading = {.rules = rules, .body = text};
    bool ok = package_read_xml(package, part, &(XmlHandler){on_start, on_end, on_text, &reading},
                               failure) &&
              buffer_append(text, reading.notes.data, reading.notes.size, failure);
    buffer_free(&reading.notes);
    return ok;
}

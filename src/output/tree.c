#include "output/tree.h"

static void start_value(Tree *tree, const char *key) {
    if (tree->needs_comma)
        sink_puts(tree->sink, ",");
    if (key)
        sink_printf(tree->sink, "\"%s\":", key);
    tree->needs_comma = true;
}

void tree_open(Tree *tree, const char *key, char bracket) {
    start_value(tree, key);
    sink_write(tree->sink, &bracket, 1);
    tree->needs_comma = false;
}

void tree_close(Tree *tree, char bracket) {
    sink_write(tree->sink, &bracket, 1);
    tree->needs_comma = true;
}

void tree_count(Tree *tree, const char *key, uint64_t count) {
    start_value(tree, key);
    write_integer(tree->sink, count);
}

void tree_flag(Tree *tree, const char *key, bool flag) {
    start_value(tree, key);
    sink_puts(tree->sink, flag ? "true" : "false");
}

void tree_name(Tree *tree, const char *key, Slice name, bool is_path) {
    start_value(tree, key);
    escape_name(tree->sink, name, is_path, tree->is_in_html ? FORMAT_HTML : FORMAT_JSON);
}

void tree_string(Tree *tree, const char *key, Slice text) {
    tree_name(tree, key, text, false);
}

void tree_null(Tree *tree, const char *key) {
    start_value(tree, key);
    sink_puts(tree->sink, "null");
}

void tree_decimal(Tree *tree, const char *key, double value) {
    start_value(tree, key);
    if (isnan(value))
        sink_puts(tree->sink, "null");
    else
        write_decimal(tree->sink, value, 6);
}

void tree_number(Tree *tree, const char *key, double value) {
    start_value(tree, key);
    write_number(tree->sink, value);
}

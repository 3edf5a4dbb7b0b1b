#include "python/column.h"

#include <math.h>
#include <string.h>

static void raise_stream_error(ArrowStream *stream, int code) {
    const char *message = stream->get_last_error(stream);
    PyErr_Format(PyExc_OSError, "cannot read the Arrow column: %s",
                 message ? message : strerror(code));
}

static bool take_type(Column *column, const ArrowSchema *schema) {
    if (cell_type_of(schema, &column->type) &&
        (!column->is_text || cell_type_is_text(column->type)))
        return true;
    PyErr_Format(
        PyExc_TypeError,
        "%s, not Arrow values of format '%s': cast the column to string, or give its table",
        column->is_text ? "texts must be strings"
                        : "ids and ranks must be strings, numbers or timestamps",
        schema->dictionary ? schema->dictionary->format : schema->format);
    return false;
}

/* Both move the data out of its capsule, which then has nothing to release. */
static bool open_array(Column *column, PyObject *capsules) {
    PyObject *schema_capsule, *array_capsule;
    if (!PyArg_ParseTuple(capsules, "OO", &schema_capsule, &array_capsule))
        return false;
    ArrowSchema *schema = PyCapsule_GetPointer(schema_capsule, "arrow_schema");
    ArrowArray *array = schema ? PyCapsule_GetPointer(array_capsule, "arrow_array") : NULL;
    if (!array || !take_type(column, schema))
        return false;
    column->chunk = *array;
    array->release = NULL;
    return true;
}

static bool open_stream(Column *column, PyObject *capsule) {
    ArrowStream *stream = PyCapsule_GetPointer(capsule, "arrow_array_stream");
    if (!stream)
        return false;
    column->stream = *stream;
    stream->release = NULL;

    ArrowSchema schema;
    int code = column->stream.get_schema(&column->stream, &schema);
    if (code != 0) {
        raise_stream_error(&column->stream, code);
        return false;
    }
    bool ok = take_type(column, &schema);
    schema.release(&schema);
    return ok;
}

bool column_open(Column *column, PyObject *object, bool is_text) {
    *column = (Column){.is_open = true, .is_text = is_text};
    bool is_array = PyObject_HasAttrString(object, "__arrow_c_array__");
    if (!is_array && !PyObject_HasAttrString(object, "__arrow_c_stream__")) {
        column->iterator = PyObject_GetIter(object);
        return column->iterator != NULL;
    }
    const char *method = is_array ? "__arrow_c_array__" : "__arrow_c_stream__";
    PyObject *exported = PyObject_CallMethod(object, method, NULL);
    bool ok = exported && (is_array ? open_array : open_stream)(column, exported);
    Py_XDECREF(exported);
    return ok;
}

static void release_chunk(Column *column) {
    if (column->chunk.release)
        column->chunk.release(&column->chunk);
    column->chunk = (ArrowArray){0};
}

void column_close(Column *column) {
    Py_XDECREF(column->iterator);
    Py_XDECREF(column->held);
    release_chunk(column);
    if (column->stream.release)
        column->stream.release(&column->stream);
    *column = (Column){0};
}

static ColumnStep next_of_arrow(Column *column) {
    while (column->row == column->chunk.length) {
        release_chunk(column);
        column->row = 0;
        if (!column->stream.release)
            return COLUMN_END;
        ArrowArray chunk;
        column->stream_error = column->stream.get_next(&column->stream, &chunk);
        if (column->stream_error != 0)
            return COLUMN_FAILED;
        if (!chunk.release)
            return COLUMN_END;
        column->chunk = chunk;
    }
    cell_read(&column->cell, column->type, &column->chunk, column->row++);
    return COLUMN_ROW;
}

/* Fresh bytes, since PyUnicode_AsUTF8AndSize would leave a copy in each of the caller's strings. A
 * lone surrogate becomes U+FFFD, as in a JSON file; both take three bytes. */
static PyObject *encode(PyObject *string) {
    PyObject *bytes = PyUnicode_AsUTF8String(string);
    if (bytes || !PyErr_ExceptionMatches(PyExc_UnicodeEncodeError))
        return bytes;
    PyErr_Clear();
    bytes = PyUnicode_AsEncodedString(string, "utf-8", "surrogatepass");
    if (!bytes)
        return NULL;
    char *at = PyBytes_AsString(bytes), *end = at + PyBytes_Size(bytes);
    static const unsigned char replacement[] = {0xEF, 0xBF, 0xBD};
    for (; (at = memchr(at, 0xED, (size_t)(end - at))); at += sizeof replacement) {
        if ((unsigned char)at[1] >= 0xA0)
            memcpy(at, replacement, sizeof replacement);
    }
    return bytes;
}

/* Takes the reference to `object`, and returns whether there is one. */
static bool hold(Column *column, PyObject *object) {
    PyObject *before = column->held;
    column->held = object;
    Py_XDECREF(before);
    return object != NULL;
}

static bool refuse_text(const Column *column) {
    PyObject *name = PyObject_GetAttrString((PyObject *)Py_TYPE(column->held), "__name__");
    if (name)
        PyErr_Format(PyExc_TypeError,
                     "the text at position %lld is of type %S: it must be str, bytes or None",
                     (long long)column->row, name);
    Py_XDECREF(name);
    return false;
}

static bool is_pandas_null(PyObject *value) {
    PyObject *name = PyObject_GetAttrString((PyObject *)Py_TYPE(value), "__name__");
    bool is_null =
        name && PyUnicode_Check(name) && PyUnicode_CompareWithASCIIString(name, "NAType") == 0;
    Py_XDECREF(name);
    PyErr_Clear();
    return is_null;
}

static bool read_held(Column *column) {
    PyObject *value = column->held;
    const bool is_string = PyUnicode_Check(value) || PyBytes_Check(value);
    if (value == Py_None || (PyFloat_Check(value) && isnan(PyFloat_AsDouble(value))) ||
        (!is_string && column->is_text && is_pandas_null(value))) {
        column->cell = (ArrowCell){0};
        return true;
    }
    if (!is_string) {
        if (column->is_text)
            return refuse_text(column);
        if (!hold(column, PyObject_Str(value)))
            return false;
    }
    if (PyUnicode_Check(column->held) && !hold(column, encode(column->held)))
        return false;
    column->cell.data = PyBytes_AsString(column->held);
    column->cell.size = (size_t)PyBytes_Size(column->held);
    return true;
}

ColumnStep column_next(Column *column) {
    if (!column->iterator)
        return next_of_arrow(column);
    if (!hold(column, PyIter_Next(column->iterator)))
        return PyErr_Occurred() ? COLUMN_FAILED : COLUMN_END;
    if (!read_held(column))
        return COLUMN_FAILED;
    column->row++;
    return COLUMN_ROW;
}

void column_raise(Column *column) {
    if (column->stream_error != 0)
        raise_stream_error(&column->stream, column->stream_error);
}

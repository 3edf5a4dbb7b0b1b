"""The columns of any library, in the forms that document_source.h takes.

No data frame library is imported for this: each is known by its attributes. pyarrow is used, where
it is installed, for the Arrow types that the C side does not read.
"""

import base64
import datetime
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

BATCH_ROWS = 1024
STRING = r"((large_)?(string|binary)(_view)?|null)"
# The names of types in Arrow, pandas and Polars.
TEXT_TYPE = re.compile(
    rf"{STRING}(\[pyarrow\])?|str|(categorical|enum)\b.*|dictionary<values={STRING},.*"
)
INTEGER_TYPE = re.compile(r"u?int(8|16|32|64)(\[pyarrow\])?")
FLOAT_TYPE = re.compile(r"(float|double|float32|float64)(\[pyarrow\])?")
NANOSECONDS = {"s": "e9", "ms": "e6", "us": "e3", "ns": ""}
MICROSECOND = datetime.timedelta(microseconds=1)
EPOCH = datetime.datetime(1970, 1, 1)


def type_name(column: Any) -> str:
    return str(getattr(column, "type", getattr(column, "dtype", ""))).lower()


def is_pandas(values: Any) -> bool:
    return hasattr(values, "isna") and hasattr(values, "to_numpy")


def exports_arrow(column: Any) -> bool:
    has_export = hasattr(column, "__arrow_c_array__") or hasattr(column, "__arrow_c_stream__")
    return has_export and type_name(column) != "object"


def has_type(column: Any, *kinds: re.Pattern[str]) -> bool:
    return exports_arrow(column) and any(kind.fullmatch(type_name(column)) for kind in kinds)


def column_of(values: Any) -> Any:
    """Something that exports Arrow data or else can be iterated, with None for a missing value."""
    if isinstance(values, str | bytes):
        raise TypeError(
            "expected many values, not one string: put a text in a list, and a path in pathlib.Path"
        )
    if is_pandas(values) and getattr(values.dtype, "storage", None) != "pyarrow":
        # Its Arrow export would copy every string, and needs pyarrow.
        return values.to_numpy(dtype=object, na_value=None)
    return (
        values.to_list() if type_name(values) == "object" and hasattr(values, "to_list") else values
    )


def arrow_of(column: Any) -> Any:
    """The column as pyarrow's, or None if it is not Arrow data or pyarrow is not installed."""
    if not exports_arrow(column):
        return None
    try:
        import pyarrow
    except ImportError:
        return None
    if isinstance(column, pyarrow.Array | pyarrow.ChunkedArray):
        return column
    is_stream = hasattr(column, "__arrow_c_stream__")
    return pyarrow.chunked_array(column) if is_stream else pyarrow.array(column)


def is_missing(value: Any) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def json_shaper(kind: Any) -> Callable[[Any], Any] | None:
    """What turns pyarrow's value of this type into JSON's, where they differ: maps come as pairs,
    and JSON as its text."""
    import pyarrow.types as types

    def each(shape: Callable[[Any], Any] | None, value: Any) -> Any:
        return shape(value) if shape and value is not None else value

    if getattr(kind, "extension_name", None) == "arrow.json":
        return json.loads
    if types.is_map(kind):
        item = json_shaper(kind.item_type)
        return lambda pairs: {str(key): each(item, value) for key, value in pairs}
    if types.is_struct(kind):
        shapes = {field.name: json_shaper(field.type) for field in kind}
        if any(shapes.values()):
            return lambda row: {name: each(shape, row[name]) for name, shape in shapes.items()}
    is_list = types.is_nested(kind) and hasattr(kind, "value_type")
    if is_list and (item := json_shaper(kind.value_type)):
        return lambda values: [each(item, value) for value in values]
    return None


def python_values(column: Any) -> Iterator[Any]:
    """The column's values as Python's, made a few at a time."""
    array = arrow_of(column)
    if array is None:
        if not hasattr(column, "to_list"):
            yield from column
            return
        for start in range(0, len(column), BATCH_ROWS):
            yield from column[start : start + BATCH_ROWS].to_list()
        return
    shape = json_shaper(array.type)
    for start in range(0, len(array), BATCH_ROWS):
        for value in pylist_of(array[start : start + BATCH_ROWS]):
            yield shape(value) if shape and value is not None else value


def pylist_of(array: Any) -> list[Any]:
    try:
        return list(array.to_pylist())
    except (OverflowError, ValueError):
        # Python has no year 10000, and no nanoseconds.
        if len(array) == 1:
            return list(array.cast("string").to_pylist())
        return [pylist_of(array[row : row + 1])[0] for row in range(len(array))]


def for_json(value: Any) -> Any:
    """What stands in JSON for a value that it has no type for."""
    if is_missing(value):
        return None
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return base64.b64encode(value).decode()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "as_py"):
        return value.as_py()
    return value.tolist() if hasattr(value, "tolist") else str(value)


to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=for_json).encode


def id_column(column: Any) -> Any:
    """Ids, in a form whose text is what Python prints for them."""
    if has_type(column, TEXT_TYPE, INTEGER_TYPE):
        return column
    return (None if is_missing(value) else value for value in python_values(column))


def rank_of(value: Any) -> Any:
    """Something whose text the library orders as the value is ordered. Times are nanoseconds."""
    if is_missing(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "1e999" if value > 0 else "-1e999"
    if kind := getattr(getattr(value, "dtype", None), "kind", None):  # a NumPy scalar
        if kind not in "mM" or value != value:
            return rank_of(value.item())
        is_fine = value.dtype.str.endswith("[ns]")
        counted = value if is_fine else value.astype(f"{kind}8[us]")
        return counted.astype("int64").item() * (1 if is_fine else 1000)
    if type(value).__name__ == "MonthDayNano":  # an interval, whose month SQL orders as 30 days
        return (value.months * 30 + value.days) * 86400 * 10**9 + value.nanoseconds
    nanoseconds = getattr(value, "nanosecond", getattr(value, "nanoseconds", 0))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(EPOCH, value)
    if isinstance(value, datetime.datetime):
        clock = datetime.datetime.combine(value.date(), value.time())
        value = clock - EPOCH - (value.utcoffset() or datetime.timedelta())
    elif isinstance(value, datetime.date):
        value -= EPOCH.date()
    if isinstance(value, datetime.timedelta):
        whole = datetime.timedelta(value.days, value.seconds, value.microseconds)
        return whole // MICROSECOND * 1000 + nanoseconds
    return getattr(value, "ordinal", value)  # of a pandas Period


def ranks_inside(value: Any) -> Any:
    """A list or a mapping, with each time in it as its rank."""
    if isinstance(value, Mapping):
        return {key: ranks_inside(item) for key, item in value.items()}
    if isinstance(value, list) or getattr(value, "ndim", 0) > 0:
        return list(map(ranks_inside, value))
    return rank_of(value)


def arrow_ranks(array: Any) -> Any:
    import pyarrow
    import pyarrow.compute

    if pyarrow.types.is_date(array.type):
        array = array.cast(pyarrow.timestamp("ms"))
    if not hasattr(array.type, "unit"):
        return map(rank_of, python_values(array))
    # With an exponent, since the files of one run may count in different units.
    counts = array.cast(f"int{array.type.bit_width}").cast("string")
    return pyarrow.compute.replace_substring_regex(counts, "$", NANOSECONDS[array.type.unit])


def rank_column(values: Any) -> Any:
    """Ranks, for keep="max:FIELD". Ordered categories rank by their order."""
    kind = type_name(values)
    if kind == "category" and values.dtype.ordered:
        return [None if code < 0 else code for code in values.array.codes.tolist()]
    if hasattr(values, "to_physical") and kind.startswith(("enum", "date", "time", "duration")):
        return values.to_physical()
    if kind.startswith("dictionary") and "ordered=1" in kind:
        array = arrow_of(values)
        return (array.combine_chunks() if hasattr(array, "chunks") else array).indices
    column = column_of(values)
    if has_type(column, TEXT_TYPE, INTEGER_TYPE, FLOAT_TYPE):
        return column
    array = arrow_of(column)
    return map(rank_of, python_values(column)) if array is None else arrow_ranks(array)

"""Columns of any type as the values of group_by, spelled as they would be in a JSON file."""

import json
import re
from collections.abc import Mapping
from typing import Any

# Arrow types that the library's own reader spells in that way.
READ_DIRECTLY = re.compile(r"(large_)?string(_view)?|u?int\d+")


def as_python(value: Any) -> Any:
    if hasattr(value, "as_py"):
        return value.as_py()
    return value.tolist() if hasattr(value, "tolist") else value


def for_json(value: Any) -> Any:
    plain = as_python(value)
    return str(value) if plain is value else plain


def spell(value: Any) -> object:
    value = as_python(value)
    if isinstance(value, bool | list | tuple | Mapping):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=for_json)
    # One missing value makes pandas turn a column of integers into floats.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def group_column(column: Any) -> object:
    kind = str(getattr(column, "type", getattr(column, "dtype", ""))).lower()
    is_arrow = hasattr(column, "__arrow_c_array__") or hasattr(column, "__arrow_c_stream__")
    if hasattr(column, "isna") and hasattr(column, "to_numpy"):
        column = column.to_numpy(dtype=object, na_value=None)
    elif is_arrow and READ_DIRECTLY.fullmatch(kind):
        return column
    elif hasattr(column, "to_list"):
        column = column.to_list()
    return map(spell, column)

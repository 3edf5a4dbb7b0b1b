"""Columns of any type as the values of group_by, spelled as they would be in a JSON file."""

from collections.abc import Mapping
from typing import Any

from ._values import INTEGER_TYPE, TEXT_TYPE, has_type, is_missing, python_values, to_json


def spell(value: Any) -> object:
    if hasattr(value, "as_py"):
        value = value.as_py()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if is_missing(value):
        return None
    if isinstance(value, bool | list | tuple | Mapping):
        return to_json(value)
    # One missing value makes pandas turn a column of integers into floats.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def group_column(column: Any) -> object:
    if has_type(column, TEXT_TYPE, INTEGER_TYPE):
        return column
    return map(spell, python_values(column))

"""Follows the name of a field into a table, as far as names lead to single values.

All else, such as a list, a selector or a chat, is left to the library's reader of JSON.
"""

from collections.abc import Iterator, Mapping, Sequence, Sized
from typing import Any, NamedTuple

from ._values import arrow_of, column_of, is_missing, python_values


def loosely(name: object) -> str:
    return str(name).strip().lower().replace("_", " ").replace("-", " ")


def match_name(wanted: str, names: Sequence[Any]) -> Any:
    if wanted in names:
        return wanted
    return next((name for name in names if loosely(name) == loosely(wanted)), None)


def cuts_of(path: str) -> Iterator[tuple[str, str]]:
    """Each name that the path may start with and the rest, in the order that the library tries."""
    yield path, ""
    for stop in ".[":
        end = len(path)
        while (end := path.rfind(stop, 0, end)) >= 0:
            yield path[:end], path[end:]


def take_step(path: str, names: Sequence[Any]) -> tuple[Any, str] | None:
    """The name that the path starts with, and the rest from its dot or bracket on."""
    for start, rest in cuts_of(path):
        if (name := match_name(start, names)) is not None:
            return name, rest
    return None


def members_along(kind: Any, rest: str) -> list[int] | None:
    """The numbers of the members that a path takes through Arrow structures; else None."""
    import pyarrow.types

    numbers = []
    while rest:
        if not (rest.startswith(".") and pyarrow.types.is_struct(kind)):
            return None
        names = [member.name for member in kind]
        if not (step := take_step(rest[1:], names)):
            return None
        numbers.append(names.index(step[0]))
        kind, rest = kind[numbers[-1]].type, step[1]
    return numbers


ABSENT, NOT_SINGLE = object(), object()


def dig(value: Any, rest: str) -> Any:
    """The same through dictionaries."""
    while rest and not is_missing(value):
        if not (rest.startswith(".") and isinstance(value, Mapping)):
            return NOT_SINGLE
        if not (step := take_step(rest[1:], list(value))):
            return ABSENT
        value, rest = value[step[0]], step[1]
    return None if is_missing(value) else value


class Field(NamedTuple):
    name: str  # as the user gave it
    column: Any
    rest: str  # the path inside that column

    def read(self, table: Any) -> Any:
        """The field as a column, or None if it takes the reader of JSON."""
        values = table[self.column]
        if not self.rest:
            return values
        if (array := arrow_of(column := column_of(values))) is not None:
            import pyarrow.compute

            numbers = members_along(array.type, self.rest)
            return None if numbers is None else pyarrow.compute.struct_field(array, numbers)
        if not isinstance(column, Sized):
            return None
        found = [dig(value, self.rest) for value in python_values(column)]
        is_absent = any(it is ABSENT for it in found) and all(
            it is ABSENT or it is None for it in found
        )
        if is_absent or any(it is NOT_SINGLE for it in found):
            return None
        return [None if it is ABSENT else it for it in found]


def find_field(wanted: str, names: Sequence[Any]) -> Field | None:
    step = take_step(wanted, names)
    return Field(wanted, *step) if step else None

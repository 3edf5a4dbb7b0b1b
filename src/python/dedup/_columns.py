"""Columns and tables of any library, as the blocks that feed.h describes.

No data frame library is imported for this: each is known by its attributes.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import Any, NamedTuple, TypeAlias

from ._errors import InputError
from ._groups import group_column
from ._options import name_in_role, values_of, without

Block: TypeAlias = tuple[object, ...]

USUAL_TEXT_FIELDS = ("text", "content", "body", "raw_content")
BATCH_ROWS = 1024


def column_of(values: Any) -> object:
    """Something that exports Arrow data or else can be iterated, with None for a missing value."""
    if isinstance(values, str | bytes):
        raise TypeError(
            "expected many values, not one string: put a text in a list, and a path in pathlib.Path"
        )
    is_pandas = hasattr(values, "isna") and hasattr(values, "to_numpy")
    if is_pandas and getattr(values.dtype, "storage", None) != "pyarrow":
        # Its Arrow export would copy every string, and needs pyarrow.
        return values.to_numpy(dtype=object, na_value=None)
    return values


def is_table(source: Any) -> bool:
    signs = ("column_names", "columns", "read_next_batch")
    return isinstance(source, Mapping) or any(hasattr(source, sign) for sign in signs)


def names_of(table: Any) -> list[Any]:
    if isinstance(table, Mapping):
        return list(table)
    return list(table.column_names if hasattr(table, "column_names") else table.columns)


def loosely(name: object) -> str:
    return str(name).strip().lower().replace("_", " ").replace("-", " ")


def match_name(wanted: str, names: Sequence[Any]) -> Any:
    if wanted in names:
        return wanted
    return next((name for name in names if loosely(name) == loosely(wanted)), None)


class Field(NamedTuple):
    """A column, and the path to a field of the structures in it."""

    column: Any
    path: list[str]

    def read(self, table: Any) -> object:
        values = table[self.column]
        if not self.path:
            return column_of(values)
        import pyarrow.compute

        is_stream = hasattr(values, "__arrow_c_stream__")
        array = pyarrow.chunked_array(values) if is_stream else pyarrow.array(values)
        return pyarrow.compute.struct_field(array, self.path)


def find_field(wanted: str, names: Sequence[Any]) -> Field | None:
    for column, *path in ([wanted], wanted.split(".")):
        if (name := match_name(column, names)) is not None:
            return Field(name, path)
    return None


class Layout:
    """Which columns of a table hold ids, ranks, groups and texts, by the rules for records."""

    def __init__(self, title: str, names: Sequence[Any], options: Mapping[str, Any]) -> None:
        def require(option: str, *choices: str) -> Field:
            for choice in choices:
                if field := find_field(choice, names):
                    return field
            raise InputError(
                f"{title}: no column is named {' or '.join(map(repr, choices))}; "
                f"there are {', '.join(map(repr, names)) or 'none'}; "
                f"choose with {name_in_role(option, options)}"
            )

        self.texts = [require("text_field", name) for name in values_of(options.get("text_field"))]
        self.texts = self.texts or [require("text_field", *USUAL_TEXT_FIELDS)]
        self.id = require("id_field", options["id_field"]) if "id_field" in options else None
        rule, _, ranked_by = str(options.get("keep")).partition(":")
        self.rank = require("keep", ranked_by) if rule in ("max", "min") and ranked_by else None
        # A column that is absent is missing in every row. The library names one that always is.
        self.groups = [find_field(name, names) for name in values_of(options.get("group_by"))]

    def fields(self) -> list[Field | None]:
        return [self.id, self.rank, *self.groups, *self.texts]

    def block(self, table: Any) -> Block:
        ids, ranks = (field.read(table) if field else None for field in (self.id, self.rank))
        groups = tuple(group_column(field.read(table)) if field else None for field in self.groups)
        return ids, ranks, groups, *(field.read(table) for field in self.texts)


def batches_of(table: Any) -> Any:
    if hasattr(table, "with_format"):
        # A Hugging Face dataset. One that is streamed may have no schema to make Arrow by.
        return table.with_format("arrow" if isinstance(table, Sized) else None).iter(BATCH_ROWS)
    return table if hasattr(table, "read_next_batch") else [table]


def blocks_of(source: Any, ids: Any, options: Mapping[str, Any]) -> Iterator[Block]:
    """A column or table in memory, with `ids` beside it unless that is None."""
    if not is_table(source):
        if str(options.get("keep")).startswith(("max:", "min:")):
            raise ValueError(
                f"keep={options['keep']!r} needs a table, such as a dictionary of columns"
            )
        if values_of(options.get("group_by")):
            raise ValueError(
                f"group_by={options['group_by']!r} needs a table, such as a dictionary of columns"
            )
        return iter([(None if ids is None else column_of(ids), None, (), column_of(source))])
    if ids is not None:
        options = without(options, "id_field")
    batches = batches_of(source)
    blocks = (Layout("the table", names_of(batch), options).block(batch) for batch in batches)
    return blocks if ids is None else blocks_with_ids(blocks, ids, isinstance(batches, list))


def blocks_with_ids(blocks: Iterable[Any], ids: Any, is_whole: bool) -> Iterator[Block]:
    start = 0
    for _, *columns in blocks:
        end = len(ids) if is_whole else start + len(columns[-1])
        yield column_of(ids[start:end]), *columns
        start = end
    # Ids that are left over meet no text, which is reported as any other difference in length.
    yield column_of(ids[start:]), None, (), ()

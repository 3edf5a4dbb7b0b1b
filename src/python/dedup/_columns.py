"""The columns of a table that a run uses, as the blocks that document_source.h describes."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Sized
from typing import Any, TypeAlias

from ._errors import InputError
from ._fields import Field, find_field
from ._groups import group_column
from ._options import ARE_TRIMMED, name_in_role, values_of
from ._values import (
    FLOAT_TYPE,
    TEXT_TYPE,
    column_of,
    exports_arrow,
    for_json,
    has_type,
    id_column,
    is_missing,
    python_values,
    rank_column,
    ranks_inside,
    to_json,
    type_name,
)

Block: TypeAlias = tuple[object, ...]

USUAL_TEXT_FIELDS = ("text", "content", "body", "raw_content")
CHAT_FIELDS = ("messages", "conversations")
NESTED_TYPES = (
    "list",
    "large_list",
    "fixed_size_list",
    "array",
    "struct",
    "map",
    "extension<arrow.json",
)
UNEVEN = "the texts and their ids or ranks differ in length"


def as_string(value: Any) -> str | None:
    """The text that the C side would make of a value."""
    if is_missing(value):
        return None
    return for_json(value) if isinstance(value, bytes) else str(value)


class Layout:
    """Which columns of a table hold ids, ranks, groups and texts, by the rules for records.

    A table whose rows may differ in their keys `is_ragged`: some may lack a field that was named.
    """

    def __init__(
        self,
        title: str,
        names: Sequence[Any],
        options: Mapping[str, Any],
        *,
        is_file: bool = False,
        is_ragged: bool = False,
    ) -> None:
        def find(option: str, *choices: str, is_needed: bool = not is_ragged) -> list[Field]:
            found = [field for choice in choices if (field := find_field(choice, names))]
            if not found and is_needed:
                sought = choices or (*USUAL_TEXT_FIELDS, *CHAT_FIELDS)
                raise InputError(
                    f"{title}: no column is named {' or '.join(map(repr, sought))}; "
                    f"there are {', '.join(map(repr, names)) or 'none'}; "
                    f"choose with {name_in_role(option, options)}"
                )
            return found

        self.title, self.is_file = title, is_file
        self.text_option = name_in_role("text_field", options)
        named = values_of(options.get("text_field"))
        self.is_named = bool(named)
        self.texts = find("text_field", *named, is_needed=False)
        lacks_some = len(self.texts) < len(named)
        if not named:
            self.texts = find("text_field", *USUAL_TEXT_FIELDS, is_needed=False)[:1]
        self.is_chat = not self.texts
        if self.is_chat:
            self.texts = find("text_field", *named or CHAT_FIELDS, is_needed=False)
            if not self.texts and is_ragged and options.get("on_error") == "skip":
                self.texts = [Field(str(name), name, "") for name in names]  # a damaged record
            self.texts = self.texts or find("text_field", *named, is_needed=True)

        self.id_name = options.get("id_field", "id")
        has_ids = "id_field" in options
        ids = find("id_field", self.id_name) if has_ids else []
        self.id = find_field("id", names) if is_file and not has_ids else next(iter(ids), None)
        rule, _, ranked_by = str(options.get("keep")).partition(":")
        ranks = find("keep", ranked_by) if rule in ("max", "min") and ranked_by else []
        self.rank = next(iter(ranks), None)
        # A column that is absent is missing in every row. The library names one that always is.
        self.groups = [find_field(name, names) for name in values_of(options.get("group_by"))]
        # The reader of JSON counts which records have a field, and warns of one that none has.
        self.is_trimmed = bool(options.get(ARE_TRIMMED))
        is_counted = is_ragged and (has_ids or len(named) > 1) and not self.is_trimmed
        self.takes_json = self.is_chat or is_counted or lacks_some
        for name in self.columns():
            if names.count(name) > 1:
                raise InputError(f"{title}: several columns are named {name!r}; rename one")

    def columns(self) -> list[Any]:
        fields = (self.id, self.rank, *self.groups, *self.texts)
        return list(dict.fromkeys(field.column for field in fields if field))

    def refuse(self, field: Field, what: str) -> Exception:
        return (InputError if self.is_file else TypeError)(
            f"{self.title}: the column {field.column!r} holds {what}, not text; choose another "
            f"with {self.text_option}, or name this one to compare its values as they are written"
        )

    def ids_of(self, column: Any) -> Any:
        """Whole floats in memory lose their point, since a missing id makes floats of integers."""
        return column if has_type(column, FLOAT_TYPE) and not self.is_file else id_column(column)

    def text_of(self, field: Field, table: Any) -> Any:
        """The field as a column of strings, or None if it is anything else."""
        if (values := field.read(table)) is None:
            return None
        column = column_of(values)
        if exports_arrow(column):
            kind = type_name(column)
            if has_type(column, TEXT_TYPE) or not kind or kind.startswith("arro3"):
                return column
            if not self.is_named and not kind.startswith(NESTED_TYPES):
                raise self.refuse(field, kind)
            return None
        if not isinstance(column, Sized) or set(map(type, column)) <= {str, bytes, type(None)}:  # type: ignore[call-overload]
            return column
        others = [it for it in python_values(column) if not isinstance(it, str | bytes | None)]
        for value in others if not self.is_named else ():
            if not is_missing(value) and not isinstance(value, Collection):
                raise self.refuse(field, f"a value of type {type(value).__name__}")
        return column if all(isinstance(it, float) and it != it for it in others) else None

    def block(self, table: Any, ids: Any = None) -> Block:
        """`ids` stand in for the table's own."""
        texts = [None if self.takes_json else self.text_of(it, table) for it in self.texts]
        labels = [(self.id, self.ids_of), (self.rank, rank_column)]
        labels += [(field, group_column) for field in self.groups]
        fields, columns = [field for field, _ in labels], []
        for field, convert in labels:
            values = field.read(table) if field else None
            if values is not None and convert is not rank_column:
                values = column_of(values)
            columns.append(None if values is None else convert(values))
        if ids is not None:
            fields[0], columns[0] = Field(self.id_name, None, ""), self.ids_of(column_of(ids))
        labelled = [it for it in zip(fields, columns, strict=True) if it[0]]
        is_plain = all(it is not None for it in (*texts, *(column for _, column in labelled)))
        if self.is_trimmed and (len(texts) > 1 or not is_plain):
            raise ValueError(
                f"{self.title}: trim cuts one field of plain text, and cannot read several fields, "
                "a chat, or a path through a list; name one string with text_field"
            )
        if is_plain:
            return columns[0], columns[1], tuple(columns[2:]), *texts
        return (self.records(table, labelled),)

    def records(self, table: Any, labelled: list[tuple[Any, Any]]) -> Iterator[str]:
        """Each row as JSON. A label that was read is a member with the whole path for its name."""
        members: dict[str, Iterator[Any]] = {
            field.name: map(as_string, python_values(column))
            for field, column in labelled
            if column is not None
        }
        for field in (*self.texts, *(field for field, column in labelled if column is None)):
            members[str(field.column)] = python_values(column_of(table[field.column]))
        others = [it.column for it in (*self.texts, self.id, *self.groups) if it]
        if (rank := self.rank) and rank.column not in others and rank.name not in members:
            members[str(rank.column)] = map(ranks_inside, members[str(rank.column)])
        rows = zip(*members.values(), strict=True)
        try:
            for row in rows:
                yield to_json(dict(zip(members, row, strict=True)))
        except ValueError as error:
            if str(error).startswith("zip()"):
                raise ValueError(UNEVEN) from None
            raise InputError(
                f"{self.title}: cannot read {self.texts[0].name!r}: {error}"
            ) from error

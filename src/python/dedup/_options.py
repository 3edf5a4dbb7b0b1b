"""Keyword arguments to the library's options, which it checks and whose defaults it holds."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, takewhile
from typing import Any, Literal, NamedTuple, TypeAlias, TypedDict

from . import _native

AnyPath: TypeAlias = str | os.PathLike[str]

AGAINST_NAMES = {
    "input_format": "against_format",
    "text_field": "against_text_field",
    "id_field": "against_id_field",
}
FORMATS_WITHOUT_FIELDS = ("text", "lines", "html", "wet")
ARE_REFERENCES = "are references"  # a key that no keyword can be
ARE_TRIMMED = "are trimmed"  # and another


class OptionsButOutput(TypedDict, total=False):
    threshold: float | None
    measure: Literal["jaccard", "containment"] | None
    bands: int | None
    rows: int | None
    ngram: int | None
    seed: int | None
    tokens: Literal["words", "chars", "code", "symbols", "auto"] | None
    fold_accents: bool | None
    hash: Literal["multiply-shift", "mod-prime"] | None
    verify: Literal["exact", "estimate", "none"] | None
    exhaustive: bool | None
    ignore_text: AnyPath | Sequence[AnyPath] | None
    ignore_pattern: str | Sequence[str] | None
    min_words: int | None
    group_by: str | Sequence[str] | None
    exact: bool | None
    ignore_common: int | None

    keep: str | None
    linkage: Literal["chain", "direct"] | None
    against: Any
    only_against: bool | None
    leaks: bool | None

    input_format: str | None
    text_field: str | Sequence[str] | None
    id_field: str | None
    against_format: str | None
    against_text_field: str | Sequence[str] | None
    against_id_field: str | None
    records: str | None
    no_header: bool | None
    extract: bool | None
    converter: str | Sequence[str] | None
    extract_timeout: int | None
    follow_links: bool | None
    include: str | Sequence[str] | None
    exclude: str | Sequence[str] | None
    encoding: str | None
    delimiter: str | None
    on_error: Literal["stop", "skip"] | None

    level: int | None
    format: str | None
    removed: AnyPath | None
    annotate: bool | None
    show: bool | None
    stats: AnyPath | None

    passage_words: int | None
    common_lines: int | None

    threads: int | None
    memory: int | str | None
    temp_dir: AnyPath | None

    stream: bool | None
    capacity: int | None
    false_rate: float | None
    min_threshold: float | None
    sample: int | None
    top: int | None
    shards: int | None
    parts: int | None


class Options(OptionsButOutput, total=False):
    """The command's options, which `dedup COMMAND --help` describes. None stands for the default.

    A switch takes a bool, and an option that may be repeated takes a list. `against` takes any
    source of documents, or an Index.
    """

    output: AnyPath | None


class Keywords(Options, total=False):
    """What the functions take: the options, and `progress`, which shows tqdm's bars."""

    progress: bool | None


class Option(NamedTuple):
    name: str
    letter: str
    takes_value: bool
    commands: str
    is_repeatable: bool


TABLE = {
    row[0].replace("-", "_"): Option(*row)
    for row in takewhile(bool, map(_native.option_at, count()))
    if row
}


def applying_to(command: str, options: Mapping[str, Any]) -> dict[str, Any]:
    word = command.replace(" ", "-")
    return {
        key: value
        for key, value in options.items()
        if key in TABLE and word in TABLE[key].commands.split()
    }


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set, in a dictionary of their own."""
    return {key: value for key, value in options.items() if value is not None}


def is_set(options: Mapping[str, Any], switch: str) -> bool:
    return options.get(switch) in (True, "true")


def without(options: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in keys}


def for_references(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that references are read by, as the library derives them.

    References always win, so they need no rank; and globs choose among the inputs alone.
    """
    own = {key: options[name] for key, name in AGAINST_NAMES.items() if name in options}
    if own and options.get("input_format") in FORMATS_WITHOUT_FIELDS:
        own.setdefault("input_format", "auto")
    return (
        without(options, "keep", "include", "exclude", ARE_TRIMMED) | own | {ARE_REFERENCES: True}
    )


def name_in_role(key: str, options: Mapping[str, Any]) -> str:
    """The keyword that sets this option for the documents that are being read."""
    return AGAINST_NAMES.get(key, key) if options.get(ARE_REFERENCES) else key


def values_of(value: Any) -> list[Any]:
    """An option that may be repeated is one value or several."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [] if value is None else [value]


def encode(options: Mapping[str, Any]) -> Iterator[tuple[str, bytes]]:
    for key, setting in options.items():
        is_repeatable = key in TABLE and TABLE[key].is_repeatable
        for value in values_of(setting) if is_repeatable else [setting]:
            if isinstance(value, re.Pattern):
                raise TypeError(f"{key} takes the text of a PCRE2 pattern, not a compiled one")
            if isinstance(value, bool):
                value = "true" if value else "false"
            is_text = isinstance(value, bytes | os.PathLike)
            yield key.replace("_", "-"), os.fsencode(value if is_text else str(value))

from collections.abc import Callable, Iterable
from typing import TypeAlias

VERSION: str
MATCH_FORMAT: str
LEAK_FORMAT: str
CUT_FORMAT: str

# A path, or a source: its name, its blocks (document_source.h), and if any thread may read them.
_Input: TypeAlias = bytes | tuple[bytes | None, Iterable[tuple[object, ...]], bool]

# Gives (status, errno, message) and (stats, summary, warnings, output, matches, strings).
def run(
    command: str,
    subject: bytes,
    number: int,
    ids: tuple[bytes, ...],
    options: tuple[tuple[str, bytes], ...],
    inputs: tuple[_Input, ...],
    references: tuple[_Input, ...],
    wants_matches: bool,
    wants_output: bool,
    watcher: Callable[[str, int, int, float], None] | None,
    /,
) -> tuple[tuple[int, int, bytes], tuple[bytes, bytes, bytes, bytes, bytes, bytes]]: ...

# Gives (name, letter, takes a value, commands, is repeatable), or None past the last.
def option_at(position: int, /) -> tuple[str, str, bool, str, bool] | None: ...

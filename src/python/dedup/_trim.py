"""The results of trim."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from ._edits import Span, without_spans
from ._frames import Column, Tabular
from ._job import Outcome
from ._results import Results, results_of


class Cut(NamedTuple):
    """A part that was cut from a document, and the id of the first one that had it.

    The part is `text.encode()[start:end]`. The cuts of a document that is `dropped` cover all of
    its text. `position` counts from 0. A record has its file and its line or row, from 1.
    """

    id: Any
    start: int
    end: int
    kept: Any
    dropped: bool
    position: int
    file: str | None
    line: int | None


class Trimmed(Tabular):
    """What trim cut. `stats` has the run's statistics. As a table it is `cuts`."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.stats = outcome.stats

    @cached_property
    def cuts(self) -> Results[Cut]:
        """In input order."""
        outcome = self._outcome
        cuts = (
            Cut(link.b, start, end, link.a, is_dropped, link.position, link.file, link.line)
            for link, (start, end, is_dropped) in zip(outcome.links(), outcome.cuts(), strict=True)
        )
        return results_of(Cut, cuts, outcome)

    @cached_property
    def mask(self) -> list[bool]:
        """For each document in input order, whether it stays."""
        mask = [True] * int(self.stats["documents"])
        for position, _, is_dropped in self._changes():
            mask[position] = not is_dropped
        return mask

    def _changes(self) -> Iterator[tuple[int, list[Span], bool]]:
        """The position of each document that has cuts, those, and whether it is dropped."""
        cuts = zip(self._outcome.positions(), self._outcome.cuts(), strict=True)
        for position, own in groupby(cuts, itemgetter(0)):
            spans = [cut for _, cut in own]
            yield position, [span[:2] for span in spans], spans[0][2]

    def _columns(self) -> dict[str, Column]:
        return self.cuts._columns()

    def __repr__(self) -> str:
        return "<Trimmed: {changed} of {documents} changed, {dropped} dropped>".format(**self.stats)


class TrimmedTexts(list[Any], Trimmed):
    """A list with the new text of each document, and None for one that is dropped or was missing.

    It has the attributes of Trimmed. As a table it is one column, `text`.
    """

    def __init__(self, outcome: Outcome, texts: list[Any]) -> None:
        list.__init__(self, (text if isinstance(text, str | bytes) else None for text in texts))
        Trimmed.__init__(self, outcome)
        for position, spans, is_dropped in self._changes():
            self[position] = None if is_dropped else cut_from(self[position], spans)

    def _columns(self) -> dict[str, Column]:
        has_bytes = any(isinstance(text, bytes) for text in self)
        return {"text": Column(list(self), "large_binary" if has_bytes else "large_string")}


def cut_from(text: str | bytes, spans: list[Span]) -> str | bytes:
    if isinstance(text, bytes):
        return without_spans(text, spans)
    # The library saw U+FFFD for a lone surrogate, and that takes three bytes too.
    return without_spans(text.encode(errors="surrogatepass"), spans).decode(errors="surrogatepass")

"""Shows how far a run has come: with tqdm for the functions, and as one line for the command."""

import math
import os
import sys
import time
from typing import Any, Protocol

ERASE_REST = "\033[K"
# A run shorter than this shows no line.
DELAY_SECONDS = 0.25


class Watcher(Protocol):
    def __call__(self, stage: str, documents: int, size: int, fraction: float) -> None:
        """Takes a dedup_progress, on the calling thread."""

    def close(self) -> None:
        """Ends what is shown, so that a message may follow. A later call starts afresh."""


class Bars:
    """A bar for each stage, in a terminal or a notebook."""

    def __init__(self) -> None:
        try:
            from tqdm.auto import tqdm  # type: ignore[import-untyped, unused-ignore]
        except ImportError as error:
            raise ImportError(
                "progress needs tqdm: install it, or this package's progress extra", name="tqdm"
            ) from error
        self.new_bar = tqdm
        self.bar: Any = None
        self.stage = ""

    def __call__(self, stage: str, documents: int, size: int, fraction: float) -> None:
        if self.bar is None or stage != self.stage:
            self.close()
            counts = {"unit": " documents", "unit_scale": True}
            shares = {"total": 1, "bar_format": "{l_bar}{bar}| [{elapsed}<{remaining}]"}
            self.bar = self.new_bar(desc=stage, **counts if math.isnan(fraction) else shares)
            self.stage = stage
        done = documents if self.bar.total is None else fraction
        if done > self.bar.n:
            self.bar.update(done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            if self.bar.total and sys.exc_info()[0] is None:
                self.bar.n = self.bar.total
            self.bar.close()
        self.bar = None


class StatusLine:
    """As the C program draws it. It stops for good once results go to the same screen."""

    def __init__(self, shares_screen: bool) -> None:
        self.shares_screen = shares_screen
        self.start = time.monotonic()
        self.is_drawn = self.is_over = False

    def __call__(self, stage: str, documents: int, size: int, fraction: float) -> None:
        if self.shares_screen and stage == "writing":
            self.close()
            self.is_over = True
        seconds = time.monotonic() - self.start
        if self.is_over or seconds < DELAY_SECONDS:
            return
        share = "" if math.isnan(fraction) else f" {math.floor(100 * fraction)}%"
        counts = f"{documents} documents, " * bool(documents) + f"{size / 1e6:.0f} MB, " * bool(
            size
        )
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        self.draw(f"{stage}{share}: {counts}{seconds:.0f} s"[: width - 1])

    def draw(self, line: str) -> None:
        print(f"\r{line}{ERASE_REST}", end="", file=sys.stderr, flush=True)
        self.is_drawn = bool(line)

    def close(self) -> None:
        if self.is_drawn:
            self.draw("")

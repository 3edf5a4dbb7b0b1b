"""The library's failures and warnings, as Python's."""

import errno
import sys
import warnings
from types import FrameType

# dedup_status
OK, INPUT, USAGE, SYSTEM, MEMORY, CANCELLED, CLOSED_PIPE = range(7)


class InputError(ValueError):
    """Damaged, stale or unreadable data. The message names the file and the place."""

    __module__ = "dedup"


def error_for(status: int, code: int, message: str) -> Exception:
    if status == USAGE:
        return ValueError(message)
    if status == MEMORY:
        return MemoryError(message)
    if status == CLOSED_PIPE:
        return OSError(errno.EPIPE, message)
    if code:
        return OSError(code, message)
    return InputError(message) if status == INPUT else OSError(message)


def warn(message: str) -> None:
    """Warns at the line that called the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)

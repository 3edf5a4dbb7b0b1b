"""Find near-duplicate documents: MinHash LSH, with every pair checked by exact Jaccard.

>>> import dedup
>>> dedup.filter(["cat", "dog", "Cat!"]).mask
[True, True, False]

Every function takes the options of the `dedup` command, with underscores for dashes.
"""

from . import _native
from ._api import annotate, compare, filter, find, leaks, pairs, report, signatures, trim
from ._errors import InputError
from ._index import Index
from ._leaks import Leak
from ._options import Options
from ._results import (
    Annotated,
    Cluster,
    Estimate,
    Filtered,
    Match,
    Member,
    Pair,
    Removal,
    Results,
    Signatures,
)
from ._trim import Cut, Trimmed, TrimmedTexts

__version__ = _native.VERSION
__all__ = [
    "Annotated",
    "Cluster",
    "Cut",
    "Estimate",
    "Filtered",
    "Index",
    "InputError",
    "Leak",
    "Match",
    "Member",
    "Options",
    "Pair",
    "Removal",
    "Results",
    "Signatures",
    "Trimmed",
    "TrimmedTexts",
    "annotate",
    "compare",
    "filter",
    "find",
    "leaks",
    "pairs",
    "report",
    "signatures",
    "trim",
]

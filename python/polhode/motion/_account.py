"""Where a `Motion` gets what takes every subject to know: its case, integrals and summary.

The subjects make motions, and so lie above this room. The package hands the answers down as it is
imported, which also serves a motion that is unpickled before anything else is loaded.
"""

from collections.abc import Callable
from typing import Any, NamedTuple


class Account(NamedTuple):
    """The first two take a `Problem`, and the others a `Motion`."""

    case: Callable[[Any], Any]
    reason: Callable[[Any], str]
    drift: Callable[[Any], dict[str, float]]
    drift_history: Callable[[Any], dict[str, Any]]
    summary: Callable[[Any], Any]


source: Callable[[], Account]

"""Shows users the line of theirs that cannot be traced, and the way round it."""

from __future__ import annotations

import linecache
import re
import sys
import traceback
from types import FrameType
from typing import NamedTuple

from ..base._errors import InputError
from ._graph import Untraceable
from ._paths import TooManyPaths

_LIBRARIES = ("polhode", "numpy", "scipy", "contextlib", "functools")

_FOR_MATH = "Use NumPy's functions in place of math's: np.sin, np.sqrt."
_FOR_STORING = (
    "An array of numbers cannot hold a symbol: start from np.zeros_like(omega) in place of "
    "np.zeros(3), write a = a + b for a += b, or build it as np.array([x, y, z]), with no dtype."
)
_FOR_ROTATION = "Use ph.rotation (to_body, to_space, matrix, error) in place of SciPy's Rotation."
_FOR_SPLINES = "Wrap a spline as ph.lookup(spline), and call that; for lines, use np.interp."
_FOR_FLOAT = "Leave out float() and int(); np.floor and np.where do their work on symbols."
_FOR_PATHS = (
    "A loop must have a fixed length. Choose with np.where, np.clip, np.minimum or %, which need "
    "no paths, on arrays made by np.stack."
)
_FOR_MIXED = (
    "Build an array that mixes symbols and numbers with np.stack([x, 0.0, z]), not np.array."
)
_FOR_RAISING = "Every branch is traced, so none may raise; stop a run with a terminal event."


class Place(NamedTuple):
    """A line of the user's."""

    file: str
    number: int

    @property
    def text(self) -> str:
        return linecache.getline(self.file, self.number).strip()

    def __str__(self) -> str:
        return f'  File "{self.file}", line {self.number}' + f"\n    {self.text}" * bool(self.text)


def is_library(module: object) -> bool:
    """Whether the module of this name is none of the user's."""
    return str(module).partition(".")[0] in _LIBRARIES


def _library_of(frame: FrameType) -> str | None:
    module = str(frame.f_globals.get("__name__"))
    return module if is_library(module) else None


def users_place(below: FrameType) -> Place | None:
    """The line that the user's function, called from the frame `below`, has got to."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame is not below:
        if not _library_of(frame):
            return Place(frame.f_code.co_filename, frame.f_lineno)
        frame = frame.f_back
    return None


def cannot_trace(subject: str, error: Exception) -> InputError:
    """The error for a function that runs on numbers, but raised `error` on symbols."""
    place, inside = None, ""
    for frame, number in traceback.walk_tb(error.__traceback__):
        if (library := _library_of(frame)) is not None:
            inside += library + " "
        else:
            place, inside = Place(frame.f_code.co_filename, number), ""
    first = error.__cause__ if isinstance(error.__cause__, Untraceable) else error
    cause = str(first) if isinstance(first, Untraceable) else f"{type(error).__name__}: {error}"
    shown = f"\n{place}\n" if place else " "
    return InputError(
        f"{subject} cannot be traced ({cause}).{shown}{_remedy(error, place, inside)} Without "
        "polhode.formula it runs as it is, more slowly."
    )


def _remedy(error: Exception, place: Place | None, inside: str) -> str:
    line = place.text if place else ""
    if isinstance(error, TooManyPaths):
        return _FOR_PATHS
    if "scipy.spatial" in inside or re.search(r"Rotation|from_quat|\.apply\(", line):
        return _FOR_ROTATION
    if "scipy.interpolate" in inside:
        return _FOR_SPLINES
    if re.match(r"(raise|assert)\b|if .*:\s*raise\b", line):
        return _FOR_RAISING
    if re.search(r"ufunc|has no attribute '(arctan2|hypot)'", str(error)):
        return _FOR_MIXED if "Cannot cast" not in str(error) else _FOR_STORING
    clues = {
        r"\bmath\.|(?<![\w.])(a?sin|a?cos|a?tan2?|sqrt|exp|log|tanh)\(": _FOR_MATH,
        r"\]\s*[-+*/]?=[^=]|[-+*/]=|dtype|, *float\)": _FOR_STORING,
        r"\b(float|int)\(": _FOR_FLOAT,
    }
    found = [remedy for clue, remedy in clues.items() if re.search(clue, line)]
    return " ".join(found or (_FOR_MATH, _FOR_STORING, _FOR_ROTATION, _FOR_SPLINES))


def has_memory(subject: str, evidence: str) -> InputError:
    """The error for a function whose value does not follow from its arguments."""
    return InputError(
        f"{subject} has memory, or draws random numbers: {evidence}. The integrator tries states "
        "out of order, so its value must follow from its arguments alone. For a latch, noise or a "
        "law that runs at a fixed rate use torques.Sampled; for an integral, torques.Stateful."
    )

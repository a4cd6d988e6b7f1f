"""The errors and the warning that polhode raises."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any

from ._public import public

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


@public
class PolhodeError(Exception):
    """The base of every error that polhode raises."""


@public
class InputError(PolhodeError, ValueError):
    """An argument or a file is wrong. The message says which, and what would be right."""


@public
class NoExactSolution(PolhodeError):
    """The problem has no closed form. The message names the condition that fails."""


@public
class IntegrationError(PolhodeError):
    """A run could not be finished.

    Attributes
    ----------
    motion : Motion or SlowMotion
        All that was computed, in the shape that was asked for. Other samples are NaN.
    time : float or ndarray
        Where the run stopped; in an ensemble, one time for each entry of `members`.
    members : ndarray or None
        In an ensemble, the flat indices of the members that failed. The others are complete.
    """

    def __init__(
        self, message: str, motion: Any = None, time: Any = None, members: Any = None
    ) -> None:
        super().__init__(message)
        self.motion = motion
        self.time = time
        self.members = members


@public
class PolhodeWarning(UserWarning):
    """The computation goes on, but its input or its result deserves a second look."""


def warn(message: str) -> None:
    """Give a `PolhodeWarning` that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PolhodeWarning, stacklevel=level)

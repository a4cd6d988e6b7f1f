"""Further states against time."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from ..base._arrays import show
from ..base._errors import InputError
from ..model._samples import Samples
from ._samples import timeline_of
from ._series import components

_MOST_LINES = 12


def state(motion: Samples, name: str, ax: Axes | None = None) -> Axes:
    """Draw the entries of a further state against time; for an ensemble, their percentile bands.

    Parameters
    ----------
    motion : Motion
    name : str
        Its key in `Motion.states`. Of a long state, the first 12 entries are drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    timeline = timeline_of(motion)
    if name not in motion.states:
        raise InputError(
            f"motion has no state {show(name)}; it has {list(motion.states) or 'none'}"
        )
    samples, values = motion.omega.shape[:-1], motion.states[name]
    shape = values.shape[len(samples) :]
    labels = [str(list(index)) if index else "" for index in np.ndindex(shape)][:_MOST_LINES]
    entries = values.reshape(*samples, math.prod(shape))
    axes = components(ax, timeline, entries, labels, "")
    shown = f" (first {_MOST_LINES})" * (entries.shape[-1] > _MOST_LINES)
    axes.set_ylabel(name + shown, parse_math=False)
    return axes

"""The first look at a motion."""

from __future__ import annotations

import math

from matplotlib.figure import Figure

from ..model._samples import Samples
from ._figures import figure_for
from ._poinsot import polhode
from ._samples import timeline_of
from ._series import bands, drift, rates


def overview(motion: Samples, figure: Figure | None = None) -> Figure:
    """Draw the rates, the polhode and the drift of the integrals.

    For an ensemble, percentile bands of |ω| take the place of the polhode.

    Parameters
    ----------
    motion : Motion
    figure : matplotlib.figure.Figure or SubFigure, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        With the axes of the rates, the drift and the polhode, in that order.
    """
    timeline_of(motion)  # a bad argument must leave no empty figure behind
    page = figure_for(figure, (11.0, 5.6))
    grid = page.add_gridspec(2, 2, width_ratios=(5, 4), height_ratios=(3, 2))
    top = rates(motion, page.add_subplot(grid[0, 0]))
    drift(motion, page.add_subplot(grid[1, 0], sharex=top))
    top.set_xlabel("")
    if math.prod(motion.shape) > 1:
        bands(motion, ax=page.add_subplot(grid[:, 1]))
    else:
        polhode(motion, page.add_subplot(grid[:, 1], projection="3d"))
    return page

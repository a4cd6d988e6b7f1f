"""The first look at a motion."""

from __future__ import annotations

import math

from matplotlib.figure import Figure

from ..model._samples import Samples
from ..torques._panel import Panel
from ._figures import figure_for
from ._poinsot import polhode
from ._series import bands, drift, rates
from ._states import state
from ._terms import TermPanels

_MOST_STATES = 8


def overview(motion: Samples, figure: Figure | None = None) -> Figure:
    """Draw the rates, the polhode and the drift of the integrals.

    For an ensemble, percentile bands of |ω| take the place of the polhode. Below come the pointing
    error, wheel speeds, dipoles and torques of a spacecraft, and a panel for each further state.

    Parameters
    ----------
    motion : Motion
    figure : matplotlib.figure.Figure or SubFigure, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        With the axes of the rates, the drift, the polhode and the further panels, in that order.
    """
    offered = TermPanels(motion)  # first, since a bad argument must leave no empty figure behind
    shown = {panel.state for panel in offered.panels}
    names = [name for name, values in motion.states.items() if values.size and name not in shown]
    panels: list[Panel | str] = [*offered.panels, *names[:_MOST_STATES]]
    rows = (len(panels) + 1) // 2
    page = figure_for(figure, (11.0, 5.6 + 2.4 * rows))
    grid = page.add_gridspec(2 + rows, 2, width_ratios=(5, 4), height_ratios=(3, 2, *[2] * rows))
    top = rates(motion, page.add_subplot(grid[0, 0]))
    drift(motion, page.add_subplot(grid[1, 0], sharex=top))
    top.set_xlabel("")
    if math.prod(motion.shape) > 1:
        bands(motion, ax=page.add_subplot(grid[:2, 1]))
    else:
        polhode(motion, page.add_subplot(grid[:2, 1], projection="3d"))
    if offered.panels:
        offered.shade(top)
    for i, panel in enumerate(panels):
        ax = page.add_subplot(grid[2 + i // 2, i % 2], sharex=top)
        if isinstance(panel, str):
            state(motion, panel, ax)
        else:
            offered.draw(panel, ax)
    return page

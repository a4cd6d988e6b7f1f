"""Figures, axes and colours. Nothing here changes a global setting of matplotlib."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from ..base._arrays import show
from ..base._errors import InputError

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
VERMILION, GREEN, BLUE = "#D55E00", "#009E73", "#0072B2"
ORANGE, PURPLE, SKY = "#E69F00", "#CC79A7", "#56B4E9"
GREY = "#7A828C"
# The first three stand for x, y and z in every picture.
COLORS = (VERMILION, GREEN, BLUE, ORANGE, PURPLE, SKY, GREY)

_COLUMNS = 4
_LEGEND = {
    "ncols": _COLUMNS,
    "edgecolor": "none",
    "framealpha": 0.9,
    "fontsize": "small",
    "borderaxespad": 0,
    "handlelength": 1.6,
    "handletextpad": 0.5,
    "columnspacing": 1.0,
}


def figure_for(figure: Any, size: tuple[float, float]) -> Any:
    """The user's figure, or a new one of `size` inches that pyplot knows and so can show."""
    if figure is None:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=size, layout="constrained")
    if not isinstance(figure, FigureBase):
        raise InputError(
            f"figure must be a matplotlib Figure or SubFigure, or None, but is {show(figure)}; "
            "this picture has several panels"
        )
    if isinstance(figure, Figure) and not figure.axes and figure.get_layout_engine() is None:
        figure.set_layout_engine("constrained")
    return figure


def axes_for(ax: Any, size: tuple[float, float] = (7.0, 3.8), *, solid: bool = False) -> Any:
    """The user's axes, or new ones on a new figure; three-dimensional if `solid`."""
    if ax is None:
        return figure_for(None, size).add_subplot(projection="3d" if solid else None)
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be a matplotlib Axes, or None, but is {show(ax)}")
    if solid and ax.name != "3d":
        raise InputError("ax must be 3D for this picture: figure.add_subplot(projection='3d')")
    if not solid and ax.name == "3d":
        raise InputError("ax must be 2D for this picture, but is 3D")
    return ax


def legend_above(ax: Any, title: str | None = None, *, by_rows: bool = True) -> None:
    """A legend over the axes, where it covers no data."""
    entries = list(zip(*ax.get_legend_handles_labels(), strict=True))
    if by_rows:  # matplotlib fills columns first
        entries = [entry for column in range(_COLUMNS) for entry in entries[column::_COLUMNS]]
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.01)}
    ax.legend(*zip(*entries, strict=True), title=title, **place, **_LEGEND)


def legend_at_foot(ax: Any) -> None:
    """A legend inside square axes, since the layout would cut off one outside them."""
    legend = ax.legend(loc="lower center", bbox_to_anchor=(0.5, 0.005), **_LEGEND)
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):  # one dot of a dense cloud is too small to see
            handle.set_markersize(max(handle.get_markersize(), 4))

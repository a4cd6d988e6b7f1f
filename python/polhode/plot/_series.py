"""Quantities against time: lines for one body, percentile bands for an ensemble."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..base._arrays import EPSILON, Array, as_floats, norm, require, show
from ..base._errors import InputError
from ..model._samples import Samples
from ._figures import BLUE, COLORS, axes_for, legend_above
from ._samples import Timeline, timeline_of
from ._thinning import peaks

_PERCENTILES = (5.0, 25.0)
_ANGLE_NAMES = {"ZXZ": ("precession ψ", "nutation θ", "spin φ"), "ZYX": ("yaw", "pitch", "roll")}
# Where a drift of exactly zero is drawn on the logarithmic axis.
_NO_DRIFT = EPSILON / 16
# A quantity that varies by less than this share of its size is drawn as the constant that it is.
_ROUNDING_ONLY = 1e-11
# A line that crosses its own range more often than this hides what lies under it.
_MOST_SWINGS = 120
# A stretch of it that crosses its range this often has been up and down: a single hump gives 2.
_SWINGING = 2.5


def rates(motion: Samples, ax: Axes | None = None) -> Axes:
    """Draw the body components of ω against time; for an ensemble, their percentile bands.

    Parameters
    ----------
    motion : Motion
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    timeline = timeline_of(motion)
    names = [rf"$\omega_{axis}$" for axis in "xyz"]
    return components(ax, timeline, motion.omega, names, "angular velocity")


def euler_angles(
    motion: Samples, ax: Axes | None = None, *, sequence: str = "ZXZ", degrees: bool = False
) -> Axes:
    """Draw the unwrapped Euler angles against time; for an ensemble, their percentile bands.

    Parameters
    ----------
    motion : Motion
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    sequence, degrees
        As for `Motion.euler_angles`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    timeline = timeline_of(motion)
    angles = motion.euler_angles(sequence, degrees=degrees)
    names = _ANGLE_NAMES.get(sequence) or [f"{i}: about {a}" for i, a in enumerate(sequence, 1)]
    return components(ax, timeline, angles, names, f"angle ({'degrees' if degrees else 'rad'})")


def drift(motion: Samples, ax: Axes | None = None) -> Axes:
    """Draw each integral's largest change so far, over its natural scale.

    The curves rise to the figures of `Motion.drift`. For an ensemble they show the worst member.

    Parameters
    ----------
    motion : Motion
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    timeline, history = timeline_of(motion), motion._drift_history()
    axes = axes_for(ax)
    start = np.searchsorted(timeline.t, motion._problem.t0)
    top = 10 * EPSILON
    for i, (name, change) in enumerate(history.items()):
        worst = np.fmax.reduce(np.abs(timeline(change)), axis=0, initial=_NO_DRIFT)
        for outward in (worst[:start][::-1], worst[start:]):
            np.maximum.accumulate(outward, out=outward)
        top = max(top, worst.max())
        style = {"color": COLORS[i % len(COLORS)], "linestyle": ("-", "--", "-.", ":")[i % 4]}
        draw_line(axes, timeline.t, worst, label=name.replace("_", " "), **style)
    label_axes(axes, timeline.t, "worst relative drift" if motion.shape else "relative drift")
    axes.set(yscale="log", ylim=(_NO_DRIFT / 2, 4 * top))
    legend_above(axes)
    return axes


def bands(
    motion: Samples,
    values: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    percentiles: ArrayLike = _PERCENTILES,
    label: str | None = None,
) -> Axes:
    """Draw the median of a quantity over an ensemble, within percentile bands.

    At each time, only the members that reached it count.

    Parameters
    ----------
    motion : Motion
        An ensemble.
    values : array_like, shape ``motion.shape + motion.t.shape``, optional
        The quantity, such as ``motion.energy``; by default the magnitude of ω.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    percentiles : array_like
        The lower edge p of each band, from 0 up to 50. Its upper edge is 100 − p.
    label : str, optional
        The name of the quantity.

    Returns
    -------
    matplotlib.axes.Axes
    """
    timeline = timeline_of(motion)
    if not motion.shape:
        raise InputError("bands need an ensemble, but motion is one body; use plot.rates")
    quantity = norm(motion.omega) if values is None else as_floats("values", values)
    if quantity.shape != motion.reached.shape:
        raise InputError(
            f"values must have one number for each member and time, shape {motion.reached.shape}, "
            f"but has shape {quantity.shape}"
        )
    require("values", quantity, ~np.isinf(quantity), "finite, or NaN where missing")
    edges = np.unique(as_floats("percentiles", percentiles))
    if not np.all((edges >= 0) & (edges < 50)):
        raise InputError(
            "percentiles must be the lower edges of the bands, from 0 up to 50, such as (5, 25), "
            f"but is {show(percentiles)}"
        )
    axes = axes_for(ax)
    members = timeline(np.where(motion.reached, quantity, np.nan))
    drawn = _draw_bands(axes, timeline.t, members, edges, BLUE, "median")
    for edge, band in zip(edges, drawn, strict=True):
        band.set_label(_band_name(edge))
    label_axes(axes, timeline.t, "")
    axes.set_ylabel(label or ("|ω|" if values is None else ""), parse_math=False)
    legend_above(axes)
    return axes


def draw_line(ax: Any, t: Array, values: Array, **style: Any) -> Any:
    """A thinned line. A few samples are marked, since what joins them is only a guess."""
    kept = peaks(t, values)
    marker = "o" if t.size <= 30 or t[0] == t[-1] else ""
    return ax.plot(t[kept], values[kept], marker=marker, markersize=3, **style)[0]


def label_axes(ax: Any, t: Array, quantity: str) -> None:
    """Name both axes, and fit the horizontal one to the times."""
    ax.set(xlabel="time", ylabel=quantity)
    ax.update_datalim([(t[0], 0), (t[-1], 0)], updatey=False)
    low, high = ax.dataLim.intervaly
    if 0 < high - low < _ROUNDING_ONLY * abs(high):
        ax.update_datalim([(t[0], 0.95 * high), (t[0], 1.05 * high)], updatex=False)
    ax.margins(x=0 if t.size > 30 else 0.03)
    ax.grid(alpha=0.25)


def components(
    ax: Axes | None, timeline: Timeline, values: Array, names: Sequence[str], quantity: str
) -> Axes:
    """A line, or bands, for each entry of the last axis of `values`."""
    axes, t, members = axes_for(ax), timeline.t, timeline(values)
    for i, name in enumerate(names):
        color = COLORS[i % len(COLORS)]
        if len(members) > 1:
            _draw_bands(axes, t, members[..., i], np.array(_PERCENTILES), color, name)
        else:
            draw_line(axes, t, members[0, :, i], color=color, label=name)
        _outline_if_solid(axes, axes.lines[-1])
    label_axes(axes, t, quantity)
    ranges = " and ".join(map(_band_name, _PERCENTILES))
    note = f"median, {ranges} of {len(members):,} members"
    notes = [note] if len(members) > 1 else []
    if t.size <= 2:  # as when t was meant as an end or a span
        notes.append(f"only {t.size} sampled time{'s' * (t.size > 1)}; for more, use np.linspace")
    if any(names):
        legend_above(axes, "\n".join(notes) or None)
    return axes


def _outline_if_solid(ax: Any, line: Any) -> None:
    """Many swings merge into a strip that would hide others: fade it, and draw its edges."""
    t, values = line.get_data()
    travel, height = np.abs(np.diff(values)).sum(), np.ptp(values)
    if not travel > _MOST_SWINGS * height:
        return
    bins = min(100, int(travel / height / 3))  # wide enough for a swing up and a swing down
    starts = np.unique(np.searchsorted(t, np.linspace(t[0], t[-1], bins, endpoint=False)))
    lower: list[int] = []
    upper: list[int] = []
    for start, stop in itertools.pairwise([*starts, t.size]):
        part = values[start:stop]
        if np.abs(np.diff(part)).sum() > _SWINGING * np.ptp(part):
            lower.append(start + part.argmin())
            upper.append(start + part.argmax())
        else:  # here it is slow, and both edges are the line itself
            lower += range(start, stop)
            upper += range(start, stop)
    for edge, label in ((lower, None), (upper, line.get_label())):
        to_both_ends = np.r_[t[0], t[edge], t[-1]], np.pad(values[edge], 1, mode="edge")
        ax.plot(*to_both_ends, color=line.get_color(), label=label)
    line.set(alpha=0.15, linewidth=0.8, zorder=1.9, label="_samples")


def _draw_bands(ax: Any, t: Array, members: Array, edges: Array, color: str, name: str) -> Any:
    """The median as a line, and the bands, widest first, which are returned."""
    ordered = np.sort(members, axis=0)
    draw_line(ax, t, _percentile(ordered, 50), color=color, label=name)
    drawn = []
    for i, edge in enumerate(edges):
        low, high = _percentile(ordered, edge), _percentile(ordered, 100 - edge)
        style = {"color": color, "alpha": 0.15 + 0.2 * i / len(edges)}
        if t[0] == t[-1]:
            drawn.append(ax.vlines(t, low, high, linewidth=8 + 8 * i, **style))
        else:
            kept = np.union1d(peaks(t, low), peaks(t, high))
            drawn.append(ax.fill_between(t[kept], low[kept], high[kept], linewidth=0, **style))
    return drawn


def _band_name(edge: float) -> str:
    return f"{edge:g}–{100 - edge:g}%"


def _percentile(ordered: Array, percent: float) -> Array:
    """`numpy.nanpercentile` of sorted columns, which NumPy would take one at a time."""
    position = np.maximum(np.sum(~np.isnan(ordered), axis=0) - 1, 0) * (percent / 100)
    below, above = (
        ordered[rounded(position).astype(int), np.arange(position.size)]
        for rounded in (np.floor, np.ceil)
    )
    return below + (above - below) * (position % 1)

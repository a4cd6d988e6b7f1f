"""Data against model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..base._arrays import Array, dot
from ..plot._figures import COLORS, GREY, figure_for, legend_above
from ..plot._series import label_axes
from ..plot._thinning import peaks
from ._pieces import Pieces
from ._record import continuous
from ._summary import with_error

_LABELS = {"omega": ("ω", "residual"), "attitude": ("quaternion", "residual (rad)")}
_CURVE_POINTS = 3000


def draw(fit: Any, pieces: Pieces, figure: Any) -> Any:
    """A column for each kind of reading."""
    record, kinds = pieces.record, list(fit.residuals)
    page = figure_for(figure, (4.0 + 4.0 * len(kinds), 5.2))
    grid = page.subplots(2, len(kinds), sharex=True, squeeze=False, height_ratios=[3, 1])
    t, omega, quaternion = _curves(pieces)
    for kind, (upper, lower) in zip(kinds, grid.T, strict=True):
        if kind == "omega":
            model, data, is_used = omega, record.omega, record.weights[kind] > 0
        else:
            # q and −q are one attitude.
            model, data = quaternion, record.quaternion
            assert data is not None
            drawn = np.isfinite(t)
            nearest = model[drawn][np.searchsorted(t[drawn], record.t).clip(0, drawn.sum() - 1)]
            data = data * np.copysign(1, dot(data, nearest))[:, None]
            is_used = np.ones(data.shape, bool)
        assert data is not None
        for i, name in enumerate("xyzw"[: data.shape[1]]):
            _dots(upper, record.t, data[:, i], is_used[:, i], COLORS[i])
            upper.plot(t, model[:, i], color=COLORS[i], linewidth=1, label=name)
        if not is_used.all():
            clipped = record.t[np.nonzero(~is_used)[0]], data[~is_used]
            upper.plot(*clipped, "x", color=GREY, markersize=3, label="left out")
        for i, residual in enumerate(fit.residuals[kind][record.order].T):
            _dots(lower, record.t, residual, is_used[:, i], COLORS[i])
        if len(fit.pieces) <= 40:
            for start in fit.pieces[1:]:
                lower.axvline(start, color=GREY, linewidth=0.6)
        for ax, label in zip((upper, lower), _LABELS[kind], strict=True):
            label_axes(ax, record.t, label)
        upper.set_xlabel("")
        legend_above(upper)
    ratios = ", ".join(map(with_error, fit.ratios, fit.errors["ratios"]))
    title = f"ratios {ratios}" if fit.verdict == "fitted" else f"no ratios ({fit.verdict})"
    page.suptitle(f"Data (dots) and model (lines): {title}", fontsize="medium")
    return page


def _dots(ax: Any, t: Array, values: Array, is_used: Array, color: str) -> None:
    kept = np.flatnonzero(is_used)[peaks(t[is_used], values[is_used])]
    size, alpha = (6, 0.9) if t.size < 100 else (4, 0.45) if t.size < 1500 else (2, 0.25)
    style = {"markersize": size * 1.5, "alpha": alpha, "markeredgewidth": 0}
    ax.plot(t[kept], values[kept], ".", color=color, rasterized=t.size > 5000, **style)


def _curves(pieces: Pieces) -> tuple[Array, Array, Array]:
    """The model between the samples too, with a gap after each piece."""
    t = pieces.record.t
    count = int(np.clip(4 * pieces.turn, _CURVE_POINTS // len(pieces.samples) + 8, 40_000))
    times = np.concatenate([np.linspace(t[s[0]], t[s[-1]], count) for s in pieces.samples])
    samples = list(np.arange(times.size).reshape(-1, count))
    _, omega, quaternion = replace(
        pieces, record=replace(pieces.record, t=times), samples=samples
    ).run()
    curves = times, omega + pieces.unknowns.bias(pieces.x), continuous(quaternion)
    gaps = np.arange(count, times.size, count)
    t, omega, quaternion = (np.insert(curve, gaps, np.nan, axis=0) for curve in curves)
    return t, omega, quaternion

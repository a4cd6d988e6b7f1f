"""Fewer samples that give the same picture. Every n-th sample would lose peaks and alias."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._arrays import Array, IndexArray, norm

_TIME_BINS = 1500
# A curve is resolved to this fraction of its size.
_CELLS = 500
_LONGEST_LINE = 40_000
# A straight step longer than this fraction of a curve's size would cut a visible corner.
_LONGEST_STEP = 0.15


def peaks(t: Array, values: Array) -> IndexArray:
    """The indices of both ends, and of the least and greatest value in each narrow bin of time."""
    if t.size <= 4 * _TIME_BINS:
        return np.arange(t.size)
    # Bins are narrow in time and in number of samples too, which suits a logarithmic axis.
    by_time = np.searchsorted(t, np.linspace(t[0], t[-1], _TIME_BINS, endpoint=False))
    starts = np.union1d(by_time, np.arange(_TIME_BINS) * t.size // _TIME_BINS)
    kept = [np.array([0, t.size - 1])]
    for extreme in (np.fmin, np.fmax):
        bounds = np.repeat(extreme.reduceat(values, starts), np.diff(starts, append=t.size))
        hits = np.append(np.flatnonzero(values == bounds), t.size - 1)
        kept.append(hits[np.searchsorted(hits, starts)])
    return np.unique(np.concatenate(kept))


def thin_curve(points: Array) -> tuple[Array, dict[str, Any]]:
    """Those of `points (n, d)` to draw, and the style to draw them in.

    A curve is a line through points evenly spaced along it. If its samples are too far apart to
    join, or it winds too often, it is dots instead: one in each small cell that it visits.
    """
    corner = points.min(axis=0)
    size = norm(points.max(axis=0) - corner)
    if size == 0:
        return points[:1], {"linestyle": "none", "marker": "o", "markersize": 3}
    cells = (points - corner) / size * _CELLS
    steps = np.linalg.norm(np.diff(cells, axis=0), axis=1)
    if steps.max() <= _LONGEST_STEP * _CELLS:
        # Stop wherever the length so far passes a whole number of cells, and at both ends.
        kept = np.flatnonzero(np.diff(np.floor(np.cumsum(steps)), prepend=0)) + 1
        if kept.size <= _LONGEST_LINE:
            width = np.clip(8 / np.sqrt(steps.sum() / _CELLS), 0.4, 2.0)
            return points[np.union1d(kept, [0, len(points) - 1])], {"linewidth": width}
    keys = cells.astype(np.int64) @ (_CELLS + 1) ** np.arange(points.shape[1])
    kept = np.sort(np.unique(keys, return_index=True)[1])
    return points[kept], {
        "linestyle": "none",
        "marker": "o",
        "markersize": np.clip(100 / np.sqrt(kept.size), 0.8, 3.0),
        "markeredgewidth": 0,
        "rasterized": kept.size > 5000,
    }

"""The pictures of exponents and of multipliers: for one motion, along a line, or as a chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.patches import Patch

from ..base._arrays import Array, Shape, as_array
from ..base._errors import InputError
from ..plot._figures import BLUE, COLORS, GREY, ORANGE, SKY, VERMILION, axes_for, legend_above

_PALE = "#DDE0E4"
_ABOVE = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 7, "frameon": False}


def _coordinates(shape: Shape, x: Any, y: Any) -> list[Array]:
    """The values along the axes of an ensemble, each in its shape."""
    if len(shape) > 2 or 0 in shape:
        raise InputError(
            f"a chart needs an ensemble with one or two axes, but its shape is {shape}; pick some "
            "members, such as result[0]"
        )
    if any(given is not None for given in (x, y)[len(shape) :]):
        raise InputError(f"x and y go with the axes of an ensemble, but its shape is {shape}")
    found = []
    for name, given, length in zip("xy", (x, y), shape, strict=False):
        values = np.arange(length) if given is None else as_array(name, given)
        if values.shape != shape:
            if values.size != length:
                raise InputError(
                    f"{name} must have one value for each step along that axis of the ensemble, "
                    f"{length} in all, but has shape {values.shape}"
                )
            values = values.reshape(-1, *[1] * (name == "x" and len(shape) == 2))
        found.append(np.broadcast_to(values, shape))
    return found


def _chart(
    ax: Any,
    grid: list[Array],
    verdict: Any,
    colors: dict[str, str],
    values: Array,
    scale: Any,
    label: str,
) -> None:
    """Flat colours for some verdicts, and a scale of the values for the rest."""
    flat = np.select([verdict == word for word in colors], range(len(colors)), np.nan)
    common = {"shading": "nearest", "rasterized": True}
    palette = ListedColormap(list(colors.values()))
    ax.pcolormesh(*grid, flat, cmap=palette, vmin=-0.5, vmax=len(colors) - 0.5, **common)
    if np.isnan(flat).any():
        shades = ListedColormap(colormaps["YlOrRd"](np.linspace(0.25, 1, 192)))
        rest = np.where(np.isnan(flat), values, np.nan)
        mesh = ax.pcolormesh(*grid, rest, cmap=shades, norm=scale, **common)
        bar = ax.figure.colorbar(mesh, ax=ax, label=label, format="%g")
        if isinstance(scale, LogNorm) and np.nanmax(rest) < 10:
            bar.ax.yaxis.set_minor_formatter("{x:g}")
    if seen := [word for word in colors if np.any(verdict == word)]:
        ax.legend([Patch(facecolor=colors[word], edgecolor=GREY) for word in seen], seen, **_ABOVE)


def _dots(ax: Any, x: Array, y: Array, verdict: Any, colors: dict[str, str]) -> None:
    for word, color in colors.items():
        if (own := verdict == word).any():
            ax.plot(x[own], y[own], ".", color=color, label=word)
    ax.grid(alpha=0.3)
    legend_above(ax)


def draw_exponents(result: Any, x: Any, y: Any, ax: Any, names: Sequence[str], clear: float) -> Any:
    """How the estimates settle, or the largest exponent over an ensemble."""
    grid, largest = _coordinates(result.motion.shape, x, y), result.exponents[..., 0]
    ax = axes_for(ax, (7.0, 5.2 if len(grid) == 2 else 4.2))
    if len(grid) == 2:
        colors = {"regular": SKY, "undecided": _PALE, "unstable": GREY}
        _chart(ax, grid, result.verdict, colors, largest, Normalize(0), "chaotic: largest exponent")
    elif grid:
        ax.errorbar(grid[0], largest, result.error[:, 0], fmt="none", ecolor=GREY, elinewidth=0.8)
        colors = {"regular": BLUE, "undecided": GREY, "chaotic": VERMILION, "unstable": ORANGE}
        _dots(ax, grid[0], largest, result.verdict, colors)
        ax.set_ylabel("largest exponent")
    else:
        elapsed = result.motion.t[1:] - result.motion.t[0]
        floor = clear * result._resolution_after(elapsed)
        for history, name, color in zip(result.history.T, names, COLORS, strict=False):
            ax.plot(elapsed, history, color=color, lw=1.3, label=name)
        ax.fill_between(elapsed, -floor, floor, color=_PALE, lw=0, label="not told from zero")
        later = np.column_stack([result.history, floor, -floor])[len(elapsed) // 8 :]
        margin = 0.1 * np.ptp(later)
        ax.set(xlim=(0, elapsed[-1]), ylim=(later.min() - margin, later.max() + margin))
        ax.set(xlabel="time averaged over", ylabel=f"exponents: {result.verdict}")
        ax.grid(alpha=0.3)
        ax.legend(columnspacing=1, handlelength=1.2, **_ABOVE)
    return ax


def draw_stability(result: Any, x: Any, y: Any, ax: Any) -> Any:
    """The multipliers in the complex plane, or the largest modulus over an ensemble."""
    grid, largest = _coordinates(result.shape, x, y), result._found.largest
    ax = axes_for(ax, (7.0, 5.2 if len(grid) == 2 else 4.2))
    colors = {"stable": BLUE, "linearly stable": SKY, "not found": _PALE}
    if len(grid) == 2:
        scale = LogNorm(1, np.fmax.reduce(largest, axis=None, initial=1.01))
        _chart(ax, grid, result.verdict, colors, largest, scale, "unstable: largest multiplier")
    elif grid:
        _dots(ax, grid[0], largest, result.verdict, colors | {"unstable": VERMILION})
        for place in grid[0][np.isnan(largest)]:
            ax.axvline(place, color=_PALE, zorder=0)
        ax.set(yscale="log" if np.any(largest > 10) else "linear", ylabel="largest multiplier")
    else:
        circle, values = np.exp(2j * np.pi * np.linspace(0, 1, 200)), result.multipliers
        ax.plot(circle.real, circle.imag, color=GREY, lw=0.8)
        is_outside = (np.abs(values) > 1 + 1e-6) & (result.verdict == "unstable")
        ax.scatter(values.real, values.imag, c=np.where(is_outside, VERMILION, BLUE), zorder=3)
        ax.set(xlabel="real part", ylabel="imaginary part", title=f"multipliers: {result.verdict}")
        ax.set_aspect("equal", adjustable="datalim")
        ax.grid(alpha=0.3)
    return ax

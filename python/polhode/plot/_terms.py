"""The panels that the terms of a torque offer, and the budget of their torques."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._arrays import Array, norm
from ..base._errors import InputError
from ..engine._budget import term_torques
from ..model._samples import Samples
from ..model._states import seen_by
from ..torques._panel import Panel, shades_of
from ._figures import GREY, legend_above
from ._samples import Timeline, timeline_of
from ._series import components
from ._thinning import peaks

# A logarithmic axis reaches this far below the peak of its lowest curve.
_DEPTH = 1e-7


class TermPanels:
    """Those of one motion, on its reached times in order, with one axis for its members."""

    def __init__(self, motion: Samples) -> None:
        timeline, problem = timeline_of(motion), motion._problem
        self.panels: list[Panel] = []
        self._shades: dict[str, Array] = {}
        if not any(term._wants_budget for term in problem.terms):
            return
        t, quaternion = timeline.t, timeline(motion.quaternion)
        self._reached = timeline(np.asarray(motion.reached))
        self._timeline = Timeline(t, self._reached, (problem.size,))
        states = {key: timeline(values) for key, values in motion._states.items()}
        for number, term in enumerate(problem.take(range(problem.size)).terms):
            self.panels += term._panels(t, quaternion, seen_by(problem.slots, states, number))
            self._shades |= shades_of(term, t)
        try:
            torques = term_torques(motion)
        except InputError:  # a file kept only the name of some function
            return
        sizes = np.stack([timeline(norm(torque)) for torque in torques.values()], axis=-1)
        self.panels.append(Panel("size of torque (N m)", sizes, list(torques), is_logarithmic=True))

    def draw(self, panel: Panel, ax: Any) -> None:
        """One of `panels`."""
        values = np.where(self._reached[..., None], panel.values, np.nan)
        tops = np.fmax.reduce(values, axis=(0, 1))
        if is_logarithmic := panel.is_logarithmic and bool(np.any(tops > 0)):
            floor = _DEPTH * tops[tops > 0].min()
            bottom = max(floor, values[values > 0].min() / 2)
            values = np.maximum(values, floor / 10)  # a zero leaves the picture at its foot
        # matplotlib leaves a name that begins with "_" out of the legend.
        names = [" " * name.startswith("_") + name for name in panel.names]
        components(ax, self._timeline, values, names, "")
        ax.set_ylabel(panel.quantity, parse_math=False)
        if is_logarithmic:
            ax.set(yscale="log", ylim=(bottom, 2 * np.nanmax(tops)))
        for i, limit in enumerate(sign * size for size in panel.limits for sign in (1, -1)):
            ax.axhline(limit, color=GREY, linestyle="--", linewidth=1, label="limit" * (i == 0))
        self.shade(ax)
        if legend := ax.get_legend():
            for text in legend.get_texts():  # users name their laws
                text.set_parse_math(False)

    def shade(self, ax: Any) -> None:
        """Grey out the stretches that the terms name, such as eclipses, and list all that is drawn.

        In an ensemble, those are where most members are in the shade.
        """
        for name, shade in self._shades.items():
            t = self._timeline.t
            dark = np.reshape(shade, (-1, len(t))).mean(axis=0) > 0.5
            if dark.any():
                kept = peaks(t, dark * 1.0)
                style = {"color": GREY, "alpha": 0.18, "linewidth": 0, "step": "mid"}
                across = ax.get_xaxis_transform()
                ax.fill_between(t[kept], 0, dark[kept], transform=across, label=name, **style)
        if ax.get_legend_handles_labels()[0]:
            old = ax.get_legend()
            legend_above(ax, old and old.get_title().get_text())

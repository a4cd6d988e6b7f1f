"""The result of averaging a perturbed Lagrange top."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ..base._arrays import Array, BoolArray, Shape
from ..base._display import Displayed, Sheet
from ..base._public import public
from ..model._problem import Problem
from ..motion._motion import Motion
from ..results._archive import Archive, Arrays, Description
from ..results._storable import Storable


def array_shapes(times: Shape) -> dict[str, Shape]:
    """The arrays of numbers in a `SlowMotion`, each with its shape after the ensemble's axes.

    The names are also those in a saved file, and the order is that of the core's outputs.
    """
    return {
        "vertical_momentum": times,
        "energy": times,
        "spin": times,
        "roots": (*times, 3),
        "nutation_bounds": (*times, 2),
        "axis": (3,),
        "vertical": (3,),
        "smallness": (),
    }


@public
@dataclass(frozen=True, eq=False, repr=False)
class SlowMotion(Storable, Displayed):
    """The slow evolution of a perturbed Lagrange top, with its nutation averaged out.

    Samples are shaped ``ensemble + t.shape``, and ``slow[i]`` picks members of an ensemble.

    Attributes
    ----------
    t : ndarray
        The times.
    vertical_momentum : ndarray
        Gz, the angular momentum along `vertical`.
    energy : ndarray
        H as in `Motion.energy`, but without the potential of a perturbation.
    spin : ndarray
        r, the component of ω along `axis`.
    roots : ndarray, shape (..., 3)
        Where the nutation's speed is zero, in cos θ, with θ the angle from `vertical` to `axis`.
        The top nutates between the first two. The third is the nearest other real root, or
        infinite; under gravity alone it lies outside (−1, 1).
    nutation_bounds : ndarray, shape (..., 2)
        The least and the greatest θ.
    axis, vertical : ndarray, shape ensemble + (3,)
        The symmetry axis in body components, and the line of the field in space components.
    smallness : ndarray, shape ensemble
        The relative rate of change that the perturbation causes, over the angular frequency of the
        nutation, at its largest in the run. The error of averaging is of this order, and at most
        50 times as large (or 2e-4) where the result is `trusted`.
    trusted : ndarray of bool, shape ensemble
        False for the members that a warning was about.
    caveats : tuple of str
        Those warnings.
    """

    _problem: Problem
    t: Array
    _: KW_ONLY
    vertical_momentum: Array
    energy: Array
    spin: Array
    roots: Array
    nutation_bounds: Array
    axis: Array
    vertical: Array
    smallness: Array
    trusted: BoolArray
    caveats: tuple[str, ...] = ()

    @property
    def reached(self) -> BoolArray:
        """False at samples beyond a failure, which hold NaN."""
        return ~np.isnan(self.spin)

    @property
    def _arrays(self) -> dict[str, Any]:
        """The attributes that have the ensemble's leading axes."""
        return {name: getattr(self, name) for name in (*array_shapes(self.t.shape), "trusted")}

    def __getitem__(self, index: Any) -> SlowMotion:
        members = self._members(index, "slow", "energy")
        where = np.unravel_index(members, self.shape)
        picked = {name: array[where] for name, array in self._arrays.items()}
        caveats = () if picked["trusted"].all() else self.caveats
        return replace(self, _problem=self._problem.take(members), caveats=caveats, **picked)

    def _columns(self) -> dict[str, Array]:
        columns = {name: getattr(self, name) for name in ("vertical_momentum", "energy", "spin")}
        columns["root_1,root_2,root_3"] = self.roots
        return columns | {"nutation_min,nutation_max": self.nutation_bounds}

    def _store(self, arrays: Arrays) -> Description:
        arrays |= {"t": self.t, **self._arrays}
        return {"kind": "slow_motion", "method": "average", "caveats": list(self.caveats)}

    def _sheets(self) -> list[Sheet]:
        subject = f"an ensemble of shape {self.shape}" if self.shape else "one body"
        title = f"SlowMotion of {subject}, at {self.t.size} time{'s' * (self.t.size != 1)}"
        rows = []
        if not self.shape and self.reached.any():
            times = np.where(self.reached, self.t, np.nan)
            ends = list(dict.fromkeys([np.nanargmin(times), np.nanargmax(times)]))
            least, most = np.degrees(self.nutation_bounds.reshape(-1, 2)[ends]).T
            samples = {"t": self.t, "vertical momentum": self.vertical_momentum}
            samples |= {"energy": self.energy, "spin": self.spin}
            for name, values in samples.items():
                rows.append((name, " → ".join(f"{x:.6g}" for x in np.ravel(values)[ends])))
            bands = (f"{a:.4g}° to {b:.4g}°" for a, b in zip(least, most, strict=True))
            rows.append(("nutation", " → ".join(bands)))
        rows.append(("smallness", f"{np.max(self.smallness, initial=0):.2g}"))
        return [Sheet(title, rows + [("warning", caveat) for caveat in self.caveats])]

    def __repr__(self) -> str:
        title, rows, _ = self._sheets()[0]
        lines = (
            f"  warning: {text}" if name == "warning" else f"  {name:19}{text}"
            for name, text in rows
        )
        return "\n".join([title, *lines])

    def plot(self, full: Motion | None = None, figure: Any = None) -> Any:
        """Draw the slow variables, the roots and the bounds of the nutation.

        Parameters
        ----------
        full : Motion, optional
            The same problem from `simulate`, to draw underneath.
        figure : matplotlib.figure.Figure, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ._figure import draw

        return draw(self, full, figure)


def restore_slow_motion(problem: Problem, description: Description, archive: Archive) -> SlowMotion:
    t, shape = archive.array("t"), problem.shape
    parts: dict[str, Any] = {"trusted": archive.array("trusted", shape, bool)[()]}
    for name, own in array_shapes(t.shape).items():
        parts[name] = archive.array(name, shape + own)[()]
    return SlowMotion(problem, t, caveats=tuple(map(str, description["caveats"])), **parts)

"""`find`: the precessions that given fields allow, or the condition that rules them out."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..base._arrays import Array, norm
from ..body._body import Body
from ..body._symmetry import TOLERANCE, figure_of, matrix_norm
from ..model._problem import as_single, checked_loads
from ..torques._torque import Torque
from . import _candidates, _families, _regular
from ._design import as_nutation
from ._result import Precession

# Two precessions of one ratio whose axes agree within this are the same.
_SAME_AXIS = 1e-6


def find(body: Body, torque: Any, *, nutation: float | None = None) -> list[Precession]:
    """Find every precession of a symmetric body in uniform fields, within 1e-9 of their size.

    Parameters
    ----------
    body : Body
        One body, in any axes.
    torque : Torque
        Any number of `UniformField` and `Gravity` terms, at any angles.
    nutation : float, optional
        Regular precessions come in families over the nutation. This picks the member to return; a
        family that has none there is left out.

    Returns
    -------
    list of Precession
        Each with a start at τ = 0. A continuous family is one entry, whose `family` describes the
        rest. If there are none, `obstacle` says why.
    """
    return _Search(body, torque, None if nutation is None else as_nutation(nutation)).found


def obstacle(body: Body, torque: Any) -> str | None:
    """Say which condition rules out every precession.

    Parameters
    ----------
    body, torque
        As for `find`.

    Returns
    -------
    str or None
        None if `find` gives any.
    """
    search = _Search(body, torque, None)
    return None if search.found else min(search.failures)[1]


class _Search:
    """Tries each candidate frame. Inside, moments are in units of I₁ and torques of ‖A‖."""

    def __init__(self, body: Body, torque: Any, nutation: float | None) -> None:
        self.body, terms = as_single(body, torque)
        self.torque = Torque(terms)
        self.figure = figure = figure_of(body)
        self.found: list[Precession] = []
        # Each reason comes with the misfit of the fields, so that the nearest miss is reported.
        self.failures: list[tuple[float, str]] = []
        matrix = self._field_matrix()
        if matrix is None:
            return

        size = float(matrix_norm(matrix)) or float(figure.transverse)
        self.matrix, self.torque_unit = matrix / size, size
        self.rounding = float(_families.field_rounding(body, terms)) / size
        self.tolerance = max(TOLERANCE, self.rounding)
        self.j = float(figure.axial / figure.transverse)
        if figure.spread > TOLERANCE:
            # Both kinds are sought, since a small ν₂ can leave A within tolerance of both forms.
            self._add_regular(figure.axis, nutation)
            self._add_nonregular([figure.axis])
        else:
            self._search_sphere(nutation)

    def _field_matrix(self) -> Array | None:
        """A, unless the body or the kind of torque already rules out a precession."""
        loads = checked_loads(self.body, self.torque._terms)
        why = _families.body_obstacle(self.body, self.figure, TOLERANCE)
        if not (why or loads.only_uniform_fields):
            why = f"the torque must come from constant uniform fields alone, but is {self.torque}"
        if why:
            self.failures.append((0.0, why))
        return None if why else loads.field_matrix

    def _search_sphere(self, nutation: float | None) -> None:
        values, axes = _candidates.singular_axes(self.matrix)
        isotropic = np.ptp(np.abs(values)) <= self.tolerance
        note = "; any other axis of the sphere serves as well" * bool(isotropic)
        symmetric = any(self._add_regular(axis, nutation, note) for axis in axes)
        if abs(values[1]) > self.tolerance:
            family = "its copies, turned about the axis of the fields' symmetry"
            self._add_nonregular(
                list(_candidates.sphere_spin_axes(self.matrix)), family if symmetric else None
            )

    def _add_regular(self, spin_axis: Array, nutation: float | None, note: str = "") -> bool:
        """Whether the fields suit regular precessions about this axis."""
        space, own = _candidates.regular_frames(self.matrix, spin_axis)
        framed = space.T @ self.matrix @ own
        b1, b4 = float(_families.idle_share(1, framed)), float(framed[2, 2])
        if matrix_norm(framed - np.diag([b1, -b1, b4])) > self.tolerance:
            return False
        for member in _regular.members(b1, b4, self.j, nutation, self.tolerance):
            nu = (member.rate_squared, 0.0, member.b1)
            frames = space * member.signs, own
            self._add(member.ratio, member.nutation, nu, *frames, member.family + note)
        self.failures.append((0.0, _regular.why_none(b1, b4)))
        return True

    def _add_nonregular(self, spin_axes: list[Array], family: str | None = None) -> None:
        for ratio in _families.RATIOS:
            nutation = float(_families.nonregular_nutation(ratio, self.j))
            driving = _families.driving_pattern(ratio, nutation)
            steady = _families.steady_pattern(ratio, nutation, self.j)
            frames = [_candidates.nonregular_frames(self.matrix, d, driving) for d in spin_axes]
            space, own = (np.concatenate(stacks) for stacks in zip(*frames, strict=True))

            rest = space.swapaxes(-1, -2) @ self.matrix @ own
            nu3 = _families.idle_share(ratio, rest)
            rest = rest - nu3[:, None, None] * _families.IDLE
            nu1, nu2 = _families.share(rest, steady), _families.share(rest, driving)
            misfit = matrix_norm(rest - nu1[:, None, None] * steady - nu2[:, None, None] * driving)
            misfit[nu2 * matrix_norm(driving) <= self.tolerance] = np.inf
            nu1 = np.where(np.abs(nu1 - nu2) <= self._separatrix_width(steady), nu2, nu1)

            self.failures.append(self._nonregular_failure(ratio, misfit.min(initial=1.0)))
            accepted = np.flatnonzero((misfit <= self.tolerance) & (nu1 + nu2 > 0))
            for i in accepted[np.argsort(misfit[accepted], kind="stable")]:
                if not self._is_known(ratio, space[i, :, 2], own[i, :, 2]):
                    self._add(ratio, nutation, (nu1[i], nu2[i], nu3[i]), space[i], own[i], family)

    def _separatrix_width(self, steady: Array) -> float:
        """How far rounding in A can part ν₁ from ν₂."""
        return (_families.EXACT + self.rounding) / min(float(matrix_norm(steady)), 1.0)

    def _nonregular_failure(self, ratio: float, misfit: float) -> tuple[float, str]:
        if misfit <= self.tolerance:
            return misfit, (
                f"the fields have the form that the ratio {ratio:g} needs, but give nu1 + nu2 ≤ 0, "
                "so the rate squared would be negative; with every moment reversed there is one"
            )
        return misfit, (
            f"the fields and moments have none of the forms that a precession needs at I3/I1 = "
            f"{self.j:.6g}: the nearest tried, of ratio {ratio:g}, misses Σ field momentᵀ by "
            f"{misfit:.2g} of its size, where {self.tolerance:.2g} is allowed"
        )

    def _is_known(self, ratio: float, axis: Array, spin_axis: Array) -> bool:
        """Reversing both axes describes the same motion."""
        axes = np.concatenate([axis, spin_axis])
        return any(
            norm(sign * axes - np.concatenate([other.axis, other.spin_axis])) <= _SAME_AXIS
            for other in self.found
            for sign in (1, -1)
            if other.ratio == ratio
        )

    def _add(
        self,
        ratio: float,
        nutation: float,
        nu: tuple[float, float, float],
        space: Array,
        own: Array,
        family: str | None,
    ) -> None:
        rate_squared = self.torque_unit / self.figure.transverse
        nu1, nu2 = float(nu[0] * rate_squared), float(nu[1] * rate_squared)
        precession = Precession(
            body=self.body,
            torque=self.torque,
            ratio=ratio,
            nutation=nutation,
            nu=(nu1, nu2, float(nu[2] * self.torque_unit)) if ratio == 1 else (nu1, nu2),
            axis=space[:, 2].copy(),
            node=space[:, 0].copy(),
            spin_axis=own[:, 2].copy(),
            body_node=own[:, 0].copy(),
            spin_angle=0.0,
            spin_rate=math.sqrt(nu1 + nu2),
            family=family,
        )
        self.found.append(precession)

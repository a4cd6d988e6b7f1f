"""The result of a run."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base import _rotations
from ..base._arrays import Array, BoolArray, IndexArray
from ..base._euler_angles import euler_angles
from ..model._problem import Problem
from ..model._result import Result

if TYPE_CHECKING:
    from ..solving._classify import Case


class Motion(Result):
    """A rotation, sampled at the times that were asked for.

    Arrays are shaped ``ensemble + t.shape + (3,)``, and ``motion[i]`` picks members of an ensemble.

    Attributes
    ----------
    t : ndarray
        The times.
    omega : ndarray
        The angular velocity in the user's body axes.
    quaternion : ndarray
        The attitude, body to space, as ``(x, y, z, w)``, continuous in sign.
    events : tuple of Motion
        For each event function, the states at which it crossed zero.
    member : ndarray or None
        On the events of an ensemble, the flat index of the member that each hit belongs to.
    """

    # How many steps the integrator took, over all members.
    _steps = 0

    def __init__(
        self,
        problem: Problem,
        t: Array,
        omega: Array,
        quaternion: Array,
        *,
        exact: BoolArray | bool,
        theory: str | None = None,
        reason: str | None = None,
        events: tuple[Motion, ...] = (),
        member: IndexArray | None = None,
    ) -> None:
        # On the events of an ensemble, `problem` has one member for each hit.
        self._problem = problem
        self._exact = np.asarray(exact)
        self._theory = theory
        self.t = t
        self.omega = omega
        self.quaternion = quaternion
        self._reason = reason
        self.events = events
        self.member = member

    @property
    def method(self) -> str:
        """``"exact"`` or ``"gauss"``; ``"mixed"`` for an ensemble whose members differ.

        The special theories of `polhode.gyrostat` give ``"reduction"`` and ``"approximate"``.
        """
        if self._theory is not None:
            return self._theory
        if self._exact.all():
            return "exact"
        return "mixed" if self._exact.any() else "gauss"

    @property
    def reached(self) -> BoolArray:
        """False at samples beyond a terminal event or a failure, which hold NaN."""
        return ~np.isnan(self.quaternion[..., 3])

    @property
    def matrix(self) -> Array:
        """The rotation matrices R, with ``x_space = R x_body``."""
        return _rotations.to_matrix(self.quaternion)

    @property
    def attitude(self) -> Rotation:
        """The attitude as a SciPy rotation. More than one axis needs SciPy 1.17."""
        return _rotations.to_rotation(self.quaternion)

    @property
    def omega_space(self) -> Array:
        """The angular velocity in space components."""
        return _rotations.to_space(self.quaternion, self.omega)

    @property
    def momentum_space(self) -> Array:
        """The total angular momentum, rotors included, in space components."""
        return _rotations.to_space(self.quaternion, self._sampled.body._momentum(self.omega))

    @property
    def energy(self) -> Array:
        """½ ω·Iω plus the potentials of Gravity, UniformField, CentralField and Potential."""
        return self._sampled.energy(self.t, self.omega, self.quaternion)

    @property
    def _sampled(self) -> Problem:
        """The problem, with parameters that broadcast against the samples."""
        return self._problem.expanded(self.omega.ndim - 1 - len(self.shape))

    def euler_angles(self, sequence: str = "ZXZ", *, degrees: bool = False) -> Array:
        """Intrinsic Euler angles, unwrapped in order of time.

        Unwrapping needs samples less than half a turn apart. In gimbal lock the last angle is held
        and the first takes the whole turn. The angles always rebuild the attitude.

        Parameters
        ----------
        sequence : str
            ``"ZXZ"`` gives precession, nutation and spin; ``"ZYX"`` yaw, pitch and roll.
        degrees : bool
            Degrees instead of radians.

        Returns
        -------
        ndarray
            Shaped like `omega`.
        """
        times = self.t.ravel() if self.member is None else np.zeros(1)
        order = np.argsort(times, kind="stable")
        quaternion = self.quaternion.reshape(self._problem.size, times.size, 4)
        angles = np.empty((*quaternion.shape[:2], 3))
        angles[:, order] = euler_angles(quaternion[:, order], sequence)
        return (np.degrees(angles) if degrees else angles).reshape(self.omega.shape)

    def __getitem__(self, index: Any) -> Motion:
        members = self._members(index, "motion", "omega")
        flat = (self._problem.size, *self.omega.shape[len(self.shape) : -1])
        problem = self._problem.take(members)
        exact = np.broadcast_to(self._exact, self.shape)[index]
        return Motion(
            problem,
            self.t if self.member is None else np.asarray(self.t[members]),
            self.omega.reshape(*flat, 3)[members],
            self.quaternion.reshape(*flat, 4)[members],
            exact=exact,
            theory=self._theory,
            reason=self._reason,
            events=tuple(hits._of_members(members, problem, exact) for hits in self.events),
            member=None if self.member is None else np.asarray(self.member[members]),
        )

    def _of_members(self, members: IndexArray, problem: Problem, exact: BoolArray) -> Motion:
        """These hits of an event, for some members of the ensemble, numbered afresh."""
        assert self.member is not None
        start = np.searchsorted(self.member, np.ravel(members), side="left")
        count = np.searchsorted(self.member, np.ravel(members), side="right") - start
        hits = self[np.arange(count.sum()) + np.repeat(start - np.cumsum(count) + count, count)]
        hits.member = np.repeat(np.arange(count.size), count)
        if not (problem.shape and hits.t.size):
            hits._exact = np.asarray(np.all(exact))
        if not problem.shape:
            hits._problem, hits.member = problem, None
        return hits

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        state.pop("case", None)
        return state

    # The rest are doors into the rooms above the model.

    @cached_property
    def case(self) -> Case:
        """What kind of problem this is, as `classify` gives it."""
        from ..solving._classify import classify_problem

        return classify_problem(self._problem)

    @property
    def reason(self) -> str:
        """Why `method` was taken."""
        from ..solving._summary import reason_for_method

        return self._reason or reason_for_method(self._problem)

    def drift(self) -> dict[str, float]:
        """Each integral's largest change from the start, over its natural scale."""
        from ..solving._drift import drift

        return drift(self)

    def __repr__(self) -> str:
        from ..solving._summary import summarize

        return summarize(self)

    def plot(self, figure: Any = None) -> Any:
        """Draw the rates, the polhode and the drift of the integrals.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..plot import overview

        return overview(self, figure)

    def animate(self, path: str | os.PathLike[str], **options: Any) -> Any:
        """Write a film of the body tumbling, with ω and the angular momentum.

        Parameters
        ----------
        path : str or path
            A ``.gif``, or a ``.mp4`` where ffmpeg is installed.
        **options
            Passed to `polhode.plot.animate`.
        """
        from ..plot import animate

        return animate(self, path, **options)

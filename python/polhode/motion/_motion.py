"""The result of a run."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..base._arrays import Array, BoolArray, IndexArray
from ..base._display import Displayed, Sheet
from ..base._public import public
from ..engine._budget import term_torques
from ..model._problem import Problem
from ..model._samples import Samples
from ..results._archive import Arrays, Description
from ..results._storable import Storable, column_names
from . import _account
from ._case import Case


@public
class Motion(Samples, Storable, Displayed):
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
    _stiff_steps = 0  # those of them that were implicit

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
        states: Mapping[str, Array] | None = None,
    ) -> None:
        super().__init__(problem, t, omega, quaternion, member, states)
        self._exact, self._theory, self._reason = np.asarray(exact), theory, reason
        self.events = events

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

    def __getitem__(self, index: Any) -> Motion:
        members = self._members(index, "motion", "omega")
        flat = (self._problem.size, *self.omega.shape[len(self.shape) : -1])
        problem = self._problem.take(members)
        exact = np.broadcast_to(self._exact, self.shape)[index]
        return Motion(
            problem,
            self.t if self.member is None else np.asarray(self.t.ravel()[members]),
            self.omega.reshape(*flat, 3)[members],
            self.quaternion.reshape(*flat, 4)[members],
            exact=exact,
            theory=self._theory,
            reason=self._reason,
            events=tuple(hits._of_members(members, problem, exact) for hits in self.events),
            member=None if self.member is None else np.asarray(self.member.ravel()[members]),
            states={
                name: array.reshape(flat + array.shape[self.omega.ndim - 1 :])[members, ...]
                for name, array in self._states.items()
            },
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

    @cached_property
    def case(self) -> Case:
        """What kind of problem this is, as `classify` gives it."""
        return _account.source().case(self._problem)

    @property
    def reason(self) -> str:
        """Why `method` was taken."""
        return self._reason or _account.source().reason(self._problem)

    def torques(self) -> dict[str, Array]:
        """Each term's torque on the body, by its name, in body axes and shaped like `omega`."""
        return term_torques(self)

    def drift(self) -> dict[str, float]:
        """Each integral's largest change from the start, over its natural scale."""
        return _account.source().drift(self)

    def _drift_history(self) -> dict[str, Array]:
        return _account.source().drift_history(self)

    def _sheets(self) -> list[Sheet]:
        return [_account.source().summary(self)]

    def __repr__(self) -> str:
        title, rows, _ = self._sheets()[0]
        lines = (
            textwrap.fill(text, 96, initial_indent=f"  {label:8}", subsequent_indent=" " * 10)
            for label, text in rows
        )
        return "\n".join([title, *lines])

    def _columns(self) -> dict[str, Array]:
        columns = {"omega_x,omega_y,omega_z": self.omega, "q_x,q_y,q_z,q_w": self.quaternion}
        for name, array in self.states.items():
            if names := column_names(name, array.shape[self.omega.ndim - 1 :]):
                columns[names] = array
        return columns

    def _store(self, arrays: Arrays, prefix: str = "") -> Description:
        own = {"t": self.t, "omega": self.omega, "quaternion": self.quaternion}
        own |= {"exact": self._exact} | ({} if self.member is None else {"member": self.member})
        own |= {f"states/{i}": self._states[s.key] for i, s in enumerate(self._problem.slots)}
        arrays |= {prefix + name: array for name, array in own.items()}
        events = [hits._store(arrays, f"events/{i}/") for i, hits in enumerate(self.events)]
        return {"kind": "motion", "method": self.method, "reason": self.reason, "events": events}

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

"""The torque-free body in closed form."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import _native as core
from ..base import _inertia
from ..base._arrays import Array, BoolArray, norm, show
from ..base._public import public
from ..base._running import Report, part_of, thread_count
from ..engine._ensemble import in_parts
from ..model._problem import Problem
from ..motion._solution import Solution

# The columns that the core writes.
_PERIOD, _PRECESSION_PERIOD, _M, _M1, _MODE, _AXIS, _COLUMNS = 0, 1, 2, 3, 4, 5, 8
# Indexed by the core's 0, 1 or −1.
_MODES = np.array(["neither", "short-axis", "long-axis"])

_Parameters = tuple[Array, Array, Array, Array]


@public
class FreeBodySolution(Solution):
    """The motion of a body under no torque.

    In the body, ω circles `axis` once in each `period`. In space, `axis` goes round the angular
    momentum once in each `precession_period`, on average.
    """

    _shown = "mode axis period precession_period energy momentum m m1"

    _title = "the free body"

    @classmethod
    def _applies(cls, problem: Problem) -> BoolArray:
        no_rotor: BoolArray = ~problem.body.rotor_momentum.any(axis=-1)
        return no_rotor & problem.loads.free if problem.terms else no_rotor

    @classmethod
    def _obstacle(cls, problem: Problem) -> str | None:
        if not problem.loads.free:
            return None
        return f"there must be no rotor, but rotor_momentum is {show(problem.body.rotor_momentum)}"

    @property
    def period(self) -> Array | float:
        """The period of ω in the body; infinite where `mode` is ``"neither"``.

        For a steady spin about the longest or shortest axis, it is that of a small wobble.
        """
        return self._constants[..., _PERIOD][()]

    @property
    def rotation_period(self) -> Array | float:
        """`period`, by the name that it has in work on asteroids."""
        return self.period

    @property
    def precession_period(self) -> Array | float:
        """The mean period of `axis` about the angular momentum."""
        return self._constants[..., _PRECESSION_PERIOD][()]

    @property
    def mode(self) -> NDArray[np.str_] | str:
        """``"short-axis"`` if ω circles the axis of largest moment, ``"long-axis"`` for the least.

        It is ``"neither"`` on the separatrix between them, which includes a spin about the middle
        axis or about one of several with equal moments, and rest.
        """
        modes = _MODES[self._constants[..., _MODE].astype(int)]
        return modes if self._problem.shape else str(modes)

    @property
    def axis(self) -> Array:
        """The principal axis that ω circles, on ω's side, in body components; zero at rest."""
        return self._constants[..., _AXIS:]

    @property
    def m(self) -> Array | float:
        """The parameter of the elliptic functions: 0 for a symmetric body or a steady spin."""
        return self._constants[..., _M][()]

    @property
    def m1(self) -> Array | float:
        """1 − `m`, with all its digits. It measures the distance from the separatrix."""
        return self._constants[..., _M1][()]

    @property
    def energy(self) -> Array | float:
        """The kinetic energy."""
        problem = self._problem
        energy = _inertia.kinetic_energy(problem.body.inertia, problem.omega)
        return np.broadcast_to(energy, problem.shape)[()]

    @property
    def momentum(self) -> Array | float:
        """The size of the angular momentum."""
        problem = self._problem
        return np.broadcast_to(norm(problem.body._momentum(problem.omega)), problem.shape)[()]

    def __repr__(self) -> str:
        if self._problem.shape:
            return f"<FreeBodySolution for an ensemble of shape {self._problem.shape}>"
        if self.mode != "neither":
            return (
                f"Free body in {self.mode} mode: rotation period {self.period:.6g}, "
                f"mean precession period {self.precession_period:.6g}"
            )
        if self.m1 == 0:
            return "Free body on the separatrix: ω approaches the middle axis for ever"
        if not self._problem.omega.any():
            return "Free body at rest"
        return f"Free body in steady spin: one turn takes {self.precession_period:.6g}"

    @cached_property
    def _constants(self) -> Array:
        constants = np.empty((self._problem.size, _COLUMNS))
        for members, parameters in self._chunks():
            core.free_body_constants(*parameters, constants[members], thread_count(None))
        constants.flags.writeable = False
        return constants.reshape(*self._problem.shape, _COLUMNS)

    def _fill(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> None:
        size = self._problem.size
        for members, parameters in self._chunks():
            part = part_of(report, members.start / size, members.stop / size)
            core.free_body_states(
                *parameters, elapsed, omega[members], quaternion[members], threads, part
            )

    def _chunks(self) -> Iterator[tuple[slice, _Parameters]]:
        """Runs of members, with each parameter given either once or for every member of the run."""
        problem, size = self._problem, self._problem.size
        whole = _parameters(problem)
        if all(array.size // array.shape[-1] in (1, size) for array in whole):
            yield slice(0, size), whole
            return
        for members, part in in_parts(problem):
            yield slice(members.start, members.stop), _parameters(part)


def _parameters(problem: Problem) -> _Parameters:
    frame = problem.body._frame
    return frame.moments, frame.quaternion, problem.omega, problem.quaternion

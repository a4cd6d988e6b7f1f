"""The states of a body at some times, and what follows from them alone."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from scipy.spatial.transform import Rotation

from ..base import _rotations
from ..base._arrays import Array, BoolArray, IndexArray, dot
from ..base._euler_angles import euler_angles
from ._problem import Problem
from ._result import Result
from ._states import added_energy, added_momentum


class Samples(Result):
    """The part of a `Motion` that knows no solver. Figures take this."""

    # With those that terms keep to themselves. A pickle of release 1.0 has none.
    _states: Mapping[str, Array] = MappingProxyType({})

    def __init__(
        self,
        problem: Problem,
        t: Array,
        omega: Array,
        quaternion: Array,
        member: IndexArray | None = None,
        states: Mapping[str, Array] | None = None,
    ) -> None:
        # On the events of an ensemble, `problem` has one member for each hit.
        self._problem, self.member = problem, member
        self.t, self.omega, self.quaternion = t, omega, quaternion
        if states:
            self._states = states

    @property
    def states(self) -> dict[str, Array]:
        """The further states by name, each shaped like the samples and then like itself."""
        return {name: array for name, array in self._states.items() if not name.startswith("_")}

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
        """The total angular momentum, with rotors, wheels and dampers, in space components."""
        problem = self._sampled
        momentum = problem.body._momentum(self.omega)
        if self._states:
            momentum += added_momentum(problem.slots, self._states)
        return _rotations.to_space(self.quaternion, momentum)

    @property
    def energy(self) -> Array:
        """The kinetic energy, that of wheels and dampers included, plus the potentials.

        Those are the potentials of Gravity, UniformField, CentralField and Potential.
        """
        problem = self._sampled
        energy = problem.energy(self.t, self.omega, self.quaternion)
        return (
            energy + added_energy(problem.slots, self._states, self.omega)
            if self._states
            else energy
        )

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

    def _drift_history(self) -> dict[str, Array]:
        """Each integral's change from the start, at every sample; NaN where it does not count."""
        return {"quaternion_norm": np.sqrt(dot(self.quaternion, self.quaternion)) - 1}

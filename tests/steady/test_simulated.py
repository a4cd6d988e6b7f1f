"""What the analysis predicts is what `simulate` shows."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import steady
from polhode.torques import GravityGradient, UniformField
from steady.support import field, heavy
from support import assert_close

TURN = Rotation.from_rotvec([0.4, -1.1, 0.7])
GYROSTAT = heavy([1, 2, 2.5], [0.3, 0.2, 0.5], [0.1, 0, -0.2], TURN)
TOP = heavy([2, 2, 1], [0, 0, 0.5], turn=TURN)
NUDGE = np.array([0.6, -0.5, 0.7])
PROBLEMS = {
    "gravity": (GYROSTAT, {"rate": 3}, field()),
    "sum": (GYROSTAT, {"rate": -2.5}, field(0.4, [0, 0.2, 0.5, -0.6, 0.3])),
    "slanting field": (GYROSTAT, {"rate": 2}, UniformField([1, -2, 0.5], [0.1, 0.2, 0.1])),
    "slow top": (TOP, {"rate": 1.5}, field()),
    "sleeping top": (TOP, {"rate": 2.5}, field()),
    "free at a rate": (GYROSTAT, {"rate": 2}, None),
    "free with a momentum": (GYROSTAT, {"momentum": 3}, None),
}


@pytest.fixture(params=PROBLEMS)
def problem(request):
    """The rotations, and how far ω strays from one of them after a nudge."""
    body, given, torque = PROBLEMS[request.param]

    def departure(rotation, nudge, t):
        start = rotation.omega + nudge * NUDGE
        motion = ph.simulate(body, start, t, attitude=rotation.attitude, torque=torque)
        return np.linalg.norm(motion.omega - rotation.omega, axis=-1)

    return ph.steady_rotations(body, torque=torque, **given), departure


def test_each_rotation_stays_steady(problem):
    rotations, departure = problem
    for rotation in rotations:
        assert_close(departure(rotation, 0, np.linspace(0, 4, 9)), 0, 1e-12)


def test_a_stable_rotation_stays_near_and_an_unstable_one_leaves_at_its_rate(problem):
    rotations, departure = problem
    for rotation in rotations:
        if rotation.verdict == "stable":
            assert departure(rotation, 1e-6, np.linspace(0, 300, 301)).max() < 3e-5
        elif rotation.verdict == "unstable":
            # Half a period apart, a growing oscillation is at the same phase.
            growth, frequency = rotation.growth_rate, abs(rotation.eigenvalues[0].imag)
            gap = np.pi / frequency if frequency else 1 / growth
            end = 15 / growth
            before, after = departure(rotation, 1e-11, np.array([end - gap, end]))
            assert np.log(after / before) / gap == pytest.approx(growth, rel=1e-3)


def test_equilibria_turn_with_any_circular_orbit():
    body = heavy([1.05, 1.5, 1], turn=TURN)
    position, velocity = TURN.apply([[0, 2, 0], [0, 0, 1]])
    orbit, t = GravityGradient.from_state(position, velocity, 2), np.linspace(0, 6, 4)
    turning = Rotation.from_rotvec(np.outer(t, np.cross(position, velocity) / 4))
    for state in steady.orbit_equilibria(body, orbit):
        motion = ph.simulate(body, state.omega, t, attitude=state.attitude, torque=orbit)
        assert_close(motion.matrix, (turning * state.attitude).as_matrix(), 1e-12)

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from polhode.motion._motion import Motion
from polhode.solving._drift import drift_history
from support import assert_close, reference

T = np.linspace(0, 3, 7)
RAMP = np.polynomial.Polynomial([0, 1])
OMEGA = [0.4, -0.7, 1.1]
TILTED = Rotation.from_euler("ZXZ", [0.3, 0.8, -0.5])
LOPSIDED = ph.Body([1, 2, 2.5], mass=1, center_of_mass=[0.1, 0.2, 0.3])
GYROSTAT = ph.Body([1, 2, 2.5], mass=1, center_of_mass=[0.1, 0, 0], rotor_momentum=[0.3, -0.2, 0.4])
TOP = ph.Body([2, 2, 1.5], mass=1, center_of_mass=[0, 0, 0.3], rotor_momentum=[0, 0, 0.2])
SPHERE = ph.Body([2, 2, 2])
GRAVITY = torques.Gravity(1)
ORBIT = torques.GravityGradient(0.7)
INCLINED = torques.GravityGradient.from_state([2, 1, 2], np.array([1, 2, -2]) / 3, 3)
SIDEWAYS = torques.UniformField([1, 2, 0.5], [0.3, 0.1, -0.2])
TILT = torques.Potential([3, 0.2, 0.5, -0.3])
FREE = "energy momentum_space momentum_squared"

SETTINGS = [
    (LOPSIDED, None, "euler", FREE),
    (LOPSIDED, GRAVITY.scaled(0) + torques.Damping(0), "euler", FREE),
    (SPHERE, ORBIT + torques.CentralField(1), "euler", FREE),
    (TOP, None, "zhukovsky_volterra", FREE + " spin"),
    (LOPSIDED, SIDEWAYS, "general", "energy vertical_momentum"),
    (LOPSIDED, SIDEWAYS + GRAVITY, "general", "energy"),
    (LOPSIDED, SIDEWAYS + torques.CentralField(1), "general", "energy"),
    (LOPSIDED, TILT, "general", "energy vertical_momentum"),
    (SPHERE, SIDEWAYS, "lagrange", "energy vertical_momentum spin"),
    (SPHERE, TILT, "lagrange", "energy vertical_momentum spin"),
    (TOP, GRAVITY + TILT + torques.CentralField(2), "lagrange", "energy vertical_momentum spin"),
    (ph.Body([1.5, 2, 2]), TILT, "general", "energy vertical_momentum"),
    (TOP, torques.UniformField([1, 0, 0], [0, 0, 1]) + TILT, "general", "energy spin"),
    (TOP, GRAVITY.scaled(RAMP), "general", "vertical_momentum spin"),
    (TOP, TILT.scaled(np.cos), "general", "vertical_momentum spin"),
    (TOP, GRAVITY + torques.Damping(0.1), "general", ""),
    (TOP, torques.Constant([0, 0, 1]), "general", ""),
    (TOP, lambda t, omega, quaternion: -omega, "general", ""),
    (GYROSTAT, torques.Orthogonal(0.1), "orthogonal_torque", "energy momentum_squared"),
    (
        TOP,
        torques.Orthogonal(0.1).scaled(RAMP),
        "orthogonal_torque",
        "energy momentum_squared spin",
    ),
    (GYROSTAT, torques.Orthogonal(0.01) + GRAVITY, "general", "energy"),
    (GYROSTAT, ORBIT, "general", "jacobi"),
    (GYROSTAT, ORBIT.scaled(0.5) + GRAVITY + TILT, "general", "jacobi"),
    (GYROSTAT, INCLINED, "general", "jacobi"),
    (GYROSTAT, INCLINED + GRAVITY, "general", ""),
    (GYROSTAT, ORBIT.scaled(RAMP), "general", ""),
    (TOP, ORBIT, "general", "jacobi spin"),
    (TOP, torques.GravityGradient(0.7, 0.1), "general", "spin"),
]


@pytest.mark.parametrize(("body", "torque", "name", "integrals"), SETTINGS)
def test_what_is_reported_is_conserved(body, torque, name, integrals):
    motion = ph.simulate(body, OMEGA, T, attitude=TILTED, torque=torque, t0=0.5, method="gauss")
    assert (motion.case.name, motion.case.integrals) == (name, tuple(integrals.split()))
    assert list(motion.drift()) == ["quaternion_norm", *integrals.split()]
    assert max(motion.drift().values()) < 1e-13


@pytest.mark.parametrize(("mass", "rate"), [(1, 1), (1e-47, 1e12), (1e37, 1e-9)])
def test_an_ensemble_counts_each_integral_for_the_members_that_have_it(mass, rate):
    cases = reference("steady")["classical_cases"]

    def column(key, default=None):
        return np.array([case.get(key, default) for case in cases])

    rotor = mass * rate * column("rotor_momentum", [0, 0, 0])
    field = torques.UniformField([0, 0, -mass * rate**2], column("weight_moment"))
    motion = ph.simulate(
        ph.Body(mass * column("inertia"), rotor_momentum=rotor),
        rate * column("omega"),
        T[1:].reshape(2, 3) / rate,
        attitude=column("quaternion"),
        torque=field + torques.CentralField(rate**2 * column("central_field", 0)),
        method="gauss",
    )
    assert motion.case.name.tolist() == column("expected").tolist()
    assert max(motion.drift().values()) < 1e-12
    for name, history in drift_history(motion).items():
        assert history.shape == (15, 2, 3)
        counted = [name in member.drift() for member in motion]
        assert np.isfinite(history).all(axis=(1, 2)).tolist() == counted


def with_states(motion, omega, quaternion):
    return Motion(motion._problem, motion.t, omega, quaternion, exact=False, reason="")


def test_drift_is_relative_and_measured_from_the_start_not_from_the_first_sample():
    motion = ph.simulate(LOPSIDED, OMEGA, T[1:])
    slow = with_states(motion, 0.999 * motion.omega, motion.quaternion)
    squared = 1 - 0.999**2
    assert_close(list(slow.drift().values()), [0, squared, 1e-3, squared], 1e-14)
    assert_close(drift_history(slow)["energy"], -squared, 1e-14)
    long = with_states(motion, motion.omega, 1.01 * motion.quaternion)
    assert_close(long.drift()["quaternion_norm"], 0.01, 1e-14)


def test_unreached_samples_are_left_out():
    motion = ph.simulate(TOP, OMEGA, T, attitude=TILTED, torque=GRAVITY.scaled(RAMP))
    lost = np.where(T > 1, np.nan, 1)[:, None]
    cut = with_states(motion, lost * motion.omega, lost * motion.quaternion)
    assert all(value < 1e-14 for value in cut.drift().values())
    assert np.isnan(drift_history(cut)["spin"]).tolist() == (T > 1).tolist()
    none = with_states(motion, np.nan * motion.omega, np.nan * motion.quaternion)
    assert set(none.drift().values()) == {0}


@pytest.mark.parametrize("t", [[], 2.0, [[1.0]]])
@pytest.mark.parametrize("omega", [OMEGA, [0, 0, 0], np.ones((2, 3)), np.ones((0, 3))])
@pytest.mark.parametrize("torque", [None, GRAVITY, ORBIT, GRAVITY.scaled(RAMP)])
def test_any_shape_and_a_start_from_rest(t, omega, torque):
    motion = ph.simulate(TOP, omega, t, attitude=TILTED, torque=torque)
    assert all(value < 1e-13 for value in motion.drift().values())
    assert {h.shape for h in drift_history(motion).values()} == {motion.omega.shape[:-1]}


def test_the_hits_of_an_event_have_a_drift():
    motion = ph.simulate(
        LOPSIDED, [OMEGA, [1, 0.2, 0.3]], 20, torque=ORBIT, events=[lambda t, omega, q: omega[1]]
    )
    (hits,) = motion.events
    assert hits.t.size > 2
    assert hits.drift()["jacobi"] < 1e-12


def test_members_without_damping_keep_their_integrals():
    damping = torques.Damping(np.array([0, 0.1])[:, None, None] * np.eye(3))
    motion = ph.simulate(LOPSIDED, OMEGA, T, torque=damping)
    assert motion.case.name.tolist() == ["euler", "general"]
    assert motion.drift()["energy"] < 1e-14
    assert list(motion[1].drift()) == ["quaternion_norm"]

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import steady
from steady.support import field, heavy
from support import assert_close, integrate_directly

TURN = Rotation.from_rotvec([0.4, -1.1, 0.7])
TOP = heavy([2, 2, 1], [0, 0, 0.5])
GRIOLI = heavy([3, 2.5, 1], [0.2, 0, 0.2 * np.sqrt(3)], turn=TURN)


def assert_precesses(body, precession, central=0.0, polynomial=(0.0,)):
    slope = np.polynomial.Polynomial(polynomial).deriv()

    def torque(t, omega, matrix):
        gradient = body.center_of_mass + central * body.inertia @ matrix[2]
        return np.cross(matrix[2], gradient + np.array([0, 0, slope(matrix[2, 2])]))

    t, start = np.linspace(0, 2, 5), precession.attitude
    _, matrix = integrate_directly(
        body.inertia, precession.omega, t, attitude=start, rotor=body.rotor_momentum, torque=torque
    )
    around = Rotation.from_rotvec(np.outer(precession.precession_rate * t, precession.axis_space))
    spin = Rotation.from_rotvec(np.outer(precession.spin_rate * t, precession.axis_body))
    assert_close(matrix, (around * start * spin).as_matrix(), 1e-10)
    cosine = start.apply(precession.axis_body) @ precession.axis_space
    assert_close(cosine, np.cos(precession.tilt), 1e-14)


@pytest.mark.parametrize(("tilt", "spin"), [(0.5, 4), (2.4, -1), (2.0, 0)])
@pytest.mark.parametrize(("turn", "polynomial"), [(TURN, (0,)), (None, (0, 0.1, 0.3, -0.2))])
def test_slow_and_fast_precession(tilt, spin, turn, polynomial):
    body = heavy([2, 2, 1], [0, 0, 0.5], [0, 0, 0.3], turn)
    slow, fast = steady.regular_precessions(
        body, tilt=tilt, spin=spin, torque=field(0.2, polynomial)
    )
    assert (slow.kind, fast.kind) == ("slow", "fast")
    assert abs(slow.precession_rate) < abs(fast.precession_rate)
    for precession in (slow, fast):
        assert_close(precession.omega @ precession.axis_body, spin, 1e-14)
        assert_precesses(body, precession, 0.2, polynomial)


@pytest.mark.parametrize(
    ("tilt", "spin", "rates"),
    [
        (0.5, 1, []),
        (np.pi / 2, 4, [0.125]),
        (np.pi / 2, 0, []),
        (np.pi / 3, np.sqrt(2), [np.sqrt(0.5)]),
        (np.pi / 3, 1e9, [0.5e-9, 1e9]),
    ],
)
def test_limiting_cases(tilt, spin, rates):
    found = steady.regular_precessions(TOP, tilt=tilt, spin=spin, torque=field())
    assert [p.precession_rate for p in found] == pytest.approx(rates, rel=1e-14, abs=0)
    assert str(found).endswith(": none") == (not rates)


def test_griolis_precession():
    found = pickle.loads(pickle.dumps(steady.grioli_precessions(GRIOLI, torque=field())))
    assert [np.sign(p.spin_rate) for p in found] == [1, -1]
    for precession in found:
        assert_precesses(GRIOLI, precession)
        assert precession.axis_space[2] < 0.99
        case = ph.classify(GRIOLI, precession.omega, attitude=precession.attitude, torque=field())
        assert case.name == "grioli"


def test_bad_input():
    with pytest.raises(ph.InputError, match="tilt must be from 0 to π, in radians, but is 30"):
        steady.regular_precessions(TOP, tilt=30, spin=1)
    with pytest.raises(ph.InputError, match="body must be a symmetric top"):
        steady.regular_precessions(GRIOLI, tilt=1, spin=1, torque=field())
    with pytest.raises(ph.InputError, match="meet Grioli's condition"):
        steady.grioli_precessions(heavy([3, 2.5, 1], [1, 0, 1]), torque=field())
    with pytest.raises(ph.InputError, match="torque must be that of uniform gravity"):
        steady.grioli_precessions(GRIOLI, torque=field(central=1))

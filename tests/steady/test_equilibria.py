import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import steady
from polhode.torques import CentralField, Damping, Gravity, UniformField
from steady.support import heavy
from support import assert_close, moments, rotations, turned, vectors

INERTIA = [1.2, 1.7, 2.3]
FIELDS = np.array([[0, 0, -1], [1, 0, 0], [0, 0.5, 0.5]])
MOMENTS = np.array([[0.1, 0.2, 0.3], [0.4, 0, -0.1], [0, 0.3, 0]])
TURN, OTHER_TURN = Rotation.from_rotvec([[0.4, -1.1, 0.7], [1.3, 0.2, -0.5]])


def torque_of(fields, moments):
    return [UniformField(*pair) for pair in zip(fields, moments, strict=True)]


def assert_true_to_the_equations(body, fields, moments, rest, tolerance=1e-12):
    """No torque acts, and the eigenvalues are those of the Jacobian."""
    pulls = fields @ rest.attitude.as_matrix()
    assert_close(np.cross(moments, pulls).sum(axis=0), 0, 1e-14)
    assert_close(rest.potential, -np.sum(moments * pulls), 1e-14)
    by_turn = [np.cross(moments, np.cross(pulls, axis)).sum(axis=0) for axis in np.eye(3)]
    by_rate = np.cross(body.rotor_momentum, np.eye(3))
    lower = np.linalg.solve(body.inertia, np.vstack([by_turn, by_rate]).T)
    jacobian = np.vstack([np.eye(3, 6, 3), lower])
    assert_close(np.poly(rest.eigenvalues), np.poly(jacobian), tolerance)


def test_reference_values():
    found = steady.equilibria(ph.Body(INERTIA), torque_of(FIELDS, MOMENTS))
    expected = [
        [-0.585411067, 0.114174584, 0.145976212, 0.427923660],
        [-0.242739017, -0.140863764, 0.055206358, 0.250841924],
        [-0.052537953, -0.118858571, -0.055099356, 0.384767657],
        [0.880688036, -0.430074238, -0.389610128, -0.244384341],
    ]
    ours = [[e.potential, *np.sort(-(e.eigenvalues[::2] ** 2).real)] for e in found]
    assert_close(ours, expected, 1e-9)
    assert [(e.verdict, e.family) for e in found] == [("stable", None)] + [("unstable", None)] * 3
    assert_close(found[0].frequencies ** 2, expected[0][1:], 1e-9)
    assert np.isnan(found[1].frequencies).tolist() == [False, False, True]
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


@given(moments(), vectors(), rotations(), st.integers(0, 99), st.integers(1, 4))
def test_any_body_in_any_number_of_fields(principal, rotor, turn, seed, count):
    fields, moments = np.random.default_rng(seed).uniform(-1, 1, (2, count, 3))
    body = ph.Body(turned(principal, turn), rotor_momentum=rotor)
    found = steady.equilibria(body, torque_of(fields, moments))
    assert len(found) == (2 if count == 1 else 4)
    assert np.all(np.diff([e.potential for e in found]) > 0)
    for rest in found:
        size = max(1, np.abs(rest.eigenvalues).max()) ** 6
        assert_true_to_the_equations(body, fields, moments, rest, 1e-11 * size)


@pytest.mark.parametrize(("moment", "rate"), [(1, 1), (1e-47, 1e12), (1e37, 1e-9)])
def test_axes_and_units_change_nothing(moment, rate):
    rotor = np.array([0.3, 2.0, -1.0])
    plain = steady.equilibria(ph.Body(INERTIA, rotor_momentum=rotor), torque_of(FIELDS, MOMENTS))
    body = ph.Body(moment * turned(INERTIA, TURN), rotor_momentum=moment * rate * TURN.apply(rotor))
    torque = torque_of(rate**2 * OTHER_TURN.apply(FIELDS), moment * TURN.apply(MOMENTS))
    for before, after in zip(plain, steady.equilibria(body, torque), strict=True):
        assert before.verdict == after.verdict
        assert_close(np.poly(after.eigenvalues / rate), np.poly(before.eigenvalues), 1e-12)
        assert (OTHER_TURN * before.attitude).approx_equal(after.attitude * TURN, atol=1e-12)


@pytest.mark.parametrize(
    ("strengths", "kinds"),
    [
        ((0, 0, 0), ["sphere"]),
        ((2, 0, 0), ["circle", "circle"]),
        ((2, 1, 1), [None, None, "circle"]),
        ((2, 1, -1), ["circle", None, None]),
        ((2, 2, 1), [None, "circle", None]),
        ((1, 1, 0), [None, "circle", None]),
        ((1, 1, 1), [None, "surface"]),
        ((1, 1, -1), ["surface", None]),
    ],
)
@pytest.mark.parametrize("rotor", [(0, 0, 0), (3, -1, 2)])
def test_families(strengths, kinds, rotor):
    fields, moments = OTHER_TURN.as_matrix(), np.diag(strengths) @ TURN.as_matrix()
    body = ph.Body(INERTIA, rotor_momentum=rotor)
    found = steady.equilibria(body, torque_of(fields, moments))
    assert [e.family and e.family.kind for e in found] == kinds
    assert found[0].verdict == "stable"
    for rest in found:
        assert_true_to_the_equations(body, fields, moments, rest, 1e-10)
        if rest.family:
            axis = {
                "circle": lambda axis: axis,
                "surface": lambda axis: np.cross(axis, [0.3, 1, -2]),
                "sphere": lambda axis: np.ones(3),
            }[rest.family.kind](rest.family.axis)
            other = rest.attitude * Rotation.from_rotvec(0.7 * axis)
            assert_close(np.cross(moments, fields @ other.as_matrix()).sum(axis=0), 0, 1e-14)
            assert rest.family.kind in repr(rest)


@pytest.mark.parametrize(("rotor", "verdict"), [(1.99, "unstable"), (2.01, "linearly stable")])
def test_a_rotor_holds_a_pendulum_upright_as_a_spin_would(rotor, verdict):
    body = heavy([2, 2, 1], [0, 0, 0.5], [0, 0, rotor])  # the limit is k² = 4A mgl
    hanging, upright = steady.equilibria(body, Gravity(1))
    assert (hanging.verdict, upright.verdict) == ("stable", verdict)
    assert_close(upright.attitude.apply([0, 0, 1]), [0, 0, 1], 1e-15)
    assert_close(upright.growth_rate, np.sqrt(max(4 - rotor**2, 0)) / 4, 1e-12)


def test_verdicts_foretell_a_disturbed_run():
    body, torque = ph.Body(INERTIA, rotor_momentum=[4, 0, 0]), torque_of(FIELDS, MOMENTS)
    found = steady.equilibria(body, torque)
    assert [e.verdict for e in found] == ["stable", "unstable", "linearly stable", "unstable"]
    for rest in found:
        t = np.linspace(0, 300, 61)
        motion = ph.simulate(body, rest.omega + 1e-7, t, attitude=rest.attitude, torque=torque)
        departure = (rest.attitude.inv() * motion.attitude).magnitude().max()
        assert (departure > 1e-3) == (rest.verdict == "unstable")


@pytest.mark.parametrize(
    ("body", "torque", "message"),
    [
        (ph.Body(INERTIA), Damping(1), "but it includes Damping"),
        (ph.Body(INERTIA), CentralField(1), r"steady_rotations\(rate=0\)"),
        (ph.Body(INERTIA), UniformField([1, 0, 0], [0, 1, 0]).scaled(np.sin), "constant in time"),
        (ph.Body(INERTIA), UniformField(FIELDS, MOMENTS), "is an ensemble of shape"),
        (ph.Body(INERTIA), Gravity(), "needs the body's mass"),
    ],
)
def test_bad_input(body, torque, message):
    with pytest.raises(ph.InputError, match=message):
        steady.equilibria(body, torque)

import pickle

import numpy as np
import pytest

import polhode as ph
from polhode import steady
from polhode.torques import Potential
from steady.support import field, heavy
from support import assert_close, case_name, integrate_directly, reference


def symmetric_but_for(product):
    return ph.Body.from_products([2, 2, 1.5], [product, 0, 0])


@pytest.mark.parametrize("case", reference("steady")["hessians"], ids=case_name)
def test_reference_hessians(case):
    torque = Potential([0, 0.3, -case["force_function_second_derivative"] / 2])
    body, expected = ph.Body(case["inertia"]), case["expected"]
    bundle = steady.routh_lyapunov(body, case["multipliers"], torque=torque, size=case["size"])
    assert_close(bundle.hessian, expected["matrix"], 0)
    assert bundle.determinant == pytest.approx(expected["determinant"], rel=1e-14, abs=0)
    assert bundle.rank == expected["rank"]
    assert bundle.case == (case["name"].split()[1].rstrip(",") if case["size"] == 5 else None)
    assert repr(pickle.loads(pickle.dumps(bundle))) == repr(bundle)


@pytest.mark.parametrize(("moment", "time"), [(1, 1), (1e-47, 1e12), (1e37, 1e-9)])
def test_the_rank_tells_a_circle_from_a_point_in_any_units(moment, time):
    top = heavy(moment * np.array([2, 2, 1]), [0, 0, 0.5 * moment * time**2])
    found = ph.steady_rotations(top, rate=time, torque=field())
    assert [r.bundle().rank for r in found] == [4, 6, 6]


def test_the_bundle_is_stationary_on_a_rotation_with_the_hessian_that_it_reports():
    body, torque = heavy([1, 2, 2.5], [0.3, 0.2, 0.5], [0.1, 0, 0.2]), field(0.4, [0, 0, 1, 2])
    for rotation in ph.steady_rotations(body, rate=2, torque=torque):
        bundle, state = rotation.bundle(), np.concatenate([rotation.omega, rotation.vertical])
        steps = 1e-4 * np.random.default_rng(0).normal(size=(30, 6))
        rise = bundle(*np.hsplit(state + steps, 2)) - bundle(rotation.omega, rotation.vertical)
        assert_close(rise, np.sum(steps @ bundle.hessian * steps, axis=1) / 2, 1e-10)


def follow(body, omega, attitude, slope):
    def torque(t, omega, matrix):
        return np.cross(matrix[2], [0, 0, slope(matrix[2, 2])])

    t = np.linspace(0, 3, 7)
    omega, matrix = integrate_directly(body.inertia, omega, t, attitude=attitude, torque=torque)
    return omega, matrix[:, 2]


def test_the_integrals_are_conserved():
    body, potential = symmetric_but_for(0.3), np.polynomial.Polynomial([0, 0.3, 0.5, -0.4])
    bundle = steady.routh_lyapunov(body, (1, 2, 3), torque=Potential(potential), vertical=(0, 0, 1))
    values = bundle.integrals(*follow(body, [0.5, -1, 2], None, potential.deriv()))
    assert_close(np.ptp(values, axis=0), 0, 1e-10)


@pytest.mark.parametrize(
    ("product", "multipliers", "spin", "case", "words", "height", "exact"),
    [
        (0.3, (1, 1, -0.2), 1.0, "1", "held vertical", 1, True),
        (0.3, (1, 1, 1), 0.2, "2b", "held vertical", None, True),
        (0.0, (1, 1, -2), 1.0, "2a", "regular precession", 0.4, True),
        (0.0, (2, 2, -4), 1.0, "2a", "regular precession", 0.4, True),
        (0.3, (1, 1, -1.7), 1.0, "2a", "principal plane", 1.2 / 2.7, False),
        (0.3, (1, 1, -1.7), -0.25, "2a", "principal plane", -0.25, True),
        (0.3, (1, 0, 0), 1.0, "2a", "torque vanishes", -0.3, True),
    ],
)
def test_the_motions_of_each_case(product, multipliers, spin, case, words, height, exact):
    body, potential = symmetric_but_for(product), np.polynomial.Polynomial([0, 0.3, 0.5])
    bundle = steady.routh_lyapunov(body, multipliers, torque=Potential(potential), size=5)
    assert bundle.case == case
    assert words in bundle.description
    motions = bundle.motions(spin)
    assert_close([m.vertical[2] for m in motions], [1, -1] if height is None else [height], 1e-14)
    for motion in motions:
        omega, vertical = follow(body, motion.omega, motion.attitude, potential.deriv())
        assert motion.exact == exact == (np.ptp(vertical[:, 2]) + np.ptp(omega[:, 2]) < 1e-9)


def test_in_case_2c_a_quadratic_potential_allows_every_tilt_or_none():
    torque = Potential([0, 1.5, -1])
    bundle = steady.routh_lyapunov(
        symmetric_but_for(0), (1, 1, -2), torque=torque, size=5, vertical=(0, 3, 4)
    )
    (motion,) = bundle.motions(1)
    assert (bundle.case, motion.any_tilt, bundle.motions(1.1)) == ("2c", True, [])
    _, vertical = follow(symmetric_but_for(0), motion.omega, motion.attitude, lambda z: 1.5 - 2 * z)
    assert_close(vertical[:, 2], 0.8, 1e-10)


@pytest.mark.parametrize(
    ("multipliers", "arguments", "message"),
    [
        ((0, 1, 1), {}, r"multipliers\[0\] must not be 0"),
        ((1, 1), {}, r"multipliers must have shape \(3,\)"),
        ((1, 1, 1), {"size": 4}, "size must be 6 or 5, but is 4"),
        ((1, 1, 1), {"size": 5, "torque": field()}, "must be a principal axis"),
        ((1, 1, 1), {"torque": Potential([0, 0, 0, 1])}, "vertical is needed"),
        ((1, 1, 1), {"vertical": (0, 0, 0)}, "vertical must be a direction"),
        ((1, 1, 1), {}, "motions needs a bundle of size 5"),
    ],
)
def test_bad_input(multipliers, arguments, message):
    with pytest.raises(ph.InputError, match=message):
        steady.routh_lyapunov(heavy([1, 2, 2.5], [1, 0, 0]), multipliers, **arguments).motions(1)

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from polhode.model._problem import Problem
from polhode.motion._motion import Motion
from support import case_name, integrate_directly, reference, rotations, turned

CASES = reference("steady")["classical_cases"]
UP = np.array([0.0, 0.0, 1.0])
RAMP = np.polynomial.Polynomial([0, 1])
OMEGA = [0.4, -0.7, 1.1]
TILTED = Rotation.from_euler("ZXZ", [0.3, 0.8, -0.5])
HEAVY = {"energy", "vertical_momentum"}
INTEGRALS = {
    "euler": {"energy", "momentum_space", "momentum_squared"},
    "zhukovsky_volterra": {"energy", "momentum_space", "momentum_squared"},
    "lagrange": HEAVY | {"spin"},
    "general": HEAVY,
}


def parts(case):
    return (
        np.array(case["inertia"]),
        np.array(case["weight_moment"]),
        np.array(case.get("rotor_momentum", [0.0, 0, 0])),
        case.get("central_field", 0.0),
        np.array(case["omega"]),
        Rotation.from_quat(case["quaternion"]),
    )


def arguments(case, axes=None, space=None, mass=1.0, rate=1.0):
    """A reference case in other body axes, space axes and units."""
    inertia, weight, rotor, central, omega, attitude = parts(case)
    axes = Rotation.identity() if axes is None else axes
    space = Rotation.identity() if space is None or central else space
    field = torques.UniformField(space.apply(-UP), mass * rate**2 * axes.apply(weight))
    return {
        "body": ph.Body(
            mass * turned(inertia, axes), rotor_momentum=mass * rate * axes.apply(rotor)
        ),
        "omega": rate * axes.apply(omega),
        "attitude": space * attitude * axes.inv(),
        "torque": field + torques.CentralField(central * rate**2),
    }


def as_motion(problem, t, omega, matrix):
    quaternion = Rotation.from_matrix(matrix).as_quat()
    return Motion(Problem.build(**problem), t, omega, quaternion, exact=False, reason="")


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_reference_cases_keep_their_integrals_under_direct_integration(case):
    found = ph.classify(**arguments(case))
    assert found.name == case["expected"]
    assert set(found.integrals) == INTEGRALS.get(found.name, HEAVY | {found.name})

    inertia, weight, rotor, central, omega, attitude = parts(case)
    t = np.linspace(0, 2, 5)
    omega, matrix = integrate_directly(
        inertia,
        omega,
        t,
        attitude=attitude,
        rotor=rotor,
        torque=lambda t, w, r: np.cross(r[2], weight + central * inertia @ r[2]),
    )
    drift = as_motion(arguments(case), t, omega, matrix).drift()
    assert tuple(drift) == ("quaternion_norm", *found.integrals)
    assert max(drift.values()) < 1e-11

    # A wrong motion shows in every integral.
    spoilt = as_motion(arguments(case), t, 1.001 * omega + 1e-3, matrix).drift()
    assert all(1e-6 < spoilt[name] < 1e-1 for name in found.integrals)


@given(
    st.sampled_from(CASES),
    rotations(),
    rotations(),
    st.sampled_from([1e-47, 1.0, 1e37]),
    st.sampled_from([1e-9, 1.0, -1.0, 1e12]),
)
def test_axes_units_and_the_direction_of_time_change_nothing(case, axes, space, mass, rate):
    plain = ph.classify(**arguments(case))
    changed = ph.classify(**arguments(case, axes, space, mass, rate))
    assert (changed.name, changed.integrals) == (plain.name, plain.integrals)


def reference_ensemble():
    *columns, attitude = zip(*map(parts, CASES), strict=True)
    inertia, weight, rotor, central, omega = map(np.array, columns)
    return {
        "body": ph.Body(inertia, rotor_momentum=rotor),
        "omega": omega,
        "attitude": Rotation.concatenate(attitude),
        "torque": torques.UniformField(-UP, weight) + torques.CentralField(central),
    }


def test_an_ensemble_is_named_member_by_member():
    found = ph.classify(**reference_ensemble())
    assert found.name.tolist() == [case["expected"] for case in CASES]
    assert "6 general" in found.description
    assert "ensemble of shape (15,)" in repr(found)
    assert ph.classify(ph.Body([1, 2, 2.5]), np.ones((2, 4, 3))).name.shape == (2, 4)
    assert ph.classify(ph.Body([1, 2, 2.5]), np.ones((0, 3))).name.shape == (0,)


@pytest.mark.parametrize(
    ("moments", "omega", "words"),
    [
        ([30, 27.75, 3.75], [0.01, 1, 0.01], "flips over again and again"),
        ([1, 2, 2.5], [1e-7, 1, 1e-7], "flips over again and again"),
        ([1, 2, 2.5], [0, 1, 0], "middle axis, which is unstable"),
        ([1, 2, 2.5], [0, 0, 1], "largest moment, which is stable"),
        ([1, 2, 2.5], [-1, 0, 0], "smallest moment, which is stable"),
        ([1, 2, 2.5], [1, 0.2, 0.1], "circles the axis of the smallest"),
        ([1, 2, 2.5], [0.1, 0.2, 1], "circles the axis of the largest"),
        ([3, 4, 6], [2, 1, 1], "separatrix"),
        ([1, 2, 2.5], [0, 0, 0], "at rest"),
        ([2, 2, 2], [1, 2, 3], "spins steadily"),
    ],
)
def test_a_free_body_is_described(moments, omega, words):
    body = ph.Body(turned(moments, TILTED))
    assert words in ph.classify(body, TILTED.apply(omega)).description


def test_the_tilted_bar_precesses_regularly():
    bar = ph.Body(turned([50, 50, 2], Rotation.from_euler("y", 30, degrees=True)))
    about_x, about_y, about_z = (ph.classify(bar, omega).description for omega in np.eye(3))
    assert "precesses regularly" in about_x
    assert "precession rate 0.8663 and spin rate 0.48." in about_x
    assert "spins steadily" in about_y
    assert "precession rate 0.5012 and spin rate 0.8314." in about_z


def test_a_case_prints_and_pickles():
    top = ph.Body([2, 2, 1], mass=1, center_of_mass=[0, 0, 1])
    case = pickle.loads(pickle.dumps(ph.classify(top, [0, 0, 5], torque=torques.Gravity())))
    assert type(case.name) is str
    assert repr(case).startswith("Case: lagrange\nA symmetric top")
    assert repr(case).endswith("along the vertical.\nConserved: energy, vertical_momentum, spin")


@pytest.mark.parametrize("omega", [OMEGA, [OMEGA, UP]])
def test_the_description_points_out_gravity_that_is_idle(omega):
    def words(g, **placement):
        body = ph.Body.box([1, 2, 3], **placement)
        return ph.classify(body, omega, torque=torques.Gravity(g)).description

    assert "Gravity exerts no torque, since the centre of mass is at the pivot" in words(9.8)
    assert "Gravity" not in words(9.8, pivot=-UP)

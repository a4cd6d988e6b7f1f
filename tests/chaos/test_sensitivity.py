"""Transition matrices and derivatives against reference values, identities and differences."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

import polhode as ph
from chaos.cases import (
    CASES,
    OMEGA,
    assert_near,
    body_and_torque,
    by_differences,
    transition_by_differences,
)
from polhode import torques
from support import assert_close, case_name, moments, rotations, turned, vectors


@pytest.mark.parametrize("copies", [(), (9,)])
@pytest.mark.parametrize("case", [c for c in CASES.values() if "t" in c], ids=case_name)
def test_reference_case(case, copies, simd_level):
    body, terms = body_and_torque(case)
    places = [
        ((terms[path[1]], path[2]), path[3:]) if path[0] == "torques" else (path[0], path[1:])
        for path in case["parameters"]
    ]
    times = case["t"][: 2 if copies else None]
    result = ph.sensitivity(
        body,
        np.broadcast_to(case["omega"], (*copies, 3)),
        times,
        attitude=case["quaternion"],
        torque=terms,
        parameters=[key for key, _ in places],
    )
    expected = {name: np.array(values)[: len(times)] for name, values in case["expected"].items()}
    assert_near(result.motion.omega, expected["omega"], 1e-10, -1)
    assert_near(result.transition, expected["transition"], 1e-10)
    for number, (key, index) in enumerate(places):
        index = index * 2 if key == "inertia" and len(index) == 1 else index
        assert_near(
            result.derivatives[key][..., *index], expected["derivatives"][:, number], 1e-10, -1
        )


def assert_identity(left, right, tolerance=1e-10):
    assert_close(left, right, tolerance * max(1, np.abs(right).max()))


def skew(v):
    return np.cross(np.eye(3), v)


@given(moments(), rotations(), vectors(), rotations(), vectors(1), vectors(1), st.floats(-6, 6))
def test_identities_under_potentials(principal, axes, omega, attitude, weight, rotor, t):
    body = ph.Body(turned(principal, axes), rotor_momentum=rotor)
    terms = [torques.UniformField([0, 0, -1], weight), torques.CentralField(0.4)]
    result = ph.sensitivity(body, omega, [0, t], attitude=attitude, torque=terms)
    phi, motion, tensor = result.transition[1], result.motion, body.inertia
    w, gamma, torque = motion.omega, motion.matrix[:, 2], sum(motion.torques().values())
    momentum = w @ tensor + rotor
    size = np.abs(phi).max()

    forms = [np.block([[0 * tensor, -tensor], [tensor, -skew(g)]]) for g in momentum]
    assert_identity(phi.T @ forms[1] @ phi, forms[0], 1e-12 * size**2)
    flow = np.hstack([np.linalg.solve(tensor, (torque + np.cross(momentum, w)).T).T, w])
    for direction in flow, np.hstack([0 * gamma, gamma]):
        assert_identity(phi @ direction[0], direction[1], 1e-11 * size)
    energy = np.hstack([w @ tensor, -torque])
    for gradient in energy, np.hstack([gamma @ tensor, np.cross(momentum, gamma)]):
        assert_identity(gradient[1] @ phi, gradient[0], 1e-11 * size)


@given(moments(), vectors(), st.tuples(*[vectors(0.1)] * 3), st.floats(0, 3))
def test_volume_shrinks_by_the_trace(principal, omega, damping, t):
    terms = [torques.Damping(damping), torques.GravityGradient(0.7, 0.3)]
    phi = ph.sensitivity(ph.Body(principal), omega, t, torque=terms).transition
    expected = np.exp(-t * np.sum(np.diag(np.array(damping)) / principal))
    assert np.linalg.det(phi) == pytest.approx(expected, rel=1e-9)


@given(moments(), vectors(), rotations(), st.floats(-8, 8), st.floats(-30, 30))
def test_axes_units_and_reversed_time_change_nothing(principal, omega, axes, log_rate, log_mass):
    def run(rotation, rate, mass, omega, t, **start):
        body = ph.Body(mass * turned(principal, rotation))
        field = torques.UniformField([0.3, 0, -1], rotation.apply([0.1, 0.2, 0.3]) * mass * rate**2)
        start.setdefault("attitude", rotation.inv())
        return ph.sensitivity(body, rate * rotation.apply(omega), t / rate, torque=field, **start)

    plain, rate = run(Rotation.identity(), 1, 1, omega, 3), 10**log_rate
    change = np.kron(np.diag([rate, 1]), axes.as_matrix())
    other = run(axes, rate, 10**log_mass, omega, 3).transition
    assert_near(
        np.kron(np.diag([1 / rate, 1]), axes.as_matrix().T) @ other @ change,
        plain.transition,
        1e-11,
    )
    end = plain.motion
    back = run(Rotation.identity(), 1, 1, end.omega, 0, t0=3, attitude=end.quaternion)
    assert_identity(back.transition @ plain.transition, np.eye(6), 1e-9)


def test_an_equilibrium_sets_its_own_steps():
    body = ph.Body([1, 2, 2.5], mass=1, center_of_mass=[0, 0, -0.5])
    phi = ph.sensitivity(body, [0, 0, 0], 300, torque=torques.Gravity(8)).transition
    slopes = np.block([[np.zeros((3, 3)), -np.diag([4, 2, 0])], [np.eye(3), np.zeros((3, 3))]])
    assert_close(phi, expm(300 * slopes), 1e-10)


def test_a_stiff_problem():
    body, damping = ph.Body([1.2, 1.7, 2.3]), lambda d: torques.Damping([d, 0, 0])
    term = damping(1e5)
    result = ph.sensitivity(body, OMEGA, 10, torque=term, parameters=[(term, "coefficients")])
    assert result.motion._steps < 2000
    assert_near(result.transition, transition_by_differences(body, term, 10), 1e-7)


@pytest.mark.parametrize(
    ("make", "name", "value"),
    [
        (torques.Orthogonal, "magnitude", 0.0),
        (torques.Collinear, "magnitude", 0.0),
        (torques.CentralField, "strength", 1.0),
        (lambda g: torques.Gravity(g), "g", 1.0),
        (lambda e: torques.GravityGradient(1, e), "eccentricity", 0.7),
        (lambda n: torques.GravityGradient(n, 0.7), "mean_motion", 1.0),
        (lambda s: torques.CentralField(s).scaled(np.polynomial.Polynomial([1, 1])), "strength", 0),
    ],
)
def test_no_value_hides_a_parameter(make, name, value):
    body, term = ph.Body([1, 2, 2.5], mass=1, center_of_mass=[0, 0.1, 0.2]), make(value)
    result = ph.sensitivity(body, OMEGA, 7, torque=term, parameters=[(term, name)])
    expected = by_differences(lambda h: ph.simulate(body, OMEGA, 7, torque=make(value + h)))
    assert_near(result.derivatives[term, name], expected, 1e-7, -1)


@pytest.mark.parametrize("name", ["inertia", "rotor_momentum", "mass", "center_of_mass"])
def test_the_parameters_of_a_sphere_at_its_pivot(name):
    given = {"inertia": np.eye(3), "rotor_momentum": np.zeros(3), "mass": np.ones(())}
    given["center_of_mass"] = np.eye(3)[2] * (name == "mass")
    way = {"inertia": np.fliplr(np.diag([1.0, 0, 1])), "mass": 1}.get(name, np.eye(3)[0])
    options = {"torque": torques.Gravity(1)}
    result = ph.sensitivity(ph.Body(**given), OMEGA, 3, parameters=name, **options)
    expected = by_differences(
        lambda h: ph.simulate(ph.Body(**given | {name: given[name] + h * way}), OMEGA, 3, **options)
    )
    index = {"inertia": (2, 0), "mass": ()}.get(name, (0,))
    assert_near(result.derivatives[name][:, *index], expected, 1e-8, -1)


def test_an_ensemble_is_its_members_on_any_executor():
    body = ph.Body.from_moments([[[1, 2, 2.5]], [[1.5, 2, 2.5]]])
    term = torques.GravityGradient(1, [0, 0.1, 0.2])
    options = {"torque": term, "parameters": ["inertia", (term, "eccentricity")]}
    times = [[2.0, -1.0], [0.0, 1.0]]
    whole = ph.sensitivity(body, OMEGA, times, **options)
    assert whole.derivatives["inertia"].shape == (2, 3, 2, 2, 6, 3, 3)
    own = torques.GravityGradient(1, 0.2)
    one = ph.sensitivity(
        ph.Body([1.5, 2, 2.5]), OMEGA, times, torque=own, parameters=(own, "eccentricity")
    )
    assert_close(whole[1, 2].transition, one.transition, 1e-13)
    assert_close(
        whole[1, 2].derivatives[term, "eccentricity"], one.derivatives[own, "eccentricity"], 1e-12
    )
    with ThreadPoolExecutor(2) as pool:
        spread = ph.sensitivity(body, OMEGA, times, executor=pool, **options)
    assert_close(spread.derivatives["inertia"], whole.derivatives["inertia"], 1e-12)
    assert_close(pickle.loads(pickle.dumps(whole)).transition, whole.transition, 0)
    assert "GravityGradient.eccentricity" in repr(whole)


def test_the_covariance_is_that_of_a_cloud_of_starts():
    body, sigma = ph.Body([1, 2, 2.5]), np.array([1, 2, 3, 4, 5, 6]) * 1e-7
    result = ph.sensitivity(body, OMEGA, [5.0])
    # Twelve starts with just that covariance.
    starts = np.vstack([np.diag(sigma), -np.diag(sigma)]) * np.sqrt(6)
    cloud = ph.simulate(
        body, OMEGA + starts[:, :3], 5, attitude=Rotation.from_rotvec(starts[:, 3:])
    )
    turns = (result.motion.attitude.inv() * cloud.attitude).as_rotvec()
    ends = np.hstack([cloud.omega - result.motion.omega, turns])
    assert_near(result.covariance(np.diag(sigma**2))[0], ends.T @ ends / 12, 1e-7)
    for bad, words in (sigma, "sigma"), (-np.eye(6), "negative"), (np.tri(6), "symmetric"):
        with pytest.raises(ph.InputError, match=words):
            result.covariance(bad)


def test_bad_parameters_are_named():
    term, sampled = torques.Damping(0.1), torques.Sampled(ph.formula(lambda t, w, q: -w), 0.1)
    for parameters, words in [
        (["inertial"], "must be one of 'inertia'"),
        (["mass"], "the body has none"),
        ([(term, "gain")], "that term has 'coefficients'"),
        ([(torques.Damping(0.1), "coefficients")], "not in torque"),
        ([(sampled, "period")], "moves a tick"),
        (3, "must be a list"),
    ]:
        with pytest.raises(ph.InputError, match=words):
            ph.sensitivity(
                ph.Body([1, 2, 2.5]), OMEGA, 1, torque=[term, sampled], parameters=parameters
            )


def test_a_disturbance_that_overflows_is_an_error():
    with pytest.raises(ph.IntegrationError, match="outgrown the range") as caught:
        ph.sensitivity(ph.Body([1, 2, 2.5]), [[0, 0, 1], [0, 1, 0]], 2000)
    assert caught.value.members.tolist() == [1]

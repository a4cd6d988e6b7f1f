"""The coordinate method against direct integration, a plain twin and the published experiments."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import polhode as ph
from support import assert_close, integrate_directly, rotations, vectors

both_forms = pytest.mark.parametrize("collapse", [True, False])
OMEGA = np.array([0.4, -0.7, 1.1])
FLIPPING = [0.01, 1, 0.01]


def corners(size):
    return np.array(list(itertools.product([-0.5, 0.5], repeat=3))) * size


def cloud(count, seed=0):
    generator = np.random.default_rng(seed)
    return generator.normal(size=(count, 3)) * (1, 0.7, 0.5), generator.uniform(0.5, 2, count)


def inertia(points, masses):
    second = (points.T * masses) @ points
    return np.trace(second) * np.eye(3) - second


def true_motion(points, masses, omega, t):
    omega, matrix = integrate_directly(inertia(points, masses), omega, t)
    return points @ matrix.swapaxes(1, 2), np.einsum("tij,tj->ti", matrix, omega)


def textbook_rk4(points, masses, omega, h, steps):
    momentum = inertia(points, masses) @ omega

    def slope(r):
        return np.cross(np.linalg.solve(inertia(r, masses), momentum), r)

    for _ in range(steps):
        k1 = slope(points)
        k2 = slope(points + h / 2 * k1)
        k3 = slope(points + h / 2 * k2)
        points = points + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(points + h * k3))
    return points


@both_forms
@pytest.mark.parametrize("count", [2, 3, 7, 8, 9, 100, 4096, 4097, 9001])
def test_it_is_classical_rk4_for_any_number_of_points(simd_level, collapse, count):
    points, masses = cloud(count)
    motion = ph.simulate_points(points, masses, OMEGA, 0.5, step=0.05, collapse=collapse)
    assert_close(motion.positions, textbook_rk4(points, masses, OMEGA, 0.05, 10), 2e-14)


@both_forms
@pytest.mark.parametrize("end", [5.0, -5.0, 4.987])
def test_fourth_order(simd_level, collapse, end):
    points, masses = cloud(20)
    positions, omega = true_motion(points, masses, OMEGA, [end])
    errors = []
    for step in 0.04, 0.02, 0.01:
        motion = ph.simulate_points(points, masses, OMEGA, [end], step=step, collapse=collapse)
        errors.append(
            [abs(motion.positions - positions).max(), abs(motion.omega_space - omega).max()]
        )
    assert_close(-np.diff(np.log2(errors), axis=0), 4, 0.2)


def test_the_two_forms_agree(simd_level):
    points, masses = cloud(1001)
    t = np.linspace(-3, 10, 12)
    one, each = (
        ph.simulate_points(points, masses, OMEGA, t, step=0.01, collapse=collapse)
        for collapse in (True, False)
    )
    assert_close(one.positions, each.positions, 1e-13)
    assert_close(one.omega_space, each.omega_space, 1e-13)
    assert_close(one.energy / each.energy, 1, 1e-13)


@both_forms
def test_times_in_any_order_and_shape(simd_level, collapse):
    points, masses = cloud(5)
    t = np.array([[1.2345, -0.5, 0.0], [0.0004, 1.2345, -2.0007]])
    motion = ph.simulate_points(points, masses, OMEGA, t, step=0.001, collapse=collapse)
    assert motion.positions.shape == (2, 3, 5, 3)
    assert_close(motion.energy, np.full((2, 3), OMEGA @ inertia(points, masses) @ OMEGA / 2), 1e-12)
    assert np.array_equal(motion.positions[0, 2], points)
    assert np.array_equal(motion.omega_space[0, 2], OMEGA)
    for index in zip(*np.nonzero(t), strict=True):
        positions, omega = true_motion(points, masses, OMEGA, [t[index]])
        assert_close(motion.positions[index], positions[0], 1e-11)
        assert_close(motion.omega_space[index], omega[0], 1e-11)
        alone = ph.simulate_points(points, masses, OMEGA, t[index], step=0.001, collapse=collapse)
        assert np.array_equal(alone.positions, motion.positions[index])


@both_forms
def test_the_number_of_threads_changes_no_bit(simd_level, collapse):
    points, masses = cloud(400_003)
    one, three = (
        ph.simulate_points(points, masses, OMEGA, 0.025, step=0.01, collapse=collapse, threads=n)
        for n in (1, 3)
    )
    assert np.array_equal(one.positions, three.positions)
    assert np.array_equal(one.omega_space, three.omega_space)


@both_forms
def test_massless_points_are_carried_along(simd_level, collapse):
    points, masses = cloud(6)
    markers = np.array([[0, 0, 0], 1e40 * points[0], 1e-200 * points[1]])
    alone = ph.simulate_points(points, masses, OMEGA, 2, step=0.01, collapse=collapse)
    marked = ph.simulate_points(
        np.vstack([markers, points]), [0, 0, 0, *masses], OMEGA, 2, step=0.01, collapse=collapse
    )
    assert_close(marked.positions[3:], alone.positions, 1e-14)
    assert_close(marked.positions[1:3] / [[1e40], [1e-200]], alone.positions[:2], 1e-14)
    assert not marked.positions[0].any()


@both_forms
@pytest.mark.parametrize("width", [1e-2, 1e-4])
def test_a_needle_loses_only_its_condition_number(simd_level, collapse, width):
    points = corners([width, width, 1])
    momentum = np.array([1 + width**2, 1 + width**2, 2 * width**2]) * OMEGA
    # A symmetric body precesses about its momentum, and ω with it.
    expected = Rotation.from_rotvec(3 * momentum / (1 + width**2)).apply(OMEGA)
    motion = ph.simulate_points(points, 1, OMEGA, 3, step=1e-3, collapse=collapse)
    assert_close(motion.omega_space, expected, 1e-13 / width**2)


@both_forms
@given(st.integers(-60, 60), st.integers(-60, 60), st.integers(-20, 20))
def test_units_change_nothing(collapse, length, mass, rate):
    points, masses = cloud(9)
    length, mass, rate = 10.0**length, 10.0**mass, 10.0**rate
    t = np.array([-0.333, 1])
    plain = ph.simulate_points(points, masses, OMEGA, t, step=0.01, collapse=collapse)
    scaled = ph.simulate_points(
        points * length, masses * mass, OMEGA * rate, t / rate, step=0.01 / rate, collapse=collapse
    )
    assert_close(scaled.positions / length, plain.positions, 1e-13)
    assert_close(scaled.omega_space / rate, plain.omega_space, 1e-13)
    assert_close(scaled.energy / plain.energy / (mass * (length * rate) ** 2), 1, 1e-13)


@both_forms
@given(rotations(), vectors())
def test_turning_the_axes_and_reversing_time_change_nothing(collapse, turn, omega):
    points, masses = cloud(9)
    plain = ph.simulate_points(points, masses, omega, 1.005, step=0.01, collapse=collapse)
    other = ph.simulate_points(
        turn.apply(points), masses, -turn.apply(omega), -1.005, step=0.01, collapse=collapse
    )
    assert_close(other.positions, turn.apply(plain.positions), 1e-13)
    assert_close(other.omega_space, -turn.apply(plain.omega_space), 1e-13)


def test_a_result_pickles_and_describes_itself():
    motion = ph.simulate_points(corners([1, 2, 3]), None, OMEGA, [0, 2, 1], step=0.01)
    assert repr(motion) == "<PointMotion of 8 points at 3 times, from 0 to 2>"
    assert np.array_equal(pickle.loads(pickle.dumps(motion)).positions, motion.positions)


# The experiments of Bubenchikov, Bubenchikov and Mamontov.


@both_forms
@pytest.mark.parametrize(("step", "bound"), [(0.01, 1.2e-11), (0.002, 4e-14), (0.001, 2e-14)])
def test_the_corners_of_the_box_keep_their_energy(simd_level, collapse, step, bound):
    t = np.linspace(0, 10, 1001)
    motion = ph.simulate_points(corners([3, 6, 18]), 1, FLIPPING, t, step=step, collapse=collapse)
    error = abs(motion.energy / motion.energy[0] - 1).max()
    assert error < bound
    assert step < 0.01 or error > 1.1e-11


@both_forms
def test_the_solid_box_flips_and_its_omega_fills_a_ring(collapse):
    # These eight points have the second moments of the solid.
    points, period = corners([3, 6, 18]) / np.sqrt(3), 37.27724067578019
    assert_close(inertia(points, 1 / 8), np.diag([30, 27.75, 3.75]), 1e-13)

    def simulate(t):
        return ph.simulate_points(points, 1 / 8, FLIPPING, t, step=0.002, collapse=collapse)

    def middle_axis_height(t):
        positions = simulate(t).positions
        return (positions[2] - positions[0]) @ momentum

    momentum = np.array([30, 27.75, 3.75]) * FLIPPING
    first = brentq(middle_axis_height, 0, period / 2, xtol=1e-10)
    third = brentq(middle_axis_height, period, 1.5 * period, xtol=1e-10)
    assert third - first == pytest.approx(period, abs=1e-7)

    omega = simulate(np.linspace(0, 20 * period, 40001)).omega_space
    speed = np.linalg.norm(omega, axis=1)
    assert speed.max() / speed.min() - 1 == pytest.approx(0.217, abs=5e-4)
    normal = momentum / np.linalg.norm(momentum)
    assert_close(omega @ normal, FLIPPING @ normal, 1e-10)
    in_plane = Rotation.align_vectors([0, 0, 1], normal)[0].apply(omega) @ [1, 1j, 0]
    assert 0 < abs(in_plane).min() < 0.02 * abs(in_plane).max()
    edges = np.linspace(-np.pi, np.pi, 13), np.linspace(0, 1.001 * abs(in_plane).max(), 5)
    assert np.histogram2d(np.angle(in_plane), abs(in_plane), edges)[0].all()


@both_forms
@pytest.mark.parametrize(("axis", "rates"), [(0, (0.8663, 0.48)), (1, None), (2, (0.5012, 0.831))])
def test_the_tilted_bar_precesses_regularly(collapse, axis, rates):
    points = Rotation.from_euler("y", 30, degrees=True).apply(corners([1, 1, 7]))
    tensor, omega, t = inertia(points, 1), np.eye(3)[axis], np.linspace(0, 30, 301)
    assert_close(np.diag(tensor) / tensor[1, 1], [0.76, 1, 0.28], 1e-15)
    motion = ph.simulate_points(points, 1, omega, t, step=0.002, collapse=collapse)
    if rates is None:
        assert_close(motion.omega_space - omega, 0, 1e-12)
        return
    # The Euler angles of the bar's own edges, about the angular momentum.
    edges = (motion.positions[:, [4, 2, 1]] - motion.positions[:, :1]) / [[1], [1], [7]]
    upright = Rotation.align_vectors([0, 0, 1], tensor @ omega)[0]
    angles = (upright * Rotation.from_matrix(edges.swapaxes(1, 2))).as_euler("ZXZ")
    measured = np.diff(np.unwrap(angles, axis=0), axis=0) / t[1]
    assert_close(measured - measured[0], 0, 1e-9)
    assert_close(abs(measured[0, :2]), [rates[0], 0], 5e-5)
    assert_close(abs(measured[0, 2]), rates[1], 5e-4)

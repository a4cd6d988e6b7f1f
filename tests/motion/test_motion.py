"""What a Motion offers, and how the method is chosen and reported."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from support import assert_close, heavy_top, rotations

B = ph.Body([1, 2, 2.5])
SEQUENCES = [a + b + c for a in "XYZ" for b in "XYZ" for c in "XYZ" if a != b != c]


@given(
    rotations(),
    st.sampled_from(SEQUENCES),
    st.sampled_from([0, 1e-15, 1e-9, 0.3]),
    st.integers(-2, 2),
)
def test_euler_angles_rebuild_the_attitude_near_every_lock(rotation, sequence, offset, quarters):
    first, _, last = rotation.as_rotvec()
    attitude = Rotation.from_euler(sequence, [first, quarters * np.pi / 2 + offset, last])
    angles = ph.simulate(B, [0, 0, 0], 0, attitude=attitude).euler_angles(sequence)
    assert_close(Rotation.from_euler(sequence, angles).as_matrix(), attitude.as_matrix(), 1e-14)


def test_euler_angles_of_a_regular_precession_grow_steadily_in_any_order_of_time():
    t = np.random.default_rng(0).permutation(np.linspace(0, 30, 200))
    theta, precession = 0.6, 1.0
    spin = precession * np.cos(theta)  # (A / C - 1) ψ' cos θ
    omega = [0, precession * np.sin(theta), precession * np.cos(theta) + spin]
    attitude = Rotation.from_euler("ZXZ", [0, theta, 0])
    angles = ph.simulate(ph.Body([2, 2, 1]), omega, t, attitude=attitude).euler_angles(degrees=True)
    assert_close(np.radians(angles), np.transpose([precession * t, theta + 0 * t, spin * t]), 1e-13)


@pytest.mark.parametrize("sequence", ["zxz", "XXY", "XY", 313])
def test_bad_sequence(sequence):
    with pytest.raises(ph.InputError, match="three intrinsic axes"):
        ph.simulate(B, [1, 2, 3], 1).euler_angles(sequence)


def test_derived_quantities_agree_with_scipy():
    body = ph.Body([1, 2, 2.5], rotor_momentum=[0.1, 0.2, 0.3])
    motion = ph.simulate(body, [1, 2, 3], np.linspace(0, 9, 200), torque=torques.Damping(0.1))
    rotation = Rotation.from_quat(motion.quaternion)
    momentum = motion.omega * [1, 2, 2.5] + [0.1, 0.2, 0.3]
    assert_close(motion.matrix, rotation.as_matrix(), 1e-14)
    assert_close(motion.attitude.as_matrix(), rotation.as_matrix(), 1e-14)
    assert_close(motion.omega_space, rotation.apply(motion.omega), 1e-13)
    assert_close(motion.momentum_space, rotation.apply(momentum), 1e-13)
    assert np.abs(np.diff(motion.quaternion, axis=0)).max() < 0.1


def test_the_summary_says_which_method_and_why():
    free = repr(ph.simulate(ph.Body.box([3, 6, 18]), [0.01, 1, 0.01], np.linspace(0, 80, 5)))
    for words in (
        "5 times from 0 to 80",
        "euler",
        "exact: the closed form",
        "37.277240675",
        "energy",
    ):
        assert words in free
    assert "gauss: there is no closed form" in repr(ph.simulate(t=1, **heavy_top()))
    assert "t = -2, omega = (0, 0, 3)" in repr(ph.simulate(B, [0, 0, 3], [1, -2]))
    assert "gauss: it was asked for" in repr(ph.simulate(B, [1, 2, 3], 1, method="gauss"))


def test_exact_without_a_closed_form_names_the_obstacle():
    with pytest.raises(ph.NoExactSolution, match="none is known under Damping"):
        ph.simulate(B, [1, 2, 3], 1, torque=torques.Damping(1), method="exact")
    with pytest.raises(ph.NoExactSolution, match="for the Lagrange top"):
        ph.solve(**heavy_top())


@pytest.mark.parametrize(
    "torque",
    [torques.Damping(0), torques.Gravity(), torques.Constant([1, 0, 0]).scaled(0), []],
    ids=repr,
)
def test_a_torque_that_is_zero_leaves_the_body_free(torque):
    assert ph.simulate(ph.Body.box([1, 2, 3]), [1, 2, 3], 1, torque=torque).method == "exact"


def test_a_result_pickles_even_if_its_function_does_not():
    torque = torques.Damping(0.1).scaled(lambda t: t) + (lambda t, w, q: -w)
    motion = ph.simulate(B, [1, 2, 3], [1, 2], torque=torque, events=lambda t, w, q: t - 1.5)
    copy = pickle.loads(pickle.dumps(motion))
    assert np.array_equal(copy.omega, motion.omega)
    assert repr(copy) == repr(motion)
    with pytest.raises(ph.InputError, match="only the name of the function <lambda>"):
        ph.simulate(B, [1, 2, 3], 1, torque=copy.torque)


def test_one_body_has_no_members():
    with pytest.raises(TypeError, match=r"motion\.omega\[i\]"):
        ph.simulate(B, [1, 2, 3], [1, 2])[0]

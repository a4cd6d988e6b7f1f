"""Arrays as NumPy, pandas, astropy, pint and SciPy hand them over."""

import collections
import itertools

import numpy as np
import pandas as pd
import pint
import pytest
from astropy import table
from astropy import units as u
from astropy.utils.masked import Masked
from scipy.interpolate import PPoly
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from polhode.scenarios._scenario import read_scenario
from support import assert_close

B = ph.Body([10, 12, 15])
PINT = pint.UnitRegistry()
Q = np.array([0.1, 0.3, 0.3, 0.9])
TURN = Rotation.from_rotvec([0.3, -2.0, 0.4])


def start(omega=(1, 2, 3), attitude=None):
    return ph.simulate(B, omega, 0, attitude=attitude)


@pytest.mark.parametrize(
    "omega",
    [
        [[1, 2, 3] * u.rad / u.s, [1, 2, 3] * u.deg / u.s],
        [[np.ones(3)], ([1, 2, 3] * u.deg / u.s,)],
        [1, 2, 3 * u.percent],
        [[1, 2, 3], PINT.Quantity(np.ones(3), "deg/s")],
        [[1, 2, PINT.Quantity(3, "deg")]],
        collections.deque([table.Column([1, 2, 3], unit="deg/s")]),
    ],
)
def test_units_are_refused_at_any_depth(omega):
    with pytest.raises(ph.InputError, match="omega carries units"):
        start(omega)


@pytest.mark.parametrize(
    "omega",
    [
        [np.ma.masked_equal([1, 2, 3], 2)] * 2,
        [[1, np.ma.masked, 3]],
        Masked(np.ones(3), [0, 1, 0]),
        [[[1, 2, 3], table.MaskedColumn([1, 2, 3], mask=[0, 0, 1])]],
    ],
)
def test_masked_entries_are_refused_at_any_depth(omega):
    with pytest.raises(ph.InputError, match="omega has masked entries"):
        start(omega)


def test_a_functions_arguments_lose_no_units():
    with pytest.raises(ph.InputError, match="args carries units"):
        torques.Function(lambda t, w, q, gain: gain * w, args=([1, 2] * u.deg,))


@pytest.mark.parametrize(
    "omega",
    [
        table.Column([1, 2, 3]),
        table.Column([1, 2, 3], unit=""),
        table.MaskedColumn([1, 2, 3]),
        [np.ma.array([1, 2, 3])],
        pd.Series([1, 2, 3], ["unit", "mask", "units"]),
        pd.Series([1, 2, 3], [2, 0, 1]),
    ],
)
def test_an_array_that_hides_nothing_is_taken(omega):
    assert_close(start(omega).omega.ravel(), [1, 2, 3], 1e-14)


@pytest.mark.parametrize(
    "labels",
    ["qx qy qz qw", "X Y Z W", "att.x[-] att.y[-] att.z[-] att.w[-]", "i j k real", "q1 q2 q3 q4"],
)
def test_a_quaternion_is_read_by_its_labels(labels):
    for order in itertools.permutations(range(4)):
        row = pd.Series(Q, labels.split()).iloc[list(order)]
        for attitude in (row, [row, row], [[row]], pd.DataFrame([row] * 3)):
            assert_close(start(attitude=attitude).quaternion.reshape(-1, 4)[-1], Q, 1e-15)


def test_a_named_tuple_is_read_by_its_labels():
    quaternion = collections.namedtuple("Quaternion", "w x y z")(*np.roll(Q, 1))
    assert_close(start(attitude=quaternion).quaternion, Q, 1e-15)


def test_labels_may_have_several_levels():
    frame = pd.DataFrame(
        [np.roll(Q, 1)] * 2, columns=pd.MultiIndex.from_product([["q"], [*"wxyz"]])
    )
    assert_close(start(attitude=frame).quaternion[1], Q, 1e-15)
    assert_close(start(attitude=frame.iloc[0]).quaternion, Q, 1e-15)


def test_a_table_of_records_is_refused():
    with pytest.raises(ph.InputError, match="omega must be real numbers"):
        start(table.Table([[1.0], [2.0], [3.0]], names=[*"zyx"]))


def test_labels_that_leave_the_scalar_open_are_not_passed_over():
    with pytest.raises(ph.InputError, match="labelled q0, q1, q2, q3"):
        start(attitude=pd.Series(Q, ["q0", "q1", "q2", "q3"]))
    with pytest.warns(ph.PolhodeWarning, match="labelled a, b, c, d"):
        start(attitude=pd.Series(Q, list("abcd")))


def test_vectors_and_tensors_are_read_by_their_labels():
    assert_close(start(pd.Series({"wz": 3, "wx": 1, "wy": 2})).omega, [1, 2, 3], 1e-14)
    for labels in ("r p q", "yaw_rate roll_rate pitch_rate"):
        assert_close(start(pd.Series([3, 1, 2], labels.split())).omega, [1, 2, 3], 1e-14)
    moments = pd.Series({"Izz": 5, "Ixx": 3, "Iyy": 4})
    body = ph.Body.from_products(moments, pd.Series({"Ixy": 0.1, "Iyz": 0.3, "Izx": 0.2}))
    assert body.inertia.tolist() == [[3, -0.1, -0.2], [-0.1, 4, -0.3], [-0.2, -0.3, 5]]
    frame = pd.DataFrame(body.inertia, list("xyz"), list("xyz")).iloc[[2, 0, 1], [1, 0, 2]]
    assert np.array_equal(ph.Body(frame).inertia, body.inertia)
    assert np.array_equal(ph.Body(moments).inertia, np.diag([3, 4, 5]))


POSE = np.block([[TURN.as_matrix(), np.array([[5], [6], [7]])], [np.array([0, 0, 0, 1])]])


@pytest.mark.parametrize(
    "pose", [np.eye(4), POSE, POSE * [2, 2, 2, 1], POSE.T, POSE[:3], [POSE.round(3)] * 2]
)
def test_a_pose_gets_a_warning(pose):
    with pytest.warns(ph.PolhodeWarning, match="looks like a [34]×4 pose"):
        assert start(attitude=pose).shape == np.shape(pose)[:-1]


def test_four_quaternions_get_none():
    for four in (Rotation.from_quat(np.eye(4)), [Q, Q, -Q, [0, 0, 0, 1]]):
        assert start(attitude=four).shape == (4,)


def test_symmetry_is_judged_by_the_precision_of_the_input():
    turns = Rotation.random(500, 1).as_matrix().astype(np.float32)
    tensors = turns @ np.diag(np.float32([10, 12, 15])) @ turns.swapaxes(1, 2)
    for inertia in (tensors, tensors.tolist(), [*tensors[:9], np.diag([10.0, 12, 15])]):
        assert np.allclose(ph.Body(inertia).principal_moments, [10, 12, 15], rtol=2e-6)
    for kind, error in ((np.float32, 1e-3), (float, 1e-7)):
        with pytest.raises(ph.InputError, match="must be symmetric"):
            ph.Body(np.array([[10, error, 0], [0, 12, 0], [0, 0, 15]], kind))


@pytest.mark.parametrize(
    ("profile", "impulse"),
    [
        (PPoly([[1, 0]], [0, 2, np.inf]), 2),
        (PPoly([[0, 1, 0]], [-np.inf, 1, 4, np.inf]), 3),
        (PPoly([[0, 1], [1, 0]], [0, 2, np.inf], extrapolate=False), 6.5),
        (PPoly([[0, 1]], [np.inf, 2, -np.inf]), 2),
    ],
)
def test_a_profile_may_last_for_ever(profile, impulse, tmp_path):
    motion = ph.simulate(B, [0, 0, 0], 5, torque=torques.Constant([0, 0, 15]).scaled(profile))
    motion.save(tmp_path / "a.npz")
    again = ph.simulate(B, [0, 0, 0], 5, torque=ph.load(tmp_path / "a.npz").torque)
    assert_close([motion.omega, again.omega], [[0, 0, impulse]] * 2, 1e-14)


@pytest.mark.parametrize(
    "profile", [PPoly([[1], [0]], [-np.inf, 0]), PPoly([[1]], [0, np.inf], "periodic")]
)
def test_an_endless_profile_without_values_is_refused(profile):
    with pytest.raises(ph.InputError, match=r"must be (constant|finite)"):
        torques.Constant([0, 0, 1]).scaled(profile)


@pytest.mark.parametrize("depth", [26, 27, 28, 31, 32, 33, 40, 64, 65, 400])
def test_deep_nesting_runs_or_is_refused(depth, tmp_path):
    path = tmp_path / "deep.toml"
    omega = "[" * depth + "1, 2, 3" + "]" * depth
    path.write_text(f"[body]\ninertia = [2, 3, 4]\n[start]\nomega = {omega}\n[time]\nend = 1")
    if depth < 28:
        assert read_scenario(path).run().matrix.shape == (1,) * (depth - 1) + (1001, 3, 3)
    else:
        with pytest.raises(ph.InputError, match=r"nested too deeply|not valid TOML"):
            read_scenario(path).run()


def test_a_list_that_holds_itself_is_refused():
    loop = []
    loop += [loop, loop]
    with pytest.raises(ph.InputError, match="nested too deeply"):
        start(loop)

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import steady
from polhode.torques import CentralField
from steady.support import equations, field, heavy, jacobian, nearest
from support import assert_close

TURN = Rotation.from_rotvec([0.4, -1.1, 0.7])
LOPSIDED = heavy([1, 2, 2.5], [0.3, 0.2, 0.5])


@pytest.fixture(scope="module")
def lopsided():
    return steady.sweep(LOPSIDED, (0, 3), torque=field())


@pytest.mark.parametrize(
    ("transverse", "axial", "weight", "turn"),
    [(1.8, 1.0, 0.78, TURN), (1.0, 1.6, 0.3, None), (2e-40, 1e-43, 3e-20, TURN)],
)
def test_the_sleeping_tops_threshold(transverse, axial, weight, turn):
    top = heavy([transverse, transverse, axial], [0, 0, weight], turn=turn)
    threshold = np.sqrt(4 * transverse * weight) / axial
    (change,) = steady.sweep(top, (0, 2.3 * threshold), torque=field()).changes
    assert change.rate == pytest.approx(threshold, rel=1e-11)
    assert (change.below, change.above) == ("unstable", "stable")
    assert_close(change.vertical, top.center_of_mass / weight, 1e-12)


def test_a_threshold_that_is_one_of_the_rates_is_found_once_on_each_side():
    result = steady.sweep(heavy([2, 2, 1], [0, 0, 0.5]), [4, 2, -2, -4], torque=field())
    assert_close([change.rate for change in result.changes], [-2, 2], 1e-11)
    rings = [b for b in result.branches if b.rotations[0].family]
    assert_close([(b.rate[0], b.rate[-1]) for b in rings], [(-4, -(0.5**0.5)), (0.5**0.5, 4)], 1e-9)


def test_branches_are_continuous_and_hold_every_rotation(lopsided):
    assert len(lopsided.branches) == 6
    for branch in lopsided.branches:
        assert (np.diff(branch.rate) > 0).all()
        assert np.linalg.norm(np.diff(branch.vertical, axis=0), axis=1).max() < 0.05
        assert np.array_equal(branch.growth_rate > 0, branch.verdict == "unstable")
    for rate in (0.3, 1.2, 2.9):
        alive = [b for b in lopsided.branches if b.rate[0] < rate < b.rate[-1]]
        assert len(alive) == len(ph.steady_rotations(LOPSIDED, rate=rate, torque=field()))


def test_changes_lie_where_the_full_jacobian_puts_them(lopsided):
    assert len(lopsided.changes) == 3
    for change in lopsided.changes:

        def indicator(rate, change=change):
            found = ph.steady_rotations(LOPSIDED, rate=rate, torque=field())
            rotation = nearest(found, change.vertical)
            state = np.concatenate([rotation.omega, rotation.vertical])
            _, _, c2, _, c0, _, _ = np.poly(jacobian(equations(LOPSIDED), state))
            return c0 * (c2 * c2 - 4 * c0)

        expected = brentq(indicator, change.rate - 1e-3, change.rate + 1e-3, xtol=1e-14)
        assert_close(change.rate, expected, 1e-11)


def test_branches_pass_through_a_rate_at_which_every_direction_is_steady():
    result = steady.sweep(ph.Body([1, 2, 2.5]), (0, 2), torque=CentralField(1))
    assert [(b.rate[0], b.rate[-1]) for b in result.branches] == [(0, 2)] * 6 + [(1, 1)]
    assert result.branches[-1].rotations[0].family.kind == "sphere"
    assert sum(abs(change.rate - 1) < 1e-9 for change in result.changes) == 4


def test_a_sweep_prints_and_pickles(lopsided):
    assert "Changes of stability" in str(lopsided)
    assert str(pickle.loads(pickle.dumps(lopsided))) == str(lopsided)


@pytest.mark.parametrize("rates", [3, [1, 1], [[0, 1]], []])
def test_bad_rates(rates):
    with pytest.raises(ph.InputError, match="rates must be a list of two or more different"):
        steady.sweep(LOPSIDED, rates)

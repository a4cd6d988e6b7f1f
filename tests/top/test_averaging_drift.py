"""On a long run `average` is right, or says that it is not."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import Constant, Damping, Gravity, UniformField
from support import assert_close

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "bench" / "averaging_study.py"))
BODY = ph.Body([1.8, 1.8, 1.0], mass=1, center_of_mass=[0, 0, 1])
UNBALANCE, THRUST = UniformField([0, 0, -1], [0.003, 0, 0]), Constant([0.003, 0, 0])


def run(solver, perturbation, t, **options):
    attitude = Rotation.from_euler("x", 30, degrees=True)
    torque = Gravity(0.8) + perturbation + Damping(1e-8)
    return solver(BODY, [0, 0, 4], t, attitude=attitude, torque=torque, **options)


def test_two_torques_without_a_mean_drive_a_drift_that_is_warned_of():
    with pytest.warns(ph.PolhodeWarning, match="too long for averaging"):
        slow = run(ph.average, UNBALANCE + THRUST, 2e6)
    assert not slow.trusted
    assert_close(slow.spin, 3.921, 5e-4)
    assert_close(run(ph.simulate, UNBALANCE + THRUST, 2e6, tol=1e-9).omega[2], 4.834, 1e-3)


@pytest.mark.parametrize(
    ("perturbation", "end"),
    [(UNBALANCE + THRUST, 3e3), (UNBALANCE, 1e5), (THRUST, 1e5)],
    ids=["a short run", "unbalance alone", "thrust alone"],
)
def test_no_warning_where_nothing_adds_up(perturbation, end):
    t = np.linspace(0, end, 101)
    slow, full = run(ph.average, perturbation, t), run(ph.simulate, perturbation, t, tol=1e-9)
    assert slow.trusted and STUDY["distance"](slow, full) < 10 * slow.smallness


@pytest.mark.parametrize("seed", [1, 2, 5, 7, 13, 18, 20, 23])
def test_random_tops_that_are_trusted_keep_the_promise(seed):
    outcome = STUDY["outcome"](seed)
    assert not outcome.caveats and outcome.accurate


@pytest.mark.parametrize("seed", [11, 33, 221])
def test_random_tops_that_stray_are_flagged(seed):
    outcome = STUDY["outcome"](seed)
    assert outcome.caveats and not outcome.accurate

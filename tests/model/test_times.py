"""Times that are valid, but cannot be what was meant."""

import numpy as np
import pytest

import polhode as ph
from polhode.scenarios._scenario import read_scenario

B = ph.Body([10, 12, 15])
OMEGA = [0.3, 0.5, 1.0]
TOP = ph.Body([2, 2, 1], mass=1, center_of_mass=[0, 0, 1])


@pytest.mark.parametrize("first", [1.8e9, 1.8e12, 8e8, 2460000.5])
def test_dates_without_a_start_get_a_warning(first):
    t = first + np.arange(60.0)
    with pytest.warns(ph.PolhodeWarning, match=f"give t0={first}"):
        warned = ph.simulate(B, OMEGA, t)
    assert np.array_equal(ph.simulate(B, OMEGA, t, t0=0).omega, warned.omega)
    assert np.allclose(ph.simulate(B, OMEGA, t, t0=first).omega[0], OMEGA)


def test_dates_in_a_scenario_get_it_too(tmp_path):
    path = tmp_path / "a.toml"
    text = "[body]\nbox = [1, 2, 3]\n[time]\ntimes = [18e8, 18.001e8]\n[start]\nomega = [0, 0, 1]\n"
    path.write_text(text)
    with pytest.warns(ph.PolhodeWarning, match="t0"):
        read_scenario(path).run()
    path.write_text(text + "t0 = 0")
    read_scenario(path).run()


@pytest.mark.parametrize("t", [1e12, [0, 1.8e9], [1e9, 2e9], [1000, 1000.1]])
def test_a_long_run_gets_none(t):
    assert ph.simulate(B, OMEGA, t).method == "exact"


@pytest.mark.parametrize(
    "run",
    [
        lambda: ph.simulate(B, OMEGA, 1e99),
        lambda: ph.simulate(B, [[0, 0, 0], [1e9, 0, 1]], [0, -1e7, 1]),
        lambda: ph.solve(B, OMEGA)([0, 1e16]),
        lambda: ph.simulate(
            TOP, [0, 0, 0], 1e20, attitude=[1, 0, 0, 2], torque=ph.torques.Gravity(1)
        ),
    ],
)
def test_a_phase_without_digits_gets_a_warning(run):
    with pytest.warns(ph.PolhodeWarning, match="phase has lost its digits") as caught:
        run()
    assert len(caught) == 1


def test_the_phase_is_judged_by_the_angle_and_not_the_time():
    assert not ph.simulate(B, [0, 0, 0], 1e99).omega.any()
    slow = ph.simulate(B, 1e-98 * np.array(OMEGA), 1e99)
    assert np.allclose(slow.quaternion, ph.simulate(B, OMEGA, 10).quaternion)

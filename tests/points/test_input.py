"""What `simulate_points` accepts, what it refuses, and how a long run is watched and stopped."""

import numpy as np
import pytest

import polhode as ph
from support import assert_close, stopped_by_ctrl_c

POINTS = np.array([[1, 0, 0], [0, 2, 0], [0, 0, 3], [1, 1, 1]])
GOOD = {"points": POINTS, "masses": 1, "omega": [1, 2, 3], "t": [0, 1], "step": 0.01}
both_forms = pytest.mark.parametrize("collapse", [True, False])


def simulate(**changes):
    return ph.simulate_points(**GOOD | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"points": [1, 2, 3]}, r"points must have shape \(N, 3\)"),
        ({"points": np.zeros((0, 3))}, r"points must have shape \(N, 3\)"),
        ({"points": [[1, 0, 0], [0, np.nan, 0]]}, r"points\[1, 1\] is nan"),
        (
            {"points": [*POINTS, [0, np.inf, 0]], "masses": [1, 1, 1, 1, 0]},
            r"points\[4, 1\] is inf",
        ),
        ({"points": "cube"}, "points must be real numbers"),
        ({"masses": [1, 2]}, "one for each of the 4 points"),
        ({"masses": [1, -1e-9, 1, 1]}, r"never negative, but masses\[1\] is -1e-09"),
        ({"masses": [1, 1, np.nan, 1]}, r"masses\[2\] is nan"),
        ({"masses": np.inf}, "masses must be finite"),
        ({"masses": 0}, "masses are all zero"),
        ({"points": np.outer([1, 2, -3], [0.1, 0.2, 0.3])}, "collinear with the pivot"),
        ({"points": np.outer(np.linspace(1, 2, 10**5), [0.1, 0.2, 0.3])}, "collinear with the"),
        ({"points": [[1, 2, 3]]}, "collinear with the pivot"),
        ({"points": np.zeros((3, 3))}, "collinear with the pivot"),
        ({"masses": [0, 0, 0, 1]}, "collinear with the pivot"),
        ({"points": POINTS * [1e-6, 1e-6, 1]}, "too nearly collinear.*Body.from_points"),
        ({"points": POINTS * 1e160}, "choose other units"),
        ({"points": POINTS * 1e-160}, "choose other units"),
        ({"omega": [1, 2]}, r"omega must have shape \(3,\)"),
        ({"omega": [[1, 2, 3]]}, r"omega must have shape \(3,\)"),
        ({"t": [0, np.inf]}, r"t\[1\] is inf"),
        ({"step": 0}, "step must be positive"),
        ({"step": -0.1}, "step must be positive"),
        ({"step": [0.1, 0.2]}, "step must be one number"),
        ({"step": 1e-300}, "more than 1e.14 steps"),
        ({"collapse": "no"}, "collapse must be True or False"),
        ({"threads": 0}, "threads must be a whole number"),
        ({"progress": "yes"}, "progress must be True, False or None"),
        ({"points": np.tile(POINTS, (10**5, 1)), "t": np.zeros(10**7)}, "more memory than there"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ph.InputError, match=message):
        simulate(**changes)


@both_forms
@pytest.mark.parametrize("t", [1, -1, 0.4])
def test_a_step_of_more_than_a_radian_is_refused(simd_level, collapse, t):
    with pytest.raises(ph.InputError, match=r"step is 0.5, which is too large: near t = 0 .*0.003"):
        simulate(step=0.5, t=t, collapse=collapse)


@both_forms
def test_a_step_that_becomes_too_large_as_the_body_speeds_up_is_refused(collapse):
    with pytest.raises(ph.InputError, match=r"too large: near t = [1-9]"):
        simulate(
            points=np.diag([0.1, 0.3, 1]), omega=[0.01, 1, 0], step=0.7, t=100, collapse=collapse
        )


def test_a_coarse_step_gets_a_warning():
    with pytest.warns(ph.PolhodeWarning, match="step is 0.1, so coarse that the energy changed"):
        simulate(step=0.1, t=20)


@both_forms
def test_rest_no_times_and_a_step_beyond_the_end_just_work(collapse):
    assert_close(simulate(omega=[0, 0, 0], collapse=collapse).positions[1], POINTS, 1e-15)
    empty = simulate(t=[], collapse=collapse)
    assert (empty.positions.shape, empty.energy.shape) == ((0, 4, 3), (0,))
    assert repr(empty) == "<PointMotion of 4 points at 0 times>"
    short, same = (simulate(t=0.01, step=step, collapse=collapse) for step in (1e9, 0.01))
    assert_close(short.positions, same.positions, 1e-15)
    assert repr(short) == "<PointMotion of 4 points at t = 0.01>"


@both_forms
def test_strided_arrays_work_and_inputs_are_left_alone(collapse):
    points, masses = np.asfortranarray(POINTS, float), np.ones(8)[::2]
    expected = simulate(collapse=collapse).positions
    for given in points, np.ascontiguousarray(points):
        assert_close(
            simulate(points=given, masses=masses, collapse=collapse).positions, expected, 0
        )
        assert np.array_equal(given, POINTS)
        assert given.flags.writeable


def test_progress_shows_a_bar(capsys):
    simulate(t=[-1, 1], progress=True)
    assert "100%" in capsys.readouterr().err


@both_forms
@pytest.mark.parametrize("copies", [1, 10**5])
def test_ctrl_c_stops_a_run_that_would_take_years(collapse, copies):
    points = np.tile(POINTS, (copies, 1))
    with stopped_by_ctrl_c():
        simulate(points=points, t=1e10, step=1e-3, collapse=collapse, threads=2)

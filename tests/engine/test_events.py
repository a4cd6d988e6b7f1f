"""Events, by either method."""

import numpy as np
import pytest

import polhode as ph
from polhode import torques
from support import assert_close

SPHERE = ph.Body([1, 1, 1])


@pytest.fixture(params=["gauss", "exact"])
def spin(request):
    """Runs a sphere that turns about z, so that q_z = sin(rate t / 2)."""
    return lambda t, events, omega=(0, 0, 1), **options: ph.simulate(
        SPHERE, omega, t, events=events, method=request.param, **options
    )


def event(function, **attributes):
    vars(function).update(attributes)
    return function


def half_up(**attributes):
    return event(lambda t, w, q: q[2] - 0.5, **attributes)


RISING = np.pi / 3 + 4 * np.pi * np.arange(-1, 2)
FALLING = 5 * np.pi / 3 + 4 * np.pi * np.arange(-1, 2)


@pytest.mark.parametrize(
    ("direction", "expected"), [(1, RISING), (-1, FALLING), (0, np.sort([*RISING, *FALLING]))]
)
def test_direction_means_increasing_time_on_both_sides(spin, direction, expected):
    (hits,) = spin([-12, 18], half_up(direction=direction)).events
    assert_close(hits.t, expected, 1e-14)
    assert_close(hits.quaternion[:, 2], 0.5, 3e-15)
    assert_close(hits.omega, [[0, 0, 1]] * len(expected), 1e-15)


def test_samples_beyond_a_terminal_event_are_nan(spin):
    t = np.array([1.0, 1.1, -7.0, -8.0, 0.0, 30.0])
    motion = spin(t, [half_up(terminal=True), lambda t, w, q: t - 1.05])
    assert motion.reached.tolist() == [True, False, True, False, True, False]
    assert np.isnan(motion.omega[~motion.reached]).all()
    assert_close(motion.events[0].t, [FALLING[0], RISING[1]], 1e-14)
    assert motion.events[1].omega.shape == (0, 3)
    assert "3 of 6 samples not reached" in repr(motion)


def test_terminal_may_count_hits(spin):
    assert_close(spin(100, half_up(terminal=2)).events[0].t, [RISING[1], FALLING[1]], 1e-14)


def test_a_run_resumed_at_an_event_does_not_stop_there_again(spin):
    t0, attitude, found = 0.0, None, []
    for _ in range(4):
        (hits,) = spin(100, half_up(terminal=True), t0=t0, attitude=attitude).events
        t0, attitude = hits.t[0], hits.quaternion[0]
        found.append(t0)
    assert_close(found, [RISING[1], FALLING[1], RISING[2], FALLING[2]], 1e-13)


def test_a_zero_at_the_end_counts_and_one_at_the_start_does_not(spin):
    assert_close(spin(5, lambda t, w, q: t * (t - 5)).events[0].t, [5], 4e-15)


def test_a_function_much_faster_than_the_body_is_followed(spin):
    (hits,) = spin(3, lambda t, w, q: np.sin(200 * t), omega=[0, 0, 0]).events
    assert_close(hits.t, np.arange(1, 191) * np.pi / 200, 4e-15)


def test_a_narrow_dip_with_a_kink_is_found(spin):
    (hits,) = spin(3, lambda t, w, q: abs(t - 1.234) - 1e-7).events
    assert_close(hits.t, [1.234 - 1e-7, 1.234 + 1e-7], 2e-15)


def test_a_function_that_jumps_is_located(spin):
    (hits,) = spin(3, lambda t, w, q: 1 if t > 1.234 else -1).events
    assert_close(hits.t, [1.234], 4e-15)


def test_a_function_that_stays_at_zero_has_one_event_where_it_arrives(spin):
    (hits,) = spin(3, lambda t, w, q: max(0.0, 1.234 - t)).events
    assert_close(hits.t, [1.234], 4e-15)


def test_a_function_that_is_too_rough_gets_a_warning(spin):
    with pytest.warns(ph.PolhodeWarning, match="too rough"):
        spin(1, lambda t, w, q: np.sin(1e9 * t) + 1.1)


@pytest.mark.parametrize("method", ["gauss", "exact"])
@pytest.mark.parametrize("wobble", [0.002, 0.003, 0.005, 0.007, 0.011])
def test_resuming_from_a_shallow_crossing_goes_on_to_the_next(method, wobble):
    dip = event(lambda t, w, q: w[2] - (1 - 0.03 * wobble**2), terminal=True)
    options = {"body": ph.Body([1, 2, 2.5]), "t": 40, "events": dip, "method": method}
    (hit,) = ph.simulate(omega=[wobble, 0, 1], **options).events
    for _ in range(4):
        t0 = hit.t[0]
        (hit,) = ph.simulate(
            omega=hit.omega[0], attitude=hit.quaternion[0], t0=t0, **options
        ).events
        assert hit.t[0] - t0 > 0.5


@pytest.mark.parametrize("function", [lambda t, w, q: q @ q - 1, lambda t, w, q: np.sign(t)])
def test_a_function_that_never_arrives_at_zero_has_no_events(spin, function):
    assert spin(5, function).events[0].t.size == 0


def test_an_early_zero_of_a_very_long_run_is_found(spin):
    assert_close(spin(1e13, lambda t, w, q: t - 1, omega=[0, 0, 0]).events[0].t, [1], 1e-14)


def test_a_brief_feature_is_found_however_slow_the_body(spin):
    (hits,) = spin(100, lambda t, w, q: 0.5 - np.exp(-((t - 37) ** 2)), omega=[0, 0, 0.01]).events
    assert_close(hits.t, 37 + np.sqrt(np.log(2)) * np.array([-1, 1]), 1e-13)


def test_a_function_that_dies_away_keeps_its_zeros(spin):
    (hits,) = spin(10, lambda t, w, q: np.exp(-20 * t) * np.sin(100 * t)).events
    assert_close(hits.t, np.arange(1, 319) * np.pi / 100, 2e-14)


def test_an_event_on_the_switch_of_a_torque_is_one_hit():
    def thrust(t, omega, quaternion):
        return [0, 0, 0.1 if omega[2] < 0.25 else 1.0]

    motion = ph.simulate(SPHERE, [0, 0, 0], 4, torque=thrust, events=lambda t, w, q: w[2] - 0.25)
    assert_close(motion.events[0].t, [2.5], 1e-13)


def test_an_event_just_short_of_rest_stops_dry_friction():
    stopped = event(lambda t, w, q: w[2] - 1e-9, terminal=True)
    motion = ph.simulate(SPHERE, [0, 0, 1], 3, torque=lambda t, w, q: -np.sign(w), events=stopped)
    assert_close(motion.events[0].t, [1 - 1e-9], 1e-14)


def test_events_without_hits_name_the_method_too(spin):
    motion = spin(1, lambda t, w, q: 1.0, omega=np.ones((2, 3)))
    assert motion.events[0].method == motion[:1].events[0].method == motion.method


def test_hits_of_an_ensemble_say_whose_they_are(spin):
    rates = np.array([[1.0, 0.1, 2.0], [0.0, 3.0, 0.5]])
    motion = spin([1, 4], half_up(terminal=True), omega=rates[..., None] * [0, 0, 1])
    (hits,) = motion.events
    assert hits.member.tolist() == [0, 2, 4, 5]
    assert_close(hits.t, np.pi / 3 / rates.flat[hits.member], 1e-14)
    assert_close(hits.energy, rates.flat[hits.member] ** 2 / 2, 1e-14)
    assert motion.reached[..., 0].tolist() == [[True, True, False], [True, False, True]]
    assert motion[1].events[0].member.tolist() == [1, 2]
    one = motion[0, 2].events[0]
    assert one.member is None
    assert_close(one.t, [np.pi / 6], 1e-14)
    none = motion[0, 1].events[0]
    assert none.member is None
    assert none.shape == ()
    assert none.omega.shape == (0, 3)


def test_members_in_lanes_stop_each_at_its_own_event():
    start = np.linspace(1, 3, 20)
    slow = event(lambda t, w, q: w[2] - 0.5, terminal=True)
    motion = ph.simulate(
        SPHERE,
        np.outer(start, [0, 0, 1]),
        9,
        torque=torques.Damping(1),
        events=slow,
        method="gauss",
    )
    assert_close(motion.events[0].t, np.log(2 * start), 1e-14)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([3], r"events\[0\] must be a function"),
        (lambda t, y: 0, r"must take \(t, omega, quaternion\)"),
        (half_up(terminal=-1), "terminal must be True, False or a number"),
        (half_up(direction="up"), "direction must be real"),
        (lambda t, w, q: w, "must be one finite number"),
        (lambda t, w, q: np.nan, "must be one finite number"),
        (lambda t, w, q: None, "must be real numbers"),
        (lambda t, w, q: t > 1, "must be a number that changes sign"),
    ],
)
def test_bad_event(spin, events, message):
    with pytest.raises(ph.InputError, match=message):
        spin(2, events)

"""Further states, integrated and held: through samples, events, ensembles, pictures and files."""

import csv
import pickle
from concurrent.futures import ProcessPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest

import polhode as ph
from polhode.torques import Sampled, Stateful
from support import ROOT, assert_close

BALL, REST, NONE = ph.Body([1, 1, 1]), [0, 0, 0], [0, 0, 0]
T = np.linspace(0, 6, 25)


@pytest.fixture(params=["formula", "plain"])
def mark(request):
    return ph.formula if request.param == "formula" else lambda function: function


@ph.formula
def spring(t, omega, quaternion, angle, rate=1.0):
    return [0, 0, -(rate**2) * angle], omega[2]


def count(t, omega, quaternion, ticks):
    return NONE, ticks + 1


def test_a_state_is_sampled_between_steps_and_on_both_sides(simd_level):
    t = np.linspace(-9, 9, 101).reshape(-1, 1)
    motion = ph.simulate(BALL, [0, 0, 1], t, torque=Stateful(spring, 0.0, name="angle"))
    assert_close(motion.states["angle"], np.sin(t), 5e-15)
    assert_close(motion.torques()["spring"][..., 2], -np.sin(t), 5e-15)


@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
def test_the_unit_of_a_state_changes_nothing(unit, mark):
    law = mark(lambda t, omega, q, x: (NONE, [x[1], unit * np.cos(9 * t) - 25 * x[0]]))
    motion = ph.simulate(BALL, REST, T, torque=Stateful(law, [0, 0]))
    assert_close(motion.states["state"][:, 0] / unit, (np.cos(5 * T) - np.cos(9 * T)) / 56, 1e-15)
    assert motion._steps < 150


def test_a_state_may_be_a_matrix(mark):
    law = mark(lambda t, omega, q, matrix: (NONE, np.cross(matrix, omega)))
    motion = ph.simulate(ph.Body([1, 2, 2.5]), [1, 2, 3], T, torque=Stateful(law, np.eye(3)))
    assert_close(motion.states["state"], motion.matrix, 1e-13)


def test_a_fast_filter_is_taken_implicitly(mark):
    law = mark(lambda t, omega, q, x: (NONE, 1e7 * (np.sin(t) - x)))
    motion = ph.simulate(BALL, REST, T[1:], torque=Stateful(law, 0.0))
    assert_close(
        motion.states["state"], (np.sin(T[1:]) - 1e-7 * np.cos(T[1:])) / (1 + 1e-14), 1e-13
    )
    assert motion._steps < 300


def test_ticks_are_multiplied_and_a_sample_on_one_follows_the_update(mark):
    times = 5 + np.array([0, 0.05, 0.3, 0.3 - 1e-9, 700.0])
    motion = ph.simulate(BALL, REST, times, t0=5, torque=Sampled(mark(count), 0.1, memory=0))
    assert motion.states["memory"].tolist() == [1, 1, 4, 3, 7001]


def test_a_memory_may_be_a_flag(mark):
    latch = mark(lambda t, omega, q, on: ([0, 0, on], [bool(on) or t > 0.6]))
    motion = ph.simulate(BALL, REST, [0.9, 2], torque=Sampled(latch, 0.5, memory=False))
    assert motion.states["memory"].tolist() == [0, 1]
    assert_close(motion.omega[1, 2], 0.5, 1e-15)


def test_a_plain_law_is_called_once_a_tick_and_in_order():
    seen = []
    law = Sampled(lambda t, omega, q: seen.append(t) or [0, 0, len(seen)], 0.25)
    events = [lambda t, omega, q: omega[2] - 1]
    motion = ph.simulate(BALL, REST, np.linspace(0, 0.9, 50), torque=law, events=events)
    repr(motion), motion.torques()
    assert seen == [0, 0.25, 0.5, 0.75]
    assert_close(motion.omega[-1, 2], (1 + 2 + 3) * 0.25 + 4 * 0.15, 1e-15)


def test_laws_that_tick_together_see_the_same_state(mark):
    push = Sampled(mark(lambda t, omega, q: [0, 0, 1 - omega[2]]), 0.3)
    watch = Sampled(mark(lambda t, omega, q, last: (NONE, omega[2])), 0.2, memory=-1)
    motion = ph.simulate(BALL, REST, [0.1, 0.5, 0.6], torque=[push, watch])
    assert_close(motion.states["memory"], [0, 0.37, 0.51], 1e-15)


def test_an_event_reads_integrated_and_held_states(mark):
    torque = [Stateful(spring, 0.0, name="angle"), Sampled(mark(count), 0.5, memory=0)]
    events = [
        mark(lambda t, omega, q, states: states["angle"] - 0.5),
        mark(lambda t, omega, q, states: states["memory"] - 7.5),
        mark(lambda t, omega, q, level=0.5: omega[2] - level),
    ]
    events[1].terminal = True
    motion = ph.simulate(BALL, [0, 0, 1], [3, 4], torque=torque, events=events)
    angle, ticks, rate = motion.events
    assert_close(angle.t, [np.pi / 6, 5 * np.pi / 6], 1e-14)
    assert_close(angle.states["angle"], [0.5, 0.5], 1e-15)
    assert (ticks.t.tolist(), ticks.states["memory"].tolist()) == ([3.5], [8])
    assert_close(rate.t, [np.pi / 3], 1e-14)
    assert np.isnan(motion.states["angle"][1])


def ensemble(**options):
    rates = np.linspace(0.5, 3, 10).reshape(2, 5)
    torque = [Stateful(spring, 0.0, args=(rates,)), Sampled(ph.formula(count), 1 / rates, memory=0)]
    events = ph.formula(crossing, args=(0.1 / rates,))
    return rates, ph.simulate(BALL, [0, 0, 1], T + 0.01, torque=torque, events=events, **options)


def crossing(t, omega, quaternion, states, level):
    return states["state"] - level


def test_each_member_has_its_own_states_arguments_and_period(simd_level):
    rates, motion = ensemble()
    phases = rates[..., None] * motion.t
    assert_close(motion.states["state"], np.sin(phases) / rates[..., None], 1e-14)
    assert np.array_equal(motion.states["memory"], np.floor(phases) + 1)
    assert_close(motion[1, 2].events[0].t[0], np.arcsin(0.1) / rates[1, 2], 1e-15)
    assert np.array_equal(motion[1, 2].states["state"], motion.states["state"][1, 2])
    assert_close(motion.torques()["spring"][..., 2], -rates[..., None] * np.sin(phases), 1e-13)


def test_processes_give_what_threads_do():
    with ProcessPoolExecutor(2) as pool:
        (_, there), (_, here) = ensemble(executor=pool), ensemble()
    assert_close(there.states["state"], here.states["state"], 1e-14)
    assert_close(there.events[0].t, here.events[0].t, 1e-14)


@pytest.mark.parametrize("way", ["file", "pickle"])
def test_states_are_saved_and_no_code_with_them(way, tmp_path):
    _, motion = ensemble()
    motion._problem.terms[1].f = ph.formula(lambda *state: count(*state))
    motion.save(tmp_path / "run.npz")
    again = ph.load(tmp_path / "run.npz") if way == "file" else pickle.loads(pickle.dumps(motion))
    for name in ("state", "memory"):
        assert np.array_equal(again.states[name], motion.states[name])
        assert np.array_equal(again[1].events[0].states[name], motion[1].events[0].states[name])
    with pytest.raises(ph.InputError, match="only the name"):
        ph.simulate(BALL, REST, 1, torque=again[0, 0].torque)


def test_a_file_of_format_2_opens_whole():
    motion = ph.load(ROOT / "tests/saved/format_2_motion.npz")
    assert_close(motion.states["angle"], np.sin(motion.t), 1e-14)
    assert motion.states["memory"].tolist() == [1, 3, 5]
    assert_close(motion.events[0].states["angle"], [1], 1e-14)
    assert "Collinear" in repr(motion.torque)


def test_states_are_columns_of_the_table_and_their_names_stay_text(tmp_path):
    matrix = Stateful(lambda t, omega, q, x: (NONE, x), np.eye(1, 2), name='=é,"x"')
    motion = ph.simulate(BALL, [0, 0, 1], T, torque=[Stateful(spring, 0.0), matrix])
    motion.save(tmp_path / "run.csv")
    with open(tmp_path / "run.csv", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[8:] == ["state", '\'=é,"x"_0_0', '\'=é,"x"_0_1']
    assert [float(row[8]) for row in rows] == motion.states["state"].tolist()


def test_each_state_gets_a_panel():
    _, motion = ensemble()
    for each in (motion, motion[0, 0]):
        assert [ax.get_ylabel() for ax in each.plot().axes[3:]] == ["state", "memory"]
    plt.close("all")


def test_a_law_that_is_switched_off_keeps_its_state():
    motion = ph.simulate(BALL, [0, 0, 1], T, torque=Stateful(spring, 0.0).scaled(0))
    assert_close(motion.states["state"], T, 1e-14)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"torque": Sampled(count, 0.1, memory=0), "t": [-1, 1]}, "cannot go backwards"),
        (lambda: {"torque": Sampled(count, 0, memory=0)}, "period must be positive"),
        (lambda: {"torque": Sampled(count, 1e-12, memory=0)}, r"1e\+12 ticks"),
        (lambda: {"torque": Sampled(count, 0.1)}, r"must take \(t, omega, quaternion\)"),
        (lambda: {"torque": Sampled(lambda t, w, q: w, 0.1), "omega": np.eye(3)}, "memory="),
        (lambda: {"torque": Sampled(lambda t, w, q, m: w, 0.1, memory=0)}, r"\(torque, memory\)"),
        (
            lambda: {"torque": Stateful(lambda t, w, q, x: (w, w), [0, 0])},
            r"the rate .* shape \(2,\)",
        ),
        (lambda: {"torque": Stateful(spring, np.nan)}, "start must be finite"),
        (lambda: {"torque": [Stateful(spring, 0)] * 2}, "two terms have a state named 'state'"),
        (lambda: {"torque": Stateful(spring, 0, name="omega")}, "name cannot be 'omega'"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ph.InputError, match=message):
        ph.simulate(**{"body": BALL, "omega": REST, "t": 1} | options())


def test_a_memory_that_turns_nan_ends_the_run_once_it_acts():
    law = Sampled(lambda t, omega, q: [0, 0, np.nan if t > 1.2 else 1], 0.5)
    with pytest.raises(ph.IntegrationError, match=r"NaN .* t = 1\.5"):
        ph.simulate(BALL, REST, 3, torque=law)

"""A function that remembers gets an error, and one that only takes notes does not."""

import functools
import time

import numpy as np
import pytest

import polhode as ph
from polhode.engine import _integrate
from support import assert_close

B = ph.Body([10, 12, 15])


def latch():
    off = False

    def law(t, omega, quaternion):
        nonlocal off
        if omega[2] >= 1:
            off = True
        return [0, 0, 0 if off else 3]

    return law


def summing():
    total = np.zeros(3)

    def law(t, omega, quaternion):
        nonlocal total
        total = total + 1e-3 * (omega - 1)
        return -total - omega

    return law


def refreshing():
    held = {"due": 0.0}

    def law(t, omega, quaternion):
        if t >= held["due"]:
            held.update(due=held["due"] + 0.1, torque=1 - omega)
        return held["torque"]

    return law


def noisy():
    generator = np.random.default_rng(0)
    return lambda t, omega, quaternion: 1 + 1e-6 * generator.normal(size=3)


def differencing():
    last = [np.zeros(3)]

    def law(t, omega, quaternion):
        change, last[0] = omega - last[0], omega
        return 1 - change

    return law


def hysteresis():
    mode = [3]

    def law(t, omega, quaternion):
        mode[0] = -3 if omega[2] > 0.5 else 3 if omega[2] < 0.2 else mode[0]
        return [0, 0, mode[0]]

    return law


@pytest.mark.parametrize("mark", [ph.formula, lambda f: f], ids=["formula", "plain"])
@pytest.mark.parametrize("make", [latch, summing, refreshing, noisy, differencing, hysteresis])
def test_memory_is_refused_and_the_way_round_is_named(make, mark):
    with pytest.raises(ph.InputError, match=r"has memory.*Sampled.*Stateful"):
        ph.simulate(B, [0, 0, 0], 6, torque=mark(make()))


def test_a_random_profile_is_refused():
    generator = np.random.default_rng(0)
    torque = ph.torques.Constant([0, 0, 1]).scaled(lambda t: generator.normal())
    with pytest.raises(ph.InputError, match="the profile <lambda> has memory"):
        ph.simulate(B, [0, 0, 0], 6, torque=torque)


def test_a_function_may_count_log_and_cache():
    log, buffer = [], np.empty(3)

    @functools.cache
    def push(t):
        return np.cos(t)

    def law(t, omega, quaternion):
        log.append((t, omega))
        buffer[:] = 0, 0, 15 * push(t)
        return buffer

    assert_close(ph.simulate(B, [0, 0, 0], 6, torque=law).omega[2], np.sin(6), 1e-14)
    assert len(log) > 100


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(_integrate, "_SLOW_SECONDS", 0.0)

    def run(law):
        """Long enough for the core to report its progress."""
        slow = ph.torques.Constant([0, 0, 1]).scaled(lambda t: time.sleep(2e-4) or 0.0)
        with pytest.warns(ph.PolhodeWarning) as caught:
            ph.simulate(B, [0, 0, 1], 1, torque=[law, slow])
            ph.torques.Gravity(-1)  # so that there is always one
        return [str(each.message) for each in caught][:-1]

    return run


def test_a_slow_function_that_would_trace_is_told_so_once_and_sees_no_symbol(impatient):
    seen = []

    def brake(t, omega, quaternion):
        seen.append(t)
        return -omega

    (advice,) = impatient(brake)
    assert "brake" in advice
    assert "formula" in advice
    assert {type(t) for t in seen} == {float}
    assert impatient(brake) == []


def test_a_slow_function_that_would_not_trace_is_left_in_peace(impatient):
    assert impatient(lambda t, omega, quaternion: [0, 0, float(t)]) == []

"""Runs that cannot finish, exceptions in users' code, Ctrl-C and the progress bar."""

import ctypes
import io
import pickle
import sys
import threading

import numpy as np
import pytest

import polhode as ph
from polhode import torques
from polhode.base import _running
from support import assert_close, heavy_top, stopped_by_ctrl_c

SPHERE = ph.Body([1, 1, 1])


def test_nan_torque_names_the_time_and_keeps_the_motion():
    with pytest.raises(
        ph.IntegrationError, match=r"NaN or infinite just beyond t = 2\.[45]"
    ) as info:
        ph.simulate(
            SPHERE, [0, 0, 1], [-1, 2, 3], torque=lambda t, w, q: [0, 0, np.nan if t > 2.5 else 1]
        )
    error = pickle.loads(pickle.dumps(info.value))
    assert_close(error.time, 2.5, 1e-13)
    assert error.motion.reached.tolist() == [True, True, False]
    assert_close(error.motion.omega[:2, 2], [0, 3], 1e-14)


def test_a_spin_that_blows_up_ends_where_it_does():
    with pytest.raises(ph.IntegrationError, match="collapsed") as info:
        ph.simulate(SPHERE, [0, 0, 1], [0.5, 2], torque=lambda t, w, q: w**2)
    assert_close(info.value.time, 1, 1e-6)
    assert_close(info.value.motion.omega[0, 2], 2, 1e-14)


@pytest.mark.parametrize("power", [1, 2])
def test_a_pole_in_time_is_not_stepped_over(power):
    def torque(t, omega, quaternion):
        return [0, 0, 1e-3 / abs(t - np.pi) ** power if t != np.pi else np.inf]

    with pytest.raises(ph.IntegrationError) as info:
        ph.simulate(SPHERE, [0, 0, 1], 5, torque=torque)
    assert_close(info.value.time, np.pi, 1e-6)


@pytest.mark.parametrize("tol", [1e-16, 1e-11])
def test_chatter_ends_in_an_error_and_not_a_hang(tol):
    with pytest.raises(ph.IntegrationError, match="switches back and forth") as info:
        ph.simulate(SPHERE, [0, 0, 1], 5, torque=lambda t, w, q: -np.sign(w), tol=tol)
    assert_close(info.value.time, 1, 1e-6)


def test_orthogonal_torque_stops_at_the_end_of_a_separatrix():
    with pytest.raises(ph.IntegrationError, match="Orthogonal torque has no direction") as info:
        ph.simulate(ph.Body([3, 4, 6]), [2, 1, 1], [0.1, 50], torque=torques.Orthogonal(-1))
    assert info.value.motion.reached.tolist() == [True, False]


def test_compiled_code_that_writes_nothing_is_noticed():
    pointer = ctypes.POINTER(ctypes.c_double)
    silent = ctypes.CFUNCTYPE(None, ctypes.c_double, pointer, pointer, pointer)(lambda *a: None)
    with pytest.raises(ph.IntegrationError, match="output unwritten"):
        ph.simulate(SPHERE, [0, 0, 1], 1, torque=torques.Compiled(silent))


@pytest.mark.parametrize("error", [KeyError("mine"), StopIteration("mine"), SystemExit(3)])
@pytest.mark.parametrize("role", ["torque", "vectorized", "profile", "event"])
def test_an_exception_in_users_code_arrives_as_it_was_raised(role, error):
    def fail(t, *state):
        if np.max(t) > 0.5:
            raise error
        return {"profile": 1.0, "event": 1.0}.get(role) or np.zeros_like(state[0])

    options = {
        "torque": {"torque": fail},
        "vectorized": {"torque": torques.Function(fail, vectorized=True)},
        "profile": {"torque": torques.Damping(1).scaled(fail)},
        "event": {"events": fail, "method": "gauss"},
    }[role]
    with pytest.raises(type(error)) as info:
        ph.simulate(SPHERE, [0, 0, 1], 1, **options)
    assert info.value is error


@pytest.mark.parametrize("members", [(), (64,)], ids=["one body", "ensemble"])
def test_ctrl_c_stops_a_run_that_would_take_days(members):
    problem = heavy_top()
    problem["omega"] = np.broadcast_to(problem["omega"], (*members, 3))
    with stopped_by_ctrl_c():
        ph.simulate(t=1e12, threads=2, **problem)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "quiet", "shown"),
    [
        (Terminal, None, 0, True),
        (Terminal, None, 1e9, False),
        (Terminal, False, 0, False),
        (io.StringIO, None, 0, False),
        (io.StringIO, True, 1e9, True),
    ],
)
def test_the_bar_shows_on_a_terminal_once_a_run_is_long(
    monkeypatch, stream, progress, quiet, shown
):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(_running, "_QUIET_SECONDS", quiet)

    def slow(t, omega, quaternion):
        threading.Event().wait(0.06 * (t == 0))
        return 0 * omega

    ph.simulate(SPHERE, [0, 0, 1], 1, torque=slow, progress=progress)
    assert ("100%" in sys.stderr.getvalue()) == shown

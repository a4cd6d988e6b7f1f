"""What all the functions share: ensembles on executors, progress, Ctrl-C and pictures."""

import _thread
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pytest

import polhode as ph
from polhode.chaos import _runs
from support import assert_close

BODY = ph.Body([0.8, 0.9, 1])
SPIN, TILT = [0.01, 0.01, 0.9], [0.01, 0, 0.02, 1]
CALLS = {
    "transition": lambda n, **options: ph.sensitivity(BODY, SPIN, [1, 5 * n], **options),
    "exponents": lambda n, **options: ph.lyapunov(BODY, SPIN, 10 * n, **options),
    "points": lambda n, **options: ph.poincare(BODY, SPIN, 2 * min(n, 10**6), **options),
    "multipliers": lambda n, **options: ph.periodic(BODY, SPIN, 2 * np.pi * n, **options),
}


def run(name, eccentricity, length=1, **options):
    orbit = ph.torques.GravityGradient(1, eccentricity)
    return CALLS[name](length, attitude=TILT, torque=orbit, **options)


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        yield executor


@pytest.mark.parametrize("name", CALLS)
def test_an_ensemble_is_its_members_however_it_is_run(name, pool, monkeypatch, capsys):
    grid = np.linspace(0.02, 0.12, 6).reshape(2, 3)
    whole = run(name, grid, threads=2, progress=True)
    assert "100%" in capsys.readouterr().err and "shape (2, 3)" in repr(whole)
    values = np.abs(getattr(whole, name))
    assert_close(np.abs(getattr(run(name, grid[1, 1]), name)), values[1, 1], 1e-8)
    assert_close(np.abs(getattr(run(name, grid, executor=pool), name)), values, 1e-8)
    assert_close(np.abs(getattr(pickle.loads(pickle.dumps(whole)), name)), values, 0)
    monkeypatch.setattr(_runs, "_MOST_SCRATCH", 1)
    assert_close(np.abs(getattr(run(name, grid), name)), values, 1e-8)
    empty = run(name, np.empty(0))
    assert getattr(empty, name).shape == (0, *values.shape[2:]) and "(0,)" in repr(empty)


@pytest.mark.parametrize("name", CALLS)
def test_ctrl_c_stops_a_long_run(name):
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            run(name, 0.1, 2**22)
    finally:
        timer.cancel()


@pytest.mark.parametrize("shape", [(), (3,), (2, 3)])
@pytest.mark.parametrize("name", CALLS)
def test_each_result_draws_its_numbers(name, shape):
    result = run(name, np.linspace(0.05, 0.1, np.prod(shape, dtype=int)).reshape(shape))
    drawn = result.plot()
    ax = drawn.axes[0] if name == "transition" else drawn
    ax.figure.canvas.draw()
    assert any(len(line.get_xdata()) for line in ax.lines) or ax.collections
    if name in ("exponents", "multipliers") and shape:
        with pytest.raises(ph.InputError, match="one value for each step"):
            result.plot(range(7))
    plt.close("all")


def test_a_chart_puts_the_first_axis_across():
    x, y = np.array([0.05, 0.1]), np.array([1.0, 2.0, 3.0])
    ax = run("multipliers", x[:, None] + 0 * y).plot(x, y)
    assert_close(ax.get_xlim(), [0.025, 0.125], 1e-15)
    assert_close(ax.get_ylim(), [0.5, 3.5], 1e-15)
    plt.close("all")


def test_a_member_that_fails_is_named():
    law = ph.formula(lambda t, w, q: 0.1 + 0.01 * np.sqrt(2 - w))
    starts = [[0.1, 0.2, 0.3], [0.1, 0.2, 1.99]]
    section = ph.formula(lambda t, w, q: np.sin(t))
    with pytest.raises(ph.IntegrationError, match=r"1 of 2 members failed \(member\[1\]"):
        ph.poincare(BODY, starts, 2, section=section, torque=law)
    with pytest.raises(ph.IntegrationError, match=r"1 of 2 members failed \(member\[1\]"):
        ph.lyapunov(BODY, starts, 5, torque=law)

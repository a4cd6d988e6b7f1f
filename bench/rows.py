"""The benchmarks. Each function measures polhode beside a peer and gives rows of the table."""

from dataclasses import replace
from functools import partial
from itertools import takewhile
from operator import methodcaller

import mpmath
import numpy as np
import scipy.special
from numpy.polynomial import Polynomial
from scipy.spatial.transform import Rotation

import polhode as ph
from peers import dop853, jit_points, taylor
from problems import (
    END,
    FREE,
    HEAVY,
    LAGRANGE,
    heavy_torque,
    point_cloud,
    scattered,
    state_error,
    states_of,
)
from timing import Row, race

# Errors of an ensemble are taken over its first members.
CHECKED_MEMBERS = 32
HEAVY_ENSEMBLE = replace(HEAVY, omega=scattered(HEAVY.omega, 4096, seed=1))


def beside(name, ours, peer_name, peer, error, peer_error, work=(1, 1), **columns):
    """The row for two `Timed` runs, given how to find each one's error and its units of work."""
    mine = ours.seconds / work[0], error(ours.result)
    return Row(name, *mine, peer_name, peer.seconds / work[1], peer_error(peer.result), **columns)


def _loosest_tolerance(simulate, error, bound):
    """The last of a rising ladder of tolerances before the error first passes the bound, if any."""
    ladder = [float(f"1e{power}") for power in range(-15, -5)]
    passing = list(takewhile(lambda tol: error(simulate(tol=tol)) <= bound, ladder))
    return passing[-1] if passing else None


def _beside_heyoka(name, simulate, heyoka, solve, errors, **columns):
    """A row with both at their defaults. For our integrator, a second with both at the loosest
    tolerances that keep the row's error, or else the error of heyoka's default."""

    def row(name, simulate, heyoka, note="", **more):
        ours, peer = race(simulate, partial(solve, heyoka))
        peer_name = (f"heyoka, batches of {heyoka.batch}" if heyoka.batch else "heyoka") + note
        more["compile_seconds"] = heyoka.compile_seconds
        return beside(name, ours, peer_name, peer, *errors, **columns | more)

    defaults = row(name, simulate, heyoka)
    yield defaults
    bound = defaults.stated_error or defaults.peer_error
    if simulate().method == "gauss" and (tol := _loosest_tolerance(simulate, errors[0], bound)):
        looser = (heyoka.with_tolerance(each) for each in (1e-12, 1e-13, 1e-14, 1e-15))
        rival = next((each for each in looser if errors[1](solve(each)) <= bound), heyoka)
        name, note = f"{name}, tol = {tol:g}", f", tol = {rival.taylor.tol:.2g}"
        yield row(name, partial(simulate, tol=tol), rival, note, stated_error=bound)


def errors_from(reference, index=...):
    """The error functions of a Motion and of a peer's states."""
    return (
        lambda motion: state_error(states_of(motion, index), reference),
        lambda states: state_error(states[index], reference),
    )


def heavy():
    heyoka = taylor.Integrator(HEAVY)
    simulate, solve = partial(HEAVY.simulate, END), methodcaller("final", HEAVY, END)
    errors = errors_from(taylor.reference(HEAVY).final(HEAVY, END))
    columns = {"must": 2.5, "aim": 5, "stated_error": 5e-12}
    return _beside_heyoka("heavy, final state", simulate, heyoka, solve, errors, **columns)


def _million_samples(name, top, method, **columns):
    times, checked = np.linspace(0, END, 10**6), slice(None, None, 99)
    heyoka = taylor.Integrator(top)
    simulate = partial(top.simulate, times, method=method)
    solve = methodcaller("sampled", top, times)
    errors = errors_from(taylor.reference(top).sampled(top, times[checked]), checked)
    return _beside_heyoka(f"{name}, 1e6 samples", simulate, heyoka, solve, errors, **columns)


def heavy_samples():
    return _million_samples("heavy", HEAVY, "gauss", must=2, aim=5)


def _ensemble_errors(top, end):
    checked = slice(CHECKED_MEMBERS)
    return errors_from(taylor.reference(top).ensemble(top.members(checked), end), checked)


def fastest_batch(make, top, end):
    """The peer that `make(batch=size)` gives at its best size."""
    candidates = [make(batch=size) for size in taylor.BATCH_SIZES]
    trials = race(*[partial(each.ensemble, top.members(slice(128)), end) for each in candidates])
    return candidates[np.argmin([timed.seconds for timed in trials])]


def _beside_batches(name, top, end, peer_members, **columns):
    """An ensemble beside heyoka at its best batch size, which is timed on `peer_members`."""
    heyoka = fastest_batch(partial(taylor.Integrator, top), top, end)
    simulate = partial(top.simulate, end)
    solve = methodcaller("ensemble", top.members(slice(peer_members)), end)
    columns |= {"unit": "body", "work": (len(top.omega), peer_members)}
    return _beside_heyoka(name, simulate, heyoka, solve, _ensemble_errors(top, end), **columns)


def ensemble():
    name = "heavy, ensemble of 4,096, t = 100"
    return _beside_batches(name, HEAVY_ENSEMBLE, 100.0, 4096, must=1.3, aim=2.5)


def threads():
    two, one = race(*[partial(HEAVY_ENSEMBLE.simulate, 100.0, threads=n) for n in (2, 1)])
    error, _ = _ensemble_errors(HEAVY_ENSEMBLE, 100.0)
    name = "heavy, that ensemble on 2 threads"
    columns = {"must": 1.7, "aim": 2, "unit": "body", "work": (4096, 4096)}
    yield beside(name, two, "polhode, 1 thread", one, error, error, **columns)


def python_torque():
    errors, bound = errors_from(taylor.reference(HEAVY).final(HEAVY, END)), 1e-10

    def simulate(vectorized, **options):
        torque = ph.torques.Function(heavy_torque, vectorized=vectorized)
        return HEAVY.simulate(END, torque=torque, **options)

    tol = _loosest_tolerance(partial(simulate, True), errors[0], bound) or 1e-16
    plain, vectorized, peer = race(
        partial(simulate, False, tol=tol),
        partial(simulate, True, tol=tol),
        # This tolerance takes DOP853 to just within the bound.
        partial(dop853.final, HEAVY, END, heavy_torque, 8e-14),
    )
    for kind, ours, must, aim in ("plain", plain, 1, 3), ("vectorised", vectorized, 5, 20):
        name, columns = f"heavy, {kind} Python torque, tol = {tol:g}", {"must": must, "aim": aim}
        yield beside(name, ours, "SciPy DOP853", peer, *errors, stated_error=bound, **columns)


def free_samples():
    return _million_samples("free, exact", FREE, "exact", must=4, aim=10)


def free_bodies():
    moments, omega = scattered(FREE.moments, 10**5, seed=2), scattered(FREE.omega, 10**5, seed=3)
    top = replace(FREE, moments=moments, omega=omega)
    name = "free, exact, 1e5 bodies at one time"
    return _beside_batches(name, top, END, 256, must=300, aim=2000)


def lagrange():
    return _million_samples("Lagrange top, exact", LAGRANGE, "exact", must=2, aim=6)


def ellipj():
    generator, checked = np.random.default_rng(4), 300
    u, m = generator.uniform(-20, 20, 10**6), generator.uniform(0, 1, 10**6)
    with mpmath.workdps(30):
        pairs = list(zip(u[:checked].tolist(), m[:checked].tolist(), strict=True))
        exact = [[mpmath.ellipfun(kind, *pair) for pair in pairs] for kind in ("sn", "cn", "dn")]

    def error(values):
        return float(np.abs(np.array([v[:checked] for v in values[:3]]) - np.array(exact)).max())

    ours, peer = race(lambda: ph.elliptic.ellipj(u, m), lambda: scipy.special.ellipj(u, m))
    name, columns = "ellipj, 1e6 values of u and m", {"must": 3, "aim": 10, "unit": "value"}
    yield beside(name, ours, "SciPy", peer, error, error, work=(u.size, u.size), **columns)


def _beside_numba(name, count, steps, collapse, **columns):
    points, masses, top = point_cloud(count)
    step = 0.01

    def simulate():
        options = {"step": step, "collapse": collapse, "threads": 1, "progress": False}
        motion = ph.simulate_points(points, masses, top.omega, steps * step, **options)
        return motion.positions, motion.omega_space

    state = taylor.reference(top).final(top, steps * step).astype(float)
    exact = Rotation.from_quat(state[3:]).apply(np.vstack([points, state[:3]]))

    def error(result):
        return float(np.abs(np.vstack(result) - exact).max())

    jit_points.final(points[:16], masses[:16], top.omega, step, 1)  # Numba compiles here
    ours, peer = race(simulate, lambda: jit_points.final(points, masses, top.omega, step, steps))
    if not collapse:
        columns |= {"unit": "point-step", "work": (count * steps, count * steps)}
    return beside(name, ours, "Numba", peer, error, error, **columns)


def points():
    for power, steps in (3, 10000), (4, 1000), (5, 200), (6, 50):
        name = f"coordinate method, point by point, N = 1e{power}"
        yield _beside_numba(name, 10**power, steps, False, must=1.3, aim=3)


def collapsed():
    name = "coordinate method, collapsed, N = 1e6, 1,000 steps"
    yield _beside_numba(name, 10**6, 1000, True, must=300, aim=2000)


def averaged():
    """The published top under growing drag, and the same in a cubic potential."""
    epsilon = 1e-5

    def linear(start, slope):
        return Polynomial([start, slope * epsilon])

    drag = ph.torques.Damping([epsilon, epsilon, 0]).scaled(linear(0.125, 1))
    drag += ph.torques.Damping([0, 0, epsilon]).scaled(linear(0.1, 1))
    for name, restoring in [
        ("averaged Lagrange top", ph.torques.Gravity(1)),
        ("averaged top in a cubic potential", ph.torques.Potential([0, 1, 0.2, 0.1])),
    ]:
        yield _averaged_row(name, restoring.scaled(linear(0.8, 0.01)) + drag, epsilon)


def _averaged_row(name, torque, epsilon):
    """The full run is the reference, and ε the bound."""
    body = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 1])
    arguments = body, [0, 0, 1.73], np.linspace(0, 4 / epsilon, 101)
    attitude = Rotation.from_euler("x", 30, degrees=True)
    options = {"attitude": attitude, "torque": torque, "threads": 1, "progress": False}
    slow, full = race(
        lambda: ph.average(*arguments, **options),
        lambda: ph.simulate(*arguments, **options, method="gauss"),
    )
    differences = (
        slow.result.vertical_momentum - full.result.momentum_space[:, 2],
        slow.result.energy - full.result.energy,
        slow.result.spin - full.result.omega[:, 2],
    )
    name, error = f"{name}, ε = 1e-5", float(np.abs(differences).max())
    columns = {"must": 100, "aim": 1000, "stated_error": epsilon}
    return Row(name, slow.seconds, error, 'polhode, "gauss"', full.seconds, **columns)


def small_call():
    body = ph.Body(FREE.moments)
    (ours,) = race(lambda: ph.simulate(body, FREE.omega, END, attitude=FREE.quaternion))
    error = state_error(states_of(ours.result), taylor.reference(FREE).final(FREE, END))
    yield Row("one small call: free body, one time", ours.seconds, error, aim="100 µs")


BENCHMARKS = {
    benchmark.__name__.replace("_", "-"): benchmark
    for benchmark in (
        *(heavy, heavy_samples, ensemble, threads, python_torque),
        *(free_samples, free_bodies, lagrange, ellipj),
        *(points, collapsed, averaged, small_call),
    )
}

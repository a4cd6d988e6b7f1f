"""Users' own laws beside heyoka. Tracing is timed with the run.

As a script, it times the plain event with whichever polhode is imported, and prints JSON.
"""

import json
from dataclasses import replace
from functools import partial
from operator import methodcaller

import numpy as np

import polhode as ph
from peers import dop853, release, taylor
from problems import END, HEAVY, Top, heavy_torque, scattered, state_error, states_of
from rows import CHECKED_MEMBERS, HEAVY_ENSEMBLE, beside, errors_from, fastest_batch
from timing import Row, race

_PD = Top(np.array([10.0, 12, 15]), (0.0, 0.0, 0.0), omega=np.array([0.3, -0.2, 0.25]))
_CHECKED = slice(CHECKED_MEMBERS)
_EACH_BODY = {"unit": "body", "work": (4096, 4096)}


def weight(t, omega, quaternion):
    return np.cross(ph.rotation.to_body(quaternion, [0, 0, 1]), HEAVY.weight)


def pd(t, omega, quaternion):
    return -4 * quaternion[:3] - 10 * omega


def _race_heyoka(name, simulate, heyoka, solve, errors, **columns):
    ours, peer = race(simulate, partial(solve, heyoka))
    peer_name = f"heyoka, batches of {heyoka.batch}" if heyoka.batch else "heyoka"
    columns["compile_seconds"] = heyoka.compile_seconds
    return beside(name, ours, peer_name, peer, *errors, **columns)


def formula():
    simulate = partial(HEAVY.simulate, END, torque=ph.formula(weight))
    errors = errors_from(taylor.reference(HEAVY).final(HEAVY, END))
    peer = taylor.Integrator(HEAVY), methodcaller("final", HEAVY, END)
    columns = {"must": 1.5, "aim": 3, "stated_error": 2e-11}
    yield _race_heyoka("heavy, as a formula", simulate, *peer, errors, **columns)


def _ensemble(name, top, law, extra, **columns):
    heyoka = fastest_batch(partial(taylor.Integrator, top, torque=extra), top, 100.0)
    reference = taylor.reference(top, extra).ensemble(top.members(_CHECKED), 100.0)
    simulate = partial(top.simulate, 100.0, torque=ph.formula(law))
    solve, errors = methodcaller("ensemble", top, 100.0), errors_from(reference, _CHECKED)
    name += ", ensemble of 4,096, t = 100"
    return _race_heyoka(name, simulate, heyoka, solve, errors, **columns, **_EACH_BODY)


def formula_ensemble():
    yield _ensemble("heavy, as a formula", HEAVY_ENSEMBLE, weight, None, must=1, aim=2)


def _first_rate(p, *rest):
    return p


def _times_error():
    watching = taylor.Watching(HEAVY, _first_rate, real=np.longdouble)
    watching.final(HEAVY, END)
    return lambda times: float(np.abs(np.array(watching.times) - times).max())


def event():
    """The error is that of the events' times."""
    heyoka, error = taylor.Watching(HEAVY, _first_rate), _times_error()
    simulate = partial(HEAVY.simulate, END, events=ph.formula(lambda t, omega, q: omega[0]))
    errors = (lambda motion: error(motion.events[0].t)), lambda _: error(heyoka.times)
    name, solve = "heavy, with the formula event ω₁ = 0", methodcaller("final", HEAVY, END)
    yield _race_heyoka(name, simulate, heyoka, solve, errors, must=2, aim=4)


def event_ensemble():
    def level(p, q, r, x, y, z, w):
        return 1 - 2 * (x * x + y * y) - 0.37

    def last_states(motion):
        states, (hits,) = states_of(motion), motion.events
        states[hits.member] = states_of(hits)
        return states[_CHECKED]

    top, stop = HEAVY_ENSEMBLE, ph.formula(lambda t, omega, q: level(*omega, *q), terminal=True)
    heyoka = fastest_batch(partial(taylor.Stopping, top, level), top, 100.0)
    reference = taylor.Stopping(top, level, real=np.longdouble).ensemble(
        top.members(_CHECKED), 100.0
    )
    errors = (lambda m: state_error(last_states(m), reference)), errors_from(reference, _CHECKED)[1]
    simulate, solve = (
        partial(top.simulate, 100.0, events=stop),
        methodcaller("ensemble", top, 100.0),
    )
    name = "heavy ensemble of 4,096, t = 100, stopped at γ₃ = 0.37"
    yield _race_heyoka(name, simulate, heyoka, solve, errors, must=1, aim=2.5, **_EACH_BODY)


def first_answer():
    ours, peer = race(
        lambda: _PD.simulate(100.0, torque=ph.formula(lambda *state: pd(*state))),
        lambda: taylor.Integrator(_PD, torque=pd).final(_PD, 100.0),
    )
    errors = errors_from(taylor.reference(_PD, pd).final(_PD, 100.0))
    name = "PD law, first answer from a fresh function"
    yield beside(name, ours, "heyoka, compiling", peer, *errors, must=30, aim=100)


def pd_ensemble():
    top = replace(_PD, omega=scattered(_PD.omega, 4096, seed=5))
    yield _ensemble("PD law", top, pd, pd, must=1, aim=2)


def stiff():
    def damping(decay):
        return lambda t, omega, quaternion: np.array([-decay * HEAVY.moments[0] * omega[0], 0, 0])

    def simulate(decay):
        return HEAVY.simulate(END, torque=[ph.torques.Gravity(1), ph.formula(damping(decay))])

    def whole(*state):
        return heavy_torque(*state) + damping(1e3)(*state)

    heyoka = taylor.Integrator(HEAVY, torque=damping(1e3))
    errors = errors_from(taylor.reference(HEAVY, damping(1e3)).final(HEAVY, END))
    ours, stronger, peer = race(
        partial(simulate, 1e3), partial(simulate, 1e6), partial(heyoka.final, HEAVY, END)
    )
    # Even at a tolerance far too loose for this row, Radau takes longer than heyoka.
    (radau,) = race(partial(dop853.final, HEAVY, END, whole, 1e-6, "Radau"), most_seconds=1)
    peer_name, peer = ("heyoka", peer) if peer.seconds < radau.seconds else ("SciPy Radau", radau)
    columns = {
        "must": 10,
        "aim": 50,
        "stated_error": 1e-9,
        "compile_seconds": heyoka.compile_seconds,
    }
    yield beside("heavy, damped at λ = 1e3", ours, peer_name, peer, *errors, **columns)

    # No explicit method can give a reference here, so the error is the change at a tighter tol.
    torque = [ph.torques.Gravity(1), ph.torques.Damping([1e6 * HEAVY.moments[0], 0, 0])]
    error, _ = errors_from(states_of(HEAVY.simulate(END, torque=torque, tol=1e-19)))
    columns = {"must": 0.5, "aim": 1, "stated_error": 1e-9}
    yield beside(
        "heavy, damped at λ = 1e6", stronger, "polhode, λ = 1e3", ours, error, errors[0], **columns
    )


def _time_plain_event():
    (ours,) = race(partial(HEAVY.simulate, END, events=lambda t, omega, quaternion: omega[0]))
    return ours.seconds, ours.result.events[0].t.tolist()


def plain_event():
    (seconds, times), error = _time_plain_event(), _times_error()
    then, old_times = release.printed("rows_formulas.py")
    name, peer = "heavy, with a plain Python event", ("release 1.0", then, error(old_times))
    yield Row(name, seconds, error(times), *peer, must=2, aim=5, stated_error=2e-11)


def tracing():
    def law(t, omega, quaternion):
        torque = omega
        for k in range(2, 15):  # 15 operations each
            torque = np.cross(torque, quaternion[:3]) - omega / (k + 0.5)
        return torque * np.sin(t) + quaternion[3]

    (ours,) = race(lambda: HEAVY.simulate(1e-9, torque=ph.formula(law)))
    plain = HEAVY.simulate(1e-9, torque=law)
    error = state_error(states_of(ours.result), states_of(plain))
    yield Row(
        "a whole run of one step, tracing 202 operations",
        ours.seconds,
        error,
        aim="1 ms; must 10 ms",
    )


BENCHMARKS = {
    benchmark.__name__.replace("_", "-"): benchmark
    for benchmark in (
        *(formula, formula_ensemble, event, event_ensemble),
        *(first_answer, pd_ensemble, stiff, plain_event, tracing),
    )
}

if __name__ == "__main__":
    print(json.dumps(_time_plain_event()))

"""Damages real tapes and hands them to the core, which must refuse them or run them safely.

It is meant for a core under the sanitizers, which end the process at a fault: `make fuzz-tape`.
Each case follows from its number alone, so `--first N --cases 1` repeats one.
"""

import argparse
import collections
import contextlib
import copy
import faulthandler
import random
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.interpolate import CubicSpline

import polhode as ph
from polhode import _native, torques

WHOLE_NUMBERS = [-(2**31), -2, -1, 0, 1, 2, 7, 8, 11, 255, 2**16, 2**31 - 1]
REALS = [np.nan, np.inf, -np.inf, 0.0, -1.0, 5e-324, 1e-9, 2.0**31, 2.0**63, 1e308, -1e308]
CURVE = CubicSpline(np.arange(6.0), [0, 1, 0, 2, 1, 0])
SPLINE = ph.lookup(CURVE)


def drag(t, omega, quaternion):
    return -0.1 * omega * np.cos(t)


def jets(t, omega, quaternion):
    steps = np.floor(3 * t) + np.rint(omega[0]) + SPLINE(omega[2]) + SPLINE(t)
    return np.where(omega > 0.5, -0.3, 0.1) * steps - 0.1 * np.abs(omega)


def lag(t, omega, quaternion, state):
    return -state, 2 * (omega - state)


def stiff_lag(t, omega, quaternion, state):
    return -state, 1e7 * (omega - state)


def counter(t, omega, quaternion, memory):
    return -0.1 * omega * memory, memory + 1


def crossing(t, omega, quaternion):
    return omega[0] - 0.3 + 0.01 * SPLINE(t)


def ordinary_runs():
    """Between them, these fill every list of a tape, and reach every way into the core."""
    body, omega = ph.Body([1.2, 1.7, 2.3]), np.array([0.4, -0.7, 1.1])
    events = [ph.formula(crossing), ph.formula(crossing, terminal=2), crossing]
    terms = [
        torques.Damping(0.1).scaled(CURVE) + torques.Constant([0, 0.1, 0]),
        torques.Function(drag),
        torques.Function(ph.formula(jets)),
        torques.Stateful(ph.formula(stiff_lag), np.zeros(3)),
        torques.Stateful(lag, np.zeros(3)) + torques.Function(ph.formula(jets)),
        torques.Sampled(ph.formula(counter), 0.3, memory=1.0) + torques.Damping(0.1),
        torques.Sampled(counter, 0.3, memory=1.0) + torques.Stateful(ph.formula(lag), np.zeros(3)),
    ]
    ensemble = omega + np.linspace(0, 0.1, 9)[:, None]
    for torque in [None, *terms]:
        for start in (omega, ensemble):
            for watched in (None, events[:2], events):
                with contextlib.suppress(ph.IntegrationError):
                    ph.simulate(body, start, [0.5, 1], torque=torque, events=watched).torques()
    for torque in terms[:1] + terms[2:3] + terms[5:6]:
        for start in (omega, ensemble):
            with contextlib.suppress(ph.IntegrationError):
                ph.sensitivity(body, start, 1, torque=torque)
            if hasattr(ph, "lyapunov"):
                with contextlib.suppress(ph.IntegrationError):
                    ph.lyapunov(body, start, 1, torque=torque)


def recorded_calls():
    """The name and the arguments of each call with a tape that the ordinary runs make."""
    with contextlib.ExitStack() as stack:
        spies = {
            name: stack.enter_context(
                mock.patch.object(_native, name, wraps=getattr(_native, name))
            )
            for name in ("integrate", "search_events", "torque_values")
        }
        ordinary_runs()
    calls = [(name, call.args) for name, spy in spies.items() for call in spy.call_args_list]
    return [(name, arguments) for name, arguments in calls if arguments[0].laws is not None]


def other_number(old, tape, rng):
    near = [old + 1, old - 1, tape.registers, tape.registers - 1, rng.randrange(48)]
    number = rng.choice(WHOLE_NUMBERS) if rng.random() < 0.2 else rng.choice(near)
    return min(max(number, -(2**31)), 2**31 - 1)


def damaged_array(array, tape, rng):
    array, draw = np.array(array), rng.random()
    if array.size == 0:
        return np.array([rng.randrange(12) for _ in range(rng.choice([1, 2, 3, 4, 6, 8]))])
    if draw < 0.3:
        axis = rng.randrange(array.ndim)
        size = array.shape[axis]
        kept = [rng.randrange(size) for _ in range(size + 1)] if draw < 0.1 else range(size)
        return array.take(np.array(kept[: rng.choice([0, size - 1, size + 1])], int), axis)
    place = rng.randrange(array.size)
    is_real = array.dtype.kind == "f"
    old = array.flat[place].item()
    array.flat[place] = rng.choice(REALS) if is_real else other_number(old, tape, rng)
    return array


class Fields(argparse.Namespace):
    """A copy of the named fields of something, free to be changed."""

    def __init__(self, source, *names):
        super().__init__(**{name: getattr(source, name) for name in names})


def stand_in(site, rng):
    """In place of a user's function: one that takes anything, and may answer nonsense."""
    site, value = Fields(site, "arguments", "results"), rng.choice([0.1] * 30 + REALS)
    site.function = lambda member, rows: np.full((len(member), np.size(site.results)), value)
    return site


def damaged(problem, rng):
    """The fields are found by their types, so one that is added later is damaged too."""
    problem, original = copy.copy(problem), problem.laws
    tape = problem.laws = copy.copy(original)
    tape.tables = [Fields(table, "edges", "values") for table in tape.tables]
    tape.calls = [stand_in(site, rng) for site in tape.calls]
    tape.columns = tape.columns and Fields(tape.columns, *tape.columns._fields)
    fields = [
        (owner, name)
        for owner in filter(None, [tape, tape.columns, *tape.tables, *tape.calls])
        for name, value in vars(owner).items()
        if isinstance(value, int | np.ndarray) or name in ("arguments", "results")
    ]
    fields += [(problem, name) for name in ("further", "shared", "own")] + [(tape, "code")] * 6
    for owner, name in rng.choices(fields, k=rng.choice([1, 1, 2, 3, 6])):
        old = getattr(owner, name)
        if isinstance(old, int):
            new = not old if isinstance(old, bool) else other_number(old, original, rng)
        else:
            new = damaged_array(old, original, rng)
        setattr(owner, name, new)
    return problem


class Enough(Exception):
    """A damaged law may ask for any number of steps."""


def stop(fraction):
    raise Enough


def run_case(calls, number):
    rng = random.Random(number)
    name, (problem, *arguments) = rng.choice(calls)
    if name == "integrate":
        arguments[-1] = stop
    elif name == "search_events":
        arguments[-1] = copy.copy(arguments[-1])
    problem = damaged(problem, rng)
    try:
        getattr(_native, name)(problem, *arguments)
    except ValueError as error:
        return f"refused: {error}"
    except Enough:
        return "stopped"
    return f"ran in {name}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--cases", type=int, default=10_000)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ph.PolhodeWarning)
    calls, outcomes = recorded_calls(), collections.Counter()
    note = Path(tempfile.gettempdir(), "polhode-tape-case.txt")
    print(f"{len(calls)} sound tapes. After a fault, its case is named in {note}.", flush=True)
    for number in range(options.first, options.first + options.cases):
        note.write_text(f"{number}\n")
        faulthandler.dump_traceback_later(120, exit=True)
        outcomes[run_case(calls, number)] += 1
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:8} {outcome}")


if __name__ == "__main__":
    main()

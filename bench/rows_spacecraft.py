"""Sampled controllers beside Basilisk. Making the terms is timed with our run."""

import json
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc
from timing import Row, race

_REFERENCE = Path(__file__).parent.parent / "tests" / "reference" / "hardware.json"
_CASES = {case["name"]: case for case in json.loads(_REFERENCE.read_text())["cases"]}
_SLEW, _B_DOT = _CASES["sampled slew on four wheels"], _CASES["sampled B-dot"]
_ROUNDS = 3


def _simulate(case, torque, omega=None):
    omega = case["omega"] if omega is None else omega
    options = {"attitude": case["quaternion"], "torque": torque, "threads": 1}
    return ph.simulate(ph.Body(case["inertia"]), omega, case["t"][-1], **options)


def _slew(omega=None):
    stated = {key: _SLEW["controller"][key] for key in ("target", "K", "P", "period")}
    return _simulate(_SLEW, sc.pointing(sc.Wheels(**_SLEW["wheels"]), **stated), omega)


def _b_dot(in_python):
    gain, period, most = (_B_DOT["controller"][key] for key in ("gain", "period", "max_dipole"))
    field = sc.DipoleField(sc.Orbit.from_state(**_B_DOT["orbit"]), **_B_DOT["field"])
    coils = sc.Coils(field, max_dipole=most)
    if not in_python:
        return _simulate(_B_DOT, sc.b_dot(coils, gain=gain, period=period))

    def law(now):
        dipole = -gain * (now.field - now.memory) / period if now.t > 0 else None
        return sc.Command(coils=dipole, memory=now.field)

    return _simulate(_B_DOT, sc.Controller(law, coils=coils, period=period, memory=np.zeros(3)))


def _angle(quaternion, reference):
    """The error: the largest angle between the last attitudes."""
    turn = Rotation.from_quat(quaternion).inv() * Rotation.from_quat(reference)
    return float(np.max(turn.magnitude()))


def _row(name, case, simulate, peer_name, run_peer, *, peer_error=None, **columns):
    """The best of a few turns each. The peer times itself, to leave its set-up out."""
    turns = [(*race(simulate), run_peer(), run_peer()) for _ in range(_ROUNDS)]
    ours = min((turn[0] for turn in turns), key=lambda timed: timed.seconds)
    peer = min((each for turn in turns for each in turn[1:]), key=lambda timed: timed.seconds)
    last = case["expected"]["quaternion"][-1]
    errors = _angle(ours.result.quaternion, last), peer_error or _angle(peer.result[1], last)
    return Row(name, ours.seconds, errors[0], peer_name, peer.seconds, errors[1], **columns)


def slew():
    from peers import basilisk

    peer = partial(basilisk.slew, _SLEW, _SLEW["omega"])
    columns = {"must": 10, "aim": 30, "stated_error": 1e-10}
    yield _row("sampled slew, 6,000 ticks", _SLEW, _slew, "Basilisk", peer, **columns)


def b_dot():
    from peers import basilisk

    warnings.filterwarnings("ignore", ".* runs as plain Python")
    plain = _row(
        "sampled B-dot, with the law in plain Python",
        *(_B_DOT, partial(_b_dot, True)),
        *("Basilisk, one Python module", partial(basilisk.b_dot, _B_DOT, True)),
        **{"must": 3, "aim": 10, "stated_error": 1e-8},
    )
    yield _row(
        "sampled B-dot, 6,000 ticks",
        *(_B_DOT, partial(_b_dot, False)),
        *("Basilisk, timed without any law", partial(basilisk.b_dot, _B_DOT, False)),
        **{"must": 5, "aim": 20, "stated_error": 1e-8, "peer_error": plain.peer_error},
    )
    yield plain


def monte_carlo():
    from peers import basilisk

    omega = _SLEW["omega"] + 0.01 * np.random.default_rng(1).normal(size=(1000, 3))
    (ours,) = race(partial(_slew, omega))
    # The peer's runs are all of one length, so its best stands for all of them.
    runs = [basilisk.slew(_SLEW, start) for start in omega[:8]]
    finer = [basilisk.slew(_SLEW, start, substeps=5).result[1] for start in omega[:4]]
    yield Row(
        "Monte Carlo of 1,000 slews",
        *(ours.seconds / len(omega), _angle(ours.result.quaternion[:4], finer)),
        *("Basilisk", min(run.seconds for run in runs)),
        _angle([run.result[1] for run in runs[:4]], finer),
        **{"must": 30, "aim": 100, "stated_error": 1e-10, "unit": "slew"},
    )


BENCHMARKS = {row.__name__.replace("_", "-"): row for row in (slew, b_dot, monte_carlo)}

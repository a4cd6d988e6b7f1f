"""Whether a fit means anything."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base._arrays import Array
from ..base._rotations import to_body, to_space
from ._balance import triangle_of
from ._pieces import EXACT, Pieces
from ._record import ByKind
from ._solver import solved
from ._tracks import FAR_APART

# χ² of a wobble that noise alone does not feign, whatever frequency the search tries.
_LEAST_WOBBLE = 60.0
# The share of the changes of rate that a model may leave unexplained. Where the noise is not
# known, that share includes it.
_UNEXPLAINED, _UNEXPLAINED_WITH_NOISE = 0.2, 0.6
# Residuals beyond these fractions of the readings are no longer small, and no longer noise.
_SMALL, _LARGE = 0.05, 0.4
_SMOOTH_OVER, _SHORT = 0.25, 6.0  # radians


def expected_noise(pieces: Pieces) -> ByKind:
    """What is known of the noise without a model."""
    record = pieces.record
    step = pieces.rate * np.median(np.diff(np.unique(record.t)))
    if step > FAR_APART:
        return record.sigma
    # Sensors filter their noise, so close neighbours would show too little of it.
    return record.scatter(max(1, round(_SMOOTH_OVER / step)))


def excess_over_noise(pieces: Pieces) -> float:
    """The residuals over the noise, where they are clearly more; else 1."""
    noise, units = expected_noise(pieces), pieces.units
    ratio = max(
        (
            s / max(noise[kind], EXACT * units[kind])
            for kind, s in pieces.spread.items()
            if kind in noise
        ),
        default=1.0,
    )
    return ratio if ratio > 1.15 + 4 / max(pieces.freedom[1], 1) ** 0.5 else 1.0


def verdict_on(pieces: Pieces, omega: Array, quaternion: Array, persistence: float) -> str:
    """One of the words of `Fit.verdict`, given the model's states at every sample."""
    size = pieces.relative_spread
    is_steady = "inertia" in pieces.unknowns.entries
    is_steady = is_steady and _wobble(pieces, omega, quaternion) < _LEAST_WOBBLE * persistence
    if is_steady and size < _SMALL:
        return "steady"
    if size > _LARGE or not explains(pieces):
        return "misfit"
    if is_steady:
        return "steady"
    return "fitted" if pieces.converged else "unconverged"


def _wobble(pieces: Pieces, omega: Array, quaternion: Array) -> float:
    """χ² of the model's departure from turning about one axis of the body."""
    total, weights, anchors = 0.0, pieces.record.weights, pieces.anchors
    for kind, spread in pieces.spread.items():
        for span in map(slice, anchors, [*anchors[1:], None]):
            values = omega[span]
            if kind == "attitude":
                # Only such a turning keeps a direction fixed both in space and in the body.
                axis = _main_direction(to_space(quaternion[span], values))
                values = to_body(quaternion[span], axis)
            axis = _main_direction(values)
            across = (values - np.outer(values @ axis, axis)) * weights[kind][span]
            total += np.sum(across**2) / max(spread, EXACT * pieces.units[kind]) ** 2
    return total


def _main_direction(vectors: Array) -> Array:
    return np.linalg.svd(triangle_of(vectors))[2][0]


def explains(pieces: Pieces) -> bool:
    """Whether the model does much better than a constant rate in each piece."""
    noise, size = expected_noise(pieces), pieces.relative_spread
    if size < EXACT or (noise.keys() == pieces.spread.keys() and excess_over_noise(pieces) == 1):
        return True
    if not noise and size > 2 * _SMALL and len(pieces.samples) > 1 and pieces.turn > _SHORT:
        return False  # with so few samples in each, long pieces can bend to anything
    uniform = replace(pieces, unknowns=pieces.unknowns.uniform_spin(), x=np.empty(0))
    changes = solved(uniform.reweighted(), steps=6).spread
    for kind, spread in pieces.spread.items():
        floor = noise.get(kind, 0.0) ** 2
        allowed = _UNEXPLAINED if kind in noise else _UNEXPLAINED_WITH_NOISE
        if spread**2 - 1.3 * floor > allowed**2 * max(changes[kind] ** 2 - floor, 0):
            return False
    return True

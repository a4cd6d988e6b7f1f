"""The measurements, checked once and put in the order of time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base._arrays import Array, IndexArray, as_array, as_positive, dot, show
from ..base._errors import InputError
from ..base._rotations import as_quaternion

# A number or an array for each kind of reading that a record has: "omega" and "attitude".
ByKind = dict[str, Any]

_FEWEST_TIMES = 4
_MOST_SAMPLES = 10_000_000
# A glitch is this many times what nine in ten residuals stay under, and this much of a reading.
_GLITCH, _LEAST_GLITCH = 6.0, 1e-6
_MOST_GLITCHES = 0.02


@dataclass(frozen=True)
class Record:
    """Samples at times that ascend, and may repeat."""

    t: Array
    omega: Array | None
    quaternion: Array | None
    weights: ByKind  # (n, 3): relative, with a mean square of 1, and 0 for a clipped reading
    sigma: ByKind  # the stated noise of a reading of weight 1; empty if none was stated
    order: IndexArray  # where each sample stood in the user's arrays
    glitches: int = 0  # how many readings of weight 0 were not clipped

    @classmethod
    def build(cls, t: Any, omega: Any, attitude: Any, sigma: Any, limit: Any) -> Record:
        """Check the arguments of `fit`."""
        times = as_array("t", t)
        if times.ndim != 1 or times.size > _MOST_SAMPLES:
            raise InputError(
                f"t must be one row of at most {_MOST_SAMPLES:,} times, but has shape {times.shape}"
            )
        if (distinct := np.unique(times).size) < _FEWEST_TIMES:
            raise InputError(f"a fit needs {_FEWEST_TIMES} different times, but t has {distinct}")
        readings = {}
        if omega is not None:
            readings["omega"] = as_array("omega", omega, (3,))
        if attitude is not None:
            readings["attitude"] = as_quaternion(attitude)
        if not readings:
            raise InputError("there is nothing to fit; give omega=, attitude= or both")
        for kind, values in readings.items():
            if values.shape[:-1] != times.shape:
                raise InputError(
                    f"{kind} must have one reading for each of the {times.size} times, but its "
                    f"readings have shape {values.shape[:-1]}"
                )
        order = np.argsort(times, kind="stable")
        stated, weights, levels = _as_sigma(sigma, list(readings), times.size), {}, {}
        for kind, values in readings.items():
            used = _unclipped(values, limit) if kind == "omega" else np.ones((times.size, 3), bool)
            weight = used / stated.get(kind, 1.0)
            level = 1 / np.sqrt(np.mean(weight[used] ** 2))
            weights[kind] = (weight * level)[order]
            if kind in stated:
                levels[kind] = float(level)
        if limit is not None and omega is None:
            raise InputError("limit is that of a gyro, so it needs omega=")
        ordered = {kind: values[order] for kind, values in readings.items()}
        return cls(
            times[order], ordered.get("omega"), ordered.get("attitude"), weights, levels, order
        )

    def without_glitches(self, residuals: ByKind) -> Record:
        """Without the few lone readings that are far off the model, if there are any."""
        weights, count = {}, 0
        for kind, residual in residuals.items():
            sizes = np.abs(residual) * self.weights[kind]
            usual = np.quantile(sizes[self.weights[kind] > 0], 0.9)
            beside = np.pad(sizes, ((1, 1), (0, 0)), "reflect")
            is_glitch = sizes > np.maximum(_GLITCH * usual, 3 * np.maximum(beside[2:], beside[:-2]))
            is_glitch &= sizes > _LEAST_GLITCH * (self.speed if kind == "omega" else 1)
            if 0 < is_glitch.mean() <= _MOST_GLITCHES:
                weights[kind], count = self.weights[kind] * ~is_glitch, count + int(is_glitch.sum())
        return replace(self, weights=self.weights | weights, glitches=count) if count else self

    @cached_property
    def speed(self) -> float:
        """The root mean square of the measured rates, or 0."""
        return 0.0 if self.omega is None else float(np.sqrt(np.mean(dot(self.omega, self.omega))))

    def scatter(self, stride: int) -> ByKind:
        """The noise as the readings alone show it, where those `stride` apart lie on a curve."""
        found = {}
        if self.omega is not None:
            found["omega"] = roughness(self.t, self.omega, self.weights["omega"], stride)
        if self.quaternion is not None:
            # A small turn moves a quaternion by half its angle, in three of its four directions.
            weights = self.weights["attitude"].mean(axis=1, keepdims=True)
            found["attitude"] = (
                4 / 3**0.5 * roughness(self.t, continuous(self.quaternion), weights, stride)
            )
        return found


def continuous(quaternion: Array) -> Array:
    """The same attitudes, with no jump of sign."""
    flips = np.cumsum(dot(quaternion[1:], quaternion[:-1]) < 0)
    return quaternion * np.append(1, 1 - 2 * (flips % 2))[:, None]


def roughness(t: Array, values: Array, weights: Array, stride: int = 1) -> float:
    """The deviation of white noise on smooth columns, from their fourth divided differences."""
    kept = np.flatnonzero(np.diff(t, prepend=-np.inf) > 0)
    if kept.size < 5:
        return 0.0
    stride = min(stride, kept.size // 20 + 1)
    windows = np.lib.stride_tricks.sliding_window_view(kept, 4 * stride + 1)
    stencils = windows[:: kept.size // 10_000 + 1, ::stride]
    times = t[stencils] - t[stencils[:, :1]]
    times /= times[:, -1:]
    factors = 1 / (times[:, :, None] - times[:, None, :] + np.eye(5)).prod(axis=-1)
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    differences = np.einsum("ns,nsc->nc", factors, values[stencils])
    weight = np.broadcast_to(weights[stencils].min(axis=1), differences.shape)
    sizes = np.abs(differences * weight)[weight > 0]
    # Nine in ten normal deviates are under 1.645, and a few knocks do not move that.
    return float(np.quantile(sizes, 0.9)) / 1.645 if sizes.size else 0.0


def _unclipped(omega: Array, limit: Any) -> Array:
    if limit is None:
        return np.ones(omega.shape, bool)
    bound = as_positive("limit", limit)
    if bound.shape not in ((), (3,)):
        raise InputError(f"limit must be one number, or one an axis, but has shape {bound.shape}")
    used = np.abs(omega) < bound
    if used.sum() < 3 * _FEWEST_TIMES:
        raise InputError(
            f"only {used.sum()} readings are under the limit of {show(bound)}, which must be in "
            "the unit of omega"
        )
    return used


def _as_sigma(sigma: Any, kinds: list[str], count: int) -> ByKind:
    if sigma is None:
        return {}
    if not isinstance(sigma, Mapping):
        is_pair = len(kinds) == 2 and isinstance(sigma, tuple | list) and len(sigma) == 2
        sigma = dict(zip(kinds, sigma if is_pair else [sigma] * len(kinds), strict=True))
    stated = {}
    for kind, value in sigma.items():
        if kind not in kinds:
            raise InputError(
                f"sigma names {show(kind)}, but the readings are {' and '.join(kinds)}"
            )
        array = as_positive("sigma", value)
        if array.shape not in ((), (3,), (count,), (count, 1), (count, 3)):
            raise InputError(
                f"sigma must be one number, one an axis, one a sample, or of shape ({count}, 3), "
                f"but has shape {array.shape}"
            )
        stated[kind] = array[:, None] if array.shape == (count,) else array
    return stated

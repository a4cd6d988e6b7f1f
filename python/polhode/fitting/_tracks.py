"""Rough rates and attitudes along a record, whichever of the two was measured."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..base import _rotations
from ..base._arrays import Array, IndexArray, norm
from ._balance import bin_means, bin_starts, integral
from ._record import Record, continuous

# Radians of turning: samples closer than the first are averaged, and attitudes further apart than
# the second may have made whole turns between them.
_BIN, FAR_APART = 0.1, 0.7
_MOST_HIDDEN_TURNS = 2.5


class Track(NamedTuple):
    """A record with its noise averaged down, at times that differ."""

    t: Array
    omega: Array
    quaternion: Array | None
    is_whole: Array  # false where a rate was clipped
    rate: float  # the typical one of the motion: of its turning, or of its rocking

    def turn(self, t: Array) -> Array:
        """The radians that have passed by these times."""
        speed = np.maximum(norm(self.omega), self.rate / 2)
        passed = np.append(0, np.cumsum(np.diff(self.t) * (speed[1:] + speed[:-1]) / 2))
        beyond = t - np.clip(t, self.t[0], self.t[-1])
        return np.interp(t, self.t, passed) + self.rate * beyond

    def nearest(self, t: Array) -> IndexArray:
        """The indices of its samples that are nearest to these times."""
        return np.searchsorted((self.t[1:] + self.t[:-1]) / 2, t)


def tracks_of(record: Record, may_rock: bool) -> Iterator[Track]:
    """The likeliest first. There are several only for attitudes that lie far apart."""
    t = record.t
    quaternion = None if record.quaternion is None else continuous(record.quaternion)
    if record.omega is not None:
        rate = _typical_rate(t, record.omega, may_rock)
        starts = _bins(t, rate)
        clipped = bin_means((record.weights["omega"] == 0).any(axis=1).astype(float), starts)
        attitudes = None if quaternion is None else _mean_attitudes(quaternion, starts)
        yield Track(
            _mean_times(t, starts), bin_means(record.omega, starts), attitudes, clipped == 0, rate
        )
        return
    assert quaternion is not None
    # Over a tenth of a radian, the noise of attitudes would swamp their differences.
    rate = 0.5 / _time_to_change(t, quaternion, 0.25) / 3
    starts = _bins(t, max(rate, _BIN / _smooth_span(record)) if may_rock else rate)
    times, attitudes = _mean_times(t, starts), _mean_attitudes(quaternion, starts)
    for turns in _turns_between(times, attitudes):
        omega = _rates_at_samples(times, attitudes, turns)
        yield Track(
            times,
            omega,
            attitudes,
            np.ones(times.size, bool),
            _typical_rate(times, omega, may_rock),
        )


def attitudes_from_rates(track: Track) -> Array:
    """Relative to the first."""
    steps = _rotations.from_rotation_vector(np.diff(integral(track.t, track.omega), axis=0))
    products, reach = np.vstack([_rotations.IDENTITY, steps]), 1
    while reach < len(products):
        products[reach:] = _rotations.multiply(products[:-reach], products[reach:])
        reach *= 2
    return products


def _bins(t: Array, rate: float) -> IndexArray:
    starts = bin_starts(t - t[0], min(_BIN / rate, (t[-1] - t[0]) / 40))
    return starts if starts.size >= 4 else np.flatnonzero(np.diff(t, prepend=-np.inf))


def _mean_times(t: Array, starts: IndexArray) -> Array:
    return t[starts] + bin_means(t - np.repeat(t[starts], np.diff(starts, append=t.size)), starts)


def _mean_attitudes(quaternion: Array, starts: IndexArray) -> Array:
    means = bin_means(quaternion, starts)
    return means / norm(means)[:, None]


def _time_to_change(t: Array, values: Array, change: float) -> float:
    """The least lag over which the values typically change so much, or else the whole span."""
    lag = 1
    while lag < t.size / 2:
        moved = np.sqrt(np.mean(np.sum((values[lag:] - values[:-lag]) ** 2, axis=1)))
        if moved > change and (elapsed := np.median(t[lag:] - t[:-lag])):
            return float(elapsed * change / moved)
        lag *= 2
    return float(t[-1] - t[0])


def _typical_rate(t: Array, omega: Array, may_rock: bool) -> float:
    size = float(np.sqrt(np.mean(norm(omega) ** 2)))
    # Under a torque or a rotor, ω can swing many times while the body turns through a radian.
    rocking = 1 / _time_to_change(t, omega, size) if may_rock else 0.0
    return max(size, rocking) or 1 / (t[-1] - t[0])


def _smooth_span(record: Record) -> float:
    """The longest step over which attitudes stay smooth: a small, quick rocking shortens it."""
    stride, noise = 1, record.scatter(1)["attitude"]
    while stride < record.t.size / 40 and record.scatter(2 * stride)["attitude"] < 2 * noise:
        stride *= 2
    return stride * float(np.median(np.diff(np.unique(record.t))))


def _turns_between(t: Array, quaternion: Array) -> Iterator[Array]:
    """Rotation vectors, in space axes, from each attitude to the next."""
    steps = _rotations.multiply(quaternion[1:], _rotations.conjugate(quaternion[:-1]))
    shortest, dt = Rotation.from_quat(steps).as_rotvec(), np.diff(t)
    if np.quantile(norm(shortest), 0.9) < FAR_APART:
        yield shortest
        return
    # A body turns about its momentum, more or less, and at a rate that is more or less constant.
    axis = np.linalg.eigh(steps[:, :3].T @ steps[:, :3])[1][:, -1]
    twist = 2 * np.arctan2(steps[:, :3] @ axis, steps[:, 3])
    rates = np.linspace(-1, 1, 801) * 2 * np.pi * _MOST_HIDDEN_TURNS / np.median(dt)
    agreement = np.cos(twist[:200] - rates[:, None] * dt[:200]).mean(axis=1)
    inner = agreement[1:-1]
    is_peak = (inner > agreement[:-2]) & (inner >= agreement[2:]) & (inner > 0.6 * inner.max())
    peaks = sorted(rates[1:-1][is_peak], key=abs)[:4]
    if not peaks or abs(peaks[0]) * np.quantile(dt, 0.9) >= 3:
        yield shortest
    for rate in peaks:
        angles = rate * dt + (twist - rate * dt + np.pi) % (2 * np.pi) - np.pi
        # Near a whole turn, the axis of a step says nothing.
        yield np.where(np.abs(angles)[:, None] < 3, shortest, angles[:, None] * axis)


def _rates_at_samples(t: Array, quaternion: Array, turns: Array) -> Array:
    """The mean rates of the steps on either side, of which the shorter counts more."""
    dt = np.diff(t)[:, None]
    rates = turns / dt
    inner = (rates[:-1] * dt[1:] + rates[1:] * dt[:-1]) / (dt[1:] + dt[:-1])
    return _rotations.to_body(quaternion, np.vstack([rates[:1], inner, rates[-1:]]))

"""Finds the stretches of a log along which the momentum of some free body is balanced."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base._arrays import Array, norm
from ._balance import bin_means, bin_starts, least_tensor, made_possible, tensor_balance
from ._record import roughness
from ._unknowns import tensor_of

FEWEST_SAMPLES, LEAST_TURN = 12, 3.0  # of a flight; the turn is in radians
# A flight is faster than these multiples of the noise, and of the fastest reading.
_OVER_NOISE, _OF_FASTEST = 6.0, 0.02
_STEP = 0.15  # radians; closer samples are averaged
_SEED_STEPS = 20
# The imbalance that a seed may have, as a share of the changes of rate, beyond the noise.
_SEED_IMBALANCE = 0.15
# A flight ends where its imbalance passes this multiple of its usual one.
_BREAK = 5.0


def stretches(t: Array, omega: Array, is_clipped: Array) -> Iterator[slice]:
    """Candidates, which do not overlap. Only a fit can tell whether one is a flight."""
    noise = roughness(t, omega, ~is_clipped)
    speed = norm(omega)
    is_turning = speed > max(_OVER_NOISE * noise, _OF_FASTEST * speed.max())
    for run in runs_of(is_turning):
        turn = np.append(0, np.cumsum(np.diff(t[run]) * speed[run][1:]))
        if turn.size < FEWEST_SAMPLES or turn[-1] < LEAST_TURN:
            continue
        starts = bin_starts(turn, _STEP)
        times = t[run][0] + bin_means(t[run] - t[run][0], starts)
        is_whole = bin_means(is_clipped[run].any(axis=1).astype(float), starts) == 0
        bounds = run.start + np.append(starts, turn.size)
        noises = noise / np.sqrt(np.diff(bounds))
        if starts.size >= FEWEST_SAMPLES:
            for span in _Steps(times, bin_means(omega[run], starts), is_whole, noises).flights():
                yield slice(bounds[span.start], bounds[span.stop + 1])


def runs_of(mask: Array) -> list[slice]:
    """Where a mask is true without a break."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2).tolist()]


class _Steps:
    """The balance over each step from one mean of samples to the next."""

    def __init__(self, t: Array, omega: Array, is_whole: Array, noises: Array) -> None:
        self.equations = np.diff(tensor_balance(t, omega), axis=0)
        self.changes = norm(np.diff(omega, axis=0))
        self.is_whole = is_whole[1:] & is_whole[:-1]
        self.noises = 3**0.5 * np.hypot(noises[1:], noises[:-1]) + 1e-9 * norm(omega[1:])
        self.is_taken = np.zeros(self.is_whole.size, bool)

    def flights(self) -> Iterator[slice]:
        """Grown from the best seeds first."""
        whole = np.flatnonzero(self.is_whole)
        size = min(_SEED_STEPS, self.is_whole.size)
        seeds = [whole[i : i + size] for i in range(0, whole.size - size + 1, size // 3)]
        scored = sorted((self._score(seed), i) for i, seed in enumerate(seeds))
        for score, i in scored:
            if score < 1 and not self.is_taken[seeds[i][0] : seeds[i][-1]].any():
                span = self._grown(seeds[i])
                self.is_taken[span] = True
                yield span
        # A spin beyond the gyro's range leaves no whole step to judge it by.
        yield from (s for s in runs_of(~self.is_whole & ~self.is_taken) if s.stop - s.start >= size)

    def _imbalance(self, basis: Array, steps: Array | slice) -> Array:
        """As a change of rate, for the tensor that best fits the steps of `basis`."""
        # Sums over a few steps have no more noise than one, and more signal.
        sums = np.cumsum(self.equations[basis], axis=0)
        lag = min(6, basis.size // 3)
        coordinates = made_possible(least_tensor(sums[lag:] - sums[:-lag]), 0.01)
        return norm(self.equations[steps] @ coordinates @ np.linalg.inv(tensor_of(coordinates)))

    def _score(self, seed: Array) -> float:
        allowed = np.hypot(_SEED_IMBALANCE * self.changes[seed], 1.5 * self.noises[seed])
        return float(norm(self._imbalance(seed, seed)) / norm(allowed))

    def _grown(self, seed: Array) -> slice:
        """Each round at most triples it, so that the tensor is good enough for what is added."""
        span, middle = slice(seed[0], seed[-1] + 1), seed[seed.size // 2]
        basis = seed
        for _ in range(30):
            length = span.stop - span.start
            near = slice(max(span.start - length, 0), min(span.stop + length, self.is_whole.size))
            imbalance = self._imbalance(basis, near)
            usual = np.quantile(imbalance[basis - near.start], 0.75)
            allowed = np.maximum(_BREAK * usual, 3 * self.noises[near])
            allowed = np.maximum(allowed, 0.02 * np.median(self.changes[basis]))
            holds = ((imbalance < allowed) | ~self.is_whole[near]) & ~self.is_taken[near]
            holds[middle - near.start] = True
            run = next(r for r in runs_of(holds) if r.stop > middle - near.start)
            before, span = span, slice(near.start + run.start, near.start + run.stop)
            basis = span.start + np.flatnonzero(self.is_whole[span])
            if span == before or basis.size < 6:
                break
        return span

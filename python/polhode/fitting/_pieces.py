"""A record in pieces, each with a start of its own: their misfit, and its slopes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..base import _rotations
from ..base._arrays import EPSILON, Array, IndexArray
from ..solving._simulate import simulate
from ._record import ByKind, Record
from ._unknowns import Unknowns

# A call of `simulate` costs as much as this many samples, and holds no more than that many.
_SAMPLES_A_CALL, _SAMPLES_AT_ONCE = 400, 20_000
_ROUNDING = 1e-14
# Residuals this small, beside the readings, are those of arithmetic or of printing.
EXACT = 1e-9


class Block(NamedTuple):
    """Some samples of one piece."""

    piece: int
    samples: IndexArray
    # (samples, kinds × 3, columns): the weighted residuals' slopes to the piece's own start and to
    # the moves of what is shared, and last those residuals.
    rows: Array
    blur: float  # the size of the error in those slopes
    plain: float  # the size that they would have if the motion amplified nothing


@dataclass(frozen=True)
class Pieces:
    """The state of a search."""

    record: Record
    unknowns: Unknowns
    rate: float
    samples: list[IndexArray]  # each piece starts at its first
    x: Array
    omega: Array  # (pieces, 3)
    quaternion: Array  # (pieces, 4)
    spread: ByKind  # what a residual is divided by
    converged: bool = False
    gain: float = (
        0.0  # how much a piece was seen to magnify a change, where that blurred its slopes
    )
    is_sharp: bool = True  # whether the slopes are precise enough to show all that the data hold

    @property
    def own(self) -> int:
        """How many numbers make a start."""
        return 6 if self.record.quaternion is not None or self.unknowns.feels_attitude else 3

    @property
    def anchors(self) -> IndexArray:
        """The first sample of each piece."""
        return np.array([samples[0] for samples in self.samples])

    @property
    def moves(self) -> Array:
        """As `Unknowns.moves`."""
        return self.unknowns.moves(self.x, self.rate)

    @property
    def units(self) -> ByKind:
        """The natural size of each kind of reading."""
        return {"omega": self.record.speed or self.rate, "attitude": 1.0}

    @property
    def relative_spread(self) -> float:
        """The largest, over the natural size of its readings."""
        return max(spread / self.units[kind] for kind, spread in self.spread.items())

    @property
    def turn(self) -> float:
        """The radians of the longest piece."""
        t = self.record.t
        return self.rate * max(float(t[samples[-1]] - t[samples[0]]) for samples in self.samples)

    @property
    def freedom(self) -> tuple[int, int]:
        """How many readings there are, and how many more than unknowns."""
        samples = np.concatenate(self.samples)
        readings = sum(int(np.count_nonzero(w[samples])) for w in self.record.weights.values())
        return readings, readings - self.own * len(self.samples) - self.moves.shape[1]

    def moved(self, starts: Array, change: Array) -> Pieces:
        """With (δω, δθ) added to each start, δω in units of the rate, and `change` to `x`."""
        omega, quaternion = _moved(self.omega, self.quaternion, starts, self.rate)
        return replace(self, x=self.x + change, omega=omega, quaternion=quaternion)

    def run(self) -> tuple[IndexArray, Array, Array]:
        """All samples, with the model's rates and attitudes at them."""
        runs = list(self._runs(np.zeros((1, self.own)), self.x[None]))
        omega = np.concatenate([rates[0] for _, _, rates, _ in runs])
        quaternion = np.concatenate([attitudes[0] for *_, attitudes in runs])
        return np.concatenate(self.samples), omega, quaternion

    def residuals(self, samples: IndexArray, omega: Array, quaternion: Array) -> ByKind:
        """What was measured, less the model."""
        record, found = self.record, {}
        if record.omega is not None:
            found["omega"] = record.omega[samples] - omega - self.unknowns.bias(self.x)
        if record.quaternion is not None:
            turns = _rotations.multiply(
                _rotations.conjugate(quaternion), record.quaternion[samples]
            )
            found["attitude"] = Rotation.from_quat(turns).as_rotvec()
        return found

    def reweighted(self) -> Pieces:
        """With the spread that the residuals show, allowing for what the unknowns have absorbed."""
        samples, omega, quaternion = self.run()
        (readings, surplus), spread = self.freedom, {}
        for kind, residual in self.residuals(samples, omega, quaternion).items():
            weights = self.record.weights[kind][samples]
            count = max(int(np.count_nonzero(weights)), 1) * max(surplus, 1) / max(readings, 1)
            floor = _ROUNDING * self.units[kind] * (1 + self.turn)
            spread[kind] = max(float(np.linalg.norm(residual * weights) / count**0.5), floor)
        return replace(self, spread=spread)

    def blocks(self, moves: Array, noise: ByKind) -> Iterator[Block]:
        """The slopes are central differences over an ensemble of nudged bodies."""
        own, count = self.own, self.own + moves.shape[1]
        # This balances rounding against the growth of a nudge, which is at least that of the phase.
        step = 1e-5 / max(1 + self.turn, 4 * self.gain) ** (2 / 3)
        nudges = step * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        x = self.x + nudges[:, own:] @ moves.T
        bias = self.unknowns.bias(x)[..., None, :]
        for piece, samples, omega, quaternion in self._runs(nudges[:, :own], x):
            parts, blur, plain = [], 0.0, 0.0
            for kind, residual in self.residuals(samples, omega[0], quaternion[0]).items():
                values = omega + bias if kind == "omega" else quaternion
                change = np.moveaxis(values[1 + count :] - values[1 : 1 + count], 0, -1)
                if kind == "attitude":
                    change = _turn_matrices(quaternion[0]) @ change
                weights = self.record.weights[kind][samples] / noise[kind]
                parts.append(np.dstack([change / (2 * step), residual]) * weights[..., None])
                slopes = float(np.linalg.norm(parts[-1][..., :-1]))
                blur += slopes * (
                    _bend(values[:, :: -(samples.size // 50 + 1)]) ** 2 + EPSILON / step
                )
                plain += float(np.linalg.norm(weights)) * self.units[kind]
            yield Block(piece, samples, np.hstack(parts), blur, plain)

    @property
    def noise(self) -> ByKind:
        """A stated noise holds, unless the residuals are larger."""
        return {kind: max(s, self.record.sigma.get(kind, 0)) for kind, s in self.spread.items()}

    def _runs(self, starts: Array, x: Array) -> Iterator[tuple[int, IndexArray, Array, Array]]:
        """Each piece's number and samples, and the states there of each member."""
        t, (body, terms) = self.record.t, self.unknowns.model(x)
        omega, quaternion = _moved(self.omega[:, None], self.quaternion[:, None], starts, self.rate)
        parts = [
            (piece, samples[first : first + _SAMPLES_AT_ONCE], t[samples[0]])
            for piece, samples in enumerate(self.samples)
            for first in range(0, samples.size, _SAMPLES_AT_ONCE)
        ]
        # Without a torque the clock does not matter, and pieces can run as one ensemble.
        longest = max(samples.size for samples in self.samples)
        together = 1 if terms else max(1, int((_SAMPLES_A_CALL / longest) ** 0.5))
        for first in range(0, len(parts), together):
            group = parts[first : first + together]
            pieces, t0 = [piece for piece, _, _ in group], group[0][2] if terms else 0.0
            times = np.concatenate([t[samples] - (0 if terms else at) for _, samples, at in group])
            motion = simulate(
                body,
                omega[pieces],
                times,
                attitude=quaternion[pieces],
                torque=terms,
                t0=t0,
                threads=1,
                progress=False,
            )
            end = 0
            for i, (piece, samples, _) in enumerate(group):
                span, end = slice(end, end + samples.size), end + samples.size
                yield piece, samples, motion.omega[i, :, span], motion.quaternion[i, :, span]


def _moved(omega: Array, quaternion: Array, starts: Array, rate: float) -> tuple[Array, Array]:
    if starts.shape[-1] == 6:
        quaternion = _rotations.multiply(
            quaternion, _rotations.from_rotation_vector(starts[..., 3:])
        )
    return omega + rate * starts[..., :3], quaternion


def _bend(values: Array) -> float:
    """Second differences over first. A central difference errs by about the square of that."""
    ahead, behind = np.split(values[1:] - values[0], 2)
    return float(np.linalg.norm(ahead + behind) / (np.linalg.norm(ahead - behind) + 1e-300))


def _turn_matrices(quaternion: Array) -> Array:
    """What takes a small change of each quaternion to its turn in body axes."""
    x, y, z, w = 2 * quaternion.T
    return np.stack([w, z, -y, -x, -z, w, x, -y, y, -x, w, -z], axis=-1).reshape(-1, 3, 4)

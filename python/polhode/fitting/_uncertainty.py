"""How well the data fix what was fitted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..base._arrays import Array
from ._balance import triangle_of
from ._pieces import Pieces

_JACKKNIFE_PARTS = 16
# A singular value this far under the greatest is an error of the differences.
_NULL = 1e-8
# The deviation, in natural units, that stands for "anything".
_ANYTHING = 30.0
# Beyond this one, the slopes at the minimum say nothing of the error.
OPEN = 0.3


class Uncertainty(NamedTuple):
    """Roots R of covariances R Rᵀ, of the first piece's start and then of the shared moves."""

    roots: list[Array]  # by each method
    own: int
    persistence: float  # how many residuals in a row count as one

    def error(self, slopes: Array) -> Array:
        """The largest standard error that a method gives, for quantities with these slopes."""
        return np.max([np.linalg.norm(slopes @ root, axis=-1) for root in self.roots], axis=0)

    def shared_error(self, slopes: Array) -> Array:
        """The same, for quantities that depend on no start."""
        return self.error(np.concatenate([np.zeros((*slopes.shape[:-1], self.own)), slopes], -1))


def uncertainty_of(pieces: Pieces) -> Uncertainty:
    """By the formula for white noise, and by leaving out each part of the record in turn."""
    own, moves = pieces.own, pieces.moves
    cells, persistence, blur = _cells(pieces, moves)
    parts = [[np.zeros((0, moves.shape[1] + 1))] for _ in range(_JACKKNIFE_PARTS)]
    greatest = 0.0
    for piece, triangles in enumerate(cells):
        whole = np.vstack([triangle for _, triangle in triangles])
        greatest = float(np.hypot(greatest, np.linalg.norm(whole[:, :-1])))
        # What the piece's own start can take up says nothing about the rest.
        taken = np.linalg.lstsq(whole[:, :own], whole[:, own:], _NULL)[0]
        for part, triangle in triangles:
            parts[part].append(triangle[:, own:] - triangle[:, :own] @ taken)
        if piece == 0:
            start_root = _inverse_root(whole[:, :own], max(_NULL * greatest, 3 * blur))[0]
            following = np.vstack([-taken[:, :-1], np.eye(moves.shape[1])])
    stacks = [np.vstack(part) for part in parts if len(part) > 1]
    white, is_fixed = _inverse_root(np.vstack(stacks)[:, :-1], max(_NULL * greatest, 3 * blur))
    start_root = np.vstack([start_root, np.zeros((moves.shape[1], own))])
    shared = [
        white * np.where(is_fixed, persistence**0.5, 1),
        _jackknife(stacks, white[:, is_fixed]),
    ]
    roots = [np.hstack([start_root * persistence**0.5, following @ root]) for root in shared]
    return Uncertainty(roots, own, persistence)


def _cells(pieces: Pieces, moves: Array) -> tuple[list[list[tuple[int, Array]]], float, float]:
    """For each piece, the triangle of its rows in each part; the persistence; the blur."""
    cells: list[list[tuple[int, Array]]] = [[] for _ in pieces.samples]
    count, residuals, blur = len(cells), [], 0.0
    for piece, samples, rows, own_blur, _ in pieces.blocks(moves, pieces.noise):
        blur = float(np.hypot(blur, own_blur))
        part = samples * _JACKKNIFE_PARTS // pieces.record.t.size
        if count >= _JACKKNIFE_PARTS / 2:
            part[:] = piece * _JACKKNIFE_PARTS // count
        numbers, firsts = np.unique(part, return_index=True)
        for number, cell in zip(numbers, np.split(rows, firsts[1:]), strict=True):
            cells[piece].append((number, triangle_of(cell)))
        residuals.append(rows[..., -1].copy())
    return cells, _persistence(np.vstack(residuals)), blur


def _persistence(residuals: Array) -> float:
    """The sum of their autocorrelation, out to the lag at which chance could explain it."""
    count = len(residuals)
    length = fft.next_fast_len(2 * count)
    power = np.sum(np.abs(fft.rfft(residuals, length, axis=0)) ** 2, axis=1)
    covariance = fft.irfft(power, length)[:count]
    is_chance = covariance <= 2 * covariance[0] / residuals.size**0.5
    lags = covariance[1 : np.argmax(np.append(is_chance, True))]
    # Residuals far under a stated noise count for that much less.
    return 1 + 2 * float(lags.sum() / max(covariance[0], np.count_nonzero(residuals), 1))


def _inverse_root(matrix: Array, null: float) -> tuple[Array, Array]:
    """The root of (JᵀJ)⁻¹, and which of its columns the data fix."""
    width = matrix.shape[1]
    square = triangle_of(np.vstack([matrix, np.zeros((width, width))]))
    _, values, directions = np.linalg.svd(square)
    is_fixed = values > max(null, 1 / _ANYTHING)
    return directions.T / np.where(is_fixed, values, 1 / _ANYTHING), is_fixed


def _jackknife(stacks: list[Array], white: Array) -> Array:
    """From the Gauss-Newton step that leaving out each part would cause."""
    steps = []
    for stack in stacks:
        slopes = stack[:, :-1] @ white
        # A part that alone fixes something cannot be checked against the others.
        remaining = np.eye(white.shape[1]) - slopes.T @ slopes
        values, directions = np.linalg.eigh(remaining)
        pull = directions.T @ (slopes.T @ stack[:, -1])
        steps.append(white @ directions @ (pull / np.maximum(values, 0.1)))
    scattered = np.transpose(steps - np.mean(steps, axis=0))
    return scattered * np.sqrt(1 - 1 / len(stacks))

"""Least squares for the starts of the pieces and for what they share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares

from ..base._arrays import Array
from ..base._errors import InputError, IntegrationError, PolhodeError
from ._pieces import Pieces

# A step this large, in natural units, costs as much as one residual. That holds in place whatever
# the data leave open, and pulls on nothing else, since each solution starts from the last.
_LEASH = 0.3
_MOST_DENSE_PIECES = 20
# Errors of the slopes: the first is worth smaller nudges, and the second spoils the fit.
_LEAST_BLUR, _MOST_BLUR = 1e-4, 0.02
# SciPy takes its first step and its test of convergence from the length of the starting vector.
_ORIGIN = 0.1

Constraint = Callable[[Array], tuple[float, Array]]


class _Settled(Exception):
    """No step could lower the sum of squares by more than the tolerance."""


class _Squares:
    """The problem, with each piece's many rows turned into the triangle of their QR factors.

    That changes neither the sum of squares nor the Gauss-Newton step.
    """

    def __init__(self, pieces: Pieces, tolerance: float, constraint: Constraint | None) -> None:
        self.first, self.best, self.least = pieces, pieces, np.inf
        self.moves, self.tolerance, self.constraint = pieces.moves, tolerance, constraint
        self.count, self.own, self.shared = len(pieces.samples), pieces.own, self.moves.shape[1]
        self.width = self.own + self.shared + 1
        self.size = self.count * self.own + self.shared
        self.is_dense = self.count <= _MOST_DENSE_PIECES
        # Data that are better than was stated are fitted as closely as they allow.
        share = max(pieces.spread[kind] / noise for kind, noise in pieces.noise.items())
        self.noise = {kind: share * noise for kind, noise in pieces.noise.items()}
        self.matrix: Array

    def residuals(self, point: Array) -> Array:
        step = point - _ORIGIN
        starts, shared = np.split(step, [self.count * self.own])
        pieces = self.first.moved(starts.reshape(self.count, -1), self.moves @ shared)
        triangles = np.zeros((self.count, self.width, self.width))
        is_sharp, gain = True, pieces.gain
        try:
            for piece, _, rows, blur, plain in pieces.blocks(self.moves, self.noise):
                is_sharp &= blur < _MOST_BLUR * plain
                if blur > _LEAST_BLUR * plain:
                    gain = max(gain, float(np.linalg.norm(rows[..., :-1])) / plain)
                stacked = np.vstack([triangles[piece], rows.reshape(-1, self.width)])
                triangles[piece] = np.linalg.qr(stacked, "r")
        except (InputError, IntegrationError):
            if self.least == np.inf:
                raise
            # The trial is no body, or its motion runs away. SciPy then takes a shorter step.
            return np.full(self.count * self.width + self.size + 1, np.inf)
        excess, slope = self.constraint(pieces.x) if self.constraint else (0.0, 0 * pieces.x)
        residuals = np.concatenate([triangles[..., -1].ravel(), step / _LEASH, [excess]])
        self.matrix = self._matrix(triangles, slope @ self.moves)
        if residuals @ residuals < self.least:
            self.best, self.least = (
                replace(pieces, is_sharp=is_sharp, gain=gain),
                residuals @ residuals,
            )
            if self.is_dense:
                within_reach = np.linalg.qr(self.matrix)[0].T @ residuals
                if within_reach @ within_reach < self.tolerance:
                    raise _Settled
        return residuals

    def _matrix(self, triangles: Array, last_row: Array) -> Array:
        starts, rows = self.count * self.own, self.count * self.width
        own, shared = triangles[..., : self.own], triangles[..., self.own : -1]
        shared, last_row = shared.reshape(rows, -1), np.append(np.zeros(starts), last_row)
        pieces = np.arange(self.count + 1)
        diagonal = sparse.bsr_array((own, pieces[:-1], pieces), (rows, starts))
        if self.is_dense:
            upper = np.hstack([diagonal.toarray(), shared])
            return np.vstack([upper, np.eye(self.size) / _LEASH, last_row])
        upper = sparse.hstack([diagonal, sparse.csr_array(shared)])
        leash = sparse.identity(self.size) / _LEASH
        return sparse.vstack([upper, leash, sparse.csr_array(last_row[None])], "csr")


def solved(
    pieces: Pieces, tolerance: float = 1.0, steps: int = 25, constraint: Constraint | None = None
) -> Pieces:
    """The nearest minimum, to within `tolerance` of χ², with the spread of its residuals.

    `constraint` gives one more residual from `x`, and its slope.
    """
    tolerance = min(tolerance, 0.02 * max(pieces.freedom[1], 1))
    # The weights and the size of the nudges have to be those that suit the minimum.
    for _ in range(6):
        squares = _Squares(pieces, tolerance, constraint)
        sparsely = {"x_scale": "jac", "tr_options": {"atol": 1e-10, "btol": 1e-10}}
        try:
            status = least_squares(
                squares.residuals,
                np.full(squares.size, _ORIGIN),
                lambda _, squares=squares: squares.matrix,
                ftol=min(tolerance / pieces.freedom[0], 1e-3),
                xtol=1e-14,
                gtol=None,
                max_nfev=steps,
                **{} if squares.is_dense else sparsely,
            ).status
        except _Settled:
            status = 1
        before, pieces = pieces, replace(squares.best.reweighted(), converged=status > 0)
        is_settled = all(pieces.spread[kind] > s / 2 for kind, s in before.spread.items())
        if is_settled and pieces.gain <= 3 * before.gain:
            break
    return pieces


def solved_if_possible(pieces: Pieces) -> Pieces | None:
    """None if the motion cannot even be computed from where the search would begin."""
    try:
        return solved(pieces if pieces.spread else pieces.reweighted())
    except PolhodeError:
        return None

"""Euler's equations, integrated along measured rates. They are linear in the tensor.

    I ω + k + ∫ ω × (I ω + k) dt − ∫ M dt = constant

so no derivative of the data is needed. k is the rotors' momentum, and M the torque.
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicSpline

from ..base._arrays import Array, IndexArray
from ._unknowns import BASIS, coordinates_of, tensor_of


def bin_means(values: Array, starts: IndexArray) -> Array:
    """The means of the runs of rows that begin at `starts`."""
    counts = np.diff(starts, append=len(values))
    return (np.add.reduceat(values, starts).T / counts).T


def bin_starts(position: Array, width: float) -> IndexArray:
    """Where an ascending quantity enters each bin of this width."""
    return np.flatnonzero(np.diff(np.floor(position / width), prepend=-np.inf))


def integral(t: Array, values: Array) -> Array:
    """From the first time to each. The times must differ."""
    steps = np.diff(t)
    # A spline would swing wildly with the noise between two times that nearly coincide.
    if t.size > 3 and steps.max() < 5 * steps.min():
        return CubicSpline(t, values).antiderivative()(t)
    areas = ((values[1:] + values[:-1]).T * steps / 2).T
    return np.concatenate([np.zeros_like(values[:1]), np.cumsum(areas, axis=0)])


def balance(t: Array, omega: Array, momenta: Array) -> Array:
    """G + ∫ ω × G dt for each of the momenta G, shaped (times, 3, columns)."""
    return momenta + integral(t, np.cross(omega[:, :, None], momenta, axis=1))


def tensor_balance(t: Array, omega: Array) -> Array:
    """That of each tensor of the basis."""
    return balance(t, omega, np.einsum("kij,nj->nik", BASIS, omega))


def triangle_of(rows: Array) -> Array:
    """R of the QR factors, which stands for all the rows in any problem of least squares."""
    return np.asarray(np.linalg.qr(rows.reshape(-1, rows.shape[-1]), "r"))


def least_tensor(equations: Array) -> Array:
    """The coordinates, of unit length and positive trace, that come nearest to solving them."""
    coordinates = np.linalg.svd(triangle_of(equations))[2][-1]
    return coordinates * np.copysign(1, coordinates[0])


def made_possible(coordinates: Array, margin: float = 1e-3) -> Array:
    """A tensor near the given one, whose moments keep the triangle inequality."""
    moments, axes = np.linalg.eigh(tensor_of(coordinates))
    # These are ∫ x² dm along the axes, which need only be positive.
    spreads = moments.sum() / 2 - moments
    spreads = np.maximum(spreads, margin * np.abs(moments[0]) + 1e-3 * margin * moments[2])
    return coordinates_of(axes * (spreads.sum() - spreads) @ axes.T)

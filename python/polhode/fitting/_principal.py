"""The ratios and the axes of a fitted tensor, with their errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base._arrays import ROUNDING, Array
from ._pieces import Pieces
from ._uncertainty import Uncertainty
from ._unknowns import tensor_of

_LARGEST_RATIO_ERROR = 0.2
# Noise alone parts two equal moments by a few standard errors.
_LEAST_GAP = 4.0


class Principal(NamedTuple):
    """In the order of the moments, ascending. What is open is NaN, and its error infinite."""

    ratios: Array
    ratio_errors: Array
    axes: Array  # as columns
    axis_errors: Array  # radians

    @classmethod
    def unknown(cls) -> Principal:
        """Nothing is known."""
        return cls(
            np.full(2, np.nan), np.full(2, np.inf), np.full((3, 3), np.nan), np.full(3, np.inf)
        )


def principal_of(pieces: Pieces, uncertainty: Uncertainty, rivals: list[Array]) -> Principal:
    """By perturbing the eigenvalues and eigenvectors. `rivals` are tensors that fit as well."""
    unknowns, moves = pieces.unknowns, pieces.moves
    moments, axes = np.linalg.eigh(unknowns.inertia(pieces.x))
    # The first two axes point the way of their largest component, and the third follows.
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(3)])
    axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
    changes = np.zeros((moves.shape[1], 3, 3))
    if "inertia" in unknowns.entries:
        changes = tensor_of(moves[unknowns.mask("inertia")].T)
    slopes = np.moveaxis(axes.T @ changes @ axes, 0, -1) / moments[2]
    own, ratios = slopes[range(3), range(3)], moments / moments[2]

    errors = uncertainty.shared_error(own[:2] - ratios[:2, None] * own[2])
    is_known = errors <= np.minimum(_LARGEST_RATIO_ERROR, ratios[:2] / 2)
    for others in map(np.linalg.eigvalsh, rivals):
        if np.any(np.abs(others[:2] / others[2] - ratios[:2]) > _LEAST_GAP * errors + 1e-3):
            return Principal.unknown()

    gaps, couplings = np.abs(ratios[:, None] - ratios), uncertainty.shared_error(slopes)
    doubts = np.maximum(uncertainty.shared_error(own[:, None] - own), 2 * couplings)
    is_apart = gaps > _LEAST_GAP * doubts + 1e3 * ROUNDING
    tilts = np.where(is_apart, couplings / np.where(is_apart, gaps, 1), np.inf)
    np.fill_diagonal(tilts, 0)
    axis_errors = np.hypot.reduce(tilts, axis=1)
    return Principal(
        np.where(is_known, ratios[:2], np.nan),
        np.where(is_known, errors, np.inf),
        np.where(np.isfinite(axis_errors), axes, np.nan),
        axis_errors,
    )

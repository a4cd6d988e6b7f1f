"""Puts together a molecule that the faces of its periodic cell have cut."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..base._arrays import Array, norm
from ..base._errors import warn

# No bond spans an empty layer this thick, in Å, the unit of extended XYZ.
_VACUUM = 3.0


def joined(path: Path, positions: Array, periods: Array) -> Array:
    """The atoms, moved by whole `periods` (rows) so that vacuum alone lies round them."""
    duals = np.linalg.pinv(periods).T
    steps = np.zeros((len(positions), len(periods)))
    doubt = ""
    for i, dual in enumerate(duals):
        height, thickness = positions @ dual, 1 / norm(dual)  # height is in periods
        layers = np.sort(height % 1)
        gaps = np.diff(layers, append=layers[0] + 1)
        vacua = int(np.count_nonzero(gaps * thickness >= _VACUUM))
        if not vacua:
            warn(
                f"{path}: the atoms fill their periodic cell, so its faces may cut molecules; they "
                'are taken where they are written. If that is meant, write pbc="F F F".'
            )
            return positions
        outer_gap = 1 - np.ptp(height)
        if outer_gap * thickness < _VACUUM:
            steps[:, i] = np.floor(height - layers[gaps.argmax()] - gaps.max() / 2)
            doubt = doubt or "in their closest arrangement" * (vacua > 1)
        elif gaps.max() > outer_gap + 1e-9:
            doubt = doubt or "where they are written, though they lie closer across a face"
    if doubt:
        warn(f"{path}: the periodic cell holds separate groups of atoms, which are taken {doubt}")
    return positions - (steps - steps[0]) @ periods


def warn_if_cut(path: Path, positions: Array) -> None:
    """For a cell that could not be read: warn if vacuum parts the atoms."""
    if (np.diff(np.sort(positions, axis=0), axis=0) >= _VACUUM).any():
        warn(
            f"{path}: the atoms lie in separate groups, and the comment speaks of a cell. They are "
            'taken where they are written; to join them across its faces, give it as Lattice="…".'
        )

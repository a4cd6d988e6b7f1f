"""Results as CSV tables."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..gyrostat._reduction import ReducedMotion
from ..motion._motion import Motion
from ..top._slow_motion import SlowMotion

_MOTION = "t,omega_x,omega_y,omega_z,q_x,q_y,q_z,q_w"
_SLOW_MOTION = "t,vertical_momentum,energy,spin,root_1,root_2,root_3,nutation_min,nutation_max"
_ROWS_AT_ONCE = 2**14


def write_table(result: Motion | SlowMotion, path: Path) -> None:
    """One row for each sample that was reached, in digits that read back to the same doubles."""
    if isinstance(result, Motion):
        header, parts, member = _MOTION, [result.omega, result.quaternion], result.member
        if isinstance(result, ReducedMotion):
            header += ",reduced_time"
            parts.append(result.reduced_time)
    else:
        header, member = _SLOW_MOTION, None
        parts = [result.vertical_momentum, result.energy, result.spin]
        parts += [result.roots, result.nutation_bounds]
    reached, t = np.ravel(result.reached), np.ravel(result.t)
    has_members = bool(result.shape) or member is not None
    row = ",".join(["%r"] * len(header.split(",")) + ["%d"] * has_members) + "\n"

    with open(path, "w", encoding="ascii", newline="") as file:
        file.write(header + ",member" * has_members + "\n")
        columns = [np.reshape(part, (reached.size, -1)) for part in parts if reached.size]
        for start in range(0, reached.size, _ROWS_AT_ONCE):
            rows = start + np.flatnonzero(reached[start : start + _ROWS_AT_ONCE])
            block: list[Any] = [t[rows % t.size], *(column[rows] for column in columns)]
            if has_members:
                block.append(rows // t.size if member is None else np.ravel(member)[rows])
            file.write(row * rows.size % tuple(np.column_stack(block).ravel().tolist()))

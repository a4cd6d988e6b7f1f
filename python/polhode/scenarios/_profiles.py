"""The profiles of a scenario: polynomials, on/off schedules and histories read from tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base._arrays import Array, as_array, as_floats, as_number, as_positive, show
from ..base._errors import InputError
from ..formulas._lookup import Piecewise
from ..tables._columns import Table
from ..tables._files import read_table
from ..tables._headings import Column
from ._sections import Folder, Section, as_section, as_word, exactly_one, only_with

TABLE_KEYS = ("interpolation", "outside", "sheet")
_COMPANIONS = {"polynomial": (), "on": ("period",), "file": TABLE_KEYS}
TIME = Column("t", ("time", "times", "seconds"))
_FACTOR = Column("factor", ("value", "scale", "torque", "profile", "throttle"))


def profiles_from(value: Any, folder: Folder) -> list[Piecewise]:
    """One profile or a list of them, which multiply."""
    entries = value if isinstance(value, list) else [value]
    if sum(isinstance(entry, int | float) for entry in entries) > 1:
        raise InputError(
            f"a list is a product and may hold one number, but is {show(value)}; for a + b t, "
            "write { polynomial = [a, b] }. All members of an ensemble share a profile."
        )
    return [_profile(entry, folder) for entry in entries]


def _profile(entry: Any, folder: Folder) -> Piecewise:
    if isinstance(entry, int | float):
        return Piecewise.polynomial(np.array([as_number("profile", entry)]))
    section = as_section(entry, (*_COMPANIONS, "period", *TABLE_KEYS))
    key = exactly_one(section, *_COMPANIONS)
    only_with(section, key, _COMPANIONS[key])
    if key == "file":
        return read_histories(section, folder, [_FACTOR])[0]
    if key == "on":
        return _schedule(section["on"], section.get("period"))
    coefficients = as_array("polynomial", section[key])
    if coefficients.ndim != 1 or not coefficients.size:
        raise InputError(
            f"polynomial must list coefficients, lowest power first, but is {show(coefficients)}"
        )
    return Piecewise.polynomial(coefficients)


def _schedule(on: Any, period: Any) -> Piecewise:
    """1 within the intervals `on`, and 0 at all other times."""
    intervals = np.atleast_2d(as_floats("on", on))
    switches = intervals.ravel()
    if not (
        intervals.shape[1:] == (2,)
        and np.all(intervals[:, 0] < intervals[:, 1])
        and np.all(switches[:-1] <= switches[1:])
    ):
        raise InputError(
            f"on must be intervals [from, to] in order, without overlap, but is {show(on)}"
        )
    if period is None:
        reach = 2 * np.abs(switches[np.isfinite(switches)]).max(initial=0) or 1.0
        ends, outside = (-reach, reach), "extend"
    else:
        ends, outside = (0.0, float(as_positive("period", period, single=True))), "periodic"
        if switches[0] < 0 or switches[-1] > ends[1]:
            raise InputError(f"on must lie between 0 and the period {period}, but is {show(on)}")
    edges = np.unique(np.clip([*ends, *switches], *ends))
    levels = np.searchsorted(switches, edges[:-1], side="right") % 2
    return Piecewise(edges, edges[:-1], levels[:, None].astype(float), outside)


def read_histories(section: Section, folder: Folder, columns: Sequence[Column]) -> list[Piecewise]:
    """A profile for each of `columns` of the section's file."""
    interpolation = as_word(
        "interpolation", section.get("interpolation", "linear"), ("linear", "step", "cubic")
    )
    outside = as_word(
        "outside", section.get("outside", "error"), ("error", "zero", "hold", "periodic")
    )
    path = folder.find(section["file"])
    table = read_table(path, [TIME, *columns], section.get("sheet"))
    t = _checked_times(table, jumps=interpolation != "cubic")
    return [_history(t, table.columns[column.name], interpolation, outside) for column in columns]


def _checked_times(table: Table, jumps: bool) -> Array:
    t = table.columns["t"]
    steps = np.diff(t, prepend=-np.inf)
    table.require(steps >= 0, "t goes back; the rows must be in order of time")
    if t[0] == t[-1]:
        raise InputError(f"{table.source} must have rows at two different times at least")
    if not jumps:
        table.require(steps > 0, "t repeats, but a cubic cannot jump")
    # Two rows at one time are a jump. A third, or a jump at either end, would never be used.
    repeats = steps == 0
    unused = repeats & (np.roll(repeats, 1) | (t == t[0]) | (t == t[-1]))
    table.require(~unused, "t repeats; only a jump between the ends may have two rows")
    return t


def _history(t: Array, values: Array, interpolation: str, outside: str) -> Piecewise:
    edges, pieces = np.unique(t), np.flatnonzero(np.diff(t))
    if interpolation == "cubic":
        from scipy.interpolate import CubicSpline

        try:
            coefficients = CubicSpline(t, values).c.T[:, ::-1]
        except (ValueError, np.linalg.LinAlgError):
            raise InputError("no cubic can be fitted to the table in double precision") from None
    elif interpolation == "linear":
        slopes = np.diff(values)[pieces] / np.diff(edges)
        coefficients = np.column_stack([values[pieces], slopes])
    else:
        coefficients = values[pieces, None]
    if outside in ("zero", "hold"):
        span = edges[-1] - edges[0]
        edges = np.concatenate([[edges[0] - span], edges, [edges[-1] + span]])
        coefficients = np.pad(coefficients, ((1, 1), (0, 0)))
        if outside == "hold":
            coefficients[[0, -1], 0] = values[[0, -1]]
    rule = {"error": "undefined", "periodic": "periodic"}.get(outside, "extend")
    return Piecewise(edges, edges[:-1], as_array("the table's interpolant", coefficients), rule)

"""Reads a gyro's log, as phones and IMUs write them."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import numpy as np

from ..base._arrays import Array, show
from ..base._errors import InputError, warn
from ..tables._columns import Table, parse_table
from ..tables._files import open_source
from ..tables._headings import Column
from ._log_headings import (
    RADIANS_A_SECOND,
    SECONDS,
    find_rate,
    find_time,
    rate_triples,
    rate_unit_in,
    time_unit_in,
)

_TIME, _RATES = "time", ("rate x", "rate y", "rate z")
_COLUMNS = (
    Column(_TIME, finder=find_time),
    *(Column(name, finder=functools.partial(find_rate, i)) for i, name in enumerate(_RATES)),
)
_MISSING = ("", "nan", "na", "n/a", "null")


def read_log(path: Path, time_unit: Any, rate_unit: Any, sheet: Any) -> tuple[Array, Array, float]:
    """Ascending times in seconds, rates in rad/s, and the size of the log's own unit of rate."""
    table = parse_table(open_source(path, _COLUMNS, sheet), _COLUMNS)
    headings = table.layout.headings
    if len(triples := rate_triples(headings)) > 1:
        rivals = " and ".join(show(headings[triple[0]]) for triple in triples[:2])
        raise InputError(f"{table.source} has the rates of two gyros, {rivals}; remove one")
    columns = table.accept(_without_readings(table))
    t = columns[_TIME] * SECONDS[_unit(table, _TIME, time_unit)]
    sizes = [RADIANS_A_SECOND[_unit(table, name, rate_unit)] for name in _RATES]
    rows = np.column_stack([t, *(columns[name] for name in _RATES)])
    _require_one_clock(table, t)
    rows = rows[np.argsort(t, kind="stable")]
    # A row that is written twice is one reading.
    rows = rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]
    return rows[:, 0], rows[:, 1:] * sizes, sizes[0]


def _without_readings(table: Table) -> set[int]:
    """Rows of other sensors, and a last one that the logger did not finish."""
    places, rows = [table.layout.positions[name] for name in _RATES], set()
    for row in table.faults:
        cells = table.cells(row)
        if all(cells[i].casefold() in _MISSING for i in places) and not any(
            cells[table.layout.width :]
        ):
            rows.add(row)
        elif row == len(table.lines) - 1 and row:
            warn(f"{table.source}: left out as unfinished: {table.source.quote(table.lines[-1:])}")
            rows.add(row)
    return rows


def _unit(table: Table, name: str, given: Any) -> str:
    """From the header or from the user, who must agree."""
    is_time, layout = name == _TIME, table.layout
    option, usual = ("time", "s, ms, us or ns") if is_time else ("rate", "rad/s, deg/s or rpm")

    def unit_in(text: str) -> str | None:
        return time_unit_in(f"({text})") if is_time else (rate_unit_in(text) or [None])[0]

    heading = layout.headings[layout.positions[name]] if layout.headings else ""
    stated = (time_unit_in if is_time else unit_in)(heading)
    # A row of units, or a unit in each cell.
    for text in (layout.units.get(name), next(iter(table.cell_units.get(name, {}).values()), None)):
        stated = stated or (unit_in(text) if text else None)
    chosen = unit_in(given) if isinstance(given, str) else None
    if given is not None and chosen is None:
        raise InputError(f"the {option} unit must be one such as {usual}, but is {show(given)}")
    if stated and chosen and stated != chosen:
        raise InputError(f"{table.source} gives {name} in {stated}, not in {chosen}")
    if not (unit := stated or chosen):
        where = f"the heading {show(heading)}" if heading else "without a header, it"
        raise InputError(
            f"{table.source}: {where} gives no unit of {option} that is known. Put one such as "
            f"{usual} in the header, or state it with --{option}-unit ({option}_unit= in Python)."
        )
    return unit


def _require_one_clock(table: Table, t: Array) -> None:
    """Rows may arrive a little out of order, but two runs must not be shuffled into one."""
    steps = np.diff(t)
    if not (steps > 0).any() or not (steps < 0).any():
        return
    if (back := np.maximum.accumulate(t) - t).max() > 20 * np.median(steps[steps > 0]):
        row = int(np.argmax(back))
        raise InputError(
            f"{table.source}: the time goes back from {t[row] + back[row]:.12g} s to "
            f"{t[row]:.12g} s, as if the clock had been restarted; give each run its own file"
        )


def clipping_level(omega: Array) -> float | None:
    """Just under the level at which the fastest readings stop dead, if they do."""
    levels, greatest = [], np.abs(omega).max()
    for values in (*omega.T, *-omega.T):
        top = values.max()
        if top < 0.95 * greatest or top <= 0:
            continue
        distinct, is_top = np.unique(values), values == top
        repeats = (
            np.mean(values[1:] == values[:-1], where=~is_top[1:]) if not is_top[1:].all() else 1
        )
        runs = np.diff(np.flatnonzero(np.diff(is_top, prepend=False, append=False)))[::2]
        if repeats == 1 or runs.max() < 3 / (1 - repeats):
            continue
        # Rounding flattens a smooth peak too, but that is reached by the least of steps.
        beside = values[np.flatnonzero(np.diff(is_top))[:, None] + (0, 1)].min(axis=1)
        if top - beside.min() > 4 * np.diff(distinct).min():
            levels.append(top)
    return 0.999 * min(levels) if levels else None

"""Finds where the rows of a table begin, what separates their cells, and which is which."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..base._arrays import show
from ..base._errors import InputError
from ._cells import SPACES, comment_in, filled, is_blank, split
from ._headings import (
    Column,
    guesses_in,
    has_figure,
    is_unit,
    names_in,
    numbers_rows,
    plain_unit,
    unit_of,
)
from ._numbers import is_number
from ._source import SHEET_DELIMITER, Source

_DELIMITERS = (";", "\t", "|", ",", SPACES)
_MOST_TITLE_LINES = 1000
_SAMPLE_LINES = 50


class Layout(NamedTuple):
    """How to read the rows."""

    start: int  # the index of the first line that may hold one
    delimiter: str
    width: int
    positions: dict[str, int]
    headings: tuple[str, ...]  # none without a header
    units: dict[str, str]  # as `plain_unit` spells them, where the table states one
    named: bool  # whether a header or a comment says which column is which
    guessed: tuple[str, ...] = ()  # the columns whose headings are not known ones


class _Header(NamedTuple):
    at: int  # the index of its line
    text: str
    delimiter: str
    commented: bool


def find_layout(source: Source, columns: Sequence[Column]) -> Layout:
    """Read down to the first row. Nothing above it that could be a row is passed over."""
    titles: list[int] = []
    header = None
    for index, line in enumerate(source.lines):
        if is_blank(line):
            continue
        if found := _header_at(source, index, columns):
            header = found
            if header.commented:
                continue
        elif comment_in(line) is not None or (
            header and all(map(is_unit, split(line, header.delimiter)))
        ):
            continue
        if header and (layout := _by_name(source, index, header, columns)):
            _refuse_rows_among(source, titles, layout, len(layout.positions) - 1)
            above = [title + 1 for title in titles]
            return layout._replace(start=max([layout.start, *above]))
        if delimiter := _row_delimiter(source, line):
            layout = _by_position(source, index, delimiter, columns)
            _refuse_rows_among(source, titles, layout, 0)
            return layout
        titles.append(index)
        if len(titles) > _MOST_TITLE_LINES:
            break
    if header and (
        layout := _by_name(source, header.at, header._replace(commented=False), columns)
    ):
        return layout  # Its rows, if it has any, all look like comments.
    if not titles:
        raise InputError(f"{source} has no rows of numbers")
    raise source.error(titles[0] + 1, _neither_header_nor_row(source.lines[titles[0]], columns))


def holds_table(source: Source, columns: Sequence[Column]) -> bool:
    """Whether there is a table of these columns, sound or not."""
    written = [index for index, line in enumerate(source.lines) if not is_blank(line)]
    if any(_header_at(source, index, columns) for index in written[:-1][:_MOST_TITLE_LINES]):
        return True
    try:
        return not find_layout(source, columns).headings
    except InputError:
        return False


def _delimiters(source: Source) -> Sequence[str]:
    return _DELIMITERS if source.sheet is None else [SHEET_DELIMITER]


def _header_at(source: Source, index: int, columns: Sequence[Column]) -> _Header | None:
    line = source.lines[index]
    comment = comment_in(line) if source.sheet is None else None
    text = line if comment is None else comment
    required = {column.name for column in columns if column.required}
    naming = guesses_in if comment is None else names_in
    for delimiter in _delimiters(source):
        cells = split(text[:10_000], delimiter)
        if len(cells) >= len(required) and required <= set(naming(cells, columns)):
            return _Header(index, text, delimiter, comment is not None)
    return None


def _row_delimiter(source: Source, line: str) -> str | None:
    for delimiter in _delimiters(source):
        cells = filled(line.partition("#")[0], delimiter)
        if len(cells) > 1 and all(map(is_number, cells)):
            return delimiter
    return None


def _by_name(
    source: Source, index: int, header: _Header, columns: Sequence[Column]
) -> Layout | None:
    """The layout under a header, or None if that is a comment which only mentions the names."""
    samples = _samples(source, index + (index == header.at))
    row = samples[0] if samples else ""
    delimiter = header.delimiter
    cells = filled(header.text, delimiter)
    if header.commented:
        delimiter = _row_delimiter(source, row) or delimiter
        if len(filled(row, delimiter)) < len(cells):
            return None
    elif delimiter == "\t" and source.sheet is None:
        # Tabs may only line the columns up.
        spaced = filled(header.text, SPACES)
        uneven = "\t\t" in header.text or len(filled(row, "\t")) != len(cells)
        if uneven and len(spaced) == len(filled(row, SPACES)):
            cells, delimiter = spaced, SPACES
    if delimiter == SPACES and len(cells) > len(filled(row, SPACES)):
        # Headings of several words are set apart by wider gaps.
        wide = re.split(r"\s{2,}", header.text.strip())
        whole = set(names_in(wide, columns)) >= set(names_in(cells, columns)) - {None}
        cells = wide if whole and len(wide) == len(filled(row, SPACES)) else cells
    if delimiter != SPACES and not header.commented:
        cells = _with_upper_tier(source, header, cells, columns)
    if source.sheet is None and _has_row_names(samples, delimiter, cells, columns):
        cells = ["", *cells]

    known, names = names_in(cells, columns), guesses_in(cells, columns)
    for column in columns:
        rivals = [show(cell) for cell, n in zip(cells, names, strict=True) if n == column.name]
        if len(rivals) > 1:
            cause = f"two columns give {column.name}, {rivals[0]} and {rivals[1]}"
            raise source.error(header.at + 1, f"{cause}; rename or remove one")
        if column.name not in names and column.required:
            raise source.error(header.at + 1, f"no column is named {column.name}")
        if column.name not in names:
            rows = [split(sample, delimiter) for sample in samples]
            _refuse_unknown_numbers(source, header, cells, names, rows, column.name)
    positions = {name: i for i, name in enumerate(names) if name}
    layout = Layout(header.at + 1, delimiter, len(cells), positions, tuple(cells), {}, True)
    guessed = tuple(name for name in positions if name not in known)
    return _with_units(source, header, layout._replace(guessed=guessed))


def _has_row_names(
    samples: list[str], delimiter: str, cells: list[str], columns: Sequence[Column]
) -> bool:
    """Whether each row begins with a name that has no heading, as R and pandas print them."""
    rows, names = [filled(line, delimiter) for line in samples], names_in(cells, columns)
    if len(rows) < 2 or not names[0] or any(len(row) != len(cells) + 1 for row in rows):
        return False
    if all(re.match(r'"[^",.]*"[,;\s]+[-\d]', line) for line in samples):
        return True
    firsts = [row[0] for row in rows]
    counting = any(firsts == [str(i + start) for i in range(len(rows))] for start in (0, 1))
    # Where a column is left out, the last number could be that one; and times count up too.
    complete = names[0] == "x" and {column.name for column in columns} <= set(names)
    numbered = counting and complete and len(rows) > 2 and delimiter == SPACES
    return numbered or not any(re.search(r"^\W*\d|^$", first) for first in firsts)


def _samples(source: Source, start: int) -> list[str]:
    """The first lines from `start` that look like rows, those with the most numbers first."""
    lines = []
    for index in range(start, len(source.lines)):
        line = source.lines[index]
        if not is_blank(line) and comment_in(line) is None:
            lines.append(line)
            if len(lines) == _SAMPLE_LINES:
                break
    return sorted(lines, key=lambda line: -min(2, len(re.findall(r"[\d.]+", line[:1000]))))


def _with_upper_tier(
    source: Source, header: _Header, cells: list[str], columns: Sequence[Column]
) -> list[str]:
    """Where x, y and z stand under a common heading, the other names may be a line higher."""
    above = next((s for s in reversed(source.lines[: header.at]) if not is_blank(s)), "")
    upper = filled(above, header.delimiter)
    if sum(map(bool, upper)) < 2 or any(map(is_number, upper)):
        return cells
    names = names_in(cells, columns)
    cells = cells + [""] * (len(upper) - len(cells))
    for i, name in enumerate(names_in(upper, columns)):
        is_free = is_unit(cells[i]) and not (i < len(names) and names[i])
        if is_free and upper[i] and (name is None or name not in names):
            cells[i] = f"{upper[i]} ({plain_unit(cells[i])})" if cells[i] else upper[i]
    return cells


def _refuse_unknown_numbers(
    source: Source,
    header: _Header,
    cells: list[str],
    names: list[str | None],
    rows: list[list[str]],
    missing: str,
) -> None:
    """Raise if a column that is not known could be the one that is missing."""
    for i, (cell, name) in enumerate(zip(cells, names, strict=True)):
        if name or (numbers_rows(cell) and (cell or not any(names[:i]))):
            continue
        values = [row[i] for row in rows if len(row) > i and row[i]]
        if 2 * sum(has_figure(value) or value[0] == "=" for value in values) > len(values):
            raise source.error(
                header.at + 1,
                f"no column is named {missing}, and {show(cell)} is not known; rename it if it is "
                f"the {missing}, or else remove it or add that column",
            )


def _with_units(source: Source, header: _Header, layout: Layout) -> Layout:
    """Take the units from the header and the lines next to it. Those of a vector must agree."""
    headings = {name: unit_of(layout.headings[i]) for name, i in layout.positions.items()}
    stated, start = [(header.at, headings)], layout.start
    upper = split(source.lines[header.at - 1], layout.delimiter) if header.at else []
    tier = {n: unit_of(upper[i]) for n, i in layout.positions.items() if i < len(upper)}
    if all(tier.get(axis) and is_unit(tier[axis] or "") for axis in "xyz"):
        stated.append((header.at - 1, {axis: tier[axis] for axis in "xyz"}))
    for index in range(max(header.at - 1, 0), len(source.lines)):
        line = source.lines[index]
        if index == header.at or is_blank(line):
            continue
        if (units := _row_of_units(line, layout)) is not None:
            stated.append((index, units))
            start = max(start, index + 1)
        elif index > header.at and (comment_in(line) is None or index > start + _SAMPLE_LINES):
            break
    found: dict[str, str] = {}
    for index, units in stated:
        for name, unit in units.items():
            if unit and found.setdefault(name, unit) != unit:
                cause = f"{name} is given both in {found[name]} and in {unit}; keep one"
                raise source.error(index + 1, cause)
        if len({found[axis] for axis in "xyz" if axis in found}) > 1:
            raise source.error(index + 1, "x, y and z differ in their units; convert them to one")
    return layout._replace(start=start, units=found)


def _row_of_units(line: str, layout: Layout) -> dict[str, str | None] | None:
    cells = split(comment_in(line) or line, layout.delimiter)
    if layout.delimiter == SPACES and len(cells) < layout.width:
        # Spaces leave no trace of an empty cell.
        units = dict(zip(layout.positions, cells, strict=False))
        if not all(map(is_unit, cells)):
            return None
    else:
        units = {name: cells[i] for name, i in layout.positions.items() if i < len(cells)}
    plain = {name: plain_unit(cell) for name, cell in units.items()}
    # Among units that are known, a short word is one more.
    unknown = [cell for cell in units.values() if not is_unit(cell)]
    known = sum(bool(plain[name]) and is_unit(cell) for name, cell in units.items())
    is_units = len(unknown) <= known and all(len(cell) < 12 for cell in unknown)
    is_units = is_units and not any(re.match(r"[-+.]?\d", cell) for cell in cells)
    return plain if is_units and (any(plain.values()) or all(map(is_unit, cells))) else None


def _by_position(source: Source, start: int, delimiter: str, columns: Sequence[Column]) -> Layout:
    lines = source.lines
    width = len(filled(lines[start].partition("#")[0], delimiter))
    names = [column.name for column in columns]
    if not sum(column.required for column in columns) <= width <= len(columns):
        cause = f"the row has {width} numbers, but without a header it must be {listed(columns)}"
        if any(not is_blank(line) for line in lines[:start]):
            cause += ". No line above it names all the columns that are needed."
        raise source.error(start + 1, cause)
    named = False
    for index, line in enumerate(lines[:start]):
        words = names_in(re.findall(r"\w+", line), columns)
        mentioned = [name for name in dict.fromkeys(words) if name]
        cells = filled(comment_in(line) or "", delimiter)
        order: Sequence[str | None] = mentioned if len(mentioned) >= width else []
        if len(cells) == width:
            order = names_in(cells, columns)
            order = ["", *order[1:]] if cells[0] and numbers_rows(cells[0]) else order
        if any(name not in (None, usual) for name, usual in zip(order, names, strict=False)):
            cause = "this seems to give the columns another order; make it a header that names"
            raise source.error(index + 1, f"{cause} {listed(columns)}, and nothing else")
        named = named or list(order) == names[:width]
    positions = {name: i for i, name in enumerate(names[:width])}
    return Layout(start, delimiter, width, positions, (), {}, named)


def _refuse_rows_among(
    source: Source, titles: list[int], layout: Layout, fewest_numbers: int
) -> None:
    """Raise if a line above the table could be a mistyped row, or a header that is not known."""
    for index in titles:
        line = source.lines[index]
        cells = filled(line, layout.delimiter)
        numbers = sum(map(is_number, cells))
        like_row = len(cells) == layout.width and numbers >= fewest_numbers
        if like_row or (not fewest_numbers and 2 * numbers >= len(cells)):
            columns = [Column(name) for name in layout.positions]
            raise source.error(index + 1, _neither_header_nor_row(line, columns))


def _neither_header_nor_row(line: str, columns: Sequence[Column]) -> str:
    return (
        f"{line.strip()[:60]!r} is neither a row of numbers nor a header that names "
        f"{listed(columns)}. If it is a title, put # before it."
    )


def listed(columns: Sequence[Column]) -> str:
    """The names of the columns, for a message."""
    return ", ".join(c.name if c.required else f"and optionally {c.name}" for c in columns)

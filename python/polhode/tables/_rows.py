"""Tells the rows under a header from the comments and notes among them, one line at a time."""

from __future__ import annotations

import enum
import re
from typing import NamedTuple

from ._cells import SPACES, comment_in, is_blank, split
from ._headings import has_figure
from ._layout import Layout
from ._numbers import is_number
from ._source import Source


class Kind(enum.Enum):
    """What a line under the header is."""

    NOTHING = enum.auto()  # blank, or a comment
    NOTE = enum.auto()  # words without figures: a heading, or a footnote
    DISABLED = enum.auto()  # a whole row behind "# "
    ROW = enum.auto()
    MISFIT = enum.auto()  # a row with too few or too many cells


class Line(NamedTuple):
    """A line's kind and, for a row, its cells: at least as many as the table is wide."""

    kind: Kind
    cells: list[str]


def read_line(source: Source, layout: Layout, number: int) -> Line:
    """What a line is. One that could be either a comment or a row is an error."""
    line = source.lines[number - 1]
    if is_blank(line):
        return Line(Kind.NOTHING, [])
    cells = _cells(source, layout, line)
    if comment_in(line) is not None:
        return _comment_or_row(source, layout, number, cells)
    if _is_row(cells, layout):
        return Line(Kind.ROW, cells)
    if "#" in line[1:]:
        uncommented = _cells(source, layout, line[: line.index("#", 1)])
        if _is_row(uncommented, layout):
            return Line(Kind.ROW, uncommented)
    if _is_note(line, cells, layout):
        return Line(Kind.NOTE, [])
    if _fits(cells, layout):
        return Line(Kind.ROW, cells)
    return Line(Kind.MISFIT, _best_fit(cells, layout))


def misfit_cause(source: Source, layout: Layout, number: int) -> str:
    """Why a line of the kind `MISFIT` is no row."""
    line = source.lines[number - 1]
    between = "spaces" if layout.delimiter == SPACES else repr(layout.delimiter)
    separated = f" separated by {between}" if source.sheet is None else ""
    return (
        f"the table has {layout.width} columns{separated}, but this row has "
        f"{len(split(line, layout.delimiter))}: {line.strip()[:60]!r}"
    )


def _cells(source: Source, layout: Layout, line: str) -> list[str]:
    cells = split(line, layout.delimiter)
    surplus = len(cells) - layout.width
    if source.sheet is not None:
        # A sheet's cells cannot slip sideways, so what stands beside its table is no part of it.
        slipped = any(map(is_number, cells[layout.width : layout.width + 1]))
        return cells if slipped else (cells + [""] * -surplus)[: layout.width]
    if layout.delimiter == SPACES and surplus > 0:
        return _with_label_joined(line, cells, layout)
    if surplus < 0 and layout.delimiter != SPACES and _lacks_only_notes(cells, layout):
        return cells + [""] * -surplus
    return cells


def _lacks_only_notes(cells: list[str], layout: Layout) -> bool:
    """Whether a short row ends where free text would begin, so that no number can have slipped."""
    missing = layout.headings[len(cells) :]
    notes = r"(?i)(note|comment|remark|description)s?"
    return bool(missing) and all(re.fullmatch(notes, heading) for heading in missing)


def _with_label_joined(line: str, cells: list[str], layout: Layout) -> list[str]:
    """Between spaces, a label of several words comes apart."""
    wide = re.split(r"\s{2,}", line.strip())
    if len(wide) == layout.width and _is_row(wide, layout):
        return wide
    words = len(cells) - layout.width + 1
    for i in sorted(set(range(layout.width)) - set(layout.positions.values())):
        label = cells[i : i + words]
        joined = [*cells[:i], " ".join(label), *cells[i + words :]]
        # A number at either end, or several within, could belong to the columns.
        figures = is_number(label[0]) or is_number(label[-1]) or sum(map(is_number, label)) > 1
        if not figures and _is_row(joined, layout):
            return joined
    return cells


def _comment_or_row(source: Source, layout: Layout, number: int, cells: list[str]) -> Line:
    """Where rows begin with a label, one such as #3 or % fuel looks like a comment."""
    if not _is_row(cells, layout):
        return Line(Kind.NOTHING, [])
    label = next(filter(None, cells))
    if label.startswith("# ") and source.sheet is None:
        return Line(Kind.DISABLED, [])
    if source.sheet is not None or source.lines[number - 1].lstrip().startswith('"'):
        return Line(Kind.ROW, cells)
    raise source.error(
        number,
        f"this could be a comment or a row labelled {label[:20]!r}; put the label in double "
        "quotes, or begin a comment with # and a space",
    )


def _is_note(line: str, cells: list[str], layout: Layout) -> bool:
    wanted = [cells[i] for i in layout.positions.values() if i < len(cells)]
    if _fits(cells, layout) and sum(map(bool, wanted)) != 1:
        return not any(wanted)
    if any(is_number(cell) or cell.startswith("=") for cell in cells):
        return False
    # A row with other separators, or with a slip of one key, is no note.
    words = re.split(r'[\s,;|"]+', line)
    return sum(map(is_number, words)) < 2 and not re.match(r"\W*\d(?!\d*[.)]\s+[^\W\d])", line)


def _best_fit(cells: list[str], layout: Layout) -> list[str]:
    """A guess at the columns of a misfit: its numbers fill the last of the wanted ones."""
    numbers = list(filter(is_number, cells))
    wanted = list(layout.positions.values())
    fitted = [""] * layout.width
    if len(numbers) <= len(wanted):
        for i, cell in zip(reversed(wanted), reversed(numbers), strict=False):
            fitted[i] = cell
    return [*fitted, " ".join(cell for cell in cells if not is_number(cell))]


def _fits(cells: list[str], layout: Layout) -> bool:
    return len(cells) >= layout.width and not any(cells[layout.width :])


def _is_row(cells: list[str], layout: Layout) -> bool:
    return _fits(cells, layout) and all(has_figure(cells[i]) for i in layout.positions.values())

"""Finds where the rows of a text table begin, what separates their cells, and which is which."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..base._arrays import show
from ..base._errors import InputError
from ..base._paths import line_error
from ._numbers import is_number

SPACES = " "
_DELIMITERS = (";", "\t", "|", ",", SPACES)
_MOST_TITLE_LINES = 1000

# A spreadsheet's #N/A, #REF! or ##### is a failed cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#{1,40}[,;\t]\s*[-+\d])|%|//)+')
_BLANK = re.compile(r'[\s,;|"]*')
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^()\[\]]*[)\]])?')
_UNIT = r"[kcmµμun]?(?:m|g|s|n[ ·*._-]?m)|in|ft|lbm?|lbf?[ ·*._-]?(?:ft|in)|slug|sec|min|h|u|å"
_NAME_AND_UNIT = re.compile(rf"(.*?)(?:[(\[](.*)[)\]]|(?:[ _/]| / | in )({_UNIT}))?")
_UNIT_CELL = re.compile(rf"|-|[(\[]\D*[)\]]|{_UNIT}", re.IGNORECASE)
_LABELS = frozenset(
    ("", "#", "i", "id", "idx", "index", "n", "no", "nr", "number", "node", "point", "unnamed:0")
)


class Column(NamedTuple):
    """A column that a reader wants. Without a header, columns come in the order asked for."""

    name: str
    aliases: tuple[str, ...] = ()  # in lower case, without spaces or underscores
    required: bool = True


class Layout(NamedTuple):
    """How to read the rows."""

    start: int  # the index of the first line that may hold one
    delimiter: str
    width: int
    positions: dict[str, int]
    ignored: tuple[str, ...] = ()  # the header's other names, written as aliases are


def is_blank(line: str) -> bool:
    """Whether a line has no cell with anything in it."""
    return _BLANK.fullmatch(line) is not None


def comment_in(line: str) -> str | None:
    """The text of a line that is all comment."""
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else None


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without their quotes and outer spaces."""
    if delimiter == SPACES:
        plain = not ('"' in line or "(" in line or "[" in line)
        return line.split() if plain else [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def find_layout(path: Path, lines: Sequence[str], columns: Sequence[Column]) -> Layout:
    """Read down to the first row. Nothing above it that could be a row is passed over."""
    titles: list[int] = []
    header: tuple[int, str, str] | None = None  # its index, its text and its delimiter
    for index, line in enumerate(lines):
        if is_blank(line):
            continue
        comment = comment_in(line)
        has_plain_header = header is not None and header[1] == lines[header[0]]
        if comment is not None and has_plain_header:
            continue
        text = line if comment is None else comment
        if not has_plain_header and (delimiter := _header_delimiter(text, columns)):
            header = (index, text, delimiter)
        elif comment is not None or (header and _holds_units(split(line, header[2]))):
            continue
        elif header and (layout := _by_name(path, lines, index, header, columns)):
            _refuse_rows_among(path, lines, titles, layout, len(layout.positions) - 1)
            return layout
        elif delimiter := _row_delimiter(line):
            layout = _by_position(path, lines, index, delimiter, columns)
            _refuse_rows_among(path, lines, titles, layout, 0)
            return layout
        else:
            titles.append(index)
            if len(titles) > _MOST_TITLE_LINES:
                break
    if header or not titles:
        raise InputError(f"{path} has no rows of numbers")
    raise line_error(path, titles[0] + 1, _neither_header_nor_row(lines[titles[0]], columns))


def _filled(line: str, delimiter: str) -> list[str]:
    """The cells up to the last that holds anything, without a comment after them."""
    cells = split(re.split(r"\s#\s", line, maxsplit=1)[0], delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _holds_units(cells: list[str]) -> bool:
    return all(_UNIT_CELL.fullmatch(cell) for cell in cells if cell)


def _key(cell: str) -> str:
    """A column's name without its unit, letter case and spacing."""
    name = _NAME_AND_UNIT.fullmatch(cell[:100].casefold().strip("'"))
    return re.sub(r"[\s_.-]", "", name[1]) if name else ""


def _unit(cell: str) -> str | None:
    name = _NAME_AND_UNIT.fullmatch(cell[:100].casefold())
    return name and (name[2] or name[3])


def name_of_column(cell: str, columns: Sequence[Column]) -> str | None:
    """The wanted column that a header's cell names, if any."""
    key = _key(cell)
    return next((c.name for c in columns if key == c.name or key in c.aliases), None)


def _header_delimiter(line: str, columns: Sequence[Column]) -> str | None:
    required = {column.name for column in columns if column.required}
    for delimiter in _DELIMITERS:
        if required <= {name_of_column(cell, columns) for cell in split(line[:10_000], delimiter)}:
            return delimiter
    return None


def _row_delimiter(line: str) -> str | None:
    for delimiter in _DELIMITERS:
        cells = _filled(line.partition("#")[0], delimiter)
        if len(cells) > 1 and all(map(is_number, cells)):
            return delimiter
    return None


def _by_name(
    path: Path,
    lines: Sequence[str],
    start: int,
    header: tuple[int, str, str],
    columns: Sequence[Column],
) -> Layout | None:
    """The layout under a header, or None if that is a comment which only mentions the names."""
    index, text, delimiter = header
    cells, row = _filled(text, delimiter), lines[start]
    if text != lines[index]:
        delimiter = _row_delimiter(row) or delimiter
        if len(_filled(row, delimiter)) < len(cells):
            return None
    elif delimiter == "\t" and ("\t\t" in text or len(_filled(row, "\t")) != len(cells)):
        # Tabs may only line the columns up.
        spaced = _filled(text, SPACES)
        if len(spaced) == len(_filled(row, SPACES)):
            cells, delimiter = spaced, SPACES

    names = [name_of_column(cell, columns) for cell in cells]
    units = {_unit(cell) for cell, name in zip(cells, names, strict=True) if name in set("xyz")}
    if len(units - {None}) > 1:
        raise line_error(path, index + 1, "x, y and z differ in their units; convert them to one")
    for column in columns:
        if names.count(column.name) > 1:
            raise line_error(path, index + 1, f"two columns give {column.name}; keep one")
        if column.name in names:
            continue
        for cell, name, value in zip(cells, names, split(row, delimiter), strict=False):
            if name is None and _key(cell) not in _LABELS and is_number(value):
                raise line_error(
                    path,
                    index + 1,
                    f"no column is named {column.name}, and {show(cell)} is not known; rename "
                    f"it if it is the {column.name}, or else remove it or add that column",
                )
    positions = {name: i for i, name in enumerate(names) if name}
    ignored = tuple(_key(cell) for cell, name in zip(cells, names, strict=True) if not name)
    return Layout(start, delimiter, len(cells), positions, ignored)


def _by_position(
    path: Path, lines: Sequence[str], start: int, delimiter: str, columns: Sequence[Column]
) -> Layout:
    width = len(_filled(lines[start].partition("#")[0], delimiter))
    names = [column.name for column in columns]
    if not sum(column.required for column in columns) <= width <= len(columns):
        cause = f"the row has {width} numbers, but without a header it must be {_listed(columns)}"
        if any(not is_blank(line) for line in lines[:start]):
            cause += ". No line above it names all the columns that are needed."
        raise line_error(path, start + 1, cause)
    for index, line in enumerate(lines[:start]):
        words = (name_of_column(word, columns) for word in re.findall(r"\w+", line))
        mentioned = [name for name in dict.fromkeys(words) if name]
        cells = [name_of_column(c, columns) for c in _filled(comment_in(line) or "", delimiter)]
        order = cells if len(cells) == width else mentioned if len(mentioned) >= width else []
        if any(name not in (None, usual) for name, usual in zip(order, names, strict=False)):
            cause = "this seems to give the columns another order; make it a header that names"
            raise line_error(path, index + 1, f"{cause} {_listed(columns)}, and nothing else")
    return Layout(start, delimiter, width, {name: i for i, name in enumerate(names[:width])})


def _refuse_rows_among(
    path: Path, lines: Sequence[str], titles: list[int], layout: Layout, fewest_numbers: int
) -> None:
    """Raise if a line above the table could be a mistyped row, or a header that is not known."""
    for index in titles:
        cells = _filled(lines[index], layout.delimiter)
        numbers = sum(map(is_number, cells))
        like_row = len(cells) == layout.width and numbers >= fewest_numbers
        if like_row or (not fewest_numbers and 2 * numbers >= len(cells)):
            columns = [Column(name) for name in layout.positions]
            raise line_error(path, index + 1, _neither_header_nor_row(lines[index], columns))


def _neither_header_nor_row(line: str, columns: Sequence[Column]) -> str:
    return (
        f"{line.strip()[:60]!r} is neither a row of numbers nor a header that names "
        f"{_listed(columns)}. If it is a title, put # before it."
    )


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(c.name if c.required else f"and optionally {c.name}" for c in columns)

"""Reads a table from a text file or from a sheet of a workbook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base._arrays import show
from ..base._errors import InputError
from ..base._paths import suggestion
from ..base._text import DATA_LIMIT, read_text
from ._columns import Table, parse_table
from ._headings import Column
from ._labels import Hint, hint_in
from ._layout import holds_table, listed
from ._source import Source
from ._workbook import Workbook

_WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xltm")
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")


def is_workbook(path: Path) -> bool:
    """Whether the suffix is that of a spreadsheet, of a kind that can be read or not."""
    return path.suffix.lower() in _WORKBOOKS + _OTHER_SPREADSHEETS


def read_table(path: Path, columns: Sequence[Column], sheet: Any = None) -> Table:
    """A table of records, such as a history: every row is whole, and none sums up the others."""
    table = parse_table(open_source(path, columns, sheet), columns)
    if hint_in(table.labels(-1)) is Hint.PLAIN:
        raise table.source.error(table.lines[-1], "this row seems to sum up the others; remove it")
    table.accept()
    return table


def open_source(path: Path, columns: Sequence[Column], sheet: Any = None) -> Source:
    """A text file, or the sheet that is named, or else the only visible one with such a table."""
    if not (sheet is None or isinstance(sheet, str)):
        raise InputError(f"sheet must be a name, in quotes, but is {show(sheet)}")
    if not is_workbook(path):
        if sheet is not None:
            raise InputError(f"sheet does not apply to {path}, which is not a workbook")
        return Source.of_text(path, read_text(path, DATA_LIMIT))
    if path.suffix.lower() in _OTHER_SPREADSHEETS:
        raise InputError(f"{path}: {path.suffix} files are not read; save it as .xlsx or .csv")
    book = Workbook(path)
    if sheet is None:
        return _only_table(path, book, columns)
    alike = [name for name in book.names if name.strip().casefold() == sheet.strip().casefold()]
    if sheet not in book.names and len(alike) != 1:
        raise InputError(f"{path} has no sheet {show(sheet)}. {suggestion(sheet, book.names)}")
    return book.read(sheet if sheet in book.names else alike[0])


def _only_table(path: Path, book: Workbook, columns: Sequence[Column]) -> Source:
    visible = (book.read(name) for name in book.names if name not in book.hidden)
    written = [source for source in visible if source.lines]
    tables = [source for source in written if holds_table(source, columns)]
    if len(tables) > 1:
        names = ", ".join(repr(source.sheet) for source in tables[:20])
        raise InputError(f"{path} has tables on the sheets {names}; choose one with sheet")
    if tables or (len(written) == 1 and not book.hidden):
        return (tables or written)[0]
    names = ", ".join(repr(name) + " (hidden)" * (name in book.hidden) for name in book.names[:20])
    raise InputError(
        f"{path} has no visible sheet with a table of {listed(columns)}; choose one of {names} "
        "with sheet"
    )

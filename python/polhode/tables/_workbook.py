"""Reads the sheets of an Excel workbook. Formulas give their stored values, and are never run."""

from __future__ import annotations

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ..base._errors import InputError
from ..base._text import MIB, read_bytes
from ._numbers import is_number
from ._source import SHEET_DELIMITER, Source

_SIZE_LIMIT = 256 * MIB  # both packed and unpacked
_MOST_ROWS = 2**20  # Excel's own limit
_MOST_CELLS = 20_000_000  # counting the empty ones to the left of others
_LONGEST_TEXT = 200  # a long shared string costs the file nothing each time that it is used
_OLE_MARK = b"\xd0\xcf\x11\xe0"
_RANGE_SUM = re.compile(r"=(?:SUM\(|SUBTOTAL\(\d+,)([A-Z]+)\d+:\1\d+\)")


class _Cell(NamedTuple):
    value: Any
    formula: str | None


_Rows = dict[int, dict[int, _Cell]]  # by row and column, which count from 1


class Workbook:
    """A workbook, whose sheets are read when they are asked for."""

    def __init__(self, path: Path) -> None:
        try:
            from openpyxl.reader.excel import ExcelReader
            from openpyxl.styles.stylesheet import apply_stylesheet
        except ImportError:
            raise InputError(
                f"reading the workbook {path} needs openpyxl; install it with: "
                "pip install 'polhode[excel]'"
            ) from None
        self._path = path
        data = read_bytes(path, _SIZE_LIMIT)
        if data.startswith(_OLE_MARK):
            raise InputError(
                f"{path} has a password, or is in Excel's old format; save it as a plain .xlsx"
            )
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > _SIZE_LIMIT:
                    raise InputError(
                        f"{path} unpacks to more than {_SIZE_LIMIT // MIB} MiB, the limit for a "
                        "workbook; export the table as CSV"
                    )
            # These are the steps of `load_workbook` that come before the sheets.
            self._reader = reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            sheets = [
                (s, link) for s, link in reader.parser.find_sheets() if "chart" not in link.Type
            ]
            contents = reader.archive.read(reader.parser.workbook_part_name)
        # openpyxl reports this flag as set where the file does not have it.
        self._uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', contents) is not None
        self._parts = {sheet.name: link.target for sheet, link in sheets}
        for name, part in self._parts.items():
            if part not in reader.valid_files:
                raise InputError(f"{path} is damaged: its sheet {name!r} is missing")
        if len(set(self._parts.values())) < len(sheets):
            raise InputError(f"{path} is damaged: it lists a sheet twice")
        self.names = list(self._parts)
        self.hidden = [sheet.name for sheet, _ in sheets if sheet.state not in ("visible", None)]

    def read(self, name: str) -> Source:
        """One sheet, with a line for each of its rows."""
        with self._reading():
            rows, ranges = self._parse(self._parts[name])
        if max(rows, default=0) > _MOST_ROWS or sum(map(max, rows.values())) > _MOST_CELLS:
            raise InputError(
                f"{self._path}, sheet {name!r} spans more than {_MOST_ROWS:,} rows or "
                f"{_MOST_CELLS:,} cells, the limits for a sheet; export the table as CSV"
            )
        results = [c.value for row in rows.values() for c in row.values() if c.formula]
        if self._uncalculated and not any(results):
            # Programs that cannot calculate store 0 for every formula.
            for row in rows.values():
                row.update({i: _Cell(None, c.formula) for i, c in row.items() if c.formula})
        return _as_source(self._path, name, rows, ranges)

    def _parse(self, part: str) -> tuple[_Rows, list[Any]]:
        """The cells that hold anything, and the merged ranges.

        openpyxl's public readers give either a formula or its value, and either fill in every
        empty cell or lose the ranges. The parser beneath them has all of it in one pass.
        """
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        def parse_cell(element: Any) -> tuple[int, _Cell]:
            cell, formula = WorkSheetParser.parse_cell(parser, element), element.find(FORMULA_TAG)
            # A formula whose result is an empty text has a value, though none is written.
            has_formula = formula is not None and cell["data_type"] != "str"
            text = f"={formula.text or '…'}" if has_formula else None
            return cell["column"], _Cell(cell["value"], text)

        book, rows = self._reader.wb, {}
        with self._reader.archive.open(part) as xml:
            strings = self._reader.shared_strings
            parser = WorkSheetParser(xml, strings, True, book.epoch, book._date_formats)
            parser.parse_cell = parse_cell
            for number, cells in parser.parse():
                if row := {i: c for i, c in cells if c.formula or c.value not in (None, "")}:
                    if number < 1 or number in rows:
                        raise ValueError(f"row {number} is out of place")
                    rows[number] = row
        return rows, list(parser.merged_cells.mergeCell) if parser.merged_cells else []

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # damage surfaces as almost any kind
            cause = str(error.__cause__ or error)[:200]
            raise InputError(f"{self._path} is not a whole Excel workbook: {cause}") from None


def _as_source(path: Path, name: str, rows: _Rows, ranges: list[Any]) -> Source:
    from openpyxl.utils import get_column_letter

    left = min(map(min, rows.values()), default=1)
    texts = (c.value for row in rows.values() for c in row.values() if isinstance(c.value, str))
    commas = any("," in text and is_number(text[:_LONGEST_TEXT].strip()) for text in texts)
    lines, sums = [""] * max(rows, default=0), set()
    for number, row in rows.items():
        cells = [""] * (max(row) - left + 1)
        for column, cell in row.items():
            cells[column - left] = _written(cell, commas)
            summed = cell.value is None and _RANGE_SUM.fullmatch(
                cells[column - left].replace("$", "")
            )
            if summed and summed[1] == get_column_letter(column):
                sums.add((number, column - left))
        lines[number - 1] = SHEET_DELIMITER.join(cells)
    merged: dict[tuple[int, int], str] = {}
    for area in ranges:
        top = rows.get(area.min_row, {}).get(area.min_col)
        if top is None or not is_number(text := _written(top, commas)):
            continue
        for number in range(area.min_row + 1, min(area.max_row, len(lines)) + 1):
            if (number, area.min_col - left) in merged or len(merged) > _MOST_CELLS:
                raise InputError(f"{path}, sheet {name!r} is damaged: its merged cells overlap")
            merged[number, area.min_col - left] = text
    return Source(path, lines, name, merged, frozenset(sums))


def _written(cell: _Cell, commas: bool) -> str:
    """A cell as text. `commas` is whether the sheet has numbers typed as text with a comma."""
    if commas and isinstance(cell.value, float) and is_number(repr(cell.value)):
        # Written without a decimal mark, a true number does not settle what those commas mean.
        sign, digits, exponent = Decimal(repr(cell.value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    if isinstance(cell.value, int | float):
        return str(cell.value)
    text = str(cell.formula if cell.value is None else cell.value)
    if len(text) > _LONGEST_TEXT:
        text = f"{text[:_LONGEST_TEXT]}…"
    return re.sub(r"[\t\n\r]", " ", text).replace('"', "″")

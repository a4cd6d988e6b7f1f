"""Lists of results that print as tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from ..base._arrays import Array
from ..base._display import Displayed, Sheet


def number(value: float) -> str:
    """Six digits; a dash where there is no value."""
    return "-" if np.isnan(value) else f"{value + 0.0:.6g}"


def vector(values: Array) -> str:
    """Components in brackets, without the rounding noise of those that are zero."""
    noise = np.abs(values) < 1e-13 * np.abs(values).max()
    return f"({', '.join(map(number, np.where(noise, 0.0, values)))})"


def verdict_text(verdict: str, on_boundary: bool) -> str:
    """A verdict, marked if it is a close call."""
    return f"{verdict} (on boundary)" if on_boundary else verdict


class Row(Displayed):
    """A result that can be one line of a `Table`."""

    def _cells(self) -> dict[str, str]:
        """Its text under each heading; empty where it has nothing to say."""
        raise NotImplementedError

    def _sheets(self) -> list[Sheet]:
        return [Sheet(type(self).__name__, [cell for cell in self._cells().items() if cell[1]])]

    def __repr__(self) -> str:
        cells = ", ".join(f"{name} {text}" for name, text in self._cells().items() if text)
        return f"<{type(self).__name__}: {cells}>"


RowType = TypeVar("RowType", bound=Row)


class Table(list[RowType], Displayed):
    """A list that prints with a title, and a numbered line for each entry."""

    def __init__(self, rows: Iterable[RowType] = (), title: str = "") -> None:
        super().__init__(rows)
        self._title = title

    def _sheets(self) -> list[Sheet]:
        """None if users have put other things in the list."""
        if not self:
            return [Sheet(f"{self._title}: none", [])]
        if not all(type(row) is type(self[0]) and isinstance(row, Row) for row in self):
            return []
        rows = [{"": str(index), **row._cells()} for index, row in enumerate(self)]
        names = [name for name in rows[0] if any(row[name] for row in rows)]
        return [Sheet(self._title, [[row[name] for name in names] for row in rows], names)]

    def __repr__(self) -> str:
        if not (sheets := self._sheets()):
            return super().__repr__()
        title, rows, headings = sheets[0]
        columns = zip(headings, *rows, strict=True)
        padded = [[text.ljust(max(map(len, column))) for text in column] for column in columns]
        lines = ("  ".join(line).rstrip() for line in zip(*padded, strict=True))
        return "\n".join([title, *lines])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # Some versions of IPython would lay out any list in their own way.
        printer.text(repr(self))

"""Lists of results that print as tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from ..base._arrays import Array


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


class Row:
    """A result that can be one line of a `Table`."""

    def _cells(self) -> dict[str, str]:
        """Its text under each heading; empty where it has nothing to say."""
        raise NotImplementedError

    def __repr__(self) -> str:
        cells = ", ".join(f"{name} {text}" for name, text in self._cells().items() if text)
        return f"<{type(self).__name__}: {cells}>"


RowType = TypeVar("RowType", bound=Row)


class Table(list[RowType]):
    """A list that prints with a title, and a numbered line for each entry."""

    def __init__(self, rows: Iterable[RowType] = (), title: str = "") -> None:
        super().__init__(rows)
        self._title = title

    def __repr__(self) -> str:
        if not self:
            return f"{self._title}: none"
        if not all(type(row) is type(self[0]) and isinstance(row, Row) for row in self):
            return super().__repr__()
        rows = [{"": str(index), **row._cells()} for index, row in enumerate(self)]
        columns = [[name, *(row[name] for row in rows)] for name in rows[0]]
        padded = [
            [text.ljust(max(map(len, column))) for text in column]
            for column in columns
            if any(column[1:])
        ]
        lines = ("  ".join(line).rstrip() for line in zip(*padded, strict=True))
        return "\n".join([self._title, *lines])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # Some versions of IPython would lay out any list in their own way.
        printer.text(repr(self))

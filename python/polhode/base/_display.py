"""Results as tables in a notebook. All HTML is written here, and every text in it is escaped."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

# Beyond this many members, working out their constants would hold up the notebook.
MOST_MEMBERS = 1000
_MOST_NUMBERS = 36
_TEXT = "text-align: left; vertical-align: top; white-space: pre-wrap"


class Sheet(NamedTuple):
    """One table. The first cell of a row is its label; a cell is a text, a number or an array."""

    title: str
    rows: Sequence[Sequence[Any]]
    headings: Sequence[str] = ()


class Displayed:
    """A result that Jupyter shows as tables: by default one, of the attributes in `_shown`."""

    _shown: ClassVar[str] = ""

    def _sheets(self) -> list[Sheet]:
        rows = [(name, getattr(self, name)) for name in self._shown.split()]
        return [Sheet(type(self).__name__, [row for row in rows if row[1] is not None])]

    def _repr_html_(self) -> str | None:
        tables = "".join(map(_table, self._sheets()))
        # These classes keep a text with dollar signs from being set as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{tables}</div>' if tables else None


def ensemble_sheets(result: Displayed, shape: tuple[int, ...]) -> list[Sheet]:
    """The default table, for a result that may stand for an ensemble."""
    title = type(result).__name__ + (f" for an ensemble of shape {shape}" if shape else "")
    if np.prod(shape) <= MOST_MEMBERS:
        return [Displayed._sheets(result)[0]._replace(title=title)]
    return [Sheet(title, [("attributes", ", ".join(result._shown.split()))])]


def _table(sheet: Sheet) -> str:
    def line(cells: Sequence[Any], rest: str) -> str:
        return f"<tr>{_cell('th', cells[0])}{''.join(_cell(rest, c) for c in cells[1:])}</tr>"

    head = f"<thead>{line(sheet.headings, 'th')}</thead>" if sheet.headings else ""
    body = "".join(line(row, "td") for row in sheet.rows)
    title = f"<p><strong>{html.escape(sheet.title)}</strong></p>"
    return f"{title}<table>{head}<tbody>{body}</tbody></table>"


def _cell(tag: str, value: Any) -> str:
    font = "; font-family: monospace" if isinstance(value, np.ndarray) and value.ndim > 1 else ""
    return f'<{tag} style="{_TEXT}{font}">{html.escape(_text(value))}</{tag}>'


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "\n".join(f"{name}: {_text(entry)}" for name, entry in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value))
    if isinstance(value, np.ndarray):
        if value.ndim == 2 and 0 < value.size <= _MOST_NUMBERS:
            cells = [[_text(entry) for entry in row] for row in value]
            width = max(len(cell) for row in cells for cell in row)
            return "\n".join("  ".join(cell.rjust(width) for cell in row) for row in cells)
        if value.ndim > 1 or value.size > _MOST_NUMBERS:
            return f"an array of shape {value.shape}"
        return f"({_text(list(value))})" if value.ndim else _text(value.item())
    return f"{value + 0.0:.6g}" if isinstance(value, float | complex) else str(value)

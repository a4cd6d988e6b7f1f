"""Cuts a line into cells, and knows blank lines and comments."""

from __future__ import annotations

import csv
import re

SPACES = " "

# A spreadsheet's #N/A, #REF! or ##### is a failed cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#{1,40}[,;\t]\s*[-+\d])|%|//)+')
_BLANK = re.compile(r'[\s,;|"]*')
_RULE = re.compile(r'[-=_+:*─═\s,;|"]*')
_STROKE = re.compile(r"[-=_*─═]{3}")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^()\[\]]*[)\]])?')


def is_blank(line: str) -> bool:
    """Whether a line has nothing in its cells, or is a rule drawn across the table."""
    return bool(_RULE.fullmatch(line) and (_BLANK.fullmatch(line) or _STROKE.search(line)))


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


def filled(line: str, delimiter: str) -> list[str]:
    """The cells up to the last that holds anything, without a comment after them."""
    cells = split(re.split(r"\s#\s(?<!\t#\t)", line, maxsplit=1)[0], delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells

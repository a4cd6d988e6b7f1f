"""What the heading of a column says: its name and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ._numbers import is_number

# Units are compared, never converted, so each needs only one spelling that stands for its others.
_SPELT_OUT = {
    "mm": "millimet(?:er|re)s?|мм|毫米",
    "cm": "centimet(?:er|re)s?|см|厘米",
    "m": "met(?:er|re)s?|м|米",
    "km": "kilomet(?:er|re)s?|км",
    "μm": "um|microns?",
    "in": 'inch(?:es)?|″|"',
    "ft": "feet|foot",
    "kg": "kgs|kilogram(?:me?)?s?|кг|千克|公斤",
    "g": "gram(?:me?)?s?|г|克",
    "lb": "lb[sm]|pounds?",
    "s": "secs?|seconds?",
}
_SIMPLE = "|".join(
    [
        *_SPELT_OUT.values(),
        r"[kcdmμun]?(?:n[ ·*._-]?m|m|g|s)|in|ft|lbf?[ ·*._-]?(?:ft|in)|lbf?|oz|slugs?|tonnes?",
        "min|h|u|å|rad|deg|°|rpm|dps",
    ]
)
_UNIT = rf"(?:{_SIMPLE})(?:/(?:sec|s)(?:\^?2)?)?"
_NAME_AND_UNIT = re.compile(rf"(.*?)(?:[(\[{{](.*)[)\]}}]|(?:[ _/,]| / | in )({_UNIT}))?")
_UNIT_CELL = re.compile(rf"[-–—]?|[(\[](?![-+.\d]).*[)\]]|(?:in )?{_UNIT}\.?")
_AMOUNT = re.compile(rf"(.*\d)\s*({_UNIT})")
_NUMBERING = re.compile(
    r"(?:part|item|point|node|grid|row|line|serial|element|body)?"
    r"(?:i|id|idx|index|n|n°|no|nr|num|number)?|pt|s/?n|unnamed:0"
)


class Column(NamedTuple):
    """A column that a reader wants. Without a header, columns come in the order asked for."""

    name: str
    aliases: tuple[str, ...] = ()  # written as `key_of` gives them
    required: bool = True
    loosely: str | None = None  # a pattern for further keys, which yield to the name or an alias
    additive: bool = False  # if so, a cell merged over rows could be their sum or each one's value
    # A pattern for keys that are a last guess, with a warning. Those of x, y and z must be alike.
    perhaps: str | None = None
    # Finds its place among all the cells of a header, for a column that no list of names can tell.
    finder: Callable[[Sequence[str]], int | None] | None = None


def _folded(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:100].replace("″", '"')).casefold().strip("' ")


def key_of(cell: str) -> str:
    """A column's name without its unit, letter case and spacing."""
    name = _NAME_AND_UNIT.fullmatch(_folded(cell))
    return re.sub(r"[\s_.,#-]", "", name[1]) if name else ""


def unit_of(cell: str) -> str | None:
    """The unit in a heading."""
    name = _NAME_AND_UNIT.fullmatch(_folded(cell))
    unit = plain_unit(name[2] or name[3] or "") if name else None
    return None if unit in ("x", "y", "z") else unit


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    return _UNIT_CELL.fullmatch(_folded(cell)) is not None


def plain_unit(cell: str) -> str | None:
    """One spelling for a unit, in lower case; None for a blank or a dash."""
    unit = re.sub(r"[\s·*._()\[\]–—-]", "", _folded(cell).removeprefix("in "))
    return next((u for u, words in _SPELT_OUT.items() if re.fullmatch(words, unit)), unit) or None


def figure_and_unit(cell: str) -> tuple[str, str | None]:
    """The number of a cell such as 12.5 mm, and its unit. Any other cell comes back as it is."""
    amount = None if is_number(cell) else _AMOUNT.fullmatch(_folded(cell))
    return (amount[1], plain_unit(amount[2])) if amount and is_number(amount[1]) else (cell, None)


def has_figure(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit."""
    return is_number(cell) or figure_and_unit(cell)[1] is not None


def numbers_rows(cell: str) -> bool:
    """Whether a heading is that of row numbers or identifiers."""
    return _NUMBERING.fullmatch(key_of(cell)) is not None


def names_in(cells: Sequence[str], columns: Sequence[Column]) -> list[str | None]:
    """For each cell of a header, the wanted column that it names, if any."""
    keys = [key_of(cell) for cell in cells]
    listed = [c for c in columns if not c.finder]
    names = [next((c.name for c in listed if k == c.name or k in c.aliases), None) for k in keys]
    for column in columns:
        if column.finder and (place := column.finder(cells)) is not None:
            names[place] = column.name
    for column in [c for c in columns if c.loosely and c.name not in names]:
        for i, cell in enumerate(cells):
            # Brackets may hold a part of the name, as in CG (x), or a unit in its middle.
            spellings = [keys[i], key_of(re.sub(r"[(\[]([xyzXYZ])[)\]]", r" \1", cell[:100]))]
            spellings.append(key_of(re.sub(r"[(\[].*?[)\]]", "", cell[:100])))
            if not names[i] and any(re.fullmatch(column.loosely or "", s) for s in spellings):
                names[i] = column.name
    return names


def guesses_in(cells: Sequence[str], columns: Sequence[Column]) -> list[str | None]:
    """As `names_in`, with a guess at the columns that no heading is known to name."""
    names, keys = names_in(cells, columns), [key_of(cell) for cell in cells]
    missing = {c.name: c.perhaps for c in columns if c.perhaps and c.name not in names}
    free = {key for key, name in zip(keys, names, strict=True) if not name}
    guesses: dict[str, str] = {}
    for key in free:
        for name, pattern in missing.items():
            if name not in ("x", "y", "z") and re.fullmatch(pattern, key):
                guesses.setdefault(key, name)
        if missing.keys() >= set("xyz") and re.fullmatch(missing["x"], key):
            for letter in re.finditer("x", key):
                alike = {key[: letter.start()] + a + key[letter.end() :]: a for a in "xyz"}
                guesses |= alike if alike.keys() <= free else {}
    return [name or guesses.get(key) for key, name in zip(keys, names, strict=True)]

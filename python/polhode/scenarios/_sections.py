"""The tables of a TOML file, with keys that are checked and never ignored."""

from __future__ import annotations

import inspect
import math
import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from ..base._arrays import as_floats, show
from ..base._errors import InputError
from ..base._paths import as_path, line_error, suggestion
from ..base._text import DESCRIPTION_LIMIT, read_text

Section = dict[str, Any]

# The keys that stand in no table.
LOOSE_KEYS = ("format", "title")


def read_toml(path: Path) -> Section:
    """The contents of a TOML file in any usual encoding."""
    text = read_text(path, DESCRIPTION_LIMIT)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        if place is None:
            raise InputError(f"{path} is not valid TOML: {error}") from None
        line = text.split("\n")[int(place[2]) - 1].strip()
        cause = f"{line[:60]!r} is not valid TOML: {place[1]}"
        if not line.isascii():
            cause += ". Use plain quotes and spaces, and save the file as UTF-8."
        elif "\\" in line:
            cause += ". Write a path with / or between single quotes."
        elif re.search(r"[\s=,\[+-]\.\d|\d\.(?!\w)", line):
            cause += ". A decimal point needs a digit on both sides: 0.5, 2.0."
        elif re.search(r"=[^\"'#]*([*/^]|\bpi\b)", line):
            cause += ". Nothing is evaluated: write a plain number, or put text in quotes."
        elif re.search(r"=\s*[A-Za-z]", line):
            cause += ". Put text in quotes."
        raise line_error(path, int(place[2]), cause) from None


def as_section(
    value: Any, keys: Collection[str], elsewhere: Mapping[str, Collection[str]] | None = None
) -> Section:
    """`value`, if it is a table of no other keys. `elsewhere` has the keys of other tables."""
    if not isinstance(value, dict):
        raise InputError(f"this must be a table of keys and values, but is {show(value)}")
    for key, entry in value.items():
        if key not in keys:
            homes = [f"[{name}]" for name, known in (elsewhere or {}).items() if key in known]
            hint = f"It belongs under {' or '.join(homes)}." if homes else suggestion(key, keys)
            if key in LOOSE_KEYS:
                hint = "It belongs above the first table."
            raise InputError(f"unknown key {show(key)}. {hint}")
        if isinstance(entry, list) and _holds_boolean(entry):
            raise InputError(f"{key} must hold numbers, not true or false")
    return value


def _holds_boolean(items: list[Any]) -> bool:
    """NumPy would read true as 1 in a list of other numbers."""
    pending = list(items)
    while pending:
        item = pending.pop()
        if isinstance(item, bool):
            return True
        if isinstance(item, list):
            pending += item
    return False


def at_most_one(section: Section, *keys: str) -> str | None:
    """Which of some keys that exclude each other is given, if any."""
    given = [key for key in keys if key in section]
    if len(given) > 1:
        raise InputError(f"{given[0]} and {given[1]} conflict; give only one of them")
    return given[0] if given else None


def exactly_one(section: Section, *keys: str) -> str:
    """Which of some keys that exclude each other is given."""
    given = at_most_one(section, *keys)
    if given is None:
        raise InputError(f"{'one of ' if keys[1:] else ''}{', '.join(keys)} must be given")
    return given


def only_with(section: Section, key: str, companions: Collection[str]) -> Section:
    """The entries other than `key`, all of which must be among its `companions`."""
    for other in section:
        if other != key and other not in companions:
            allowed = ", ".join(companions) or "no other key"
            raise InputError(f"{key} and {other} conflict; {key} goes with {allowed}")
    return {other: value for other, value in section.items() if other != key}


def as_word(name: str, value: Any, choices: Collection[str]) -> str:
    """One of a few words, or an error that offers the nearest."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"unknown {name} {show(value)}. {suggestion(str(value), choices)}")
    return value


def as_kind(value: Any, choices: Collection[str]) -> str:
    """As `as_word`, but whatever its capitals, hyphens and spaces: also as Python names it."""
    by_letters = {choice.replace("_", ""): choice for choice in choices}
    letters = re.sub(r"[-_ ]", "", value).casefold() if isinstance(value, str) else ""
    return by_letters.get(letters) or as_word("kind", value, choices)


def in_radians(section: Section) -> Section:
    """The same, with each key that ends in _deg or _rpm converted, and without that ending."""
    converted = {}
    for key, value in section.items():
        if factor := {"_deg": math.pi / 180, "_rpm": math.pi / 30}.get(key[-4:]):
            at_most_one(section, key[:-4], key)
            key, value = key[:-4], as_floats(key, value) * factor
        converted[key] = value
    return converted


def keys_of(build: Callable[..., Any], skipped: int = 0) -> tuple[str, ...]:
    """The names of its parameters, after the first few."""
    return tuple(inspect.signature(build).parameters)[skipped:]


def built(build: Callable[..., Any], section: Section, *first: Any) -> Any:
    """Call it with `first`, and then with those keys that are its parameters."""
    parameters = list(inspect.signature(build).parameters.values())[len(first) :]
    for parameter in parameters:
        if parameter.default is parameter.empty:
            exactly_one(section, parameter.name)
    return build(*first, **{p.name: section[p.name] for p in parameters if p.name in section})


def entries_of(value: Any) -> list[Any]:
    """The tables of [[name]], or the one of [name]."""
    return value if isinstance(value, list) else [value]


class Folder:
    """Finds the files that a scenario names, relative to it, and remembers them."""

    def __init__(self, scenario: Path) -> None:
        self._folder = scenario.parent
        self.files = [scenario]

    def find(self, name: Any) -> Path:
        """The path of a file named in the scenario."""
        self.files.append(self._folder / as_path(name))
        return self.files[-1]

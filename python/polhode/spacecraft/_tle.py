"""Two-line element sets: reading them as people paste them, and following them with SGP4."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, IndexArray, apply, show
from ..base._errors import InputError
from ..base._paths import as_path, located, suggestion
from ..base._text import DESCRIPTION_LIMIT, read_text
from . import _earth
from ._fitted import Fitted, turned_back

_NUMBER, _ANGLE, _POWER = r"[A-Z\d]?\d{1,4}", r"\d{1,3}\.\d{4}", r"[-+]?\d{5}[-+ ]\d"
# Each field's pattern and last column. Spaces between them are free, since pasting changes those.
_FIELDS = {
    "1": (
        (rf"1 ({_NUMBER})", 7),
        (r"([A-Z]?)", 8),
        (r" (\d\d ?\d{1,3} ?[A-Z]{0,3}(?= )|[A-Z][-\w]{0,7}(?= )|)", -17),
        (r" ?(\d\d ?\d{1,3}\.\d{8})", 32),
        (r" ([-+0]?\.\d{8})", 43),
        (rf" ({_POWER})", 52),
        (rf" ({_POWER})", 61),
        (r" (\d(?= )|)", 63),
        (r" ?(\d{0,4})", 68),
        (r"(\d)", 69),
    ),
    "2": (
        (rf"2 ({_NUMBER})", 7),
        (rf" ({_ANGLE})", 16),
        (rf" ({_ANGLE})", 25),
        (r" (\d{7})", 33),
        (rf" ({_ANGLE})", 42),
        (rf" ({_ANGLE})", 51),
        (r" (\d{1,2}\.\d{8})", 63),
        (r" ?(\d{0,5})", 68),
        (r"(\d)", 69),
    ),
}
_DATA_LINE = re.compile(rf"[12] {_NUMBER}[A-Z]? .{{24}}")
_LOST_BREAK = re.compile(rf" (?=1 {_NUMBER}[UCS] |2 {_NUMBER} {_ANGLE} {_ANGLE} )")
_TYPOGRAPHY = str.maketrans(dict.fromkeys("−–‑‐", "-") | dict.fromkeys("\ufeff\u200b", ""))
_FAULTS = {
    1: "its eccentricity has left the range from 0 to 1",
    2: "its mean motion is no longer positive",
    3: "its eccentricity has left the range from 0 to 1",
    4: "its semi-latus rectum is negative",
    6: "it is below the Earth's surface",
}


class Elements(NamedTuple):
    """One set, with its lines in their proper columns."""

    name: str
    first: str
    second: str

    def satellite(self) -> Any:
        return _earth.library("sgp4.api", "an orbit from a TLE").Satrec.twoline2rv(*self[1:])


def read_elements(source: Any, name: str | int | None) -> Elements:
    """The one set in some text or in a file, or the one that is named."""
    is_file = isinstance(source, str) and len(source.splitlines()) == 1 and os.path.isfile(source)
    if is_file or isinstance(source, os.PathLike):
        path = as_path(source)
        text = read_text(path, DESCRIPTION_LIMIT)
        with located(path):
            return _chosen(text, name)
    if isinstance(source, bytes):
        source = source.decode(errors="replace")
    if not isinstance(source, str):
        raise InputError(f"a TLE must be text or the path of a file, but is {show(source)}")
    return _chosen(source, name)


def is_one_line(text: Any) -> bool:
    """Whether it can only be a part of a set."""
    if not isinstance(text, str) or os.path.isfile(text):
        return False
    return len(text.strip().splitlines()) < 2 and len(" ".join(text.split())) < 100


def is_file_name(text: Any) -> bool:
    """Whether it looks like one, and not like a set or one of its two lines."""
    if not isinstance(text, str) or len(text.strip().splitlines()) != 1:
        return False
    return not re.search(r"\d\.\d{8}", text)


def _chosen(text: str, name: str | int | None) -> Elements:
    sets = _sets(text)
    if not sets:
        raise InputError(
            "a TLE has two lines of 69 characters, which begin with '1 ' and '2 ', but there are "
            f"none in {show(text)}" + ", nor is that a file" * (len(text.splitlines()) == 1)
        )
    if name is not None:
        wanted = " ".join(str(name).split()).casefold().lstrip("0")
        labels = [(each.name, each.first.split()[1].rstrip("UCS")) for each in sets]
        matches = [wanted in (label.casefold().lstrip("0") for label in own) for own in labels]
        if not any(matches):
            choices = (title or number for title, number in labels)
            raise InputError(f"no TLE is named {show(name)}. {suggestion(str(name), choices)}")
        sets = [each for each, fits in zip(sets, matches, strict=True) if fits]
    if len({each[1:] for each in sets}) > 1:
        advice = "choose one by name=, its name or catalogue number"
        raise InputError(f"there are {len(sets)} TLEs; {advice if name is None else 'keep one'}")
    first, second = map(_in_columns, sets[0][1:])
    if (numbers := [line[2:7].lstrip(" 0") for line in (first, second)])[0] != numbers[1]:
        raise InputError(f"the TLE's lines are of different satellites, {' and '.join(numbers)}")
    return Elements(sets[0].name, first, second)


def _sets(text: str) -> list[Elements]:
    plain = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    plain = "\n".join(" ".join(line.split()) for line in plain.splitlines())
    lines = [line.strip("\"', ") for line in _LOST_BREAK.sub("\n", plain).split("\n")]
    sets, title, first = [], "", None
    for line in filter(None, lines):
        kind = line[0] if _DATA_LINE.match(line) else None
        if first is not None:
            if kind != "2":
                break
            sets.append(Elements(title, first, line))
            title, first = "", None
        elif kind == "2":
            raise InputError(f"the TLE's line 2 has no line 1 before it: {line[:80]!r}")
        elif kind == "1":
            first = line
        elif not line.startswith("#"):
            title = line.removeprefix("0 ")
    if first is not None:
        raise InputError(f"the TLE's line 1 has no line 2 after it: {first[:80]!r}")
    return sets


def _in_columns(line: str) -> str:
    """A line whose spaces have been collapsed, as it was published."""
    kind = line[0]
    match = re.fullmatch("".join(pattern for pattern, _ in _FIELDS[kind]), line, re.ASCII)
    if match is None:
        raise InputError(
            f"line {kind} of the TLE is damaged or cut short: a field or the checksum is missing, "
            f"or holds a wrong character: {line[:80]!r}"
        )
    checksum = sum(int(c) if c.isdigit() else c == "-" for c in line[:-1]) % 10
    if checksum != int(line[-1]):
        raise InputError(
            f"line {kind} of the TLE has a bad checksum: it ends in {line[-1]}, but its digits "
            f"give {checksum}. Copy it again: {line!r}"
        )
    result = kind
    for field, (_, end) in zip(match.groups(), _FIELDS[kind], strict=True):
        if end == 32:  # the year, and then the day
            field = field[:2] + field[2:].strip().zfill(12)
        if end == 63 and not field:
            field = "0"
        result += (
            f" {field}".ljust(-end - len(result)) if end < 0 else field.rjust(end - len(result))
        )
    return result


def epoch_of(satellite: Any) -> float:
    """The date of its elements."""
    return (satellite.jdsatepoch - _earth.J2000 + satellite.jdsatepochF) * _earth.DAY


class Sgp4(Fitted):
    """The positions and velocities of some sets, in GCRS."""

    width = 6

    def __init__(self, sets: Sequence[Elements], epoch: Array, period: Array) -> None:
        """There is one of each for each member. `epoch` is the date at t = 0."""
        super().__init__(period / 8)
        self.sets, self._epoch = sets, epoch

    def sample(self, members: IndexArray, t: Array) -> Array:
        state = np.empty((len(t), 2, 3))
        for member in np.unique(members).tolist():
            state[members == member] = self._in_teme(member, t[members == member])
        # TEME is the Earth's own frame, turned back by the mean sidereal time.
        erfa, epoch = _earth.library("erfa", "an orbit from a TLE"), self._epoch[members]
        turn = erfa.rz(erfa.gmst82(*_earth.julian_dates(epoch, t)[1]), np.eye(3))
        fixed = apply(turn[:, None], 1e3 * state)
        return turned_back(_earth.to_earth(epoch, t)[:, None], fixed).reshape(-1, 6)

    def check(self, members: IndexArray, t: Array) -> None:
        # Long after a decay SGP4 gives numbers again, so the way there is looked at too.
        way = np.union1d(np.linspace(0, 1, 257), np.geomspace(1e-4, 1, 128))
        for member, time in zip(members.tolist(), t.tolist(), strict=True):
            origin = epoch_of(self.sets[member].satellite()) - self._epoch[member]
            if abs(time - origin) > 100 * 365.25 * _earth.DAY:
                raise InputError(f"t = {time:g} s is more than a century from the TLE's epoch")
            self._in_teme(member, origin + (time - origin) * way)

    def _in_teme(self, member: int, t: Array) -> Array:
        elements, epoch = self.sets[member], float(self._epoch[member])
        satellite = elements.satellite()
        days = satellite.jdsatepochF + (epoch - epoch_of(satellite) + t) / _earth.DAY
        codes, *state = satellite.sgp4_array(np.full(len(t), satellite.jdsatepoch), days)
        failed = (codes != 0) | ~np.isfinite(state).all(axis=(0, 2))
        if failed.any():
            i = failed.argmax()
            raise InputError(
                f"the orbit of {elements.name or 'satellite ' + elements.first[2:7].strip()} has "
                f"decayed by t = {t[i]:.6g} s ({_earth.date_text(epoch + t[i])}): SGP4 says that "
                f"{_FAULTS.get(int(codes[i]), 'it has no position')}. The TLE is of "
                f"{_earth.date_text(epoch_of(satellite))}; use a nearer one, or a shorter run."
            )
        return np.stack(state, axis=1)

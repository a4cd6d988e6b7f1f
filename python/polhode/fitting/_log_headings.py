"""Which columns of a log are the time and the rates, and in what units.

Names come in any language, so a column is known by its unit where it has one.
"""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

_SECOND = r"(?:s|secs?|seconds?|sek|sekunden?|secondes?|seg|segundos?|sn|с|сек|秒|초)"
_DEGREE = r"(?:deg|degs|degrees?|°|grad|grados?|graus?|gradi|degrés?|град|度|도)"
_RADIAN = r"(?:rads?|radians?|рад|弧度|ラジアン)"

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
_TIMES = {
    "s": _SECOND,
    "ms": "ms|msecs?|millis|millise[ck]ond[es]*|millisekunden|мс|毫秒|ミリ秒",
    "us": "[uμ]s|[uμ]secs?|micros|microseconds?|мкс|微秒",
    "ns": "ns|nsecs?|nanos|nanoseconds?|нс|纳秒",
    "min": "min|minutes?|мин",
    "h": "h|hours?",
    "d": "d|days?",
}
_ANGLES = {
    "rad": (_RADIAN, 1.0),
    "mrad": ("mrad", 1e-3),
    "deg": (_DEGREE, math.pi / 180),
    "mdeg": ("mdeg", math.pi / 180e3),
    "rev": ("rev", 2 * math.pi),
}
_SHORT = {"dps": "deg/s", "mdps": "mdeg/s", "rpm": "rev/min", "radps": "rad/s", "degps": "deg/s"}
RADIANS_A_SECOND = {
    f"{angle}/{time}": radians / SECONDS[time]
    for angle, (_, radians) in _ANGLES.items()
    for time in ("s", "min", "h", "d")
}

_EDGE_BEFORE, _EDGE_AFTER = r"(?<![^\W_])", r"(?![^\W_]|\^|/)"
_TIME_NAME = re.compile(
    rf"time|stamp|elapsed|epoch|zeit|temps|tempo|tiempo|tijd|czas|čas|время|час|时间|時間|시간"
    rf"|{_EDGE_BEFORE}(t|ts|tid|aika|idő|zaman)(?![^\W_])"
)
_NOT_THE_TIME = re.compile(rf"delta|interval|period|step|diff|{_EDGE_BEFORE}(dt|δt)(?![^\W_])")
_RATE_NAME = re.compile(r"gyr|giro|гиро|omega|ω|rate|rotation|ang.*vel|^[gw][ _]?[xyz123]$|^[pqr]$")
_NOT_THE_RATE = re.compile(r"bias|drift|offset|error|sigma|std|^b_|abs|magnitude|norm|total")
# Without a mark of its encoding, a file that is not UTF-8 has been read as Western European.
_CODE_PAGES = ("cp1251", "gbk", "shift_jis", "euc_kr", "big5", "cp850", "mac_roman")


def rate_unit_in(text: str) -> tuple[str, str] | None:
    """A key of `RADIANS_A_SECOND`, and the text without that unit."""
    for spelling in _spellings(text):
        for unit, pattern in _rate_patterns():
            if found := pattern.search(spelling):
                return unit, f"{spelling[: found.start()]} {spelling[found.end() :]}"
    return None


def time_unit_in(text: str) -> str | None:
    """A key of `SECONDS`."""
    for spelling in _spellings(text):
        bracketed = re.findall(r"[(\[{]\s*(?:in )?(.*?)\.?\s*[)\]}]", spelling)
        words = re.findall(r"[^\W_]+", re.sub(r"[(\[{].*", "", spelling))
        # In a name, s is seconds only after a word for time: m_s and m/s are speeds.
        is_named = _TIME_NAME.search(spelling) or re.fullmatch(r"[^\W_]{2,}( ?/ ?\w+)?|s", spelling)
        for word in [*bracketed, *(reversed(words) if is_named else [])]:
            for unit, pattern in _TIMES.items():
                if re.fullmatch(pattern, word):
                    return unit
    return None


def find_time(cells: Sequence[str]) -> int | None:
    """The best of the columns that have a unit of time, or the name of one."""
    ranks = {}
    for i, cell in enumerate(cells):
        name = _folded(cell)
        if not (rate_unit_in(cell) or _NOT_THE_TIME.search(name)):
            ranks[i] = time_unit_in(cell) is not None, _TIME_NAME.search(name) is not None
    best = max(ranks, key=ranks.__getitem__, default=None)
    return best if best is not None and any(ranks[best]) else None


def rate_triples(cells: Sequence[str]) -> list[tuple[int, ...]]:
    """The places of x, y and z, for each set of columns that could be the rates."""
    names = {i: found[1] for i, cell in enumerate(cells) if (found := rate_unit_in(cell))}
    has_units = len(names) >= 3
    if not has_units:
        names = {i: _folded(cell) for i, cell in enumerate(cells)}
        names = {i: name for i, name in names.items() if _RATE_NAME.search(name) or len(name) == 1}
    names = {i: name for i, name in names.items() if not _NOT_THE_RATE.search(name)}
    places = {re.sub(r"[\W_]", "", name): i for i, name in reversed(names.items())}
    for letters in (
        ("x", "y", "z"),
        ("roll", "pitch", "yaw"),
        ("p", "q", "r"),
        ("1", "2", "3"),
        "012",
    ):
        triples = []
        for name in places:
            for letter in re.finditer(letters[0], name):
                alike = [name[: letter.start()] + each + name[letter.end() :] for each in letters]
                if all(each in places for each in alike):
                    triples.append(tuple(places[each] for each in alike))
        if triples:
            return sorted(triples)
    return [tuple(names)] if has_units and len(names) == 3 else []


def find_rate(axis: int, cells: Sequence[str]) -> int | None:
    """The place of one component."""
    triples = rate_triples(cells)
    return triples[0][axis] if triples else None


@functools.cache
def _rate_patterns() -> list[tuple[str, re.Pattern[str]]]:
    patterns = [(unit, short) for short, unit in _SHORT.items()]
    for unit in RADIANS_A_SECOND:
        angle, time = _ANGLES[unit.partition("/")[0]][0], f"(?:{_TIMES[unit.partition('/')[2]]})"
        per = rf"(?: ?[/⁄∕] ?|_|[ _]?per[ _]?|){time}"
        patterns.append((unit, rf"{angle}(?:[ ·*._]?{time}\^?[({{]?[-−]?1[)}}]?|{per})"))
    return [(unit, re.compile(f"{_EDGE_BEFORE}(?:{text}){_EDGE_AFTER}")) for unit, text in patterns]


def _folded(text: str) -> str:
    # Words that are joined in camel case come apart.
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])", " ", text[:100])
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return re.sub("(?<=[^ (\\[_])°", " °", text.casefold().strip("'\"# "))


def _spellings(text: str) -> Iterator[str]:
    yield _folded(text)
    if not text.isascii():
        # One byte that Western European lacks begins the signs of Japanese, ° among them.
        data = b"\x81".join(part.encode("cp1252", "replace") for part in text[:100].split("\ufffd"))
        for page in _CODE_PAGES:
            yield _folded(data.decode(page, "replace"))

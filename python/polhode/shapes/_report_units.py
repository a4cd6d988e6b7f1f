"""Units of mass, length and inertia, as CAD programs spell them in each of their languages."""

from __future__ import annotations

import re
import unicodedata


def fold(text: str) -> str:
    """`text` in lower case, with neither accents nor the variant forms of letters and digits."""
    letters = unicodedata.normalize("NFKD", text.casefold()).casefold()
    return unicodedata.normalize(
        "NFC", "".join(c for c in letters if not "\u0300" <= c <= "\u036f")
    )


_KILO = "(?:kilo|chilo|quilo|кило|キロ|킬로|千)"
_CENTI = "(?:centi|zenti|santi|санти|センチ|센티|厘)"
_MILLI = "(?:mill?i|милли|ミリ|밀리|毫)"
_MICRO = "(?:mi[ck]ro|микро|マイクロ|마이크로|微)"
_NANO = "(?:nano|нано|ナノ|나노|纳|奈)"
# With their plurals and cases.
_GRAM = "(?:gramm?(?:s|es?|os?|as?|i|y|u|ow)?|грамм(?:ы|а|ов)?|グラム|그램|克)"
_METRE = "(?:met(?:ers?|res?|ros?|ri|ry?|ru|row)|метр(?:ы|а|ов)?|メートル|미터|米)"
_POUND, _INCH = 0.45359237, 0.0254

_KILOGRAMS = {
    f"kg|кг|公斤|{_KILO}{_GRAM}": 1.0,
    f"g|г|公克|{_GRAM}": 1e-3,
    f"mg|мг|{_MILLI}{_GRAM}": 1e-6,
    "t|tonnes?": 1e3,
    "lb[sm]?|(?:lb|pound)mass|pounds?|pfund|livres?|libras?|libbr[ae]|libr[aey]|funt(?:y|ow)?"
    "|фунт(?:ы|а|ов)?|ポンド|파운드|英?磅": _POUND,
    "oz|(?:oz|ounce)mass|ounces?": _POUND / 16,
    "slugs?": _POUND * 9.80665 / (12 * _INCH),
}
_METRES = {
    f"m|м|公尺|{_METRE}": 1.0,
    f"cm|см|公分|{_CENTI}{_METRE}": 1e-2,
    f"mm|мм|公釐|公厘|{_MILLI}{_METRE}": 1e-3,
    f"[uμ]m|мкм|mi[ck]rons?|{_MICRO}{_METRE}": 1e-6,
    f"nm|нм|{_NANO}{_METRE}": 1e-9,
    "in|inc|inch(?:es)?|zoll|pouces?|pulgadas?|pol+egadas?|pollic[ei]|cal[ei]?|pal(?:ec|ce|cu)"
    "|дюим(?:ы|а|ов)?|インチ|인치|英寸|英?吋": _INCH,
    "ft|f(?:oo|ee)t|fuss|pieds?|pies?|pes?|pied[ei]|stop[ay]?|фут(?:ы|а|ов)?"
    "|フィート|피트|英尺|英?呎": 12 * _INCH,
}
_SQUARE = re.compile(
    r"squared?|sq\b\.?|quadrat[io]?|carres?|[cq]uadrad[oa]s?|quadr[io]\b|kwadratow\w+|ctverecn\w+"
    r"|kare|vierkante|квадратн\w+|кв\b\.?|平方|제곱|(?:\^|\*\*)?2"
)
_BETWEEN = re.compile(r"[\s*·⋅×.,;-]+")


def _look_up(word: str, table: dict[str, float]) -> float | None:
    return next((size for pattern, size in table.items() if re.fullmatch(pattern, word)), None)


def mass_unit(phrase: str) -> float | None:
    """The kilograms in a folded unit of mass, or None if it is none."""
    return _look_up(_BETWEEN.sub("", phrase), _KILOGRAMS)


def length_unit(phrase: str) -> float | None:
    """The metres in a folded unit of length, or None if it is none."""
    return _look_up(_BETWEEN.sub("", phrase), _METRES)


def inertia_unit(phrase: str) -> float | None:
    """The kg m² in a folded mass times a square length, or None if it is not one."""
    bare, squares = _SQUARE.subn("", phrase)
    bare = _BETWEEN.sub("", bare)
    for split in range(1, len(bare) if squares == 1 else 0):
        mass = _look_up(bare[:split], _KILOGRAMS)
        if mass and (length := _look_up(bare[split:], _METRES)):
            return mass * length**2
    return None

"""Words that mark a row as summing up others. They are a hint: no list of them is ever whole."""

from __future__ import annotations

import enum
import re
import unicodedata
from collections.abc import Iterable

_WORD = re.compile(r"[^\W\d_]+|∑")
_SUMS = frozenset(
    """total totals subtotal subtotals grandtotal sum sums subsum overall mean average σ ∑
    summe gesamt insgesamt zwischensumme teilsumme gesamtsumme gesamtmasse gesamtgewicht totaux
    totale totali subtotale somme somma suma soma totaal subtotaal totalt summa delsumma delsum
    yhteensa valisumma razem ogołem celkem soucet mezisoucet spolu osszesen reszosszeg ukupno skupaj
    kokku toplam jumlah συνολο итого итог всего сумма подытог разом усього всього общо סהכ
    المجموع مجموع""".split()  # noqa: SIM905
)
# Scripts that put no spaces between words.
_SUMS_WITHIN = re.compile("合计|合計|小计|小計|总计|總計|総計|总质量|总重|합계|소계|총계|รวม")
# Whatever follows these names a group, not a thing.
_SUBTOTAL = re.compile(r"(?i)(s(ub|ous)[ -]?tota+le?|zwischensumme|итого)\b")
_BESIDE_A_SUM = frozenset(["grand", "sub", "sous", "ara", "general", "all", "of", "the", "in"])


class Hint(enum.IntEnum):
    """How far a label says that its row sums up others."""

    NONE = 0
    MENTION = 1  # "Total power", which could also be a thing like "Total station"
    PLAIN = 2  # "Grand total (kg)"


def hint_in(labels: Iterable[str], fillers: frozenset[str] = frozenset()) -> Hint:
    """The strongest hint among labels. `fillers` name what is summed, and leave a hint plain."""
    hint = Hint.NONE
    for label in filter(mentions_sum, labels):
        words = set(_words(_SUMS_WITHIN.sub(" ", re.sub(r"[(\[].*", "", label[:200]))))
        plain = words <= _SUMS | _BESIDE_A_SUM | fillers and mentions_sum(label.split("(")[0])
        plain = plain or _SUBTOTAL.match(label) is not None
        hint = max(hint, Hint.PLAIN if plain else Hint.MENTION)
    return hint


def mentions_sum(text: str) -> bool:
    """Whether any word of a text is one for a sum."""
    return not _SUMS.isdisjoint(_words(text)) or bool(
        not text.isascii() and _SUMS_WITHIN.search(text)
    )


def _words(text: str) -> list[str]:
    if not text.isascii():
        text = re.sub("[\u0300-\u036f\u05f4]", "", unicodedata.normalize("NFKD", text))
    return _WORD.findall(text.casefold())

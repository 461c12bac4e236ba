"""Amounts of money as people write them."""

import re
import unicodedata
from typing import NamedTuple

from lastleg.reading.words import ideas_of, key_of

_CURRENCY = r"[A-Z]{0,2}[$\xa3-\xa5\u20a0-\u20c0]|[A-Z]{3}|[^\W\d_]{1,8}\.?"
_FORM = re.compile(
    rf"(-?)({_CURRENCY})?\s*([-+]?[.,]?\d(?:[\d.,'\u2019 ]*\d)?)(?:[.,][-\u2013]+)?\s*({_CURRENCY})?"
    r"(?:\s*(?:/|\b(?:per|pro|je|por|par)\b)\s*([^\W\d_]+)\.?)?"
)
_CODES = {"€": "EUR", "£": "GBP", "$": "USD", "EURO": "EUR", "EUROS": "EUR", "円": "¥", "元": "¥"}
_LOCAL = ("kr", "zł", "kč", "fr", "ft", "rs", "rp", "lei")  # too short to be looked for in headers
_LONGEST = 60


class Money(NamedTuple):
    number: str  # with its marks as they were written
    currency: str | None
    per: str | None  # a unit


def money_in(text: str) -> Money | None:
    """From `$12.25`, `1.200,- EUR` or `0,45 €/km`."""
    if len(text) > _LONGEST or not (found := _FORM.fullmatch(unicodedata.normalize("NFKC", text))):
        return None
    sign, before, number, after, per = found.groups()
    currency, unit = (before or after or "").rstrip("."), per and key_of(per, "units")
    if (before and after) or (per and not unit) or (currency and not _is_currency(currency)):
        return None
    return Money(sign + number, _CODES.get(currency.upper(), currency.upper()) or None, unit)


def _is_currency(word: str) -> bool:
    coded = re.fullmatch("[A-Z]{3}", word) and not key_of(word, "units")
    return bool(
        coded or not word.isalpha() or word.lower() in _LOCAL or "currency" in ideas_of(word, "headers")
    )

"""The user's own addresses, which are found as they are written."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from lastleg.model.units import Floats
from lastleg.reading.addresses.geometry import apart
from lastleg.reading.addresses.matching import NEXT_TO, Match, Quality, undecided
from lastleg.reading.addresses.tokens import cut

_Entry = tuple[str, str | None, str | None, float, float, Quality]  # as ENTRIES


class Entries:
    def __init__(self, table: pl.DataFrame) -> None:
        self._by_key: dict[str, list[_Entry]] = {}
        for entry in table.iter_rows():
            for key in keys_of(entry[0]):
                self._by_key.setdefault(key, []).append(entry)

    def match(self, text: str, order: str | None) -> Match | None:
        if not (entries := self._written_as(text)):
            return None
        entries = [each for each in entries if order is not None and each[1] == order] or entries
        address, _, match, lat, lon, quality = entries[0]
        if any(apart((lat, lon), each[3:5]) > NEXT_TO for each in entries):
            return undecided("ambiguous", ((each[0], *each[3:5]) for each in entries))
        return Match(quality, match or address, lat, lon)

    def places(self, texts: Iterable[str]) -> Floats:
        return np.reshape([entry[3:5] for text in texts for entry in self._written_as(text)], (-1, 2))

    def _written_as(self, text: str) -> list[_Entry]:
        keys = keys_of(text) if self._by_key else []
        return next((self._by_key[key] for key in keys if key in self._by_key), [])


def keys_of(text: str) -> list[str]:
    """Case, accents, spaces and punctuation do not matter, but `1-23` is not `123`."""
    tokens = cut(text).tokens
    keys = ("".join(each.forms[at] + "#" * each.digits for each in tokens) for at in (0, 1))
    return [key for key in dict.fromkeys(keys) if key]

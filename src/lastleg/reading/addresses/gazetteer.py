"""Roughly where addresses are, from the towns and postcodes that they name: which part of a map to index."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from lastleg.model.units import Floats
from lastleg.reading.addresses.conventions import conventions
from lastleg.reading.addresses.geometry import metres
from lastleg.reading.addresses.tokens import LONGEST, Cut, cut, joined
from lastleg.reading.addresses.towns import code_of, town_keys
from lastleg.travel.osm.parts import settlements

SAME_DAY = 100_000.0  # metres; of several towns with one name, those so near the other places are meant
MOST_NAMESAKES = 3
_SIZES = (
    "postcode",
    "city",
    "town",
    "municipality",
    "borough",
    "suburb",
    "village",
    "quarter",
    "hamlet",
    "postal town",
)
_Town = tuple[int, float, float]  # its place in _SIZES, latitude and longitude


class Gazetteer:
    def __init__(self, path: Path) -> None:
        self._known: dict[str, list[_Town]] = {}
        self._postal: dict[str, list[_Town]] = {}
        for name, lat, lon, place in settlements(path).select("name", "lat", "lon", "place").iter_rows():
            for key in [code_of(name)] if place == "postcode" else town_keys(name):
                among = self._postal if place == "postal town" else self._known
                among.setdefault(key, []).append((_SIZES.index(place), lat, lon))

    def towns_in(self, texts: Iterable[str], points: Floats) -> Floats:
        """Where they are. The known `points` tell apart towns with one name."""
        named = {tuple(sorted(set(meant))) for text in texts if (meant := self._meant(text))}
        lone = np.reshape([towns[0][1:] for towns in named if len(towns) == 1], (-1, 2))
        found, sure = [lone], np.concatenate([points, lone])
        for towns in sorted(towns for towns in named if len(towns) > 1):
            near = [town[1:] for town in towns if len(sure) and metres(sure, town[1:]).min() < SAME_DAY]
            found.append(
                np.array(near or [town[1:] for town in towns if town[0] == towns[0][0]][:MOST_NAMESAKES])
            )
        return np.concatenate(found)

    def knows_town_of(self, text: str) -> bool:
        return bool(self._meant(text))

    def _meant(self, text: str) -> list[_Town]:
        """The places that it may be in. Where its postcode and its town disagree, the town's."""
        typed = cut(text[:LONGEST])
        towns, codes = (
            next((self._known[key] for key in keys if key in self._known), [])
            for keys in (_phrases(typed), _postcodes(typed))
        )
        if not (towns or codes):  # only now, since a few houses give a country or a slip for their town
            return next((self._postal[key] for key in _phrases(typed) if key in self._postal), [])
        at = np.reshape([each[1:] for each in codes], (-1, 2))
        agreeing = [town for town in towns if codes and metres(at, town[1:]).min() < SAME_DAY / 4]
        return codes if agreeing or not towns else towns


def _phrases(typed: Cut) -> Iterator[str]:
    """Runs of words that end a part, the longest first. The first part is the street's, if there are more."""
    tokens = typed.tokens
    for size in range(4, 0, -1):
        for start in range(1, len(tokens) - size + 1):
            end = start + size
            closed = not typed.beside(end - 1, end) or tokens[end].digits or len(tokens[end].word) <= 2
            in_street = tokens[start].part == 0 and (tokens[-1].part > 0 or end < len(tokens) - 2)
            if closed and typed.beside(start, end - 1) and not in_street and not tokens[start].digits:
                for key in sorted(joined(tokens[start:end])):
                    yield from (key, *conventions().towns.get(key, ()))


def _postcodes(typed: Cut) -> Iterator[str]:
    for token in reversed(typed.tokens[1:]):
        found = (form.match(typed.text, token.start) for form, _ in conventions().postcodes)
        yield from sorted((code_of(each[0]) for each in found if each), key=len, reverse=True)

"""Looks for addresses in the user's tables, then in the extracts, and last at a geocoder."""

import re
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lastleg.errors import InputError
from lastleg.model.units import Floats
from lastleg.reading.addresses.books import index_of_candidates
from lastleg.reading.addresses.entries import Entries
from lastleg.reading.addresses.extracts import extract_index
from lastleg.reading.addresses.geometry import Spot, apart
from lastleg.reading.addresses.index import Index
from lastleg.reading.addresses.large_extracts import LargeExtracts
from lastleg.reading.addresses.matching import QUALITIES, Match, Matcher, is_moved, undecided
from lastleg.reading.addresses.parsing.rewording import bare_address
from lastleg.travel.osm.area import Area

if TYPE_CHECKING:
    from lastleg.reading.addresses.geocoder import Candidate

SAME_STREET = 5000.0  # metres from a street of the map, within which a geocoder's house is on it
REMEMBERED = 10_000  # addresses; many orders have the same pickup
_Looked = tuple[str, Match, bool]  # an address, what the files say of it, and whether that is final


class Finder:
    """Nothing is read until an address is asked for. Any thread may ask."""

    def __init__(
        self,
        books: Sequence[Callable[[], Index]] = (),
        extracts: Sequence[Path] = (),
        geocoder: str | None = None,
        asked_for: bool = True,
    ) -> None:
        self._books, self.extracts = books, extracts
        self.large = LargeExtracts(extracts)
        self.asked_for = asked_for  # the user named a source for addresses, and not just for roads
        self.corrections: Entries | None = None  # the user's own, which outrank all else and may be replaced
        self._geocoder = None
        if geocoder is not None:
            from lastleg.reading.addresses.geocoder import Geocoder

            self._geocoder = Geocoder(geocoder)
        self._texts: Callable[[], Iterable[str]] | None = None  # all that will be asked for, if that is known
        self._areas: dict[Path, Area] = {}  # what is searched of each large extract, if it is not
        self._near: tuple[float, float] | None = None
        self.depot: tuple[float, float] | None = None
        self._starts: tuple[Spot, ...] = ()
        self._turn, self._widening = threading.Lock(), threading.Lock()
        self._matched = lru_cache(REMEMBERED)(lambda text, depots: self._matcher.match(text, depots))

    def __bool__(self) -> bool:
        return bool(self._books or self.extracts or self._geocoder)

    def expect(self, texts: Callable[[], Iterable[str]], points: Floats) -> None:
        """All that will be asked for, and the known places. Of a large extract, only that part is read.

        Without this, the part is widened as addresses come.
        """
        self._texts = texts
        self.large.learn(points)
        if len(points):
            self._near = points[0, 0], points[0, 1]

    def add_starts(self, points: Floats) -> None:
        """Where a running fleet's couriers start. They tell apart far namesakes, as a depot does."""
        rough = ((lat, lon) for lat, lon in points.round(1).tolist())
        self._starts = tuple(dict.fromkeys((*self._starts, *rough)))

    def prepare(self) -> None:
        """Read the files now."""
        with self._turn:
            _ = self._matcher, self._entries, self.large.gazetteers

    @cached_property
    def _tables(self) -> Index:
        return Index.of_all([read() for read in self._books])

    @cached_property
    def _entries(self) -> Entries:
        return Entries(self._tables.entries)

    @cached_property
    def _matcher(self) -> Matcher:
        if self._texts is None or not self.large:
            return self._matcher_around({})
        self.large.learn(self._entries.places(texts := list(self._texts())))
        around = self.large.around(texts)
        for path, places in around.items():
            if not (len(places) or self._books or self._geocoder):
                raise InputError(
                    f"{path} is too large to search whole, and no address names a town or a postcode that "
                    'it has. Add the town to the addresses, or to the depot: --depot "3 High Street, Bath".'
                )
        return self._matcher_around(around)

    def _matcher_around(self, places: Mapping[Path, Floats]) -> Matcher:
        maps = (extract_index(path, places.get(path, np.zeros((0, 2)))) for path in self.extracts)
        return Matcher(Index.of_all([self._tables, *maps]))

    def find_at_hand(self, texts: Sequence[str]) -> list[Match] | None:
        """None if more of a large extract must first be indexed, as `find` would do."""
        if not self.large:
            return self.find(texts)
        # What names a town that has been read, and is found there, need not wait for the fleet's other towns.
        if self.large.hold_towns(self._areas, texts):
            found = self._look(texts, None)
            if all(match.quality != "none" for _, match, _ in found):
                return self._answered(found)
        return self._answered(self._look(texts, None)) if self._wider(texts) == self._areas else None

    def find(self, texts: Sequence[str], orders: Sequence[str | None] | None = None) -> list[Match]:
        """`orders` tell apart the rows of a corrected addresses.csv that have the same address."""
        if texts and self._texts is None and self.large:
            self._widen_for(texts)
        return self._answered(self._look(texts, orders))

    def _wider(self, texts: Sequence[str]) -> dict[Path, Area]:
        self.large.learn(self._entries.places(texts))
        return self.large.widened(self._areas, texts)

    def _widen_for(self, texts: Sequence[str]) -> None:
        with self._widening:
            if (areas := self._wider(texts)) != self._areas:
                matcher = self._matcher_around({path: area.around for path, area in areas.items()})
                with self._turn:
                    self._areas, self._matcher = areas, matcher
                    self._matched.cache_clear()

    def _look(self, texts: Sequence[str], orders: Sequence[str | None] | None) -> list[_Looked]:
        named = list(zip(texts, orders or [None] * len(texts), strict=True))
        with self._turn:
            found = {each: self._in_files(*each) for each in dict.fromkeys(named)}
        return [(each[0], *found[each]) for each in named]

    def _answered(self, found: list[_Looked]) -> list[Match]:
        if self._geocoder is None:
            return [match for _, match, _ in found]
        answers = self._ask({text: match for text, match, final in found if not final})
        return [match if final else answers[text] for text, match, final in found]

    def _in_files(self, text: str, order: str | None) -> tuple[Match, bool]:
        """Also says whether it is the user's own entry, which nothing else may overrule."""
        entry = (self.corrections and self.corrections.match(text, None)) or self._entries.match(text, order)
        if entry and entry.quality in ("house", "ambiguous"):
            return entry, True
        match = self._matched(text, (self.depot,) if self.depot else self._starts)
        if entry:  # if the map says the same but for the place, someone has corrected it
            return entry._replace(quality="house") if is_moved(match, entry) else entry, True
        # The town may have come from another column.
        head, _, town = text.rpartition(",")
        if (
            match.quality == "none"
            and not re.search(r"\b\d{1,3}\b(?! \d)", town)
            and (entry := self._entries.match(head, order))
        ):
            return entry, True
        return match, False

    def _ask(self, found: dict[str, Match]) -> dict[str, Match]:
        """An address that fits two houses of the map is not asked about: the server would just pick one."""
        assert self._geocoder is not None
        placed = [(match.lat, match.lon) for match in found.values() if match.lat is not None]
        if self._near is None and placed:
            self._near = tuple(np.median(np.array(placed), axis=0))
        queries = {
            text: bare_address(text) for text, match in found.items() if match.quality in ("street", "none")
        }
        answers = self._geocoder.look_up(list(queries.values()), self.depot or self._near)
        return found | {
            text: _better(text, found[text], answers.get(query)) for text, query in queries.items()
        }


def _better(text: str, old: Match, answers: "list[Candidate] | None") -> Match:
    if not answers:
        return old._replace(unasked=answers is None)
    new = Matcher(index_of_candidates(answers)).match(text)
    if new.quality == old.quality == "none":
        offered = ((each.label, each.lat, each.lon) for each in answers)
        return old if old.found else undecided("none", offered)
    return new if QUALITIES.index(new.quality) < QUALITIES.index(old.quality) and _agree(old, new) else old


def _agree(old: Match, new: Match) -> bool:
    if old.lat is None or old.lon is None or new.lat is None or new.lon is None:
        return True
    return apart((old.lat, old.lon), (new.lat, new.lon)) < SAME_STREET

"""From a typed address to one place, or to none. A wrong house is worse than none."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from lastleg.reading.addresses import house_numbers
from lastleg.reading.addresses.conventions import conventions
from lastleg.reading.addresses.geometry import Spot, apart
from lastleg.reading.addresses.house_numbers import on_the_map
from lastleg.reading.addresses.index import Index, Kind, Point
from lastleg.reading.addresses.parsing import Parse, exact_parses, is_inside, near_parses, streetless_parses
from lastleg.reading.addresses.parsing.address import Address
from lastleg.reading.addresses.parsing.numbers import number_stands
from lastleg.reading.addresses.parsing.rewording import with_sides_in_place
from lastleg.reading.addresses.street_keys import PART, SLIP, words_in
from lastleg.reading.addresses.street_names import StreetNames
from lastleg.reading.addresses.stretches import Stretch, Stretches, interpolated, on_the_street, spot
from lastleg.reading.addresses.tokens import LONGEST
from lastleg.reading.addresses.towns import AGREES, Fit, Towns

Quality: TypeAlias = Literal["house", "interpolated", "street", "ambiguous", "none"]
QUALITIES: tuple[Quality, ...] = ("house", "interpolated", "street", "ambiguous", "none")  # the best first

ONE_HOUSE = 200.0  # metres within which points with the same street and number are one place
NEXT_TO = 30.0  # the same, where street or number differ
ONE_DAY = 50_000.0  # metres from the depot
MOST_CANDIDATES = 5
_NUMBERED = 2.0  # what it counts for that a reading has a house number


class Match(NamedTuple):
    quality: Quality
    found: str = ""  # in the map's words; or the candidates, if it is not placed
    lat: float | None = None
    lon: float | None = None
    unasked: bool = False  # the geocoder failed before it came to this one
    candidates: tuple[tuple[str, float, float], ...] = ()  # if it is not placed: words, latitude, longitude


def is_moved(one: Match, other: Match) -> bool:
    """Whether they are the same match, in different places."""
    if one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return False
    return one.found == other.found and apart((one.lat, one.lon), (other.lat, other.lon)) > NEXT_TO


class _Candidate(NamedTuple):
    score: float
    point: Point
    possible: bool
    parse: Parse
    stretch: Stretch

    @property
    def rank(self) -> int:
        """Its quality's place in QUALITIES."""
        return max(self.point.kind - Kind.TENANT, 0)


class Matcher:
    def __init__(self, index: Index) -> None:
        self.streets, self.towns, self.stretches = StreetNames(index.keys), Towns(index), Stretches(index)

    def match(self, text: str, depots: Sequence[Spot] = ()) -> Match:
        if len(text) > LONGEST:
            return Match("none")
        address = Address(with_sides_in_place(text), self.towns)
        parses = exact_parses(address, self.streets)
        found = [each for parse in parses for each in self._candidates(parse)]
        if not any(each.possible and _is_plain(each.parse) for each in found):
            near = near_parses(address, self.streets)
            found += [each for parse in near for each in self._candidates(parse)]
            parses += near
        found = [each for each in found if not (each.parse.loose and _is_part_of_longer(each.parse, parses))]
        return _verdict(found or list(self._by_postcode(address)), depots)

    def _by_postcode(self, address: Address) -> Iterator[_Candidate]:
        """In Britain and the Netherlands, a number and a postcode are enough."""
        for parse in streetless_parses(address, self.stretches.with_postcode):
            yield from (each for each in self._candidates(parse) if each.rank == 0)

    def _candidates(self, parse: Parse) -> Iterator[_Candidate]:
        for stretch, cost in self.stretches.of(parse.span.street):
            score = _NUMBERED * bool(parse.numbers) - max(parse.span.cost, cost) - PART * parse.loose
            for point, fit in self._on(stretch, parse):
                enough = (True, fit.agrees, fit.postcode >= AGREES, False)[parse.needs]
                # Two slips in one address are less likely than a street that the map lacks.
                enough &= not (parse.span.cost == SLIP and fit.other_postcode)
                yield _Candidate(score + fit.score, point, fit.possible and enough, parse, stretch)

    def _on(self, stretch: Stretch, parse: Parse) -> list[tuple[Point, Fit]]:
        """The houses with that number, or else the one best point."""
        areas = [(points, self.towns.fit(parse.locality, points[0])) for points in stretch.areas]
        # A road that has no town of its own would fit any.
        stated = [fit for points, fit in areas if points[0].firm or points[0].postcode or fit.agrees]
        best = max(stated or (fit for _, fit in areas), key=lambda fit: (fit.possible, fit.score))
        houses = [point for number in parse.numbers for point in _houses(stretch, number)]
        if parse.names:
            houses = stretch.named(parse.names)
        found = [(point, self.towns.fit(parse.locality, point)) for point in houses]
        # Where a street runs on into the next town, its numbers may start again.
        runs_on = any(points[0].firm and fit.possible and fit.town >= AGREES for points, fit in areas)
        found = [(point, fit) for point, fit in found if fit.agrees or not (runs_on and point.firm)]
        if found:
            alone = all(apart(spot(point), spot(found[0][0])) < ONE_HOUSE for point, _ in found)
            return [(point, best if alone and best.agrees and fit.possible else fit) for point, fit in found]
        points = [
            point
            for own, fit in areas
            if fit.score == best.score or not own[0].firm or (parse.numbers and fit.town == best.town)
            for point in own
            if point.kind != Kind.NAMED
        ]
        if not points:
            return []
        number = _main_piece(parse)
        between = None if stretch.has_compound_numbers else interpolated(points, number)
        return [(between or on_the_street(points, parse.numbers[0].text if parse.numbers else ""), best)]


def _houses(stretch: Stretch, number: house_numbers.Typed) -> list[Point]:
    if found := stretch.houses.get(number.text):
        return found
    for pieces in () if stretch.has_compound_numbers else house_numbers.pieces(number):
        if found := [point for each in pieces for point in stretch.houses.get(each, ())]:
            return found
    return []


def _main_piece(parse: Parse) -> str:
    if not parse.numbers:
        return ""
    pieces = house_numbers.pieces(parse.numbers[0])
    return pieces[0][0] if pieces else parse.numbers[0].text


def _is_plain(parse: Parse) -> bool:
    return parse.span.cost < 1 and bool(parse.numbers) and not parse.loose


def _is_part_of_longer(parse: Parse, others: Sequence[Parse]) -> bool:
    """`Lile Strandstræde` is a slip for `Lille Strandstræde`, and not `Strandstræde` after some word."""
    return any(is_inside(parse.span, *each.span[:2]) for each in others)


def _verdict(found: list[_Candidate], depots: Sequence[Spot]) -> Match:
    found.sort(key=lambda each: (-each.score, each.point.kind))
    possible = [each for each in found if each.possible]
    if not possible:
        return _undecided("none", found)
    good = [each for each in possible if each.score > possible[0].score - 1]
    if depots:  # a namesake at the other end of the country is no rival
        away = [min(apart(spot(each.point), depot) for depot in depots) for each in good]
        good = [each for each, far in zip(good, away, strict=True) if far < max(ONE_DAY, 3 * min(away))]
    # The map may spell the road in one way, and its houses in a longer one.
    if all(each.rank for each in good):
        longer = (each for each in possible if each.score >= possible[0].score - PART and not each.rank)
        good += [each for each in longer if _one_name(each, good[0]) and _touch(each, good[0])]
    # The user's own table outranks the map.
    good = [each for each in good if each.point.kind <= Kind.LISTED] or good
    best = min(good, key=lambda each: (each.point.kind, -each.score))
    if rivals := [each for each in good if _is_rival(each, best)]:
        return _undecided("ambiguous", [best, *rivals])
    return Match(QUALITIES[best.rank], label(best.point), *spot(best.point))


def _one_name(one: _Candidate, other: _Candidate) -> bool:
    """Left-out words can make one name of two streets, as `Main St` does of North and South Main Street."""
    words, more = sorted((set(words_in(each.parse.span.street)) for each in (one, other)), key=len)
    plain = max(one.parse.span.cost, other.parse.span.cost) < 1
    return plain or (words <= more and (more - words).isdisjoint(conventions()["sides"]))


def _touch(one: _Candidate, other: _Candidate) -> bool:
    return any(one.stretch.touches(cell) for cell in other.stretch.cells)


def _is_rival(other: _Candidate, best: _Candidate) -> bool:
    one_name = _one_name(other, best)
    shortened = any(PART <= each.parse.span.cost < SLIP for each in (other, best))
    touching = (one_name or not shortened) and _touch(other, best)
    if other.rank == best.rank == 0:
        same = one_name and not set(on_the_map(other.point.number)).isdisjoint(on_the_map(best.point.number))
        return apart(spot(other.point), spot(best.point)) > (ONE_HOUSE if same else NEXT_TO)
    if other.rank > best.rank:
        # The house may be missing from the other street, if that has no numbers or has those around it.
        unknown = not one_name and not other.stretch.houses
        return not touching and (unknown or other.rank == 1)
    return not touching


def _undecided(quality: Quality, candidates: Sequence[_Candidate]) -> Match:
    return undecided(quality, ((label(each.point), *spot(each.point)) for each in candidates))


def undecided(quality: Quality, candidates: Iterable[tuple[str, float, float]]) -> Match:
    """They are listed with their coordinates, which are what it takes to settle the matter."""
    distinct: dict[tuple[str, float, float], tuple[str, float, float]] = {}
    for words, lat, lon in candidates:
        distinct.setdefault((words, round(lat, 3), round(lon, 3)), (words, lat, lon))
    shown = tuple(distinct.values())[:MOST_CANDIDATES]
    texts = [f"{words} ({lat:.6f}, {lon:.6f})" for words, lat, lon in shown]
    more = [f"and {len(distinct) - len(shown)} more"] * (len(distinct) > len(shown))
    return Match(quality, "; ".join(texts + more), candidates=shown)


def label(point: Point) -> str:
    """As it is written where the street is."""
    first = number_stands(point.street) == {"first"}
    house = (point.number, point.street) if first else (point.street, point.number)
    parts = (
        "" if point.number else point.name,
        " ".join(house).strip(),
        f"{point.postcode} {point.town}".strip(),
    )
    return ", ".join(filter(None, parts))

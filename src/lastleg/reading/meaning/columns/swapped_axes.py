"""Whether coordinates are the right way round, and are degrees at all."""

import re
from collections.abc import Sequence

import numpy as np

from lastleg.model.units import Floats
from lastleg.reading.meaning.columns.distances import (
    ABSURD,
    BESIDE,
    Place,
    km_apart,
    middle,
    nearer_swapped,
    on_globe,
    places_in,
    sampled,
)
from lastleg.reading.meaning.doubts import Answer
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.values import points

_NEAR = 75  # km; a depot with a stop so near is never asked about


def depot_text(point: Floats) -> str:
    return ",".join(f"{value:.15g}" for value in point)


def orient(sheets: Sequence[Sheet], depot: Floats | None, on_roads: bool) -> Floats | None:
    """Returns the depot, turned round if it was given as x and y that prove to be degrees."""
    turned = _plane_to_degrees(sheets, depot, on_roads)
    _mind_metres(sheets[0], depot)
    places = [place for sheet in sheets for place in places_in(sheet)]
    centres = {id(place): centre for place in places if (centre := middle(place.points)) is not None}
    places = [place for place in places if id(place) in centres]
    loose = [place for place in places if place.first in turned or _names_no_order(place)]
    for place in places:
        centre = centres[id(place)]
        if abs(centre[0]) > 90 and on_globe(centre[::-1]) and not place.first.chosen:
            place.swap("a latitude is never over 90")
            centres[id(place)] = centre = centre[::-1]
        if abs(centre[1]) > 90 and place in loose:
            loose.remove(place)
    firm = [place for place in places if place not in loose]
    if turned and depot is not None and firm and nearer_swapped(depot, centres[id(firm[0])], BESIDE):
        depot = depot[::-1]
    if not places or (depot is not None and not on_globe(depot)):
        return depot
    reference = depot if depot is not None else centres[id((firm or loose)[0])]
    for place in loose:
        if not nearer_swapped(centres[id(place)], reference, 30):
            continue
        if place.first not in turned and km_apart(centres[id(place)], reference) < BESIDE:
            question = "the latitude is taken to be first, though the other way round they would lie nearer."
            place.sheet.doubt(place.columns, question, _swapped_names([place], "the longitude is first"))
        else:
            place.swap("that way round, it lies beside the other places")
            centres[id(place)] = centres[id(place)][::-1]
            if place.first in turned and depot is not None:
                _ask_of_turned(place, depot)
    wrong = [place for place in firm if nearer_swapped(centres[id(place)], reference, BESIDE)]
    if wrong:
        _ask_of_swapped(wrong, [place for place in places if place not in wrong], depot)
    elif depot is not None and not on_roads:
        _ask_of_depot(places[0], depot)
    return depot


def _mind_metres(orders: Sheet, depot: Floats | None) -> None:
    """A map's projected metres, beside a depot in degrees."""
    for place in (
        places_in(orders, ("x", "y"))[:1]
        if depot is not None and on_globe(depot) and (depot % 1).all()
        else ()
    ):
        if len(points := sampled(place.points)) and np.abs(points).max(axis=1).min() > 100_000:
            question = "these are metres, but --depot seems to be degrees. Give both in the one or the other."
            orders.doubt(place.columns, question, blocking=True)


def _names_no_order(place: Place) -> bool:
    """`Coordinates` does not, unless its cells do."""
    whole = place.first.whole
    if whole is None or whole.chosen or {"lat", "lon"} <= whole.ideas:
        return False
    return not points.halves(whole.text.drop_nulls().head(1), points.ORDERED_POINTS)[0].count()


def _plane_to_degrees(sheets: Sequence[Sheet], depot: Floats | None, on_roads: bool) -> set[object]:
    """A map's export has longitude under X. Metres that would pass for degrees are spread far more widely."""
    places = [place for sheet in sheets for place in places_in(sheet, ("x", "y"))]
    columns = [column for place in places for column in place.columns]
    if not places or any(column.chosen or column.unit for column in columns):
        return set()
    found = np.concatenate([sampled(place.points) for place in places])
    if (centre := middle(found)) is None or not (on_globe(centre) or on_globe(centre[::-1])):
        return set()
    degrees = [middle(place.points) for sheet in sheets for place in places_in(sheet)]
    spread, size = np.quantile(np.abs(found - centre), 0.8), np.abs(centre).max()
    cells = [cell for column in columns for cell in column.values.sample]
    digits = np.median([len(re.sub(r"^[^.]*\.?", "", cell)) for cell in cells])
    for anchor in [each for each in (depot, *degrees) if each is not None]:
        if min(np.abs(centre[::way] - anchor).max() for way in (1, -1)) > min(5, size / 5):
            return set()
    # The finer the numbers, the wider they may be spread. Our own names mean metres, and need more.
    widest = {2: 0.5, 3: 1.0, 4: 4.0} if not any(each.is_ours for each in columns) else {4: 1.0}
    plainly = size > 3 and any(
        digits >= least and spread < min(most, size / (30 if least == 2 else 12))
        for least, most in widest.items()
    )
    if not (plainly or on_roads or degrees):
        return set()
    for place in places:
        place.swap("its values are degrees")
    return set(columns)


def _swapped_names(places: list[Place], label: str) -> Answer:
    options: list[tuple[str, str]] = []
    for place in places:
        if whole := place.first.whole:
            names = [(whole, f"{place.name}_{'lon_lat' if whole.parts[0] is place.first else 'lat_lon'}")]
        else:
            names = [(place.first, f"{place.name}_lon"), (place.second, f"{place.name}_lat")]
        options += place.sheet.options(*names)
    return Answer(label, tuple(options))


def _ask_of_turned(place: Place, depot: Floats) -> None:
    sheet, usual = place.sheet, _swapped_names([place], "")
    taken = sheet.answer(
        "that is right", (place.first, f"{place.name}_lat"), (place.second, f"{place.name}_lon")
    )
    other = Answer("--depot has its longitude first", (*usual.options, ("--depot", depot_text(depot[::-1]))))
    sheet.doubt(
        place.columns, f"{place.first.header} is taken as the latitude, to agree with --depot.", taken, other
    )


def _ask_of_swapped(wrong: list[Place], others: list[Place], depot: Floats | None) -> None:
    answers = [_swapped_names(wrong, "these are swapped")]
    if depot is not None:
        answers.append(Answer("the depot is", (("--depot", depot_text(depot[::-1])),)))
    else:
        answers.append(
            _swapped_names(others, f"those of {others[0].first.header} in {others[0].sheet.name} are")
        )
    whose = "the depot" if depot is not None else f"the places in {others[0].sheet.name}"
    question = f"these lie far from {whose}, but would be close with latitude and longitude swapped."
    wrong[0].sheet.doubt(wrong[0].columns, question, *answers, blocking=True)


def _ask_of_depot(place: Place, depot: Floats) -> None:
    stops = sampled(place.points)
    if (nearest := float(km_apart(stops, depot).min())) < _NEAR or place.name in ("start", "end"):
        return
    for signs in ((1, -1), (-1, 1), (-1, -1)):
        if km_apart(stops, depot * signs).min() < min(nearest / 10, _NEAR):
            answer = Answer("its sign is wrong", (("--depot", depot_text(depot * signs)),))
            question = f"the nearest of these is {nearest:,.0f} km from the depot."
            place.sheet.doubt(place.columns, question, answer, blocking=nearest > ABSURD)
            return
    if nearest > BESIDE:
        place.sheet.doubt(
            place.columns, f"the nearest of these is {nearest:,.0f} km from the depot. Check both."
        )

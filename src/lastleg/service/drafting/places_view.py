"""Where a draft's orders are, and which of their places need a look."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.declared import declared
from lastleg.model.problem import Problem
from lastleg.model.units import ACTIONS, NOWHERE, Floats
from lastleg.reading.addresses.matching import QUALITIES, Match
from lastleg.reading.values import cells
from lastleg.reading.values.fleet_options import is_address, pair_in
from lastleg.reading.values.places import GLOBE, PLANE, coordinates
from lastleg.reading.values.table import Faults, Table
from lastleg.service.drafting.choices import Choices
from lastleg.service.drafting.intake import CORRECTED, Intake
from lastleg.service.drafting.wording import rounded
from lastleg.service.records import Record
from lastleg.travel import tracks
from lastleg.travel.roads import Roads
from lastleg.travel.streets import Streets
from lastleg.writing.report.geography import streets_around

MOST_OWN, LONGEST_OWN = 30, 200  # columns, and characters of a cell
_WORST_FIRST = ("none", "ambiguous", "missing", "off_road", "street", "interpolated")


def places_view(intake: Intake, choices: Choices) -> Record:
    """`kind` is null if the places cannot be drawn."""
    problem, found = intake.problem, intake.found
    globe: bool | None
    table = None if found is None else _apart(found.orders)
    if table is not None and (kind := next((k for k in (GLOBE, PLANE) if k.appears(table, ACTIONS)), None)):
        points, globe = (
            np.stack([coordinates(table, action, kind) for action in ACTIONS], axis=1),
            kind is GLOBE,
        )
        points[np.isnan(points).any(axis=2) | (globe & ~points.any(axis=2))] = np.nan
    else:
        points, globe = _of_problem(problem, 0 if table is None else len(table))
    names = (problem.labels.orders if problem else cells.ids(table) if table else pl.Series()).to_list()
    own = problem.labels.carried if problem else _own_columns(table)
    texts = own_texts(own, MOST_OWN, LONGEST_OWN)
    rows = [{header: each[at] for header, each in texts.items()} for at in range(len(names))]
    orders = [
        {"id": name, **dict(zip(ACTIONS, map(_spot, pair), strict=True)), "own": row}
        for name, pair, row in zip(names, points.round(7).tolist(), rows, strict=True)
    ]
    depot = _depot(intake, choices)
    return {
        "kind": None if globe is None else "globe" if globe else "plane",
        "orders": orders,
        "trouble": _trouble(intake, orders) if globe and table is not None else [],
        "depot": depot,
        "starts": _starts(problem) if problem else [depot["at"]] if depot and depot["at"] else [],
    }


def own_texts(own: pl.DataFrame, most: int, longest: int) -> dict[str, list[str | None]]:
    """The first few of the user's own columns, and any correction."""
    kept = [each for at, each in enumerate(own) if at < most or each.name == CORRECTED]
    return {each.name: each.cast(pl.String).str.strip_chars().str.head(longest).to_list() for each in kept}


def _apart(orders: Table) -> Table:
    """So that to look at it leaves no mark."""
    table = orders.copy()
    table.faults = Faults()
    return table


def _own_columns(table: Table | None) -> pl.DataFrame:
    if table is None:
        return pl.DataFrame()
    for key in filter(partial(declared, "orders"), table.cells):
        table.text(key)  # and so it is not carried
    return table.carried()


def _of_problem(problem: Problem | None, count: int) -> tuple[Floats, bool | None]:
    if problem is None:
        return np.full((count, 2, 2), np.nan), None
    place = problem.orders.place
    points = np.full((*place.shape, 2), np.nan)
    if (found := tracks.coordinates(problem.travel, place[place != NOWHERE])) is None:
        return points, None
    points[place != NOWHERE] = found[0]
    return points, found[1]


def _spot(point: list[float]) -> Record | None:
    return {"at": point} if point[0] == point[0] else None


def _starts(problem: Problem) -> list[list[float]]:
    places = np.union1d(problem.couriers.start, problem.couriers.end)
    found = tracks.coordinates(problem.travel, places[places != NOWHERE])
    return [] if found is None else found[0][np.isfinite(found[0]).all(axis=1)].tolist()


def match_view(match: Match) -> Record:
    """One that is placed is its own only candidate."""
    placed = [(match.found, match.lat, match.lon)] * (match.lat is not None)
    offered = placed or match.candidates
    return {"quality": match.quality, "candidates": [{"match": words, "at": at} for words, *at in offered]}


def _depot(intake: Intake, choices: Choices) -> Record | None:
    text, found = choices.fleet.depot.strip(), intake.found
    if not is_address(text):
        at = pair_in(text or (found and found.fleet.depot))
        return {"address": None, "at": at, "quality": "house"} if at and np.isfinite(at).all() else None
    match = Match("none")
    with suppress(InputError):
        match = intake.finder.find([text])[0] if intake.finder else match
    return {"address": text, "at": None if match.lat is None else [match.lat, match.lon], **match_view(match)}


def _trouble(intake: Intake, orders: list[Record]) -> list[Record]:
    """Gives the orders their addresses too. Those with one address share an entry."""
    assert intake.found is not None
    by_id, addresses = {order["id"]: order for order in orders}, intake.found.addresses
    listed: dict[object, Record] = {}

    def note(order: Record, action: str, quality: str, **more: object) -> None:
        address = (order[action] or {}).get("address")
        entry: Record = {
            "address": address,
            "quality": quality,
            "at": (order[action] or {}).get("at"),
            "orders": [],
        }
        entry = listed.setdefault(address or (order["id"], action), entry | {"action": action} | more)
        entry["orders"].append(order["id"])

    for name, place, text, match, _, _, quality in () if addresses is None else addresses.iter_rows():
        if name in by_id and place in ACTIONS:
            spot = by_id[name][place] = by_id[name][place] or {"at": None}
            spot |= {"address": text, "match": match if spot["at"] else None}
            if quality != QUALITIES[0]:
                note(by_id[name], place, quality)
    for entry, match in zip(listed.values(), intake.finder.find(list(map(str, listed))), strict=True):
        entry["candidates"] = match_view(match)["candidates"]

    aside = intake.problem.set_aside if intake.problem else {}
    for at, order in enumerate(orders):
        spots = {action: order[action] for action in ACTIONS if order[action]}
        if not all(spot["at"] for spot in spots.values()):
            continue
        if at in aside and aside[at].reason == "unreachable":
            action = (
                "pickup" if aside[at].detail.startswith("its pickup") and "pickup" in spots else "dropoff"
            )
            note(order, action, "off_road", why=rounded(aside[at].detail), candidates=[])
        elif not spots or at in aside:
            action = "pickup" if "dropoff" in spots else "dropoff"
            note(order, action, "missing", why=rounded(aside[at].detail) if spots else None, candidates=[])
    return sorted(listed.values(), key=lambda entry: _WORST_FIRST.index(entry["quality"]))


def streets_view(intake: Intake, places: Record, at_hand: Sequence[Streets]) -> Record | None:
    """As the report's map has them. `at_hand` are the server's, for a draft that is not on roads yet."""
    travel = intake.problem.travel if intake.problem else None
    driven = [each.streets for each in travel.networks] if isinstance(travel, Roads) else at_hand
    spots = (order[action] for order in places["orders"] for action in ACTIONS)
    shown = np.reshape([spot["at"] for spot in spots if spot and spot["at"]] + places["starts"], (-1, 2))
    if not len(shown) and driven:
        shown = driven[0].junctions[::100]
    if places["kind"] != "globe" or not len(shown):
        return None
    files = intake.problem.labels.files if intake.problem else intake.finder.extracts
    return streets_around(driven, files, shown, [])

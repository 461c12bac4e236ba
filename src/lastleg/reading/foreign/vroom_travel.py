"""The places and matrices of a VROOM problem, and the travel that comes of them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from lastleg.model.problem import Problem
from lastleg.model.travel import Travel
from lastleg.model.units import Array, Floats, Ints
from lastleg.reading.foreign.entries import Entry, is_number
from lastleg.reading.foreign.translation import Cell, Row, Translated
from lastleg.reading.matrix import Square
from lastleg.reading.travel import TravelChoice, open_travel_source
from lastleg.reading.values.places import GLOBE
from lastleg.travel.profiles import Tables, TollTables, all_legs, from_anywhere, with_anywhere
from lastleg.travel.table import LONGEST_LEG, Dense, require_room

ANYWHERE = "anywhere"  # the start of a vehicle that has none: no time from any place
_NO_WAY = 2**31 - 1  # what many routing programs write; larger figures mean the same
_KINDS = ("durations", "distances", "costs")

log = logging.getLogger("lastleg")


class _Given(NamedTuple):
    """A profile's matrices."""

    seconds: Floats | None = None
    metres: Floats | None = None
    costs: Floats | None = None


class Places:
    def __init__(self, top: Entry, vehicles: Sequence[Entry], choice: TravelChoice) -> None:
        self.name, self.vehicles, self.choice = top.notes.name, vehicles, choice
        self.own = has_matrices(top.values)
        self.by_index = choice.matrix is not None or self.own
        self.given = _matrices(top, vehicles) if self.own else {}
        squares = [square for given in self.given.values() for square in given if square is not None]
        self.size = min(map(len, squares), default=None)
        self.located = True  # whether every place has coordinates
        self.routed = False  # whether the travel options add to the problem's own matrices
        self._points: dict[int | None, tuple[float, float]] = {}  # by index

    def has_costs(self, vehicle: Entry) -> bool:
        return self.given.get(profile_of(vehicle), _Given()).costs is not None

    def cells(self, entry: Entry, key: str, place: str) -> Row:
        """The columns of `place`, from the entry's `key` or its index."""
        point, index_key = entry.point(key), f"{key}_index"
        index = entry.whole(index_key)
        if point is None:
            self.located = False
        if self.by_index:
            if index_key not in entry:
                entry.reject(index_key, "is missing. With a matrix, give each place its row, from 0.")
            elif index is not None and self.size is not None and index >= self.size:
                entry.reject(index_key, f"is beyond the matrix. Write 0 to {self.size - 1}.")
            if point is not None:
                self._points.setdefault(index, point[::-1])
            return {f"{place}_node": entry.cell(index_key, index)}
        if key not in entry:
            entry.reject(key, f"is missing. Give [lon, lat], or {index_key} and matrices.")
        lon, lat = point or (None, None)
        return {f"{place}_lat": entry.cell(key, lat), f"{place}_lon": entry.cell(key, lon)}

    def ends(self, vehicle: Entry) -> Row:
        row = self.cells(vehicle, "end", "end") if _has(vehicle, "end") else {}
        if _has(vehicle, "start"):
            return self.cells(vehicle, "start", "start") | row
        if self.own:
            return {"start_node": vehicle.cell("start_index", ANYWHERE)} | row
        if not row:
            vehicle.reject("start", "is missing, and so is end. Give at least one of the two.")
        # The end stands in until the travel is made.
        return {key.replace("end", "start"): cell for key, cell in row.items()} | row

    def settle(self, rows: Sequence[Row], geometry: bool) -> None:
        """Once all places are read: what the matrices lack comes from coordinates, as far as it is needed."""
        if not self.by_index and any(profile_of(vehicle) != "car" for vehicle in self.vehicles):
            for row, vehicle in zip(rows, self.vehicles, strict=True):
                row["profile"] = vehicle.cell("profile", profile_of(vehicle))
        if not self.own:
            return
        self.routed = geometry and self.located
        for row, vehicle in zip(rows, self.vehicles, strict=True):
            seconds, metres, _ = self.given[profile := profile_of(vehicle)]
            if seconds is None or (metres is None and row["cost_per_km"].value):
                self.routed = True
                if not self.located:
                    key, lacks = ("profile", "has no matrix") if seconds is None else ("costs", "has per_km")
                    kind = "durations" if seconds is None else "distances"
                    cure = f"Add matrices.{profile}.{kind}, or give every place its coordinates too."
                    vehicle.reject(key, f"{lacks}. {cure}")
        unmeasured = [
            row
            for row, vehicle in zip(rows, self.vehicles, strict=True)
            if row["max_distance"].value is not None and self.given[profile_of(vehicle)].metres is None
        ]
        if unmeasured and not self.routed:
            origin = unmeasured[0]["max_distance"].origin
            log.warning(f"{self.name}: {origin} has no effect without a matrix of distances.")
            for row in unmeasured:
                del row["max_distance"]

    def matrix(self) -> Square | None:
        """The first profile's. Where that is not all, it only stands in until `finish`."""
        if self.size is None:
            return None
        ids, size = pl.Series([*map(str, range(self.size)), ANYWHERE]), self.size
        if self._is_plain():
            seconds, metres, _ = next(iter(self.given.values()))
            assert seconds is not None
            return Square(ids, from_anywhere(seconds), None if metres is None else from_anywhere(metres, 0))
        nothing = np.broadcast_to(0.0, (size + 1, size + 1))
        return Square(ids, nothing, nothing)

    def _is_plain(self) -> bool:
        return len(self.given) == 1 and not self.routed and not self.has_costs(self.vehicles[0])

    def finish(self, problem: Problem) -> Problem:
        couriers = problem.couriers
        if self.own and not self._is_plain():
            number = {name: at for at, name in enumerate(self.given)}
            couriers.profile[:] = [number[profile_of(vehicle)] for vehicle in self.vehicles]
            return replace(problem, travel=self._tables(problem))
        free = [not _has(vehicle, "start") for vehicle in self.vehicles]
        if self.own or not any(free):
            return problem
        require_room(len(problem.travel.points), "a vehicle with no start", "Give each vehicle a start")
        couriers.start[free] = len(problem.travel.points)
        return replace(problem, travel=with_anywhere(problem.travel, couriers, ANYWHERE))

    def _tables(self, problem: Problem) -> Tables:
        names: dict[str, Array] = problem.travel.describe(np.arange(len(problem.travel.points)))
        # Places are numbered in the order of their rows, so ANYWHERE comes last.
        rows = np.array([int(name) for name in names["node"] if name != ANYWHERE])
        anywhere = len(rows) if len(rows) < len(names["node"]) else None
        source, networks = self._source(rows) if self.routed else (None, None)

        def widened(square: Floats, back: float = np.inf) -> Floats:
            return square if anywhere is None else from_anywhere(square, back)

        tables, tolls = [], []
        for number, given in enumerate(self.given.values()):
            seconds, metres, costs = (None if each is None else each[np.ix_(rows, rows)] for each in given)
            if source is not None and networks is not None and metres is None:
                routed, metres = all_legs(source, problem.couriers.speed[0], networks[number])
                seconds = routed if seconds is None else np.where(np.isinf(routed), np.inf, seconds)
            assert seconds is not None
            if costs is not None:
                seconds[np.isinf(costs)], costs[np.isinf(costs)] = np.inf, 0
            lengths = None if metres is None else widened(metres, 0)
            tables.append(Dense(widened(seconds), lengths, names, self.choice.pace))
            tolls.append(None if costs is None else widened(costs, 0))
        paid = TollTables(tolls) if any(each is not None for each in tolls) else None
        return Tables(tables, paid, source, networks, anywhere)

    def _source(self, rows: Ints) -> tuple[Travel, Ints]:
        """What the options make of the coordinates, on empty roads, and its network for each profile."""
        source = open_travel_source(replace(self.choice, traffic=1.0), GLOBE)
        points, fleet = np.array([self._points[row] for row in rows.tolist()], np.float64), []
        named = self.choice.roads is not None and list(self.given) != ["car"]
        for name in self.given:
            at = next(vehicle.at("profile") for vehicle in self.vehicles if profile_of(vehicle) == name)
            fleet.append({"id": Cell(name, at), "profile": Cell(name if named else None, at)})
        networks = source.profiles(Translated(Path(self.name), fleet), points)
        return source.travel(points), networks


def has_matrices(document: dict[str, object]) -> bool:
    return bool(document.get("matrices") or document.get("matrix"))


def profile_of(vehicle: Entry) -> str:
    return str(vehicle.values.get("profile", "car"))


def _has(vehicle: Entry, end: str) -> bool:
    return end in vehicle or f"{end}_index" in vehicle


def _matrices(top: Entry, vehicles: Sequence[Entry]) -> dict[str, _Given]:
    """For each profile that a vehicle has."""
    profiles, faults = dict.fromkeys(map(profile_of, vehicles)), len(top.notes.faults)
    if top.values.get("matrices"):
        matrices = top.child("matrices")
        given = {name: _of_profile(matrices.child(name)) for name in profiles}
    else:
        given = dict.fromkeys(profiles, _Given(_square(top, "matrix", LONGEST_LEG)))
    squares = [square for each in given.values() for square in each if square is not None]
    if len(top.notes.faults) > faults:
        top.notes.settle()
    if not squares:
        vehicles[0].reject("profile", f"has no matrix. Add matrices.{profile_of(vehicles[0])}.durations.")
        top.notes.settle()
    if any(square.diagonal().any() for square in squares):
        log.warning(f"{top.notes.name}: a matrix has a diagonal that is not 0. It is taken as 0.")
    return given


def _of_profile(entry: Entry) -> _Given:
    entry.expect("matrix", _KINDS)
    seconds, metres, costs = (
        _square(entry, key, most) if key in entry else None
        for key, most in zip(_KINDS, (LONGEST_LEG, _NO_WAY - 1, _NO_WAY - 1), strict=True)
    )
    if "distances" in entry and "durations" not in entry:
        entry.reject("durations", "is missing. Give it beside distances.")
    if seconds is None:
        return _Given(costs=costs)
    if metres is not None and (
        seconds.shape != metres.shape or (np.isinf(metres) & np.isfinite(seconds)).any()
    ):
        entry.reject("distances", "does not match durations. Give a distance for each leg, and no more.")
    if costs is not None and seconds.shape != costs.shape:
        entry.reject("costs", "does not match durations. Give a cost for each leg, and no more.")
    return _Given(seconds, None if metres is None else np.nan_to_num(metres, posinf=0), costs)


def _square(entry: Entry, key: str, most: int) -> Floats | None:
    """Infinite for no way, which any figure above `most` stands for."""
    rows = entry.values.get(key)
    if not (
        rows and isinstance(rows, list) and all(isinstance(r, list) and len(r) == len(rows) for r in rows)
    ):
        entry.reject(key, "is not a square. Give a row for each place, with a figure for each place.")
        return None
    square = np.empty((len(rows), len(rows)))
    for number, row in enumerate(rows):
        if set(map(type, row)) == {int} and min(row) >= 0 and max(row) <= most:  # the usual row, quickly
            square[number] = row
            continue
        for column, leg in enumerate(row):
            if leg is None or is_number(leg, most + 1, np.inf):
                square[number, column] = np.inf
            elif is_number(leg, 0, most):
                square[number, column] = leg
            else:
                cell = f"{key}[{number}][{column}]"
                Entry(entry.notes, entry.path, {cell: leg}).reject(
                    cell, f"is not a number from 0 to {most:,}. Write one, or null for no way."
                )
                return None
    return square

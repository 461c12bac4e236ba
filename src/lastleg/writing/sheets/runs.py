"""Each courier's route in a driver's terms, which all the sheets share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from lastleg.model.clock import Clock, offset_text
from lastleg.model.problem import Problem
from lastleg.model.time_cells import BLANK, CLOCK, DATE, HOUR, MINUTE
from lastleg.model.units import ACTIONS, DROPOFF, LONGEST, NEVER, NOWHERE, SECOND, Ints
from lastleg.model.visits import Visits
from lastleg.travel.tracks import Tracks
from lastleg.writing.rule_facts import groups_text, on_the_way, returns_text
from lastleg.writing.sheets.addresses import with_addresses
from lastleg.writing.sheets.text import fixed, joined, where, whole

WORDS = {"start": "Start", "pickup": "Pick up", "dropoff": "Drop off", "break": "Break", "end": "End"}
TRAVEL_MODES = {"car": "driving", "bike": "bicycling", "foot": "walking"}  # as Google Maps calls the profiles
EXTRAS = {"back": "Take back", "group": "Group", "remark": "Remark"}  # columns that few plans fill


@dataclass(frozen=True)
class Runs:
    """The stops of each courier who has any, one courier after another."""

    # As in stops.csv, where `number` is `sequence`. `start` and `departure` are wall times, in milliseconds.
    rows: pl.DataFrame
    loads: list[pl.Series]  # these three are further columns of the rows, under their names in stops.csv
    place: list[pl.Series]
    own: list[pl.Series]  # the user's other columns
    idle: list[str]
    dated: bool
    zone: str | None  # to be named beside the times
    zoned: bool  # the orders gave several offsets, so each time ends in its own

    @cached_property
    def couriers(self) -> pl.DataFrame:
        """A row for each run. Its stops are the rows before `end`, from that of the run before."""
        order, departure, text = pl.col("order"), pl.col("departure"), pl.col("departure_text")
        runs = self.rows.group_by("courier", maintain_order=True).agg(
            end=pl.len(),
            orders=order.drop_nulls().n_unique(),
            visits=order.count(),
            leaves=departure.first(),
            leaves_text=text.first(),
            finishes=departure.last(),
            finishes_text=text.last(),
        )
        return runs.with_columns(pl.col("end").cast(pl.Int64).cum_sum())

    def by_courier(self, lines: pl.Series) -> Iterator[str]:
        """From a text for each row, one for each run."""
        for first, end in pairwise([0, *self.couriers["end"]]):
            yield "".join(lines[first:end].to_list())

    def has(self, field: str) -> bool:
        return self.rows[field].null_count() < self.rows.height


def runs_of(visits: Visits, stops: pl.DataFrame, tracks: Tracks | None) -> Runs:
    problem, routes = visits.problem, visits.routes
    labels, orders, clock = problem.labels, problem.orders, problem.labels.clock
    loads = [f"load{dimension.suffix}" for dimension in labels.dimensions]
    place = list(problem.travel.describe(np.zeros(0, np.int64)))
    own = stops.columns[stops.width - labels.carried.width :]
    stops, own = with_addresses(stops, own, labels.addresses)
    dated = clock.form == DATE or (clock.form != CLOCK and clock.day is not None)
    visiting = stops["action"].is_in(ACTIONS).to_numpy()
    visit = pl.Series(np.where(visiting, np.cumsum(visiting) - 1, -1)).replace(-1, None)
    order = routes.stops // 2
    last = (routes.stops % 2 == DROPOFF) | (orders.place[order, DROPOFF] == NOWHERE)
    due = _limits(problem, dated, np.where(last, orders.due[order], 2 * LONGEST), order)
    # A row with no order, or whose order gave no offset, keeps the clock of the stop before or after it.
    near = pl.DataFrame(
        {
            "courier": stops["courier"],
            "order": pl.Series(_with_offsets(problem, order)).replace(-1, None).gather(visit),
        }
    )
    whose = (
        near.select(pl.col("order").forward_fill().backward_fill().over("courier").fill_null(-1))
        .to_series()
        .to_numpy()
    )
    (start, start_zone), (departure, departure_zone) = (
        _wall(problem, times, whose) for times in _times(visits, stops)
    )
    if "lat" in place:
        lat, lon = stops["lat"], stops["lon"]
    elif tracks is not None and tracks.on_globe:  # a road graph's nodes
        lat, lon = map(pl.Series, tracks.points[tracks.anchors].T)
    else:
        lat = lon = pl.Series([None] * stops.height, dtype=pl.Float64)
    departure_text = _written(clock, dated, departure) + departure_zone
    rows = {
        "courier": stops["courier"],
        "number": stops["sequence"],
        "action": stops["action"].replace(WORDS),
        "order": stops["order"],
        "start": start,
        "departure": departure,
        "start_text": _written(clock, dated, start) + start_zone,
        "departure_text": departure_text,
        "window": _windows(problem, routes.stops, dated).gather(visit),
        "due": due.gather(visit),
        "back": returns_text(problem)
        .gather(order)
        .scatter(np.flatnonzero(routes.stops % 2 != DROPOFF), None)
        .gather(visit),
        "group": groups_text(problem).gather(order).gather(visit),
        "remark": _remarks(visits, stops["action"], departure_text),
        "lat": lat,
        "lon": lon,
        "link": _links(stops, lat, lon, labels.profiles),
    }
    return Runs(
        pl.DataFrame(rows),
        [stops[name] for name in loads],
        [stops[name] for name in place],
        [stops[name] for name in own],
        labels.couriers.filter(routes.lengths == 0).to_list(),
        dated,
        _zone(problem, dated),
        len(labels.offsets) > 0,
    )


def _links(stops: pl.DataFrame, lat: pl.Series, lon: pl.Series, profiles: Mapping[str, str]) -> pl.Series:
    """Each opens directions in a phone's map app, or in a browser. It holds only the place and the mode."""
    modes = {courier: TRAVEL_MODES.get(name) for courier, name in profiles.items()}
    mode = whole("&travelmode=", stops["courier"].replace_strict(modes, default=None, return_dtype=pl.String))
    to = "&destination=", fixed(lat, 6), "%2C", fixed(lon, 6)
    link = joined("https://www.google.com/maps/dir/?api=1", mode, *to)
    return where(lat.is_not_null() & (stops["action"] != "break"), link)


def _remarks(visits: Visits, action: pl.Series, departure: pl.Series) -> pl.Series:
    used, remarks = visits.used, pl.repeat(None, len(action), dtype=pl.String, eager=True)
    late = visits.routes.leave[used] >= visits.problem.couriers.shift_start[used] + MINUTE
    if len(starts := np.flatnonzero(action == "start")[late]):
        remarks = remarks.scatter(starts, "No need to leave before " + departure.gather(starts))
    return remarks.scatter(np.flatnonzero(action == "break")[on_the_way(visits)], "On the way")


def _zone(problem: Problem, dated: bool) -> str | None:
    """None for local times, which are the driver's own, and where each time names its zone."""
    clock = problem.labels.clock
    if clock.zone or len(problem.labels.offsets):
        return clock.zone
    if clock.offset is None and not (dated and clock.form != DATE):
        return None
    return str(_zone_names(np.array([clock.offset or 0]))[0])


def _zone_names(ahead: Ints) -> pl.Series:
    return ("UTC" + offset_text(ahead)).str.strip_suffix("+00:00")


def _with_offsets(problem: Problem, orders: Ints) -> Ints:
    """-1 for each order that gave no offset."""
    given = problem.labels.offsets
    return np.where((given[orders, :, 1] != BLANK).any(axis=1), orders, -1) if len(given) else orders


def _wall(problem: Problem, times: Ints, orders: Ints) -> tuple[Ints, pl.Series | str]:
    """Each time at the offset of the nearest one that its order gave, and what to write after it."""
    clock, given = problem.labels.clock, problem.labels.offsets
    if not len(given):
        return clock.wall(times + clock.origin), ""
    stated, ahead = given[orders, :, 0], given[orders, :, 1]
    apart = np.where(ahead == BLANK, NEVER, np.abs(np.where(ahead == BLANK, 0, stated) - times[:, None]))
    ahead = ahead[np.arange(len(times)), apart.argmin(axis=1)]
    ahead = np.where((ahead == BLANK) | (orders < 0), clock.offset or 0, ahead)
    return times + clock.origin + ahead, " " + _zone_names(ahead)


def _times(visits: Visits, stops: pl.DataFrame) -> tuple[Ints, Ints]:
    """When each row of stops.csv starts and is left."""
    routes, action = visits.routes, stops["action"]
    who = np.flatnonzero(routes.lengths)[(action == "start").to_numpy().cumsum() - 1]
    start = np.where(action == "start", routes.leave[who], routes.finish[who])
    departure, breaks = start.copy(), visits.breaks
    on_break = (action == "break").to_numpy()
    start[on_break], departure[on_break] = breaks.start, breaks.end
    at_start = (action == "start").to_numpy()
    start[at_start] = visits.begins[who[at_start]]
    visiting = action.is_in(ACTIONS).to_numpy()
    start[visiting], departure[visiting] = routes.start, routes.departure
    return start, departure


def _written(clock: Clock, dated: bool, wall: Ints) -> pl.Series:
    """To the minute. Plain seconds may all lie within one, so they keep their seconds."""
    if dated:
        return pl.Series(wall).cast(pl.Datetime("ms")).dt.to_string("%Y-%m-%d %H:%M")
    size = np.abs(wall)
    hours, minutes, seconds = (
        pl.Series(part).cast(pl.String).str.zfill(2)
        for part in (size // HOUR, size // MINUTE % 60, size // SECOND % 60)
    )
    text = pl.Series(["", "-"]).gather((wall < 0).astype(np.int64)) + hours + ":" + minutes
    return text if clock.form == CLOCK else text + ":" + seconds


def _limits(problem: Problem, dated: bool, times: Ints, orders: Ints) -> pl.Series:
    """Null where there is none."""
    given = np.abs(times) <= LONGEST
    wall, zone = _wall(problem, np.where(given, times, 0), orders)
    text = _written(problem.labels.clock, dated, wall) + zone
    return text.scatter(np.flatnonzero(~given), None)


def _windows(problem: Problem, stops: Ints, dated: bool) -> pl.Series:
    ends = problem.orders.window_ends[stops]
    texts = pl.DataFrame({str(n): _limits(problem, dated, end, stops // 2) for n, end in enumerate(ends.T)})
    pairs = [(pl.col(str(n)), pl.col(str(n + 1))) for n in range(0, texts.width, 2)]
    each = [pl.coalesce(after + " to " + by, "from " + after, "by " + by) for after, by in pairs]
    return texts.select(pl.concat_str(each, separator=", ", ignore_nulls=True).replace("", None)).to_series()

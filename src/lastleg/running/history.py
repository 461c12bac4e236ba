"""Brings earlier days' orders into the columns and the places of the day that is dispatched."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from lastleg.dispatch.foresight.known import History, shifted
from lastleg.model.columns import Orders
from lastleg.model.labels import Dimension
from lastleg.model.problem import Problem
from lastleg.model.time_cells import DAY
from lastleg.model.travel import Travel
from lastleg.model.units import NEVER, NOWHERE, Array, Flags, Floats, Ints
from lastleg.reading.history import IGNORED, EarlierOrders, read_history
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.travel import TravelChoice, open_travel_source
from lastleg.reading.values.cells import positions
from lastleg.reading.values.places import NODE
from lastleg.reading.values.table import Source
from lastleg.travel.roads import Roads
from lastleg.travel.straight import Straight, vectors

MOST_ORDERS, MOST_DAYS = 20_000, 28  # a larger history is thinned, and a longer one has its last days used
LEAST_DAY = 0.2  # of the busiest day's orders. Fewer are strays, such as orders booked the evening before
FAR = 100_000  # metres from every courier's start
ELSEWHERE = "{} is of another town than the day's orders and couriers. " + IGNORED
DOUBTED = "{} seems to be of another town than the day's orders and couriers. It is not used while it does."
UNHEEDED = "Only the policy lastleg learns from --history."

log = logging.getLogger("lastleg")

Wall = Callable[[Ints], Ints]  # what a clock shows at the user's times
Known = Callable[[pl.DataFrame], Flags]  # says which places could be part of the day
Number = Callable[[pl.DataFrame], Ints]  # numbers such places, or gives NOWHERE if there is no room


def of_this_town(history: Sequence[EarlierOrders], known: Known) -> list[EarlierOrders]:
    """With a warning for each file that is mostly elsewhere."""
    fits = [known(each.places)[each.orders.last_place].mean() >= 0.5 for each in history]
    for name in dict.fromkeys(each.name for each, fit in zip(history, fits, strict=True) if not fit):
        log.warning(ELSEWHERE.format(name))
    return [each for each, fit in zip(history, fits, strict=True) if fit]


def as_history(
    history: Sequence[EarlierOrders],
    like: Orders,
    dimensions: Sequence[Dimension],
    skills: Sequence[str],
    number: Number,
    wall: Wall,
    is_absolute: bool,
    most_orders: int = MOST_ORDERS,
) -> History | None:
    """The orders get the widths of `like`, with those dimensions and skills.

    If the day's times are absolute, `wall` takes epoch milliseconds. It then serves for history's too.
    """
    days = [
        (each, rows, midnight)
        for each in history
        for rows, midnight in _days(each, wall if is_absolute else None)
    ][-MOST_DAYS:]
    if not days:
        return None
    step = sum(len(rows) for _, rows, _ in days) // most_orders + 1
    parts, located = [], []
    for each, rows, midnight in days:
        orders = shifted(each.orders.take(rows[::step]), -midnight[::step])
        used, place = np.unique(orders.place, return_inverse=True)
        numbers = np.full(len(used), NOWHERE)
        numbers[used != NOWHERE] = number(each.places[used[used != NOWHERE]])
        place = numbers[place.reshape(-1, 2)]
        unknown = (place == NOWHERE) & (orders.place != NOWHERE)
        place[unknown] = max(numbers.max(), 0)
        parts.append(_fitted(replace(orders, place=place), each, like, dimensions, skills))
        located.append(~unknown.any(axis=1))
    orders, day = Orders.join(*parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    in_turn = np.argsort(orders.placed, kind="stable")
    name = ", ".join(dict.fromkeys(each.name for each in history))
    doubt = lambda: log.warning(DOUBTED.format(name))  # noqa: E731
    return History(orders.take(in_turn), day[in_turn], np.concatenate(located)[in_turn], step, wall, doubt)


def _days(earlier: EarlierOrders, local: Wall | None) -> list[tuple[Ints, Ints]]:
    """Each one's rows, and the midnight before each of those. A day begins after its quietest hours."""
    placed, clock = earlier.orders.placed, earlier.labels.clock
    wall = (local if local and clock.is_absolute else clock.wall)(placed + clock.origin)
    times = np.unique(wall % DAY)
    begins = times[(np.argmax(np.diff(times, append=times[0] + DAY)) + 1) % len(times)]
    _, day, counts = np.unique((wall - begins) // DAY, return_inverse=True, return_counts=True)
    in_turn = np.argsort(wall, kind="stable")
    days = (in_turn[day[in_turn] == each] for each in np.flatnonzero(counts >= LEAST_DAY * counts.max()))
    return [(rows, (placed - wall % DAY)[rows]) for rows in days]


def _fitted(
    orders: Orders,
    earlier: EarlierOrders,
    like: Orders,
    dimensions: Sequence[Dimension],
    skills: Sequence[str],
) -> Orders:
    """A size or a skill that the day does not know of is no limit on it."""
    given: dict[str, Array] = {
        name: getattr(orders, name)
        for name in ("place", "opens", "closes", "service", "setup", "placed", "due")
    }
    for name, blank in (("window_gaps", NEVER), ("typed_service", 0), ("typed_setup", 0)):
        given[name] = np.full((len(orders), getattr(like, name).shape[1]), blank)
    fitted = Orders.of(len(orders), len(dimensions), like.skills.shape[1], max_ride=orders.max_ride, **given)
    own = {each.suffix: (column, each.decimals) for column, each in enumerate(earlier.labels.dimensions)}
    if len(own) == len(dimensions) == 1:  # a load may have its name from the capacity that limits it
        own = {dimensions[0].suffix: own.popitem()[1]}
    for column, dimension in enumerate(dimensions):
        if dimension.suffix in own:
            source, decimals = own[dimension.suffix]
            fitted.size[:, column] = np.minimum(
                orders.size[:, source] * 10.0 ** (dimension.decimals - decimals), 2**40
            )
    for source, skill in enumerate(earlier.labels.skills):
        if skill in skills:
            word, bit = divmod(skills.index(skill), 64)
            needs = orders.skills[:, source // 64] >> np.uint64(source % 64) & np.uint64(1)
            fitted.skills[:, word] |= needs << np.uint64(bit)
    return fitted


def history_for(problem: Problem, sources: Source | Sequence[Source] | None) -> tuple[History | None, Travel]:
    """For a replay. The travel source has the problem's places under their numbers, and then history's."""
    labels = problem.labels
    choice, answers = labels.options if isinstance(labels.options, tuple) else (TravelChoice(), Answers())
    if not (earlier := read_history(sources, choice, answers)):
        return None, problem.travel
    places = _Places(problem, choice)
    earlier = of_this_town(earlier, places.known)
    clock, columns = labels.clock, (problem.orders, labels.dimensions, labels.skills)
    history = as_history(earlier, *columns, places.number, clock.wall, clock.is_absolute)
    history = history and replace(history, origin=clock.origin)
    return history, places.travel()


class _Places:
    def __init__(self, problem: Problem, choice: TravelChoice) -> None:
        self.problem, travel = problem, problem.travel
        self.named = pl.DataFrame(travel.describe(np.arange(len(travel.points))))
        self.count = len(self.named)
        sourced = "node" in self.named and (choice.matrix is not None or choice.roads is not None)
        self.source = open_travel_source(choice, NODE) if sourced else None

    def known(self, places: pl.DataFrame) -> Flags:
        travel = self.problem.travel
        if places.columns != self.named.columns:
            return np.zeros(len(places), bool)
        if "node" in places:
            ids = self.source.kind.ids if self.source else None
            return positions(places["node"], self.named["node"] if ids is None else ids) >= 0
        points, starts = places.to_numpy(), self.named[np.unique(self.problem.couriers.start)].to_numpy()
        if isinstance(travel, Roads):
            return np.asarray(
                np.min([each.snapper.distances(points)[0] for each in travel.networks], axis=0) <= travel.snap
            )
        from scipy.spatial import KDTree

        points, starts = (vectors(each) if "lat" in places else each for each in (points, starts))
        return np.asarray(KDTree(starts).query(points)[0] <= FAR)

    def number(self, places: pl.DataFrame) -> Ints:
        """OSRM is not asked about history's places."""
        if self.source is None and not isinstance(self.problem.travel, Straight | Roads):
            return np.full(len(places), NOWHERE)
        axes = places.columns
        new = places.filter(self.known(places)).join(self.named, axes, "anti", maintain_order="left")
        self.named = pl.concat([self.named, new])
        numbers = self.named.with_row_index("number").unique(axes, keep="first")
        found = places.join(numbers, axes, "left", maintain_order="left")["number"]
        return found.cast(pl.Int64).fill_null(NOWHERE).to_numpy()

    def travel(self) -> Travel:
        travel, new = self.problem.travel, self.named[self.count :]
        if len(new) == 0:
            return travel
        if isinstance(travel, Straight):
            return travel.at(self.named.to_numpy())
        if self.source is None:
            assert isinstance(travel, Roads)
            travel.add_points(new.to_numpy())
            return travel
        assert self.source.kind.ids is not None
        rows: Floats = positions(self.named["node"], self.source.kind.ids).astype(np.float64)
        if isinstance(travel, Roads):
            travel.add_nodes(rows[self.count :].astype(np.int64), new["node"])
            return travel
        return self.source.travel(rows[:, None])

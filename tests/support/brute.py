"""Slow and plain: the times of one route, and the best plan there is, by trying everything."""

from itertools import chain, combinations, product
from operator import mul
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NO_WAY, NOWHERE, PICKUP


class Schedule(NamedTuple):
    """Milliseconds. `totals` are what an objective weighs, in the order of Weights."""

    stops: tuple
    leave: int
    times: list  # arrival, start and departure of each stop
    finish: int
    totals: tuple
    break_start: int = NEVER


class Scheduler:
    """Holds a problem as lists, which plain Python reads faster than arrays."""

    def __init__(self, problem):
        self.problem = problem
        self.orders, self.couriers = _rows(problem.orders), _rows(problem.couriers)
        self.closed = problem.orders.closed.tolist()
        self._legs = {}

    def leg(self, courier, origin, target):
        if (courier, origin) not in self._legs:
            targets = np.arange(len(self.problem.travel.points))
            origins, who = np.full_like(targets, origin), np.full_like(targets, courier)
            times = self.problem.travel.times(origins, targets, self.problem.couriers, who)
            self._legs[courier, origin] = times.tolist()
        return self._legs[courier, origin][target]

    def stops_of(self, order):
        return [2 * order + side for side in (PICKUP, DROPOFF) if self.orders[order].place[side] != NOWHERE]

    def may_take(self, courier, orders):
        driver = self.couriers[courier]
        return sum(self.orders[order].count for order in orders) <= driver.max_orders and all(
            self.orders[order].courier in (ANYONE, courier)
            and not any(
                need & ~has for need, has in zip(self.orders[order].skills, driver.skills, strict=True)
            )
            for order in orders
        )

    def schedule(self, courier, stops):
        """The earliest times that keep every rule, or None. No figure is better at other times."""
        if self.may_take(courier, {stop // 2 for stop in stops}) and self._fits(courier, stops):
            return self._timed(courier, stops)
        return None

    def _preloaded(self, stops):
        orders = (self.orders[stop // 2] for stop in stops)
        return [order for order in orders if order.place[PICKUP] == NOWHERE]

    def _fits(self, courier, stops):
        preloaded = self._preloaded(stops)
        for dimension, capacity in enumerate(self.couriers[courier].capacity):
            load = most = sum(order.size[dimension] for order in preloaded)
            for stop in stops:
                load += self.orders[stop // 2].size[dimension] * (1 if stop % 2 == PICKUP else -1)
                most = max(most, load)
            if most > capacity:
                return False
        return True

    def _timed(self, courier, stops):
        """With no break if that will do, else with it where tardiness, latency and the span are least."""
        driver = self.couriers[courier]
        if not stops:
            return Schedule((), driver.shift_start, [], driver.shift_start, (0, 0, 0, 0, 0))
        unbroken = self._with_break(courier, stops, None)
        if unbroken is None or unbroken.finish <= driver.break_by:
            return unbroken
        choices = filter(None, (self._with_break(courier, stops, at) for at in range(len(stops), -1, -1)))
        return min(choices, key=lambda each: (each.totals[2], each.totals[1], each.totals[3]), default=None)

    def _with_break(self, courier, stops, rest_after):
        driver = self.couriers[courier]
        ready = max([driver.shift_start] + [order.placed for order in self._preloaded(stops)])
        held_until = {}  # pickups put off so that a ride is short enough, and "leave" for the whole route
        # Each pass carries a delay back over one more ride. Delays that outlast the rides never settle.
        for _ in range(3 * len(stops) + 3):
            break_start = max(ready, driver.break_after) if rest_after == 0 else NEVER
            leave = max(
                break_start + driver.break_duration if rest_after == 0 else ready,
                held_until.get("leave", ready),
            )
            now, here, times, picked, settled = leave, driver.start, [], {}, True
            travel = latency = tardiness = 0
            for stop in stops:
                order, side = self.orders[stop // 2], stop % 2
                leg = self.leg(courier, here, order.place[side])
                arrival = now + leg
                start = max(arrival, order.opens[side], order.placed, held_until.get(stop, arrival))
                for shuts, reopens in self.closed[stop]:
                    start = reopens if shuts < start < reopens else start
                if start > order.closes[side] or leg >= NO_WAY:
                    return None
                setup = order.setup[side] if not times or order.place[side] != here else 0
                now, here, travel = start + setup + order.service[side], order.place[side], travel + leg
                times.append((arrival, start, now))
                if len(times) == rest_after:
                    break_start = max(now, driver.break_after)
                    now = break_start + driver.break_duration
                if side == PICKUP and order.place[DROPOFF] != NOWHERE:
                    picked[stop] = times[-1][1:]
                    continue
                latency += order.count * (start - order.placed)
                tardiness += order.count * max(0, start - order.due)
                if side == DROPOFF and order.place[PICKUP] != NOWHERE:
                    began, left = picked[stop - 1]
                    if start - left > order.max_ride:
                        held_until[stop - 1], settled = began + start - left - order.max_ride, False
            home = 0 if driver.end == NOWHERE else self.leg(courier, here, driver.end)
            if now + home > driver.shift_end or (rest_after is not None and break_start > driver.break_by):
                return None
            if now + home - leave > driver.max_duration:
                held_until["leave"], settled = now + home - driver.max_duration, False
            if settled:
                cost, span = travel + home + driver.fixed_cost, now + home - driver.shift_start
                return Schedule(
                    tuple(stops), leave, times, now + home, (cost, latency, tardiness, span, 1), break_start
                )
        return None

    def schedules(self, courier, orders):
        """Every way for the courier to serve exactly these orders."""
        chains = [self.stops_of(order) for order in orders]
        if all(chains) and self.may_take(courier, orders):
            # If they fit with all pickups first, they fit in any sequence.
            roomy = self._fits(courier, sorted(chain(*chains), key=lambda stop: stop % 2))
            for stops in _interleavings(chains):
                if (roomy or self._fits(courier, stops)) and (schedule := self._timed(courier, stops)):
                    yield schedule

    def insertions(self, courier, stops, order):
        """Every way to add the order to the route, keeping the order of its other stops."""
        if added := self.stops_of(order):
            routes = _interleavings([list(stops), added])
            yield from filter(None, (self.schedule(courier, route) for route in routes))


def routes_of(schedules):
    """Routes from a schedule for each courier."""
    sequences = Sequences.of([schedule.stops for schedule in schedules])
    times = np.array([row for schedule in schedules for row in schedule.times], np.int64).reshape(-1, 3)
    ends = np.array(
        [(schedule.leave, schedule.finish, schedule.break_start) for schedule in schedules], np.int64
    )
    return Routes(sequences.offsets, sequences.stops, *times.T, *ends.T)


def optimum(problem, objective):
    """The best Routes there are. Quick up to about eight stops and three couriers."""
    scheduler = Scheduler(problem)
    orders, couriers = range(len(problem.orders)), range(len(problem.couriers))
    subsets = [subset for size in range(len(orders) + 1) for subset in combinations(orders, size)]
    worthwhile = {
        (courier, subset): _undominated(scheduler.schedules(courier, subset), objective)
        for courier in couriers
        for subset in subsets
    }
    priority = problem.orders.priority.tolist()
    levels = sorted(set(priority), reverse=True)

    def plans():
        for owners in product([None, *couriers], repeat=len(orders)):
            lost = [priority[order] for order in orders if owners[order] is None]
            left_out = [lost.count(level) for level in levels]
            shares = [(who, tuple(order for order in orders if owners[order] == who)) for who in couriers]
            for schedules in product(*(worthwhile[share] for share in shares)):
                cost, latency, tardiness, spans, used = zip(*(each.totals for each in schedules), strict=True)
                totals = sum(cost), sum(latency), sum(tardiness), max(spans), sum(used)
                yield (left_out, _weighed(totals, objective)), schedules

    return routes_of(min(plans(), key=lambda plan: plan[0])[1])


def _weighed(totals, objective):
    return sum(map(mul, objective.first, totals)), sum(map(mul, objective.second, totals))


def _undominated(schedules, objective):
    """Makespan is not a sum over routes, so a dearer schedule is worth keeping if it ends sooner."""
    kept = []
    for schedule in sorted(
        schedules, key=lambda each: _weighed((*each.totals[:3], 0, each.totals[4]), objective)
    ):
        if not kept or (_weighs_makespan(objective) and schedule.finish < kept[-1].finish):
            kept.append(schedule)
    return kept


def _weighs_makespan(objective):
    return objective.first.makespan or objective.second.makespan


def _interleavings(chains):
    """Every merge of the lists that keeps the order within each."""
    merges = [[]]
    for added in chains:
        merges = [
            _spliced(merge, added, positions)
            for merge in merges
            for positions in combinations(range(len(merge) + len(added)), len(added))
        ]
    return merges


def _spliced(stops, added, positions):
    stops = stops.copy()
    for position, stop in zip(positions, added, strict=True):
        stops.insert(position, stop)
    return stops


def _rows(columns):
    lists = {name: array.tolist() for name, array in columns.arrays().items()}
    return [SimpleNamespace(**{name: lists[name][row] for name in lists}) for row in range(len(columns))]

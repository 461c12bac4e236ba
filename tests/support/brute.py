"""Slow and plain: the times of one route, and the best plan there is, by trying everything."""

from bisect import bisect_right
from itertools import chain, combinations, product
from operator import mul
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from lastleg.model.routes import Breaks, Routes, Sequences
from lastleg.model.units import ANYONE, DROPOFF, EVERY, NEVER, NO_GROUP, NO_WAY, NOWHERE, PICKUP


class Schedule(NamedTuple):
    """Milliseconds. `totals` are what an objective weighs, in the order of Weights.

    Their cost is less the prizes won. It and the squares are for the times that the courier is given.
    """

    stops: tuple
    leave: int
    times: list  # arrival, start and departure of each stop
    finish: int
    totals: tuple
    breaks: tuple = ()  # start, end and number of each
    driving: int = 0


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
        """The earliest times that keep every rule, or None."""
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
            returns = 0
            for stop in stops:
                order = self.orders[stop // 2]
                if stop % 2 == PICKUP:
                    load, returns = load + order.size[dimension], 0 if order.reloads else returns
                else:
                    load, returns = load - order.size[dimension], returns + order.return_size[dimension]
                most = max(most, load + returns)
            if most > capacity:
                return False
        return True

    def _timed(self, courier, stops):
        driver = self.couriers[courier]
        if not stops:
            return Schedule((), driver.shift_start, [], driver.shift_start, (0,) * 6)
        ready = self._ready(courier, stops)
        if (soonest := self._from(courier, stops, ready, ready)) is None:
            return None
        terms = self.problem.terms
        by_the_clock = terms.traffic or terms.evens_work or driver.cost_per_stopped_hour
        given = self.as_given(courier, stops) if by_the_clock else soonest
        metres = self._metres(courier, stops) if self.problem.couriers.are_measured else 0
        if given.driving > driver.max_travel or 1000 * metres > driver.max_distance:
            return None
        duration, orders = (
            given.finish - given.leave,
            [self.orders[order] for order in {s // 2 for s in stops}],
        )
        money = driver.fixed_cost + driver.cost_per_hour / 3600 * given.driving + driver.cost_per_km * metres
        money += driver.cost_per_stopped_hour / 3600 * (duration - given.driving)
        money -= sum(1000 * order.count * order.prize for order in orders if order.prize < np.inf)
        squares = duration**2 / 60_000 * terms.evens_work
        return (given if terms.traffic else soonest)._replace(
            totals=(money / self.problem.rate, *soonest.totals[1:5], squares)
        )

    def _metres(self, courier, stops):
        driver = self.couriers[courier]
        places = [driver.start, *(self.orders[stop // 2].place[stop % 2] for stop in stops), driver.end]
        places = np.array([place for place in places if place != NOWHERE])
        who = np.full(len(places) - 1, courier)
        return self.problem.travel.metres(places[:-1], places[1:], self.problem.couriers, who).sum()

    def _ready(self, courier, stops):
        return max([self.couriers[courier].shift_start] + [order.placed for order in self._preloaded(stops)])

    def as_given(self, courier, stops):
        """Leaving as late as ends on time, or else as moves no order's last stop; in traffic, no stop."""
        terms, ready = self.problem.terms, self._ready(courier, stops)
        soonest = self._from(courier, stops, ready, ready)
        kept = [at for at, stop in enumerate(stops) if terms.traffic or stop == self.stops_of(stop // 2)[-1]]

        def serves(later):
            if later is None or terms.leaves_late:
                return (
                    later is not None
                    and later.finish == soonest.finish
                    and later.totals[2] == soonest.totals[2]
                )
            return all(later.times[at][1] == soonest.times[at][1] for at in kept)

        given, too_late = soonest, soonest.finish + 1
        while too_late - given.leave > 1:
            later = self._from(courier, stops, ready, middle := (given.leave + too_late) // 2)
            given, too_late = (later, too_late) if serves(later) else (given, middle)
        return given

    def _from(self, courier, stops, ready, leave):
        """With the breaks where tardiness, latency and the span are least, and as few as then will do."""
        driver = self.couriers[courier]
        windows = [number for number, by in enumerate(driver.break_by) if by < NEVER]
        free = SimpleNamespace(**vars(driver) | {"break_by": [], "break_every": NEVER})
        unbroken = self._with_breaks(courier, free, stops, ready, leave, [], ())
        if unbroken is None or (driver.break_every == NEVER and unbroken.finish <= min(driver.break_by)):
            return unbroken
        # Breaks only make things later, so some gaps are too late for one, and some have no wait to use.
        leaves = [ready, ready, *(departure for _, _, departure in unbroken.times)]
        gaps = [
            [gap for gap, left in enumerate(leaves, -1) if left <= driver.break_by[number]]
            for number in windows
        ]
        placings = [
            list(zip(chosen, windows, strict=False))
            for count in range(len(windows) + 1)
            for chosen in product(*gaps[:count])
            if list(chosen) == sorted(chosen)
        ]
        waits = [gap for gap, (arrival, start, _) in enumerate(unbroken.times) if start > arrival]
        early = _subsets(waits) if driver.break_every < NEVER else [()]
        choices = (
            self._with_breaks(courier, driver, stops, ready, leave, *each)
            for each in product(placings, early)
        )
        return min(
            filter(None, choices),
            key=lambda each: (each.totals[2], each.totals[1], each.totals[3], len(each.breaks)),
            default=None,
        )

    def _with_breaks(self, courier, driver, stops, ready, leave, placing, early):
        """`placing` has a gap and a number for each break. Gap -1 is before leaving."""
        held_until = {"leave": leave}  # pickups put off so that a ride is short enough, and the whole route
        # Each pass carries a delay back over one more ride. Delays that outlast the rides never settle.
        for _ in range(3 * len(stops) + 3):
            day = _Day(driver, self.problem.terms.traffic, ready, placing)
            day.set_off(held_until["leave"])
            here, times, picked, settled = driver.start, [], {}, True
            latency = tardiness = 0
            for gap, stop in enumerate(stops):
                order, side = self.orders[stop // 2], stop % 2
                if (leg := self.leg(courier, here, order.place[side])) >= NO_WAY:
                    return None
                setup = order.setup[side] if not times or order.place[side] != here else 0
                opens = max(order.opens[side], order.placed, held_until.get(stop, -NEVER))
                day.drive(gap, leg, opens)
                times.append(day.serve(opens, self.closed[stop], setup + order.service[side], gap in early))
                here, start = order.place[side], times[-1][1]
                if start > order.closes[side] or not day.kept:
                    return None
                if side == PICKUP and order.place[DROPOFF] != NOWHERE:
                    picked[stop] = times[-1][1:]
                    continue
                latency += order.count * (start - order.placed)
                tardiness += order.count * max(0, start - order.due)
                if side == DROPOFF and order.place[PICKUP] != NOWHERE:
                    began, left = picked[stop - 1]
                    if start - left > order.max_ride:
                        held_until[stop - 1], settled = began + start - left - order.max_ride, False
            if (home := 0 if driver.end == NOWHERE else self.leg(courier, here, driver.end)) >= NO_WAY:
                return None
            day.drive(len(stops), home, -NEVER)
            taken = [number for _, number in placing]
            missed = any(by < day.now for number, by in enumerate(driver.break_by) if number not in taken)
            if day.now > driver.shift_end or missed or not day.kept:
                return None
            if day.now - day.leave > driver.max_duration:
                held_until["leave"], settled = day.now - driver.max_duration, False
            if settled:
                totals = 0, latency, tardiness, day.now - driver.shift_start, 1, 0
                return Schedule(
                    tuple(stops), day.leave, times, day.now, totals, tuple(day.breaks), day.driving
                )
        return None

    def schedules(self, courier, orders):
        """Every way for the courier to serve exactly these orders."""
        chains = [self.stops_of(order) for order in orders]
        if all(chains) and self.may_take(courier, orders):
            # If they fit with all pickups first, they fit in any sequence.
            roomy = self._fits(courier, sorted(chain(*chains), key=lambda stop: stop % 2))
            roomy &= not self.problem.orders.return_size.any()
            for stops in _interleavings(chains):
                if (roomy or self._fits(courier, stops)) and (schedule := self._timed(courier, stops)):
                    yield schedule

    def insertions(self, courier, stops, order):
        """Every way to add the order to the route, keeping the order of its other stops."""
        if added := self.stops_of(order):
            routes = _interleavings([list(stops), added])
            yield from filter(None, (self.schedule(courier, route) for route in routes))


class _Day:
    """One courier's clock. `kept` says whether every break has been in time."""

    def __init__(self, driver, traffic, ready, placing):
        self.driver, self.traffic, self.placing = driver, traffic, placing
        self.now, self.due, self.driving, self.breaks, self.kept = ready, NEVER, 0, [], True

    def set_off(self, not_before):
        self._take_placed(-1, 0)
        self.leave = self.now = max(self.now, not_before)
        self.due = self.now + self.driver.break_every

    def drive(self, gap, leg, opens):
        every = self.driver.break_every
        if gap == 0 and every < NEVER:  # waiting at the first stop would bring the next break nearer
            self.set_off(opens - leg - max(leg - 1, 0) // every * self.driver.rest)
        leg = self._take_placed(gap, leg)
        while self.now + leg > self.due:
            leg = self._pause(leg, self.due, self.driver.rest, EVERY)
        time = leg if self.traffic is None else round(_through(self.traffic, self.now, leg))
        self.now, self.driving = self.now + time, self.driving + time

    def serve(self, opens, closed, dwell, early):
        """With `early`, after a break that ends as the stop starts, or as soon after as can be."""
        self.kept &= dwell <= self.driver.break_every
        while True:
            start = max(self.now, opens)
            for shuts, reopens in closed:
                start = reopens if shuts < start < reopens else start
            if not self.kept or not (early or start + dwell > self.due):
                break
            best = max(self.now, start - self.driver.rest)
            early = early and best > self.due
            self._pause(0, min(best, self.due), self.driver.rest, EVERY)
        arrival, self.now = self.now, start + dwell
        return arrival, start, self.now

    def _take_placed(self, gap, leg):
        for number in (number for own, number in self.placing if own == gap):
            start = max(self.now, self.driver.break_after[number])
            self.kept &= start <= self.driver.break_by[number]
            leg = self._pause(leg, start, self.driver.break_duration[number], number)
        return leg

    def _pause(self, leg, start, duration, number):
        """Drives on until then, and says how much of the leg is left. It knows no traffic."""
        driven = min(leg, start - self.now)
        self.now, self.driving = start + duration, self.driving + driven
        self.due = self.now + self.driver.break_every
        self.breaks.append((start, self.now, number))
        return leg - driven


def _through(traffic, leaves, leg):
    """How long a leg takes, span by span."""
    changes, factors, time = traffic.changes.tolist(), traffic.factors.tolist(), 0
    now = changes[0] + (leaves - changes[0]) % (changes[-1] - changes[0])
    span = bisect_right(changes, now) - 1
    while leg * factors[span] > (room := changes[span + 1] - now):
        time, leg, span = time + room, leg - room / factors[span], (span + 1) % len(factors)
        now = changes[span]
    return time + leg * factors[span]


def _subsets(items):
    return [subset for size in range(len(items) + 1) for subset in combinations(items, size)]


def routes_of(schedules):
    """Routes from a schedule for each courier."""
    sequences = Sequences.of([schedule.stops for schedule in schedules])
    times = np.array([row for schedule in schedules for row in schedule.times], np.int64).reshape(-1, 3)
    ends = np.array([(schedule.leave, schedule.finish) for schedule in schedules], np.int64)
    breaks = [(who, *each) for who, schedule in enumerate(schedules) for each in schedule.breaks]
    breaks = Breaks(*np.array(breaks, np.int64).reshape(-1, 4).T)
    return Routes(sequences.offsets, sequences.stops, *times.T, *ends.T, breaks)


def rank(problem, objective, routes):
    """Of any sequences that keep the rules: what `optimum` makes least."""
    scheduler = Scheduler(problem.under(objective))
    couriers = range(len(problem.couriers))
    schedules = [scheduler.schedule(who, routes.route(who).tolist()) for who in couriers]
    return _rank(problem, objective, schedules)


def _rank(problem, objective, schedules):
    orders, served = problem.orders, {stop // 2 for each in schedules for stop in each.stops}
    lost = [
        priority
        for row, priority in enumerate(orders.priority.tolist())
        if row not in served and orders.prize[row] == np.inf
    ]
    cost, latency, tardiness, spans, used, squares = zip(*(each.totals for each in schedules), strict=True)
    totals = sum(cost), sum(latency), sum(tardiness), max(spans), sum(used), sum(squares)
    return (
        *(lost.count(level) for level in sorted(set(orders.priority.tolist()), reverse=True)),
        *_weighed(totals, objective),
    )


def optimum(problem, objective):
    """The best Routes there are. Quick up to about eight stops and three couriers."""
    scheduler = Scheduler(problem.under(objective))
    orders, couriers = range(len(problem.orders)), range(len(problem.couriers))
    worthwhile = {
        (courier, subset): _undominated(scheduler.schedules(courier, subset), objective)
        for courier in couriers
        for subset in _subsets(orders)
    }
    groups = problem.orders.group.tolist()

    def plans():
        for owners in product([None, *couriers], repeat=len(orders)):
            held = {
                (group, who)
                for group, who in zip(groups, owners, strict=True)
                if group != NO_GROUP and who is not None
            }
            if len(held) == len(dict(held)):
                shares = [(who, tuple(order for order in orders if owners[order] == who)) for who in couriers]
                yield from product(*(worthwhile[share] for share in shares))

    return routes_of(min(plans(), key=lambda schedules: _rank(problem, objective, schedules)))


def _weighed(totals, objective):
    return sum(map(mul, objective.first, totals)), sum(map(mul, objective.second, totals))


def _undominated(schedules, objective):
    """Makespan is not a sum over routes, so a dearer schedule is worth keeping if it ends sooner."""
    kept = []
    for schedule in sorted(
        schedules, key=lambda each: _weighed((*each.totals[:3], 0, *each.totals[4:]), objective)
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

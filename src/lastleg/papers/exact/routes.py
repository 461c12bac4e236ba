"""For one courier and every set of orders: the routes that no other route beats."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lastleg import kernel
from lastleg.errors import InputError
from lastleg.model.columns import has_skills
from lastleg.model.declared import ARRAYS
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.refusals import SPANNING, in_words, rules_in
from lastleg.model.units import ANYONE, NO_WAY, NOWHERE, Array, Flags, Floats, Ints
from lastleg.planning.settings import Timer

MOST_PATHS = 4_000_000  # of one length
UNSUMMED = ("return_size", "max_distance", "max_travel", "traffic", "kind")


class Paths(NamedTuple):
    """Beginnings of routes, all with the same number of stops."""

    stops: Array
    begun: Ints  # a bit for each order
    aboard: Ints  # a bit for each order that awaits its drop-off
    clock: Ints
    sums: Floats  # travel, latency and tardiness
    load: Ints  # of the orders collected on the way
    peak: Ints  # the most on board, counting only those loaded at the start that have been delivered

    def take(self, rows: Ints | Flags) -> "Paths":
        return Paths._make(column[rows] for column in self)


class Options(NamedTuple):
    """Whole routes, or several couriers' routes together."""

    served: Ints  # a bit for each order
    sums: Floats  # the objective's two sums, without the makespan
    span: Floats  # 0 if the objective ignores it
    choice: Ints  # a route's stops, padded with -1; or an option for each courier


def undominated(state: Ints, sums: Floats, needs: Array) -> Ints:
    """The rows for which no other of the same state is as cheap and needs no more of anything."""
    rows = np.lexsort((needs[:, 0], sums[:, 1], sums[:, 0], state))
    kept = [rows[:0]]
    while len(rows):
        leads = np.r_[True, state[rows[1:]] != state[rows[:-1]]]
        kept.append(rows[leads])
        rows = rows[(needs[rows] < needs[kept[-1]][np.cumsum(leads) - 1]).any(axis=1)]
    return np.concatenate(kept)


def best_of(parts: list[Options]) -> Options:
    every = Options(*map(np.concatenate, zip(*parts, strict=True)))
    rows = undominated(every.served, every.sums, every.span[:, None])
    return Options._make(column[rows] for column in every)


def weighed(figures: Floats, objective: Objective) -> Floats:
    """From the leading figures of Weights to the objective's two sums."""
    weights = np.array([objective.first, objective.second])[:, : figures.shape[1]]
    sums: Floats = (figures[:, None, :] * weights).sum(axis=2)
    return sums


def require_time(timer: Timer) -> None:
    if timer.left == 0:
        raise InputError(
            "exact was stopped before it had a plan. Give more --seconds, or use --algorithm lastleg."
        )


def options(
    problem: Problem, instance: kernel.Instance, objective: Objective, courier: int, timer: Timer
) -> Options:
    """The kernel's scheduler has the last word on each route's rules and figures."""
    parts = []
    for paths in _Walk(problem, objective, courier).whole_routes(timer):
        figures = instance.price(courier, paths.stops.astype(np.int64)).reshape(-1, len(objective.first))
        legal = np.isfinite(figures[:, 0])
        figures, stops = figures[legal], paths.stops[legal]
        span = figures[:, 3] * bool(objective.first.makespan or objective.second.makespan)
        figures[:, 3] = 0
        stops = np.pad(stops, ((0, 0), (0, 2 * len(problem.orders) - stops.shape[1])), constant_values=-1)
        parts.append(best_of([Options(paths.begun[legal], weighed(figures, objective), span, stops)]))
    return best_of(parts)


def _costs_its_time(problem: Problem, objective: Objective, courier: int) -> bool:
    couriers = problem.couriers
    others = couriers.cost_per_km[courier] or couriers.cost_per_task_hour[courier] or problem.travel.tolls
    return couriers.cost_per_hour[courier] / 3600 == problem.rate and not (others or objective.first.squares)


class _Walk:
    def __init__(self, problem: Problem, objective: Objective, courier: int) -> None:
        orders, couriers = problem.orders, problem.couriers
        self.orders, self.couriers, self.objective, self.courier = orders, couriers, objective, courier
        self.real = orders.place != NOWHERE
        self.allowed = self.real.any(axis=1) & np.isin(orders.courier, (ANYONE, courier))
        self.allowed &= has_skills(couriers.skills[courier], orders.skills)
        # Under these rules a later stop can delay an earlier one, so being early proves nothing.
        own = {"orders": (orders, self.allowed), "couriers": (couriers, courier)}
        self.spanning = any(
            np.any(getattr(table, array)[rows] != columns[0].default)
            for what, (table, rows) in own.items()
            for array, columns in ARRAYS[what].items()
            if array in SPANNING
        )
        # Nor do the sums here tell what a route uses up or costs, under these.
        self.rules = rules_in(problem)
        self.spanning |= bool(set(self.rules) & set(UNSUMMED)) or not _costs_its_time(
            problem, objective, courier
        )
        # Row -1 is the courier's start.
        places = np.maximum(np.r_[orders.place.ravel(), couriers.start[courier]], 0)
        self.legs = problem.leg_times(places[:, None], places, courier)
        self.door = np.r_[orders.place.ravel(), couriers.last_stop[courier]]

    def whole_routes(self, timer: Timer) -> Iterator[Paths]:
        """A courier cannot leave before the orders on board are placed, so each such time is tried."""
        begins = self.couriers.shift_start[self.courier]
        ready = np.where(self.real[:, 0], begins, np.maximum(self.orders.placed, begins))
        for leave in np.unique(np.r_[begins, ready[self.allowed]]):
            none, empty = np.zeros(1, np.int64), np.zeros_like(self.couriers.capacity[:1])
            paths = Paths(np.zeros((1, 0), np.int8), none, none, none + leave, np.zeros((1, 3)), empty, empty)
            stops = np.flatnonzero(self.real & (self.allowed & (ready <= leave))[:, None])
            yield paths
            for _ in stops:
                require_time(timer)
                paths = self._longer(paths, stops.tolist())
                yield paths.take(paths.aboard == 0)

    def _longer(self, paths: Paths, stops: list[int]) -> Paths:
        parts, count = [], 0
        for stop in stops:
            part = self._visit(paths, stop)
            if not self.spanning:
                state = part.begun << len(self.orders) | part.aboard
                needs = np.column_stack([part.clock, part.peak])
                part = part.take(undominated(state, weighed(part.sums, self.objective), needs))
            parts.append(part)
            if (count := count + len(part.clock)) > MOST_PATHS:
                used = [in_words(rule) for rule in self.rules if rule in (*SPANNING, *UNSUMMED)]
                why = f" under {' and '.join(used) or 'these costs'}" if self.spanning else ""
                raise InputError(
                    f"exact has too many routes to try{why}. Give fewer orders, or use --algorithm lastleg."
                )
        return Paths(*map(np.concatenate, zip(*parts, strict=True)))

    def _visit(self, paths: Paths, stop: int) -> Paths:
        orders, (order, side) = self.orders, divmod(stop, 2)
        bit, paired, size = 1 << order, bool(self.real[order].all()), orders.size[order]
        paths = paths.take(paths.aboard & bit != 0 if paired and side else paths.begun & bit == 0)
        last = paths.stops[:, -1] if paths.stops.shape[1] else np.full(len(paths.clock), -1)
        leg = self.legs[last, stop]
        start = np.maximum(paths.clock + leg, max(orders.opens[order, side], orders.placed[order]))
        for shuts, reopens in orders.closed[stop]:
            start[(shuts < start) & (start < reopens)] = reopens
        clock = start + orders.service[order, side]
        clock += orders.setup[order, side] * (self.door[last] != self.door[stop])
        completes = float(orders.count[order]) if side or not paired else 0.0
        waits, late = start - orders.placed[order], np.maximum(start - orders.due[order], 0)
        sums = paths.sums + np.column_stack([leg, completes * waits, completes * late])
        if side and not paired:  # it has been on board all along
            load, peak = paths.load, paths.peak + size
        else:
            load = paths.load + (-size if side else size)
            peak = np.maximum(paths.peak, load)
        capacity = self.couriers.capacity[self.courier]
        legal = (leg < NO_WAY) & (start <= orders.closes[order, side]) & (peak <= capacity).all(axis=1)
        legal &= clock <= self.couriers.shift_end[self.courier]
        # A peak too low to matter is raised to that level, so that it tells no two paths apart.
        begun = paths.begun | bit
        loaded = np.flatnonzero(~self.real[:, 0] & self.allowed)
        to_come = (~begun[:, None] >> loaded & 1) @ orders.size[loaded]
        peak = np.maximum(peak, capacity - to_come)
        stops = np.column_stack([paths.stops, np.full(len(clock), stop, np.int8)])
        return Paths(stops, begun, paths.aboard ^ bit * paired, clock, sums, load, peak).take(legal)

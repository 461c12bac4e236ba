"""One route of VROOM's answer. Its steps need keep no rule, as in plan mode they may not."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lastleg.model.columns import times_at_stops
from lastleg.model.problem import Problem
from lastleg.model.units import DROPOFF, NOWHERE, SECOND, Floats, Ints
from lastleg.reading.foreign.vroom_request import TASK_TYPES, Json, Request, Step
from lastleg.travel.profiles import Tables, is_measured
from lastleg.travel.roads import Roads

PLACE = ("location", "location_index")
SPENT = ("setup", "service", "waiting_time")


def echo(source: Json, *keys: str) -> Json:
    return {key: source[key] for key in keys if source.get(key) is not None}


class Route:
    """Arrays have an entry for each step, from the start to the end. Times are the model's.

    A leg belongs to the step that it leads to, so a break has none.
    """

    def __init__(self, problem: Problem, request: Request, courier: int, steps: Sequence[Step]) -> None:
        self.problem, self.request, self.steps = problem, request, steps
        self.vehicle = request.vehicles[courier]
        orders, couriers, travel = problem.orders, problem.couriers, problem.travel
        self.tasks = tasks = np.flatnonzero([step.type in TASK_TYPES for step in steps])
        self.stops = stops = np.array([steps[at].number for at in tasks.tolist()], np.int64)
        self.placed = np.concatenate([[0], tasks, [len(steps) - 1]])  # the steps that are no breaks
        places = np.concatenate(
            [couriers.start[[courier]], orders.place.flat[stops], couriers.end[[courier]]]
        )
        if places[-1] == NOWHERE:
            places[-1] = places[-2]
        self.places, self.who = places, np.full(len(places) - 1, courier)

        self.legs, self.setup, self.service = np.zeros((3, len(steps)), np.int64)
        self.metres = np.zeros(len(steps))
        asked = places[:-1], places[1:], couriers, self.who
        self.legs[self.placed[1:]], self.metres[self.placed[1:]] = travel.times(*asked), travel.metres(*asked)
        self.tolls = math.nan if travel.tolls is None else float(travel.tolls.of(*asked).sum())
        setup, self.service[tasks] = times_at_stops(orders, couriers, stops, self.who[1:])
        self.setup[tasks] = setup * (places[1:-1] != places[:-2])
        for at, step in enumerate(steps):
            if step.type == "break":
                self.service[at] = round(self.vehicle.breaks[step.number].seconds * SECOND)

    def written(self, starts: Sequence[int | None]) -> Json:
        """From when each step starts, or None for on arrival."""
        orders, costs = self.problem.orders, self.vehicle.costs
        size, drops = orders.size[self.stops >> 1], (self.stops & 1 == DROPOFF)[:, None]
        delivered, collected = size * drops, np.where(drops, orders.return_size[self.stops >> 1], size)
        changes = np.zeros((len(self.steps), size.shape[1]), np.int64)
        changes[self.tasks] = collected - delivered
        is_job = np.array([step.type == "job" for step in self.steps])
        changes[0] = delivered[is_job[self.tasks]].sum(axis=0)
        sums = np.array([delivered.sum(axis=0), collected.sum(axis=0)])
        *loads, delivery, pickup = self._amounts(np.vstack([changes.cumsum(axis=0), sums]))

        steps: list[Json] = [
            self._named(at) | times | ({"load": load} if load else {}) | {"violations": []}
            for at, (times, load) in enumerate(zip(self._timed(starts), loads, strict=True))
        ]
        spent = {key: sum(step[key] for step in steps) for key in SPENT}
        # VROOM prices the whole seconds and metres that it reports, and rounds each part in its own way.
        last, driving = steps[-1], self.tolls
        if math.isnan(driving):
            driving = last["duration"] * costs.per_hour / 3600 + last.get("distance", 0) * costs.per_km / 1000
        working = costs.per_task_hour * (spent["setup"] + spent["service"]) // 3600
        return {
            "vehicle": self.vehicle.values["id"],
            **echo(self.vehicle.values, "description"),
            "cost": round(costs.fixed) + _nearest(driving) + int(working),
            **({"delivery": delivery, "amount": delivery, "pickup": pickup} if delivery else {}),
            **spent,
            **echo(last, "duration", "distance"),
            "priority": int(orders.priority[self.stops >> 1].sum()),
            "steps": steps,
            "violations": [],
            **({"geometry": polyline(self._line(steps))} if self.request.geometry else {}),
        }

    def _named(self, at: int) -> Json:
        kind, number = self.steps[at][:2]
        if kind == "break":
            return {"type": kind} | echo(self.vehicle.breaks[number].values, "id", "description")
        if kind in TASK_TYPES:
            task = self.request.tasks[number].values
            return echo(task, "type", "id", "description", *PLACE) | {"job": task["id"]}
        # A route with no such place begins or ends at its nearest one.
        nearest = [
            self.request.tasks[stop].values for stop in self.stops[:: 1 if at == 0 else -1][:1].tolist()
        ]
        choices = (self._end(kind), *nearest, self._end("end" if at == 0 else "start"))
        return {"type": kind} | next(filter(None, (echo(each, *PLACE) for each in choices)), {})

    def _end(self, key: str) -> Json:
        return dict(zip(PLACE, map(self.vehicle.values.get, (key, f"{key}_index")), strict=True))

    def _timed(self, starts: Sequence[int | None]) -> Iterator[Json]:
        """Each moment is rounded down, and the spans are what lies between, so that they add up."""
        origin, measured = self.problem.labels.clock.origin, is_measured(self.problem.travel)
        # The model gives a millisecond to a break of no length, which must not lose earlier steps a second.
        origin += sum(pause.seconds == 0 for pause in self.vehicle.breaks) * (not self.request.plan_mode)
        legs, lengths, covered = self.legs.tolist(), self.metres.tolist(), self.metres.cumsum().tolist()
        bound_for = self.placed[np.searchsorted(self.placed, np.arange(len(legs)))].tolist()
        actions = zip(starts, self.setup.tolist(), self.service.tolist(), bound_for, strict=True)
        free, duration, driven = (starts[0] or 0) + origin, 0, 0
        for at, (given, setup, service, target) in enumerate(actions):
            # As much of the leg as there is time for is driven before a break.
            arrival = free + legs[target] - driven
            start = arrival if given is None else given + origin
            arrival = min(arrival, start)
            driven += max(arrival - free, 0)
            duration += max(arrival // SECOND - free // SECOND, 0)
            ahead = 0 if at == target else 1 - driven / legs[target] if legs[target] else 1
            free, driven = start + setup + service, 0 if at == target else driven
            yield {
                "setup": (start + setup) // SECOND - start // SECOND,
                "service": free // SECOND - (start + setup) // SECOND,
                "waiting_time": start // SECOND - arrival // SECOND,
                "arrival": arrival // SECOND,
                "duration": duration,
            } | ({"distance": _nearest(covered[target] - ahead * lengths[target])} if measured else {})

    def _amounts(self, scaled: Ints) -> list[list[float]]:
        scales = [10**each.decimals for each in self.problem.labels.dimensions][: self.request.dimensions]
        unused = [0] * (self.request.dimensions - len(scales))  # as only the vehicles name them
        return [
            [amount if scale == 1 else amount / scale for amount, scale in zip(row, scales, strict=False)]
            + unused
            for row in scaled.tolist()
        ]

    def _line(self, steps: list[Json]) -> Floats:
        travel, places, couriers = self.problem.travel, self.places, self.problem.couriers
        if isinstance(travel, Tables) and travel.source is not None and len(self.stops):
            (places, couriers), travel = travel.on_source(places, couriers), travel.source
        if isinstance(travel, Roads):
            points = travel.shapes(places[:-1], places[1:], couriers, self.who)[1]
            if len(points):
                return points
        return np.array([step["location"][::-1] for step in steps if "location" in step]).reshape(-1, 2)


def _nearest(amount: float) -> int:
    return math.floor(amount + 0.5)


def polyline(points: Floats) -> str:
    """Latitudes and longitudes in Google's encoding, to five decimals."""
    moves = np.diff(np.rint(points * 1e5).astype(np.int64), axis=0, prepend=0)
    kept = moves.any(axis=1) | (np.arange(len(moves)) == 0)
    kept[-1:] |= kept.sum() == 1  # a line needs two points
    letters = bytearray()
    for move in moves[kept].ravel().tolist():
        rest = ~(move << 1) if move < 0 else move << 1
        while rest >= 32:
            letters.append(95 + rest % 32)
            rest //= 32
        letters.append(63 + rest)
    return letters.decode()

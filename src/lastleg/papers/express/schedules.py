"""The couriers' schedules as segments, and what putting a request into one would incur (section 3)."""

from typing import NamedTuple

import numpy as np

from lastleg.model.columns import has_skills
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, DROPOFF, NOWHERE, UNLIMITED, Flags, Ints
from lastleg.papers.express.voronoi import FAR, ROUNDING, Voronoi

HOME = -1  # in place of a stop, at the end of a schedule's last segment
OPEN = FAR // 4  # no deadline: later than any time, yet too soon for a leg with no way


class Entries(NamedTuple):
    """Requests, each in a segment. The times are exact or lower bounds."""

    incurred: Ints
    request: Ints
    segment: Ints
    approach: Ints  # from the segment's origin to the request

    def take(self, rows: Ints | Flags) -> "Entries":
        at = rows.nonzero()[0] if rows.dtype == bool else rows
        return Entries(self.incurred[at], self.request[at], self.segment[at], self.approach[at])

    def join(self, other: "Entries") -> "Entries":
        return Entries(*map(np.concatenate, zip(self, other, strict=True)))


class Choice(NamedTuple):
    """Every method takes the least, so ties fall in the order of these fields."""

    incurred: int
    request: int
    courier: int
    segment: int
    approach: int


class Schedules:
    """A request is an order with one stop. Inserting it retires a segment and adds two with new numbers."""

    def __init__(self, problem: Problem, routes: Sequences, index: Voronoi, requests: int) -> None:
        """There is room to insert so many `requests`."""
        orders, couriers = problem.orders, problem.couriers
        self.orders, self.couriers, self.index = orders, couriers, index
        self.delivery = orders.place[:, DROPOFF] != NOWHERE
        self.stop_of = 2 * np.arange(len(orders)) + self.delivery
        self.place, self.service = orders.first_place, orders.service.ravel()[self.stop_of]
        self.deadline = np.minimum(orders.closes.ravel()[self.stop_of], OPEN)
        self.everyone = np.arange(len(couriers))
        self.only = orders.courier.copy()
        self.slots = couriers.max_orders - routes.lengths
        self.limited = bool((couriers.capacity < UNLIMITED).any())

        self._offsets = routes.offsets + np.arange(len(couriers) + 1)
        self._changed: dict[int, Ints] = {}
        self.count = count = int(self._offsets[-1])
        size = count + 2 * requests
        self.who, self.stop, self.origin, self.target, self.cost = np.zeros((5, size), np.int64)
        self.leave = np.zeros(size, np.int64)  # from the origin
        self.slack = np.full(size, -FAR)  # the latest arrival at the target, less the arrival
        self.room = np.zeros((size, 2, orders.size.shape[1]), np.int64)  # for a pickup, and for a delivery
        self.who[:count] = np.repeat(self.everyone, routes.lengths + 1)
        self.stop[:count] = np.insert(routes.stops, routes.offsets[1:], HOME)
        places = self.place[routes.stops >> 1]
        self.origin[:count] = np.insert(places, routes.offsets[:-1], couriers.start)
        self.target[:count] = np.insert(places, routes.offsets[1:], couriers.end)
        self.cost[:count] = index.exact(self.origin[:count], self.target[:count])
        self._time(np.arange(count))

    def segments(self, courier: int) -> Ints:
        if courier in self._changed:
            return self._changed[courier]
        return np.arange(self._offsets[courier], self._offsets[courier + 1])

    def sequences(self) -> Sequences:
        kept = np.ones(len(self.couriers), bool)
        kept[list(self._changed)] = False
        rows = np.concatenate([np.flatnonzero(kept[self.who[: self.count]]), *self._changed.values()])
        rows = rows[self.stop[rows] != HOME]
        return Sequences.gather(len(self.couriers), self.who[rows], self.stop[rows])

    def candidates(self, requests: Ints, who: Ints) -> Flags:
        """Equation 4, for couriers who may take the request at all. One of the arrays has a single entry."""
        couriers, only = self.couriers, self.only[requests]
        soonest = couriers.shift_start[who] + self.index.bound(couriers.start[who], self.place[requests])
        found: Flags = (soonest <= self.deadline[requests]) & (self.slots[who] > 0)
        found &= (only == ANYONE) | (only == who)
        if (needed := self.orders.skills.take(requests, axis=0)).any():
            found &= has_skills(couriers.skills.take(who, axis=0), needed)
        return found

    def bounded(self, requests: Ints, segments: Ints) -> Entries:
        """Each request in each segment, where the lower bounds do not rule that out."""
        # NumPy is quickest along the last axis, so the longer array goes there.
        if len(requests) > len(segments):
            segments = segments[:, None]
        else:
            requests = requests[:, None]
        place, target = self.place[requests], self.target[segments]
        approach, incurred = self.index.bound(self.origin[segments], place), self.index.bound(place, target)
        incurred *= target != NOWHERE
        incurred += approach
        incurred -= self.cost[segments]
        np.maximum(incurred, -ROUNDING, out=incurred)
        valid = self.valid(Entries(incurred, requests, segments, approach))
        spread = np.zeros_like(incurred)
        columns = incurred, requests + spread, segments + spread, approach
        return Entries(*(column.ravel() for column in columns)).take(valid.ravel())

    def with_time_for(self, request: int) -> Ints:
        """The segments that would be valid if the request lay at their origin. No other can be."""
        soon = self.leave[: self.count] <= self.deadline[request]
        return np.flatnonzero(soon & (self.slack[: self.count] >= self.service[request] - ROUNDING))

    def exact(self, entries: Entries) -> Entries:
        """Equation 9, for those that prove valid."""
        place, segment = self.place[entries.request], entries.segment
        origins, targets = (self.origin[segment], place), (place, self.target[segment])
        approach, onward = self.index.exact(np.concatenate(origins), np.concatenate(targets)).reshape(2, -1)
        found = Entries(approach + onward - self.cost[segment], entries.request, segment, approach)
        return found.take(self.valid(found))

    def valid(self, entries: Entries) -> Flags:
        """Equations 5 and 6, and capacity."""
        incurred, request, segment, approach = entries
        valid: Flags = self.leave[segment] + approach <= self.deadline[request]
        valid &= incurred + self.service[request] <= self.slack[segment]
        if self.limited:
            valid &= (self.orders.size[request] <= self.room[segment, self.stop_of[request] & 1]).all(axis=-1)
        return valid

    def least(self, entries: Entries) -> Choice:
        incurred, request, segment, approach = entries
        tied = (incurred == incurred[incurred.argmin()]).nonzero()[0]
        if len(tied) > 1:
            tied = tied[np.lexsort((segment[tied], self.who[segment[tied]], request[tied]))]
        row = tied[0]
        at = segment.item(row)
        return Choice(incurred.item(row), request.item(row), self.who.item(at), at, approach.item(row))

    def insert(self, choice: Choice) -> Ints:
        """Returns the two new segments."""
        old, new = choice.segment, slice(self.count, self.count + 2)
        courier, place = choice.courier, self.place[choice.request]
        self.who[new], self.stop[new] = courier, (self.stop_of[choice.request], self.stop[old])
        self.origin[new], self.target[new] = (self.origin[old], place), (place, self.target[old])
        self.cost[new] = choice.approach, choice.incurred + self.cost[old] - choice.approach
        self.count += 2
        self.slots[courier] -= 1
        self.slack[old] = -FAR
        before, added = self.segments(courier), np.arange(new.start, new.stop)
        at = int((before == old).argmax())
        self._changed[courier] = np.concatenate([before[:at], added, before[at + 1 :]])
        self._time(self._changed[courier])
        return added

    def _time(self, segments: Ints) -> None:
        """Arrivals and equation 7, for whole schedules."""
        who, stop, cost = self.who[segments], self.stop[segments], self.cost[segments]
        real, order = stop != HOME, stop >> 1
        leave = self.couriers.shift_start[who] + _sum_before(cost + self.service[order] * real, who)
        deadline = np.where(real, self.deadline[order], np.minimum(self.couriers.shift_end[who], OPEN))
        self.leave[segments] = leave
        self.slack[segments] = np.where(
            self.slots[who] > 0, _least_onward(deadline - leave - cost, who), -FAR
        )
        if self.limited:
            size, delivery = self.orders.size[order] * real[:, None], self.delivery[order, None]
            to_deliver = size * delivery + _sum_before((size * delivery)[::-1], -who[::-1])[::-1]
            room = self.couriers.capacity[who] - to_deliver - _sum_before(size * ~delivery, who)
            self.room[segments, 0] = _least_onward(room, who)
            self.room[segments, 1] = _least_onward(room[::-1], who[::-1])[::-1]


def _sum_before(values: Ints, who: Ints) -> Ints:
    """Within each courier's rows. `who` ascends."""
    before = values.cumsum(axis=0) - values
    within: Ints = before - before[who.searchsorted(who)]
    return within


def _least_onward(values: Ints, who: Ints) -> Ints:
    """The least from each row to its courier's last."""
    if who[0] == who[-1]:
        return np.minimum.accumulate(values[::-1])[::-1]
    least, step = values.copy(), 1
    while len(rows := np.flatnonzero(who[:-step] == who[step:])):
        least[rows] = np.minimum(least[rows], least[rows + step])
        step *= 2
    return least

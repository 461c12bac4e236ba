"""What the dispatcher knows: the open orders, the couriers and what is left of their routes."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from lastleg.dispatch.live_travel import LiveTravel
from lastleg.dispatch.memory import Stray
from lastleg.model.columns import Columns, Couriers, Orders, has_skills, stop_places
from lastleg.model.legs import driven
from lastleg.model.problem import Terms
from lastleg.model.routes import Breaks, Sequences, offsets_of
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Flags, Floats, Ints
from lastleg.travel.straight import Straight


def must_finish_by(couriers: Couriers, left: Ints) -> Ints:
    """When each must be at their end, having first set out at these times."""
    deadline: Ints = np.minimum(couriers.shift_end, left + couriers.max_duration)
    return deadline


class NotOpen(KeyError):
    """An event names an order or a stop that the dispatcher does not have, or has no longer."""


@dataclass(frozen=True)
class OrderStatus(Columns):
    """How each open order stands."""

    ticket: Ints  # its number for life; these rise from row to row
    courier: Ints  # ANYONE while it is pending
    collected: Ints  # when the courier left its pickup, or NEVER
    answer_by: Ints  # when it is next decided whether to decline it
    offered: Flags  # whether a policy has seen it
    held: Ints  # until when its trip is to wait, if that is safe
    planned: Flags  # whether it has its courier from a plan, and is to keep them

    @classmethod
    def of(cls, tickets: Ints, answer_by: int) -> Self:
        filled = (np.full(len(tickets), value) for value in (ANYONE, NEVER, answer_by, -NEVER))
        courier, collected, answer, held = filled
        offered, planned = np.zeros((2, len(tickets)), bool)
        return cls(tickets, courier, collected, answer, offered, held, planned)


@dataclass(frozen=True)
class CourierStatus(Columns):
    """How each courier stands."""

    on: Flags
    silent: Flags  # whether they are out of touch
    doubted: Ints  # until when their last position is not believed enough to take orders from them
    anchor: Ints  # where their present leg begins
    ready: Ints  # when they are there
    since: Ints  # when they leave it
    stays: Ints  # likewise, once that is settled for a leg to a stop. Until then -NEVER
    heading: Ints  # where they are bound with no orders, or NOWHERE
    arrives: Ints  # at that place
    left: Ints  # when they first set out, or NEVER
    at_start: Ints  # until when they are known not to have, whatever was planned
    last_stop: Ints  # the place
    kept: Ints  # (couriers, dimensions): load that stays on board to the end
    empties: Ints  # likewise: returns, which stay until a reload
    taken: Ints  # orders finished
    made: Ints  # stops
    version: Ints  # rises whenever an event changes their route
    untimed: Flags  # whether the route's times must be worked out again
    off_plan: Flags  # whether an event has ever departed from their plan
    # These go up to `anchor`. The first two are as planned, since a server hears only when a stop is over.
    travelled: Ints  # milliseconds. Kept up only where the state `counts_travel`
    served: Ints  # milliseconds at stops
    metres: Floats
    driven: Ints  # by the clock, for a replay's figures

    @classmethod
    def of(cls, couriers: Couriers, now: int) -> Self:
        def filled(value: int) -> Ints:
            return np.full(len(couriers), value)

        ready = np.maximum(couriers.shift_start, now)
        return cls(
            on=filled(1) > 0,
            silent=filled(0) > 0,
            doubted=filled(-NEVER),
            anchor=couriers.start.copy(),
            ready=ready,
            since=ready.copy(),
            stays=filled(-NEVER),
            heading=filled(NOWHERE),
            arrives=filled(0),
            left=filled(NEVER),
            at_start=filled(-NEVER),
            last_stop=filled(NOWHERE),
            kept=np.zeros_like(couriers.capacity),
            empties=np.zeros_like(couriers.capacity),
            taken=filled(0),
            made=filled(0),
            version=filled(0),
            untimed=filled(0) > 0,
            off_plan=filled(0) > 0,
            travelled=filled(0),
            served=filled(0),
            driven=filled(0),
            metres=np.zeros(len(couriers)),
        )


@dataclass(frozen=True)
class TimedStops(Columns):
    """Stops with their times, by courier and then in turn."""

    who: Ints
    stop: Ints
    arrival: Ints
    start: Ints
    departure: Ints

    @classmethod
    def none(cls) -> Self:
        return cls(*np.zeros((5, 0), np.int64))

    @property
    def heads(self) -> Ints:
        """Each courier's first."""
        return np.flatnonzero(np.diff(self.who, prepend=-1))

    def sequences(self, couriers: int) -> Sequences:
        return Sequences(offsets_of(np.bincount(self.who, minlength=couriers)), self.stop)


class Whereabouts(NamedTuple):
    """For each courier: where and when they are next free to change course."""

    place: Ints
    ready: Ints
    driving: Ints  # from the anchor to that place
    set_off: Flags  # whether they have left the anchor
    begun: Ints  # the stops ahead that can no longer be changed
    serving: Flags  # whether one of those is theirs


class FleetState:
    """A stop is 2 * row + side. Rows close up as orders are finished."""

    def __init__(self, live_travel: LiveTravel, like: Orders, terms: Terms, whole_fleet: bool) -> None:
        """Orders will have as many dimensions, skills and windows as `like`."""
        self.live_travel, self.terms, self.whole_fleet = live_travel, terms, whole_fleet
        self.patient = False  # whether couriers put things off
        self.stray = Stray.expected(0)
        self.orders, self.order_status = (
            like.take(np.zeros(0, np.int64)),
            OrderStatus.of(np.zeros(0, np.int64), 0),
        )
        self.couriers = Couriers.of(0, like.size.shape[1], like.skills.shape[1])
        self.courier_status = CourierStatus.of(self.couriers, 0)
        self.ahead = TimedStops.none()
        self.breaks = Breaks.none()  # taken, and planned
        self.group_couriers: dict[int, int] = {}  # who has finished an order of each group

    def read_only(self) -> Self:
        """The same arrays, as they are now, which cannot be written to."""
        seen = copy(self)
        for name, table in vars(self).items():
            if isinstance(table, Columns):
                setattr(seen, name, table.read_only())
        return seen

    def with_order(self, order: Orders, ticket: int) -> Self:
        """As if one more order were pending, which may have more windows than the others."""
        wider = (0, order.window_gaps.shape[1] - self.orders.window_gaps.shape[1])
        gaps = np.pad(self.orders.window_gaps, ((0, 0), wider), constant_values=NEVER)
        state = self.read_only()
        state.orders = replace(self.orders, window_gaps=gaps).join(order)
        state.order_status = self.order_status.join(OrderStatus.of(np.array([ticket]), 0))
        return state

    def rows(self, tickets: Ints) -> Ints:
        """Raises NotOpen for a ticket that is not open."""
        rows = np.searchsorted(self.order_status.ticket, tickets)
        if not np.array_equal(np.append(self.order_status.ticket, -1)[rows], tickets):
            raise NotOpen(np.setdiff1d(tickets, self.order_status.ticket).tolist())
        return rows

    def places(self, stops: Ints) -> Ints:
        return stop_places(self.orders, self.couriers, stops, self.order_status.courier[stops >> 1])

    def aboard(self, now: int) -> Flags:
        order_status, assigned = self.order_status, self.order_status.courier != ANYONE
        loaded = np.flatnonzero(assigned & (self.orders.place[:, 0] == NOWHERE))
        aboard = order_status.collected < NEVER
        aboard[loaded] |= ~self.loading(now)[order_status.courier[loaded]]
        return aboard

    def held(self, now: int) -> Ints:
        """For each order. What is on board waits for nothing."""
        return np.where(self.aboard(now), -NEVER, self.order_status.held)

    def loading(self, now: int) -> Flags:
        """Who can still take an order that goes out with them."""
        loading = self.courier_status.left > now
        if self.whole_fleet:  # a day's routes begin with their first break. A real van loads after lunch too
            loading[self.breaks.who[self.breaks.start <= now]] = False
        return loading

    def finishing(self, now: int) -> Flags:
        """Who finishes what they have, and gets nothing new. Only real stops can go unreported."""
        status = self.courier_status
        return status.silent | ((must_finish_by(self.couriers, status.left) < now) & (not self.whole_fleet))

    @property
    def weighs_travel(self) -> bool:
        return self.terms.evens_work or bool((self.couriers.max_travel < NEVER).any())

    @property
    def counts_travel(self) -> bool:
        """Where couriers' rules can change, one may get a `max_travel` in the middle of a shift."""
        return not self.whole_fleet or self.weighs_travel

    def arrival(self, leaves: Ints, leg: Ints) -> Ints:
        traffic = self.terms.traffic
        return leaves + leg if traffic is None else traffic.compiled.arrivals(leaves, leg)

    def latest_leave(self, arrives: Ints, leg: Ints) -> Ints:
        traffic = self.terms.traffic
        return arrives - leg if traffic is None else traffic.compiled.latest_leaves(arrives, leg)

    def driving(self, who: Ints, origin: Ints, target: Ints, leaves: Ints) -> Ints:
        """As planned, with any breaks on the way. Each courier's legs must be together, and in turn."""
        leg = self.live_travel.times(origin, target, self.couriers, who)
        leg = np.where(leg < NEVER, leg, 0)
        if self.terms.traffic is None:
            return leg
        in_turn, breaks = np.argsort(who, kind="stable"), self.breaks.where(np.isin(self.breaks.who, who))
        on_leg = breaks.stops_before(who[in_turn], leaves[in_turn]) - 1
        own = (on_leg >= 0) & (who[in_turn[on_leg]] == breaks.who)
        found = driven(self.terms.traffic, leaves[in_turn], leg[in_turn], breaks.where(own), on_leg[own])
        return found.driving[np.argsort(in_turn)]

    def begun_breaks(self, now: int) -> Flags:
        """With those on the way to the anchor. One that is to follow a stop not yet done has not begun."""
        start, who = self.breaks.start, self.breaks.who
        return ((start <= now) | (start < self.courier_status.ready[who])) & (start < self._next_start()[who])

    def past_breaks(self, now: int, at: Whereabouts) -> Flags:
        """Those that can no longer be changed, as they have begun or lie on a leg that is to be finished."""
        who = self.breaks.who
        ends = np.full(len(self.couriers), -NEVER)  # more may have signed on since
        known = len(at.ready)
        ends[:known] = np.where(
            at.serving, self._next_start()[:known], np.where(at.set_off, at.ready, -NEVER)
        )
        return self.begun_breaks(now) | (self.breaks.start < ends[who])

    def rested(self, breaks: Breaks) -> Ints:
        return breaks.last_ends(len(self.couriers))

    def drop_breaks(self, who: Ints, chosen: Flags) -> None:
        self.breaks = self.breaks.where(~(chosen & np.isin(self.breaks.who, who)))

    def replace_breaks(self, who: Ints, past: Flags, planned: Breaks) -> None:
        """Those couriers' breaks to come. One with no stops left takes theirs as an idle courier does."""
        if len(self.breaks) or len(planned):
            self.drop_breaks(who, ~past)
            self.breaks = self.breaks.merged(planned.where(np.isin(planned.who, who)))

    def leg_begins(self, who: Ints, free: Ints, stop_starts: Ints | None = None) -> Ints:
        """When the courier is free, or after the breaks that come first. None follows the leg's own stop."""
        begins, until = free.copy(), self._next_start()[who] if stop_starts is None else stop_starts
        for legs, start, end in self._breaks_in_turn(who):
            first = (start <= begins[legs]) & (start < until[legs])
            begins[legs] = np.where(first, np.maximum(begins[legs], end), begins[legs])
        return begins

    def pauses(self, who: Ints, begins: Ints, ends: Ints) -> Ints:
        """How long those couriers are on breaks between these times."""
        paused = np.zeros(len(who), np.int64)
        for legs, start, end in self._breaks_in_turn(who):
            paused[legs] += np.maximum(np.minimum(end, ends[legs]) - np.maximum(start, begins[legs]), 0)
        return paused

    def _breaks_in_turn(self, who: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Which of those couriers have a first break, with its start and end; then a second, and so on."""
        breaks = self.breaks
        if len(breaks):
            row, end = (np.searchsorted(breaks.who, who, side) for side in ("left", "right"))
            while len(legs := np.flatnonzero(row < end)):
                yield legs, breaks.start[row[legs]], breaks.end[row[legs]]
                row = row + 1

    def _next_start(self) -> Ints:
        start, heads = np.full(len(self.couriers), 2 * NEVER), self.ahead.heads
        start[self.ahead.who[heads]] = self.ahead.start[heads]
        return start

    def misplaced(self, now: int) -> Ints:
        """The tickets that are yet to be collected, by a courier who may not."""
        rows = np.flatnonzero((self.order_status.courier != ANYONE) & ~self.aboard(now))
        who, pin = self.order_status.courier[rows], self.orders.courier[rows]
        may = has_skills(self.couriers.skills[who], self.orders.skills[rows]) & (
            (pin == ANYONE) | (pin == who)
        )
        tickets: Ints = self.order_status.ticket[rows[~may]]
        return tickets

    def overloaded(self) -> Ints:
        """The couriers for whom `overloading` may find any."""
        ahead, status = self.ahead, self.courier_status
        rows, drops = ahead.stop >> 1, ahead.stop & 1 == 1
        size, load = self.orders.size[rows], status.kept + status.empties
        carried = drops & ~np.isin(rows, rows[~drops])
        np.add.at(load, ahead.who[carried], size[carried])
        changes = np.where(drops[:, None], self.orders.return_size[rows] - size, size)
        totals, first = np.cumsum(changes, axis=0), np.searchsorted(ahead.who, ahead.who)
        after = load[ahead.who] + totals - (totals - changes)[first]
        return np.unique(ahead.who[(after > self.couriers.capacity[ahead.who]).any(axis=1)])

    def overloading(self, courier: int) -> Ints:
        """The tickets whose pickups would take the courier past their capacity, in turn."""
        stops, status = self.ahead.stop[self.ahead.who == courier], self.courier_status
        rows, drops = stops >> 1, stops & 1 == 1
        size = self.orders.size[rows]
        at_first = status.kept[courier] + size[drops & ~np.isin(rows, rows[~drops])].sum(axis=0)
        loads = at_first + np.cumsum(np.where(drops[:, None], -size, size), axis=0)
        empties = status.empties[courier]
        for at, stop in enumerate(stops.tolist() if empties.any() or self.orders.return_size.any() else ()):
            loads[at] += (empties := self.empties_after(stop, empties))
        over = ((loads > self.couriers.capacity[courier]) & (size > 0)).any(axis=1)
        tickets: Ints = self.order_status.ticket[rows[over & ~drops]]
        return tickets

    def empties_after(self, stop: int, before: Ints) -> Ints:
        row = stop >> 1
        after: Ints = (
            before + self.orders.return_size[row] if stop & 1 else before * (1 - self.orders.reloads[row])
        )
        return after

    def whereabouts(self, now: int) -> Whereabouts:
        status, ahead, heads = self.courier_status, self.ahead, self.ahead.heads
        busy, target, arrives = ahead.who[heads], status.heading.copy(), status.arrives.copy()
        target[busy], arrives[busy] = self.places(ahead.stop[heads]), ahead.arrival[heads]
        set_off = (target != NOWHERE) & (status.since <= now) & (arrives < NEVER)
        rested = self.rested(self.breaks.where(self.begun_breaks(now)))
        place, ready = (
            np.where(set_off, target, status.anchor),
            np.maximum(np.maximum(status.ready, rested), now),
        )

        # A leg is driven to its end if it has a break on it, or if another way might be shorter but slower.
        everyone, travel = np.arange(len(place)), self.live_travel.travel
        paused = self.pauses(
            everyone, status.since, np.where(status.heading == NOWHERE, self._next_start(), arrives)
        )
        bound = set_off & (paused > 0)
        if not isinstance(travel, Straight):
            bound |= set_off & (self.couriers.max_distance < NEVER)
        ready[bound] = np.maximum(ready, arrives)[bound]

        who = np.flatnonzero(set_off & ~bound & (arrives > now))
        since, traffic = status.since[who], self.terms.traffic
        share = (now - since) / (arrives[who] - since)
        if traffic is not None:
            share = traffic.covered(since, np.full(len(who), now)) / traffic.covered(since, arrives[who])
        place[who] = self.live_travel.along(status.anchor[who], target[who], share, self.couriers, who)
        # Counted back from the arrival, so that rounding never moves a stop that is left alone.
        rest = self.live_travel.times(place[who], target[who], self.couriers, who)
        ready[who] = np.maximum(since, self.latest_leave(arrives[who], rest))
        driving = np.where(set_off, np.minimum(ready, arrives) - status.since, 0)
        if len(who := np.flatnonzero(bound)):
            driving[who] = self.driving(who, status.anchor[who], target[who], status.since[who])

        # So it is where a detour can be a short cut.
        if not travel.metric:
            # One who is said to be running late is anchored at the stop before they are there.
            came_from = np.where(status.last_stop == NOWHERE, self.couriers.start, status.last_stop)
            late = (status.anchor != came_from) & (status.stays <= np.maximum(now, status.ready))
            bound = set_off | ((status.anchor == target) & late)
        begun = heads[bound[busy] | (ahead.start[heads] <= now)]
        place[ahead.who[begun]] = target[ahead.who[begun]]
        ready[ahead.who[begun]] = np.maximum(ahead.departure[begun], now)
        serving = np.zeros(len(place), bool)
        serving[ahead.who[begun]] = True
        return Whereabouts(place, ready, driving, set_off, begun, serving)

    def at_anchors(self, now: int) -> Whereabouts:
        """A break that was begun on the way counts as if it had come first."""
        status, none = self.courier_status, np.zeros_like(self.courier_status.ready)
        free = ready = np.maximum(status.ready, np.minimum(status.stays, now))
        begun = self.breaks.where(self.begun_breaks(now))
        if len(begun := begun.where(begun.end > free[begun.who])):
            heads, leg, free = self.ahead.heads, none.copy(), free.copy()
            busy, target = self.ahead.who[heads], self.places(self.ahead.stop[heads])
            leg[busy] = self.live_travel.times(status.anchor[busy], target, self.couriers, busy)
            np.add.at(free, begun.who, begun.end - np.maximum(begun.start, ready[begun.who]))
            free = np.maximum(free, self.latest_leave(self.rested(begun), np.where(leg < NEVER, leg, 0)))
        return Whereabouts(status.anchor, free, none, none > 0, none[:0], none > 0)

    def anchor(self, who: Ints, places: Ints, ready: Ints, driving: Ints) -> None:
        """Those couriers' legs end at these places, and new ones begin."""
        status = self.courier_status
        status.driven[who] += driving
        if self.counts_travel:
            status.travelled[who] += self.driving(who, status.anchor[who], places, status.since[who])
        status.metres[who] += self.live_travel.metres(status.anchor[who], places, self.couriers, who)
        status.anchor[who] = self.live_travel.keep(who, places)
        status.ready[who] = status.since[who] = ready
        status.heading[who], status.stays[who] = NOWHERE, -NEVER

    def replace_stops(self, who: Ints, ahead: TimedStops) -> None:
        changed = np.zeros(len(self.couriers), bool)
        changed[who] = True
        merged = self.ahead.take(np.flatnonzero(~changed[self.ahead.who])).join(ahead)
        self.ahead = merged.take(np.argsort(merged.who, kind="stable"))

    def forget(self, rows: Ints) -> None:
        """Orders that have no stops left."""
        if len(rows):
            stays = np.ones(len(self.order_status), bool)
            stays[rows] = False
            left = np.flatnonzero(stays)
            self.orders, self.order_status = self.orders.take(left), self.order_status.take(left)
            stop = self.ahead.stop
            stop[:] = 2 * (np.cumsum(stays) - 1)[stop >> 1] + (stop & 1)

"""What the dispatcher knows: the open orders, the couriers and what is left of their routes."""

from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from lastleg.dispatch.live_travel import LiveTravel
from lastleg.model.columns import Columns, Couriers, Orders, stop_places
from lastleg.model.routes import Sequences, offsets_of
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Flags, Floats, Ints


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

    @classmethod
    def of(cls, tickets: Ints, answer_by: int) -> Self:
        filled = (np.full(len(tickets), value) for value in (ANYONE, NEVER, answer_by))
        courier, collected, answer = filled
        return cls(tickets, courier, collected, answer, np.zeros(len(tickets), bool))


@dataclass(frozen=True)
class CourierStatus(Columns):
    """How each courier stands."""

    on: Flags
    anchor: Ints  # where their present leg begins
    ready: Ints  # when they are there
    since: Ints  # when they leave it
    heading: Ints  # where they are bound with no orders, or NOWHERE
    arrives: Ints  # at that place
    left: Ints  # when they first set out, or NEVER
    last_stop: Ints  # the place
    break_start: Ints  # when their break began or is planned to, or NEVER
    kept: Ints  # (couriers, dimensions): load that stays on board to the end
    taken: Ints  # orders finished
    version: Ints  # rises whenever an event changes their route
    untimed: Flags  # whether the route's times must be worked out again
    off_plan: Flags  # whether an event has ever departed from their plan
    # For a replay's figures, up to `anchor`. Neither is stored, and on the server the time includes service.
    driven: Ints  # milliseconds
    metres: Floats

    @classmethod
    def of(cls, couriers: Couriers, now: int) -> Self:
        def filled(value: int) -> Ints:
            return np.full(len(couriers), value)

        ready = np.maximum(couriers.shift_start, now)
        return cls(
            on=filled(1) > 0,
            anchor=couriers.start.copy(),
            ready=ready,
            since=ready.copy(),
            heading=filled(NOWHERE),
            arrives=filled(0),
            left=filled(NEVER),
            last_stop=filled(NOWHERE),
            break_start=filled(NEVER),
            kept=np.zeros_like(couriers.capacity),
            taken=filled(0),
            version=filled(0),
            untimed=filled(0) > 0,
            off_plan=filled(0) > 0,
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

    def __init__(self, live_travel: LiveTravel, like: Orders) -> None:
        """Orders will have as many dimensions, skills and windows as `like`."""
        self.live_travel = live_travel
        self.orders, self.order_status = (
            like.take(np.zeros(0, np.int64)),
            OrderStatus.of(np.zeros(0, np.int64), 0),
        )
        self.couriers = Couriers.of(0, like.size.shape[1], like.skills.shape[1])
        self.courier_status = CourierStatus.of(self.couriers, 0)
        self.ahead = TimedStops.none()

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
        aboard[loaded] = ~self.loading(now)[order_status.courier[loaded]]
        return aboard

    def loading(self, now: int) -> Flags:
        """Who can still take an order that goes out with them."""
        return (self.courier_status.left > now) & (self.courier_status.break_start > now)

    def break_begun(self, now: int) -> Flags:
        """Whose break has begun. One planned to follow a stop that is not yet done has not."""
        break_begun = self.courier_status.break_start <= now
        break_begun[self.ahead.who[self.ahead.start <= self.courier_status.break_start[self.ahead.who]]] = (
            False
        )
        return break_begun

    def owes_break(self, now: int) -> Flags:
        return (self.couriers.break_by < NEVER) & ~self.break_begun(now)

    def free(self, now: int) -> Ints:
        """When each could leave the anchor."""
        status = self.courier_status
        return np.where(
            self.break_begun(now),
            np.maximum(status.ready, status.break_start + self.couriers.break_duration),
            status.ready,
        )

    def leg_begins(self, who: Ints, free: Ints, arrival: Ints) -> Ints:
        """When the courier is free, or after the break if that comes first."""
        break_start = self.courier_status.break_start[who]
        return np.where(
            break_start < arrival, np.maximum(free, break_start + self.couriers.break_duration[who]), free
        )

    def overloading(self, courier: int) -> Ints:
        """The tickets whose pickups would take the courier past their capacity, in turn."""
        stops = self.ahead.stop[self.ahead.who == courier]
        rows, drops = stops >> 1, stops & 1 == 1
        size = self.orders.size[rows]
        at_first = self.courier_status.kept[courier] + size[drops & ~np.isin(rows, rows[~drops])].sum(axis=0)
        loads = at_first + np.cumsum(np.where(drops[:, None], -size, size), axis=0)
        over = ((loads > self.couriers.capacity[courier]) & (size > 0)).any(axis=1)
        tickets: Ints = self.order_status.ticket[rows[over & ~drops]]
        return tickets

    def whereabouts(self, now: int) -> Whereabouts:
        status, ahead, heads = self.courier_status, self.ahead, self.ahead.heads
        busy, target, arrives = ahead.who[heads], status.heading.copy(), status.arrives.copy()
        target[busy], arrives[busy] = self.places(ahead.stop[heads]), ahead.arrival[heads]
        set_off = (target != NOWHERE) & (status.since <= now) & (arrives < NEVER)
        place, ready = np.where(set_off, target, status.anchor), np.maximum(self.free(now), now)

        who = np.flatnonzero(set_off & (arrives > now))
        since = status.since[who]
        share = (now - since) / (arrives[who] - since)
        place[who] = self.live_travel.along(status.anchor[who], target[who], share, self.couriers, who)
        # Counted back from the arrival, so that rounding never moves a stop that is left alone.
        ready[who] = np.maximum(
            since, arrives[who] - self.live_travel.times(place[who], target[who], self.couriers, who)
        )
        driving = np.where(set_off, np.minimum(ready, arrives) - status.since, 0)

        # A stop that is driven to must be made where a detour can be a short cut, or a break needs a stop.
        bound = set_off & self.owes_break(now)
        if not self.live_travel.travel.metric:
            # One who is said to be running late is anchored at the stop before they are there.
            came_from = np.where(status.last_stop == NOWHERE, self.couriers.start, status.last_stop)
            bound = set_off | ((status.anchor == target) & (status.anchor != came_from))
        begun = heads[bound[busy] | (ahead.start[heads] <= now)]
        place[ahead.who[begun]] = target[ahead.who[begun]]
        ready[ahead.who[begun]] = np.maximum(ahead.departure[begun], now)
        serving = np.zeros(len(place), bool)
        serving[ahead.who[begun]] = True
        return Whereabouts(place, ready, driving, set_off, begun, serving)

    def at_anchors(self, now: int) -> Whereabouts:
        none = np.zeros_like(self.courier_status.ready)
        return Whereabouts(self.courier_status.anchor, self.free(now), none, none > 0, none[:0], none > 0)

    def anchor(self, who: Ints, places: Ints, ready: Ints, driving: Ints) -> None:
        """Those couriers' legs end at these places, and new ones begin."""
        status = self.courier_status
        status.driven[who] += driving
        status.metres[who] += self.live_travel.metres(status.anchor[who], places, self.couriers, who)
        status.anchor[who] = self.live_travel.keep(who, places)
        status.ready[who] = status.since[who] = ready
        status.heading[who] = NOWHERE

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

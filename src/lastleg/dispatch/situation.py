"""The rest of the day as a planning problem: all that a policy sees, and what it answers."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from lastleg import kernel
from lastleg.dispatch.fleet_state import FleetState, Whereabouts
from lastleg.dispatch.live_travel import View
from lastleg.model.columns import Couriers, Orders
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, PICKUP, SECOND, UNLIMITED, Flags, Ints
from lastleg.model.visits import Visits
from lastleg.planning.timing import compiled, timed

MOVE_COST = 30 * SECOND  # of travel, that giving an order to another courier must save


@dataclass(frozen=True)
class DispatchSettings:
    objective: Objective
    batch: int = 15 * SECOND
    confirm: int = 900 * SECOND
    reassign: bool = True
    reposition: bool = True
    seed: int = 0
    whole_fleet: bool = False  # whether every courier of the day has signed on


class Demand(NamedTuple):
    """The orders of the recent past, served or not."""

    pickup: Ints  # NOWHERE for an order with none
    time: Ints


@dataclass(frozen=True, eq=False)
class Situation:
    """In `problem`, each courier starts where and when they can next change course.

    An order on board has no pickup and only one courier. One that is promised outranks all that are not.
    """

    now: int
    settings: DispatchSettings
    problem: Problem
    routes: Sequences  # as they stand, less the stops that have begun
    pending: Ints  # the orders with no courier, oldest first
    aboard: Flags  # for each order: whether it is collected, or about to be
    new: Flags  # for each order: whether no policy has seen it yet
    last_chance: Flags  # for each order: whether it is declined if it gets no courier now
    heading: Ints  # for each courier: where they have been sent with no orders, or NOWHERE
    demand: Demand
    # For the dispatcher.
    tickets: Ints
    versions: Ints
    whereabouts: Whereabouts
    view: View

    @cached_property
    def instance(self) -> kernel.Instance:
        return compiled(self.problem)

    def timed(self, routes: Sequences) -> Routes:
        return Routes(routes.offsets, routes.stops, *self.instance.time(routes.offsets, routes.stops, False))


def _none() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Changes:
    routes: Sequences  # of every courier
    movers: Ints = field(default_factory=_none)  # couriers with no orders...
    targets: Ints = field(default_factory=_none)  # ...and the places to send them to
    refused: Ints = field(default_factory=_none)  # pending orders to decline at once
    sound: bool = False  # the routes come straight from a search of the kernel, so checking can be spared


class Policy(Protocol):
    """One with a true attribute `on_arrival` is asked as each order is placed, and not only in batches."""

    def decide(self, situation: Situation) -> Changes: ...


def rest_of_day(
    state: FleetState, now: int, at: Whereabouts, reassign: bool, *more_places: Ints
) -> tuple[Problem, Sequences, View]:
    """Orders and couriers keep their rows. The view's places end with `more_places`."""
    orders, couriers = _orders(state, now, at, reassign), _couriers(state, now, at)
    view = state.live_travel.view(orders.place, at.place, couriers.end, couriers.last_stop, *more_places)
    place, start, end, last_stop = view.places[:4]
    couriers = replace(couriers, start=start, end=end, last_stop=last_stop)
    problem = Problem(replace(orders, place=place), couriers, view.travel)
    ahead = state.ahead.take(np.delete(np.arange(len(state.ahead)), at.begun))
    return problem, ahead.sequences(len(couriers)), view


def _orders(state: FleetState, now: int, at: Whereabouts, reassign: bool) -> Orders:
    orders, order_status = state.orders, state.order_status
    begun, collected = state.ahead.stop[at.begun], order_status.collected.copy()
    collected[begun >> 1] = at.ready[state.ahead.who[at.begun]]
    aboard, promised = state.aboard(now) | (collected < NEVER), order_status.courier != ANYONE

    place, closes = orders.place.copy(), orders.closes.copy()
    place.ravel()[begun] = NOWHERE
    place[aboard, PICKUP] = NOWHERE
    riding = np.flatnonzero((collected < NEVER) & (orders.max_ride < NEVER))
    closes[riding, DROPOFF] = np.minimum(closes[riding, DROPOFF], collected[riding] + orders.max_ride[riding])
    # One more skill, of couriers who are yet to leave, is needed by the orders that go out with them.
    goes_out = (orders.place[:, PICKUP] == NOWHERE).astype(np.uint64)
    skills = np.column_stack([orders.skills, goes_out])
    skills[aboard] = 0
    return replace(
        orders,
        place=place,
        closes=closes,
        skills=skills,
        priority=np.where(promised, orders.priority.max(initial=0) + 1, orders.priority),
        courier=np.where(aboard if reassign else promised, order_status.courier, orders.courier),
        home=order_status.courier.copy(),
        move_cost=np.full(len(orders), MOVE_COST),
    )


def _couriers(state: FleetState, now: int, at: Whereabouts) -> Couriers:
    couriers, courier_status = state.couriers, state.courier_status
    who, stop = state.ahead.who[at.begun], state.ahead.stop[at.begun]
    kept, taken, last_stop = (
        courier_status.kept.copy(),
        courier_status.taken.copy(),
        courier_status.last_stop.copy(),
    )
    stays = state.orders.place[stop >> 1, DROPOFF] == NOWHERE
    kept[who[stays]] += state.orders.size[stop[stays] >> 1]
    taken[who] += stays | (stop & 1 == DROPOFF)
    last_stop[who] = state.places(stop)
    limited = couriers.max_orders < UNLIMITED
    return replace(
        couriers,
        capacity=np.where(couriers.capacity < UNLIMITED, np.maximum(couriers.capacity - kept, 0), UNLIMITED),
        shift_start=at.ready,
        shift_end=np.where(courier_status.left > now, couriers.shift_end, state.deadline()),
        max_duration=np.where(courier_status.left > now, couriers.max_duration, NEVER),
        break_by=np.where(state.break_begun(now), NEVER, couriers.break_by),
        skills=np.column_stack([couriers.skills, state.loading(now).astype(np.uint64)]),
        max_orders=np.where(limited, np.maximum(couriers.max_orders - taken, 0), UNLIMITED)
        * courier_status.on,
        fixed_cost=np.where(last_stop == NOWHERE, couriers.fixed_cost, 0),
        last_stop=last_stop,
        under_way=(courier_status.left <= now).astype(np.int64),
    )


def with_limits_widened(problem: Problem, sequences: Sequences) -> Problem:
    """With each limit that these routes can no longer keep widened to fit them. A missed window is `due`."""
    routes = timed(problem, sequences, postpone=False)
    visits, orders, couriers = (
        Visits(problem, routes, np.ones(len(routes.stops), bool)),
        problem.orders,
        problem.couriers,
    )
    closes, due, max_ride = orders.closes.copy(), orders.due.copy(), orders.max_ride.copy()
    missed = visits.start - visits.at(closes)
    late = np.flatnonzero(missed > 0)
    finishes = visits.start[np.maximum(late, visits.partner[late])]
    np.minimum.at(due, visits.order[late], finishes - missed[late])
    closes.ravel()[visits.stop[late]] = visits.start[late]
    rides = np.flatnonzero((visits.side == DROPOFF) & visits.paired)
    np.maximum.at(
        max_ride, visits.order[rides], visits.start[rides] - routes.departure[visits.partner[rides]]
    )

    at_start, after = visits.loads
    capacity = np.maximum(couriers.capacity, at_start)
    np.maximum.at(capacity, visits.who, after)
    end = couriers.end.copy()
    end[visits.used[visits.last_leg >= NEVER]] = NOWHERE
    out = np.zeros(len(couriers), np.int64)
    out[visits.used] = np.minimum(
        routes.finish[visits.used] - visits.start[visits.first] + visits.leg[visits.first], NEVER
    )
    carried = np.bincount(visits.who[visits.completes], minlength=len(couriers))
    couriers = replace(
        couriers,
        capacity=capacity,
        max_orders=np.maximum(couriers.max_orders, carried),
        end=end,
        max_duration=np.maximum(couriers.max_duration, out),
        break_by=np.where(
            routes.break_start < NEVER, np.maximum(couriers.break_by, routes.break_start), couriers.break_by
        ),
        shift_end=np.maximum(couriers.shift_end, np.where(routes.lengths > 0, routes.finish, -NEVER)),
    )
    return Problem(replace(orders, closes=closes, due=due, max_ride=max_ride), couriers, problem.travel)

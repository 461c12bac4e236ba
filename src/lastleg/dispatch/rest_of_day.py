"""The rest of the day as a planning problem. Only here does the dispatcher use up or widen a limit."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch.fleet_state import FleetState, Whereabouts
from lastleg.dispatch.live_travel import View
from lastleg.model.columns import Couriers, Orders
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, PICKUP, SECOND, UNLIMITED, Ints
from lastleg.model.visits import Visits
from lastleg.planning.timing import timed

MOVE_COST = 30 * SECOND  # of travel, that giving an order to another courier must save


def must_finish_by(couriers: Couriers, left: Ints) -> Ints:
    """When each must be at their end, having first set out at these times."""
    deadline: Ints = np.minimum(couriers.shift_end, left + couriers.max_duration)
    return deadline


def rest_of_day(
    state: FleetState, now: int, at: Whereabouts, reassign: bool, *more_places: Ints
) -> tuple[Problem, Sequences, View]:
    """Orders and couriers keep their rows. The view's places end with `more_places`."""
    orders, couriers = _orders(state, now, at, reassign), _couriers(state, now, at)
    fleet = (at.place, couriers.end, couriers.last_stop, couriers.depot)
    view = state.live_travel.view(orders.place, *fleet, *more_places)
    place, start, end, last_stop, depot = view.places[:5]
    couriers = replace(couriers, start=start, end=end, last_stop=last_stop, depot=depot)
    problem = Problem(replace(orders, place=place), couriers, view.travel)
    if reassign and not view.travel.metric:
        problem = _with_ways_home_kept(problem)
    ahead = state.ahead.take(np.delete(np.arange(len(state.ahead)), at.begun))
    return problem, ahead.sequences(len(couriers)), view


def _with_ways_home_kept(problem: Problem) -> Problem:
    """A courier who can be at their end in time only by way of their stops keeps their orders.

    A route with no stops is held to no rule, so a search would otherwise be free to empty theirs.
    """
    orders, couriers = problem.orders, problem.couriers
    who = np.flatnonzero((couriers.under_way == 1) & (couriers.end != NOWHERE))
    rested = np.maximum(couriers.shift_start, couriers.break_after) + couriers.break_duration
    leave = np.where(couriers.break_by < NEVER, rested, couriers.shift_start)[who]
    back = leave + problem.travel.times(couriers.start[who], couriers.end[who], couriers, who)
    kept = np.isin(orders.earlier_courier, who[back > couriers.shift_end[who]]) & (orders.courier == ANYONE)
    return problem.with_orders(
        replace(orders, courier=np.where(kept, orders.earlier_courier, orders.courier))
    )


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
        earlier_courier=order_status.courier.copy(),
        move_cost=np.full(len(orders), MOVE_COST),
    )


def _couriers(state: FleetState, now: int, at: Whereabouts) -> Couriers:
    couriers, status = state.couriers, state.courier_status
    who, stop = state.ahead.who[at.begun], state.ahead.stop[at.begun]
    kept, taken, last_stop = (
        status.kept.copy(),
        status.taken.copy(),
        status.last_stop.copy(),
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
        shift_end=np.where(status.left > now, couriers.shift_end, must_finish_by(couriers, status.left)),
        max_duration=np.where(status.left > now, couriers.max_duration, NEVER),
        break_by=np.where(state.break_begun(now), NEVER, couriers.break_by),
        skills=np.column_stack([couriers.skills, state.loading(now).astype(np.uint64)]),
        max_orders=np.where(limited, np.maximum(couriers.max_orders - taken, 0), UNLIMITED) * status.on,
        fixed_cost=np.where(last_stop == NOWHERE, couriers.fixed_cost, 0),
        last_stop=last_stop,
        under_way=(status.left <= now).astype(np.int64),
    )


def with_limits_widened(problem: Problem, sequences: Sequences) -> Problem:
    """With each limit that these routes can no longer keep widened to fit them. A missed window is `due`."""
    routes = timed(problem, sequences, postpone=False)
    visits, orders, couriers = Visits(problem, routes), problem.orders, problem.couriers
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

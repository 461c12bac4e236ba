"""The rest of the day as a planning problem. Only here does the dispatcher use up or widen a limit."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch.fleet_state import FleetState, Whereabouts, must_finish_by
from lastleg.dispatch.live_travel import View
from lastleg.model.checker.faults import slack_of
from lastleg.model.columns import Columns, Couriers, Orders
from lastleg.model.legs import driving_time
from lastleg.model.problem import Problem, Reason
from lastleg.model.routes import Sequences
from lastleg.model.units import (
    ANYONE,
    DROPOFF,
    EVERY,
    NEVER,
    NO_GROUP,
    NOWHERE,
    PICKUP,
    SECOND,
    UNLIMITED,
    Flags,
    Ints,
)
from lastleg.model.visits import Visits
from lastleg.planning.timing import timed

MOVE_COST = 30 * SECOND  # of travel, that giving an order to another courier must save
_AT_START, _UNRESTED = 1, 2
_TORN = Reason("group", "it is for one courier, and another has its group")


def rest_of_day(
    state: FleetState, now: int, at: Whereabouts, reassign: bool, *more_places: Ints
) -> tuple[Problem, Sequences, View]:
    """Orders and couriers keep their rows. The view's places end with `more_places`."""
    orders, set_aside = _with_groups_kept(state, at, _orders(state, now, at, reassign))
    couriers = _with_breaks_taken(state, now, at, _with_travel_used(state, at, _couriers(state, now, at)))
    fleet = (at.place, couriers.end, couriers.last_stop, couriers.depot)
    view = state.live_travel.view(orders.place, *fleet, *more_places)
    place, start, end, last_stop, depot = view.places[:5]
    couriers = replace(couriers, start=start, end=end, last_stop=last_stop, depot=depot)
    problem = Problem(
        replace(orders, place=place), couriers, view.travel, set_aside=set_aside, terms=state.terms
    )
    if reassign and (not view.travel.metric or may_drift(problem)):
        problem = _with_ways_home_kept(problem)
    ahead = state.ahead.take(np.delete(np.arange(len(state.ahead)), at.begun))
    return problem, ahead.sequences(len(couriers)), view


def may_drift(problem: Problem) -> bool:
    """Whether a route that is timed afresh from part of the way along may come out a little differently."""
    couriers = problem.couriers
    limited = (np.minimum(couriers.max_travel, couriers.max_distance) < NEVER) | couriers.has_breaks
    return problem.terms.traffic is not None or bool(limited.any())


def _with_ways_home_kept(problem: Problem) -> Problem:
    """A courier who can reach their end within the rules only by way of their stops keeps their orders.

    A route with no stops is held to no rule, so a search would otherwise be free to empty theirs.
    """
    orders, couriers = problem.orders, problem.couriers
    who = np.flatnonzero((couriers.under_way == 1) & (couriers.end != NOWHERE))
    who = who[np.isin(who, orders.earlier_courier)]
    legs = couriers.start[who], couriers.end[who], couriers, who
    leg = problem.travel.times(*legs)
    home = timed(problem.part(who[:0], who), Sequences.empty(len(who)), postpone=False)
    stuck = (home.finish > couriers.shift_end[who]) | (leg >= NEVER)
    stuck |= driving_time(problem.terms.traffic, home.leave, leg) > couriers.max_travel[who]
    if couriers.are_measured:
        stuck |= 1000 * problem.travel.metres(*legs) > couriers.max_distance[who]
    kept = np.isin(orders.earlier_courier, who[stuck]) & (orders.courier == ANYONE)
    pinned = replace(orders, courier=np.where(kept, orders.earlier_courier, orders.courier))
    return replace(problem, orders=pinned)


def _with_groups_kept(state: FleetState, at: Whereabouts, orders: Orders) -> tuple[Orders, dict[int, Reason]]:
    """A group is for the courier who has served any of it. An order that names another is set aside."""
    members = np.flatnonzero(orders.group != NO_GROUP)
    if len(members) == 0:
        return orders, {}
    begun = orders.group[state.ahead.stop[at.begun] >> 1].tolist()
    holders = state.group_couriers | dict(zip(begun, state.ahead.who[at.begun].tolist(), strict=True))
    holders.pop(NO_GROUP, None)
    given = members[orders.earlier_courier[members] != ANYONE]
    kept_first = given[np.argsort(orders.courier[given] == ANYONE, kind="stable")]
    group, firsts = orders.group.copy(), dict(holders)
    # What a courier has is delivered, though another has come to have its group since.
    for row, has in zip(kept_first.tolist(), orders.earlier_courier[kept_first].tolist(), strict=True):
        if firsts.setdefault(int(group[row]), has) != has:
            group[row] = NO_GROUP
    holder = np.array([holders.get(each, ANYONE) for each in group[members].tolist()])
    members, holder = members[holder != ANYONE], holder[holder != ANYONE]
    courier, place = orders.courier.copy(), orders.place.copy()
    torn = members[(courier[members] != ANYONE) & (courier[members] != holder)]
    torn = torn[orders.earlier_courier[torn] == ANYONE]
    courier[members] = np.where(courier[members] == ANYONE, holder, courier[members])
    place[torn] = NOWHERE
    return replace(orders, courier=courier, place=place, group=group), dict.fromkeys(torn.tolist(), _TORN)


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
    # The orders that go out with a courier need one more skill, of those who are yet to leave. No break
    # comes before such an order is placed, so some need another, of those who have had none.
    breaks = state.breaks.where(
        (state.breaks.start <= now) & (state.courier_status.left > now)[state.breaks.who]
    )
    needs = np.where(orders.placed > breaks.start.min(initial=NEVER), _AT_START | _UNRESTED, _AT_START)
    goes_out = (needs * (orders.place[:, PICKUP] == NOWHERE)).astype(np.uint64)
    skills = np.column_stack([orders.skills, goes_out])
    skills[aboard] = 0
    keeps = np.append(state.finishing(now) | (state.courier_status.doubted > now), False)
    stays = (aboard | order_status.planned | keeps[order_status.courier]) if reassign else promised
    return replace(
        orders,
        place=place,
        closes=closes,
        skills=skills,
        priority=np.where(promised, orders.priority.max(initial=0) + 1, orders.priority),
        worth=0 * orders.worth,
        prize=np.where(promised, np.inf, orders.prize),
        courier=np.where(stays, order_status.courier, orders.courier),
        earlier_courier=order_status.courier.copy(),
        move_cost=np.full(len(orders), MOVE_COST),
    )


def as_pending(orders: Orders) -> Orders:
    """Orders that nobody has yet, in the columns of the rest of the day."""
    goes_out = (_AT_START * (orders.place[:, PICKUP] == NOWHERE)).astype(np.uint64)
    skills, none = np.column_stack([orders.skills, goes_out]), 0 * orders.priority
    return replace(orders, skills=skills, priority=none, worth=none)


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
    made = status.made + at.serving
    empties = status.empties.copy()
    if empties.any() or state.orders.return_size.any():
        for courier, begun in zip(who.tolist(), stop.tolist(), strict=True):
            empties[courier] = state.empties_after(begun, empties[courier])
    if not state.orders.reloads.any():
        kept, empties = kept + empties, 0 * empties
    limited = couriers.max_orders < UNLIMITED
    max_orders = np.where(limited, np.maximum(couriers.max_orders - taken, 0), UNLIMITED) * status.on
    if (finishing := state.finishing(now)).any():
        rest = state.ahead.take(np.delete(np.arange(len(state.ahead)), at.begun))
        _, firsts = np.unique(rest.stop >> 1, return_index=True)
        max_orders[finishing] = np.bincount(rest.who[firsts], minlength=len(couriers))[finishing]
    at_start = _AT_START * (status.left > now) + _UNRESTED * state.loading(now)
    return replace(
        couriers,
        capacity=np.where(couriers.capacity < UNLIMITED, np.maximum(couriers.capacity - kept, 0), UNLIMITED),
        shift_start=at.ready,
        shift_end=np.where(status.left > now, couriers.shift_end, must_finish_by(couriers, status.left)),
        max_duration=np.where(status.left > now, couriers.max_duration, NEVER),
        empties=empties,
        skills=np.column_stack([couriers.skills, at_start.astype(np.uint64)]),
        max_orders=max_orders,
        max_stops=np.where(
            couriers.max_stops < UNLIMITED, np.maximum(couriers.max_stops - made, 0), UNLIMITED
        ),
        fixed_cost=np.where(last_stop == NOWHERE, couriers.fixed_cost, 0),
        last_stop=np.where((last_stop == NOWHERE) & (status.left > now), couriers.last_stop, last_stop),
        under_way=(status.left <= now).astype(np.int64),
    )


def _with_travel_used(state: FleetState, at: Whereabouts, couriers: Couriers) -> Couriers:
    """Up to where each can next change course."""
    status, everyone = state.courier_status, np.arange(len(couriers))
    if state.weighs_travel:
        travelled = status.travelled + state.driving(everyone, status.anchor, at.place, status.since)
        left = np.where(couriers.max_travel < NEVER, np.maximum(couriers.max_travel - travelled, 0), NEVER)
        couriers = replace(couriers, max_travel=left, worked=travelled + status.served)
    if (limited := couriers.max_distance < NEVER).any():
        metres = status.metres + state.live_travel.metres(status.anchor, at.place, couriers, everyone)
        left = np.maximum(couriers.max_distance - np.rint(1000 * metres).astype(np.int64), 0)
        couriers = replace(couriers, max_distance=np.where(limited, left, NEVER))
    return couriers


def _with_breaks_taken(state: FleetState, now: int, at: Whereabouts, couriers: Couriers) -> Couriers:
    """An idle courier who has gone without a break for too long takes no more orders."""
    if not couriers.has_breaks.any():
        return couriers
    past = state.breaks.where(state.past_breaks(now, at))
    over, left = state.rested(past), state.courier_status.left
    rested = np.where(left <= now, np.maximum(left, over), 0)
    overdue = (left <= now) & (rested + couriers.break_every < at.ready - SECOND)
    overdue[state.ahead.who] = False
    return replace(
        couriers,
        break_after=np.maximum(couriers.break_after, over[:, None]),
        break_by=np.where(past.owed(couriers.break_by), couriers.break_by, NEVER),
        rested=rested,
        max_orders=couriers.max_orders * ~overdue,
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
    out[visits.used] = np.minimum(routes.finish[visits.used] - visits.sets_out, NEVER)
    carried = np.bincount(visits.who[visits.completes], minlength=len(couriers))
    break_by, breaks = couriers.break_by.copy(), visits.breaks.where(visits.breaks.number != EVERY)
    np.maximum.at(break_by, (breaks.who, breaks.number), breaks.start)
    break_every = couriers.break_every.copy()
    np.maximum.at(break_every, visits.who, np.minimum(routes.departure - routes.start, NEVER))
    couriers = replace(
        _with_room_to_drive(visits),
        capacity=capacity,
        max_orders=np.maximum(couriers.max_orders, carried),
        end=end,
        max_duration=np.maximum(couriers.max_duration, out),
        break_by=break_by,
        break_every=break_every,
        shift_end=np.maximum(couriers.shift_end, np.where(routes.lengths > 0, routes.finish, -NEVER)),
    )
    return replace(
        problem, orders=replace(orders, closes=closes, due=due, max_ride=max_ride), couriers=couriers
    )


def with_plans_held(problem: Problem, sequences: Sequences, on_plan: Flags) -> tuple[Problem, Flags]:
    """As `with_limits_widened`. Also says whose routes are to stay as they are, with their times.

    Those keep their limits as planned, though the scheduler does not find that again from where they are now.
    """
    wider = with_limits_widened(problem, sequences)

    def grown(before: Columns, after: Columns, *names: str) -> Flags:
        growth = (getattr(after, name) - getattr(before, name) for name in names)
        return np.asarray(np.column_stack([each > SECOND for each in growth]).any(axis=1))

    owners = sequences.owners(len(problem.orders))
    held = grown(problem.couriers, wider.couriers, "shift_end", "break_by", "max_duration", "max_travel")
    held[owners[grown(problem.orders, wider.orders, "closes", "max_ride")]] = True
    if not (held := held & on_plan).any():
        return wider, held
    orders, couriers = wider.orders, wider.couriers
    pins = np.where((owners != ANYONE) & held[owners], owners, orders.courier)
    most = np.where(held, np.bincount(owners[owners != ANYONE], minlength=len(held)), couriers.max_orders)
    return replace(
        wider, orders=replace(orders, courier=pins), couriers=replace(couriers, max_orders=most)
    ), held


def _with_room_to_drive(visits: Visits) -> Couriers:
    couriers, used = visits.problem.couriers, visits.used
    max_travel, max_distance = couriers.max_travel.copy(), couriers.max_distance.copy()
    if (np.minimum(max_travel, max_distance) < NEVER).any():
        # The kernel rounds each leg in its own way.
        legs, drivable = visits.last - visits.first + 2, visits.last_leg < NEVER
        driving = visits.by_route(visits.driving) + visits.last_driving * drivable
        driving += legs * slack_of(visits) * (visits.problem.terms.traffic is not None)
        millimetres = 1000 * (visits.by_route(visits.metres) + visits.last_metres)
        millimetres += legs * np.maximum(millimetres / np.maximum(driving, 1), 10)
        for limit, needed in ((max_travel, driving), (max_distance, millimetres)):
            limit[used] = np.maximum(limit[used], np.minimum(np.ceil(needed), NEVER))
    return replace(couriers, max_travel=max_travel, max_distance=max_distance)

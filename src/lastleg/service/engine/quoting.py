"""Where an order would go if it were placed now. The dispatcher is left as it was."""

from dataclasses import replace

import numpy as np

from lastleg import kernel
from lastleg.dispatch.bookings import booked_ahead
from lastleg.dispatch.fleet_state import FleetState
from lastleg.dispatch.policy import weights_for
from lastleg.dispatch.rest_of_day import rest_of_day, with_limits_widened
from lastleg.model.objective import Weights
from lastleg.model.problem import Problem, Reason
from lastleg.model.routes import Sequences
from lastleg.model.units import ACTIONS, ANYONE, PICKUP, Flags, Floats, Ints
from lastleg.planning.neighbours import no_neighbours
from lastleg.planning.search.general import search_by
from lastleg.planning.timing import compiled
from lastleg.service.engine.columns import Layout, Outgrown
from lastleg.service.engine.explaining import NOBODY, reasons_for
from lastleg.service.engine.replica import Replica
from lastleg.service.places import place_of
from lastleg.service.records import LOAD_PREFIXES, Record, rfc3339
from lastleg.service.store.rows import Job

_EVERYWHERE = kernel.Effort.EVERYWHERE


def no_offer(why: Reason) -> Record:
    return {"courier": None, "pickup_eta": None, "eta": None, "reason": why.reason, "detail": why.detail}


def quote(job: Job, replica: Replica, now: int) -> Record:
    """The cheapest insertion into the routes as they stand. Any place that it has in them is given up."""
    order = job.record
    if "courier" in order and order["courier"] not in replica.rows:
        return no_offer(Reason("shift", f"{order['courier']} is not signed on"))
    if not replica.state.courier_status.on.any():
        return no_offer(NOBODY)
    layout = _wider(replica, order)
    try:
        state = _with_order(replica, layout, job, now)
    except Outgrown:
        return no_offer(Reason("skills", "it needs a skill that no courier has"))
    problem, routes, _ = rest_of_day(state, now, state.whereabouts(now), reassign=False)
    if job.serial in replica.tickets:
        others = routes.stops >> 1 != state.rows(np.array([replica.tickets[job.serial]]))
        routes = Sequences.gather(len(problem.couriers), routes.who[others], routes.stops[others])
    problem, row = with_limits_widened(problem, routes), len(problem.orders) - 1
    on, weights = state.courier_status.on, weights_for(replica.dispatcher.settings.objective, 0)
    # As in the dispatcher, cost alone says whether it is worth its prize.
    pays = not problem.orders.optional[row] or (_offers(problem, routes, Weights(cost=1), on)[3] < 0).any()
    needed = replace(problem, orders=replace(problem.orders, prize=np.full(row + 1, np.inf)))
    instance, search, who, costs = _offers(needed, routes, weights, on)
    if not (pays and np.isfinite(costs).any()):
        judged = problem if np.isfinite(costs).any() else needed
        return no_offer(reasons_for(judged, np.array([row]), state.orders.courier, layout, replica.names)[0])

    best = who[[np.argmin(costs)]]
    search.offers(np.array([row]), best, _EVERYWHERE, np.array([np.inf]))
    offsets, stops, _ = search.current()
    starts = instance.time(offsets, stops, False)[1][stops >> 1 == row].tolist()
    collected = job.reloads or place_of(order, f"{ACTIONS[PICKUP]}_") is not None
    return {
        "courier": replica.names[best[0]],
        "pickup_eta": rfc3339(starts[0]) if collected else None,
        "eta": rfc3339(starts[-1]),
        "reason": None,
        "detail": None,
    }


def pin_fault(job: Job, replica: Replica, now: int) -> str | None:
    """Why the courier that it names could not take it, unless it can wait until they can."""
    order, settings = job.record, replica.dispatcher.settings
    who = replica.rows.get(order["courier"])
    is_on = who is not None and replica.state.courier_status.on[who]
    unpinned = {name: value for name, value in order.items() if name != "courier"}
    try:
        state = _with_order(replica, _wider(replica, order), job._replace(record=unpinned), now)
    except Outgrown:
        return "it needs a skill that no courier has"
    on = np.arange(len(state.couriers)) == (who if is_on else ANYONE)
    state.courier_status = replace(state.courier_status, on=on)  # theirs is the only shift that counts
    if booked_ahead(state, now, settings.confirm)[-1] and not (is_on and _covers(state, on)):
        return None
    if not is_on:
        return "they are not signed on" if state.orders.has_limits[-1] else None
    if state.courier_status.silent[who]:
        return "they are silent, and get no new orders"
    if state.finishing(now)[who]:
        return "their shift is over"
    offer = quote(job, replica, now)
    can_wait = offer["reason"] == "fleet_full" and not state.orders.has_limits[-1]
    return None if can_wait else offer["detail"]


def _covers(state: FleetState, on: Flags) -> bool:
    """Whether that courier's shift is the one that the last order would have to be in."""
    return bool(state.couriers.shift_end[on][0] >= state.orders.closes[-1].min())


def _wider(replica: Replica, order: Record) -> Layout:
    layout = replica.layout
    windows = max(layout.windows, Layout.of([order], []).windows)
    return replace(layout, skills=dict(layout.skills), groups=dict(layout.groups), windows=windows)


def _offers(
    problem: Problem, routes: Sequences, weights: Weights, on: Flags
) -> tuple[kernel.Instance, kernel.Search, Ints, Floats]:
    """Who may take the last order, and what it would add for each, net of any prize."""
    instance, row = compiled(problem), len(problem.orders) - 1
    search = search_by(instance, weights, no_neighbours(row + 1))
    who = np.setdiff1d(np.flatnonzero(on), search.load(routes.offsets, routes.stops))
    if (pinned := problem.orders.courier[row]) != ANYONE:
        who = who[who == pinned]
    costs, _ = search.offers(np.full(len(who), row), who, _EVERYWHERE, np.full(len(who), -np.inf))
    return instance, search, who, costs


def _with_order(replica: Replica, layout: Layout, job: Job, now: int) -> FleetState:
    """A state that shares all else with the real one. The order is its last."""
    # A size that the replica has not met is one that no courier has a limit for.
    sizes = {stem + suffix for stem in ("size", "return_size") for suffix in layout.dimensions}
    known = {
        name: value
        for name, value in job.record.items()
        if name in sizes or not name.startswith((*LOAD_PREFIXES, "return_size_"))
    }
    added = replica.orders_of([job._replace(record=known, placed=job.placed or now)], layout)
    return replica.state.with_order(added, replica.dispatcher.tickets_issued)

"""Where an order would go if it were placed now. The dispatcher is left as it was."""

from dataclasses import replace

import numpy as np

from lastleg import kernel
from lastleg.dispatch.fleet_state import FleetState
from lastleg.dispatch.policy import weights_for
from lastleg.dispatch.rest_of_day import rest_of_day, with_limits_widened
from lastleg.model.problem import Reason
from lastleg.model.units import ACTIONS, ANYONE, PICKUP
from lastleg.planning.neighbours import no_neighbours
from lastleg.planning.search.general import search_by
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import compiled
from lastleg.service.engine.columns import Layout, Outgrown
from lastleg.service.engine.replica import Replica
from lastleg.service.engine.thread import labels_of
from lastleg.service.records import LOAD_PREFIXES, Record, milliseconds, place_of, rfc3339


def no_offer(why: Reason) -> Record:
    return {"courier": None, "pickup_eta": None, "eta": None, "reason": why.reason, "detail": why.detail}


def quote(order: Record, replica: Replica, now: int) -> Record:
    """The cheapest insertion into the routes as they stand."""
    if "courier" in order and order["courier"] not in replica.rows:
        return no_offer(Reason("shift", f"{order['courier']} is not signed on"))
    if not replica.state.courier_status.on.any():
        return no_offer(Reason("shift", "no courier is signed on"))
    layout = replace(
        replica.layout,
        skills=dict(replica.layout.skills),
        windows=max(replica.layout.windows, Layout.of([order], []).windows),
    )
    try:
        state = _with_order(replica, layout, order, now)
    except Outgrown:
        return no_offer(Reason("skills", "it needs a skill that no courier has"))
    problem, routes, _ = rest_of_day(state, now, state.whereabouts(now), reassign=False)
    problem, row = with_limits_widened(problem, routes), len(problem.orders) - 1
    instance, weights = compiled(problem), weights_for(replica.dispatcher.settings.objective, 0)
    search = search_by(instance, weights, no_neighbours(row + 1))
    who = np.setdiff1d(np.flatnonzero(state.courier_status.on), search.load(routes.offsets, routes.stops))
    if (pinned := problem.orders.courier[row]) != ANYONE:
        who = who[who == pinned]
    everywhere = kernel.Effort.EVERYWHERE
    costs, _ = search.offers(np.full(len(who), row), who, everywhere, np.full(len(who), -np.inf))
    if not np.isfinite(costs).any():
        named = replace(problem, labels=labels_of(layout, replica.names))
        return no_offer(SingleOrderRoutes(named).reasons(np.array([row]))[0])

    best = who[[np.argmin(costs)]]
    search.offers(np.array([row]), best, everywhere, np.array([np.inf]))
    offsets, stops, _ = search.current()
    starts = instance.time(offsets, stops, False)[1][stops >> 1 == row].tolist()
    collected = place_of(order, f"{ACTIONS[PICKUP]}_") is not None
    return {
        "courier": replica.names[best[0]],
        "pickup_eta": rfc3339(starts[0]) if collected else None,
        "eta": rfc3339(starts[-1]),
        "reason": None,
        "detail": None,
    }


def _with_order(replica: Replica, layout: Layout, order: Record, now: int) -> FleetState:
    """A state that shares all else with the real one. The order is its last."""
    # A size that the replica has not met is one that no courier has a limit for.
    sizes = {f"size{suffix}" for suffix in layout.dimensions}
    known = {
        name: value for name, value in order.items() if name in sizes or not name.startswith(LOAD_PREFIXES)
    }
    placed = milliseconds(order["placed"]) if "placed" in order else now
    added = layout.orders([known], [placed], replica.place_index.number, replica.rows)
    return replica.state.with_order(added, replica.dispatcher.tickets_issued)

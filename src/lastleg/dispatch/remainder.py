"""What is left of a plan at some time of its day."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import LiveTravel
from lastleg.dispatch.policy import Lastleg
from lastleg.dispatch.rest_of_day import rest_of_day, with_limits_widened
from lastleg.dispatch.situation import DispatchSettings
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import ANYONE, NEVER, Flags
from lastleg.model.visits import Visits
from lastleg.planning.replanning import Remainder


def remainder_at(problem: Problem, routes: Routes, now: int) -> Remainder:
    """The stops that have begun are reported to a dispatcher as done, and it says how things stand."""
    fixed = _begun(Visits(problem, routes), now)
    settings = DispatchSettings(Objective.parse("travel", 1, 1))
    dispatcher = Dispatcher(LiveTravel(problem.travel), Lastleg(), settings, problem.orders)
    dispatcher.sign_on(problem.couriers, now)
    dispatcher.place(problem.orders, now)
    dispatcher.take_over(Visits(problem, routes.keeping(fixed)), routes.owners(len(problem.orders)), now)

    state = dispatcher.read_only_state()
    left, _, _ = rest_of_day(state, now, state.whereabouts(now), reassign=True)
    rows, aboard = state.order_status.ticket, state.aboard(now)
    priority = np.where(aboard, left.orders.priority, problem.orders.priority[rows])
    left = left.with_orders(replace(left.orders, priority=priority))
    ahead = routes.keeping(~fixed)
    stops = 2 * np.searchsorted(rows, ahead.stops >> 1) + (ahead.stops & 1)
    carried = aboard[stops >> 1]
    # What is on board is delivered, however late.
    left = with_limits_widened(
        left, Sequences.gather(len(problem.couriers), ahead.who[carried], stops[carried])
    )
    return Remainder(
        now, fixed, left, rows, Sequences(ahead.offsets, stops), state.courier_status.break_start
    )


def _begun(visits: Visits, now: int) -> Flags:
    """The stops that start before now, and any that a courier has had to set out for."""
    set_off = visits.before(visits.departure, np.full(len(visits.routes.leave), -NEVER)) < now
    pin = visits.problem.orders.courier[visits.order]
    driving = set_off & (visits.start - visits.leg < now) & ((pin == ANYONE) | (pin == visits.who))
    fixed: Flags = (visits.start < now) | driving
    return fixed

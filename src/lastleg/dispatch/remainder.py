"""What is left of a plan at some time of its day."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import live_travel_of
from lastleg.dispatch.policy import Lastleg
from lastleg.dispatch.rest_of_day import rest_of_day, with_limits_widened
from lastleg.dispatch.situation import DispatchSettings
from lastleg.dispatch.waiting import broken_routes
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import ANYONE, NEVER, Flags
from lastleg.model.visits import Visits
from lastleg.planning.replanning import Remainder
from lastleg.planning.timing import compiled


def remainder_at(problem: Problem, routes: Routes, now: int, objective: Objective) -> Remainder:
    """The stops that have begun are reported to a dispatcher as done, and it says how things stand."""
    plan = Visits(problem, routes)
    fixed = _begun(plan, now)
    settings = DispatchSettings(objective, whole_fleet=True)
    dispatcher = Dispatcher(
        live_travel_of(problem.travel), Lastleg(), settings, problem.orders, problem.terms.traffic
    )
    dispatcher.sign_on(problem.couriers, now)
    dispatcher.place(problem.orders, now)
    dispatcher.take_over(plan, fixed, now)

    state = dispatcher.read_only_state()
    at = state.whereabouts(now)
    left, _, _ = rest_of_day(state, now, at, reassign=True)
    rows, aboard = state.order_status.ticket, state.aboard(now)
    priority = np.where(aboard, left.orders.priority, problem.orders.priority[rows])
    prize = np.where(aboard, np.inf, problem.orders.prize[rows])
    left = replace(left, orders=replace(left.orders, priority=priority, prize=prize), terms=problem.terms)
    ahead = routes.keeping(~fixed)
    stops = 2 * np.searchsorted(rows, ahead.stops >> 1) + (ahead.stops & 1)
    # What is on board is delivered, however late. A route that still keeps the rules needs no such help, and
    # might seem to without its other stops, which can spare a setup.
    broken = broken_routes(compiled(left), Sequences(ahead.offsets, stops), len(rows))
    carried = aboard[stops >> 1] & np.isin(ahead.who, broken)
    left = with_limits_widened(
        left, Sequences.gather(len(problem.couriers), ahead.who[carried], stops[carried])
    )
    return Remainder(
        now,
        fixed,
        left,
        rows,
        Sequences(ahead.offsets, stops),
        state.breaks.where(state.past_breaks(now, at)),
    )


def _begun(visits: Visits, now: int) -> Flags:
    """The stops that start before now, and any that a courier has had to set out for."""
    set_off = visits.before(visits.departure, np.full(len(visits.routes.leave), -NEVER)) < now
    pin = visits.problem.orders.courier[visits.order]
    must_leave = visits.just_in_time(np.arange(len(pin)), visits.start)
    # A break on the way has the courier leave sooner, which may put the break before it on the way too.
    breaks, uncounted = visits.breaks, visits.after_break <= visits.last[visits.break_route]
    while (
        on_the_way := uncounted & (breaks.end > must_leave[np.minimum(visits.after_break, len(pin) - 1)])
    ).any():
        np.subtract.at(must_leave, visits.after_break[on_the_way], (breaks.end - breaks.start)[on_the_way])
        uncounted &= ~on_the_way
    driving = set_off & (must_leave < now) & ((pin == ANYONE) | (pin == visits.who))
    fixed: Flags = (visits.start < now) | driving
    return fixed

"""What is left of a plan at some time of its day."""

from dataclasses import dataclass, replace

import numpy as np

from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.fleet_state import TimedStops
from lastleg.dispatch.live_travel import LiveTravel
from lastleg.dispatch.policy import Lastleg
from lastleg.dispatch.situation import DispatchSettings, rest_of_day, with_limits_widened
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import ANYONE, NEVER, Flags, Ints
from lastleg.model.visits import Visits


def begun(problem: Problem, routes: Routes, now: int) -> Flags:
    """The stops that start before now, and any that a courier has had to set out for."""
    visits = Visits(problem, routes, np.ones(len(routes.stops), bool))
    set_off = visits.before(visits.departure, np.full(len(routes.leave), -NEVER)) < now
    pin = problem.orders.courier[visits.order]
    driving = set_off & (visits.start - visits.leg < now) & ((pin == ANYONE) | (pin == visits.who))
    fixed: Flags = (visits.start < now) | driving
    return fixed


@dataclass(frozen=True)
class Remainder:
    problem: Problem
    rows: Ints  # of its orders in the whole problem
    sequences: Sequences  # the stops still to make
    breaks: Ints  # for each courier: when their break began, or NEVER

    @staticmethod
    def of(problem: Problem, routes: Routes, fixed: Flags, now: int) -> "Remainder":
        """The fixed stops are reported to a dispatcher as done, and it says how things stand."""
        dispatcher = Dispatcher(
            LiveTravel(problem.travel),
            Lastleg(),
            DispatchSettings(Objective.parse("travel", 1, 1)),
            problem.orders,
        )
        state, past = dispatcher.state, routes.keeping(fixed)
        dispatcher.sign_on(problem.couriers, now)
        dispatcher.place(problem.orders, now)
        visits = Visits(problem, past, np.ones(len(past.stops), bool))
        state.order_status.courier[:] = routes.owners(len(problem.orders))
        state.ahead = TimedStops(past.who, past.stops.copy(), past.start, past.start, visits.departure)
        dispatcher.done(past.stops, past.start, visits.departure)
        stated, just_in_time = past.leave[visits.used], past.start[visits.first] - visits.leg[visits.first]
        state.courier_status.left[visits.used] = np.where(
            stated > -NEVER, np.minimum(stated, just_in_time), just_in_time
        )
        state.courier_status.break_start[:] = np.where(
            (routes.break_start < now) & (problem.couriers.break_by < NEVER), routes.break_start, NEVER
        )

        remainder, _, _ = rest_of_day(state, now, state.whereabouts(now), reassign=True)
        rows, aboard = state.order_status.ticket, state.aboard(now)
        priority = np.where(aboard, remainder.orders.priority, problem.orders.priority[rows])
        remainder = remainder.with_orders(replace(remainder.orders, priority=priority))
        ahead = routes.keeping(~fixed)
        stops = 2 * np.searchsorted(rows, ahead.stops >> 1) + (ahead.stops & 1)
        carried = aboard[stops >> 1]
        # What is on board is delivered, however late.
        remainder = with_limits_widened(
            remainder, Sequences.gather(len(problem.couriers), ahead.who[carried], stops[carried])
        )
        return Remainder(remainder, rows, Sequences(ahead.offsets, stops), state.courier_status.break_start)

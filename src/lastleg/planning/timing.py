"""From sequences of stops to routes with times."""

import numpy as np

from lastleg import kernel
from lastleg.model.checker import Timing
from lastleg.model.problem import Problem
from lastleg.model.routes import Breaks, Routes, Sequences
from lastleg.model.time_cells import BLANK
from lastleg.model.units import Ints
from lastleg.model.visits import Visits
from lastleg.travel.straight import Straight


def compiled(problem: Problem, metric: bool | None = None) -> kernel.Instance:
    couriers, travel, terms = problem.couriers, problem.travel, problem.terms
    # On straight lines, with no traffic, a leg's time tells its length.
    detour = travel.detour if isinstance(travel, Straight) and terms.traffic is None else None
    return kernel.Instance(
        problem.orders,
        couriers,
        travel.compiled,
        travel.metric if metric is None else metric,
        problem.rate,
        None if terms.traffic is None else terms.traffic.compiled,
        terms.leaves_late,
        terms.evens_work,
        travel.compiled_metres if couriers.are_measured and detour is None else [],
        detour or 1,
        travel.tolls.compiled if travel.tolls else [],
    )


def timed(problem: Problem, sequences: Sequences, postpone: bool = True) -> Routes:
    """Each order is finished as early as it can be, unless the problem's terms have couriers leave late.

    With `postpone`, it is collected as late as that allows. A sequence that breaks a rule is timed to its end
    all the same.
    """
    return timed_on(compiled(problem), sequences, postpone)


def timed_on(
    instance: kernel.Instance, sequences: Sequences, postpone: bool, just_in_time: bool = False
) -> Routes:
    """With `just_in_time`, a courier who has not left waits at the start rather than at the first stop."""
    offsets, stops = sequences.offsets, sequences.stops
    arrival, start, departure, leave, finish, breaks = instance.time(offsets, stops, postpone, just_in_time)
    return Routes(offsets, stops, arrival, start, departure, leave, finish, Breaks(*breaks.reshape(-1, 4).T))


def with_blanks_filled(problem: Problem, stated: Routes, timing: Timing) -> Routes:
    """Of routes as someone wrote them down, in which any time may be BLANK."""
    who = stated.who
    afresh = np.bincount(who[stated.start == BLANK], minlength=len(problem.couriers)) > 0
    afresh[stated.breaks.who[stated.breaks.start == BLANK]] = True
    untimed = afresh[who]
    fresh = timed(problem, Sequences.gather(len(afresh), who[untimed], stated.stops[untimed]))
    arrival, start, departure = stated.arrival.copy(), stated.start.copy(), stated.departure.copy()
    arrival[untimed], start[untimed], departure[untimed] = fresh.arrival, fresh.start, fresh.departure
    as_stated = ~afresh & (stated.lengths > 0)
    leave, finish = (
        np.where(as_stated, stated.leave, fresh.leave),
        np.where(as_stated, stated.finish, fresh.finish),
    )
    breaks = stated.breaks.where(as_stated[stated.breaks.who]).merged(
        fresh.breaks.where(afresh[fresh.breaks.who])
    )
    routes = Routes(stated.offsets, stated.stops, arrival, start, departure, leave, finish, breaks)

    # The other times follow from the starts. A courier leaves just in time, unless the plan says when.
    visits = Visits(problem, routes)
    if timing == "noisy":
        visits.departure = _given_or(departure, visits.departure)
    first, used = visits.first, visits.used
    just_in_time = visits.just_in_time(first, _given_or(arrival[first], start[first]))
    for number in np.flatnonzero(visits.after_break == first[visits.break_route])[::-1].tolist():
        route, begins, ends = visits.break_route[number], breaks.start[number], breaks.end[number]
        if ends > just_in_time[route]:
            just_in_time[route] = min(begins, just_in_time[route] - (ends - begins))
    leave[used] = _given_or(leave[used], np.maximum(just_in_time, problem.couriers.shift_start[used]))
    finish[used] = _given_or(finish[used], visits.finish)
    arrival[:], departure[:] = _given_or(arrival, visits.arrival), _given_or(departure, visits.departure)
    return routes


def _given_or(given: Ints, otherwise: Ints) -> Ints:
    return np.where(given == BLANK, otherwise, given)

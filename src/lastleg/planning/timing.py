"""From sequences of stops to routes with times."""

import numpy as np

from lastleg import kernel
from lastleg.model.checker import Timing
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.time_cells import BLANK
from lastleg.model.units import Ints
from lastleg.model.visits import Visits


def compiled(problem: Problem) -> kernel.Instance:
    return kernel.Instance(problem.orders, problem.couriers, problem.travel.compiled, problem.travel.metric)


def timed(problem: Problem, sequences: Sequences, postpone: bool = True) -> Routes:
    """Each order is finished as early as it can be. With `postpone`, it is collected as late as that allows.

    A sequence that breaks a rule is timed to its end all the same.
    """
    times = compiled(problem).time(sequences.offsets, sequences.stops, postpone)
    return Routes(sequences.offsets, sequences.stops, *times)


def with_blanks_filled(problem: Problem, stated: Routes, timing: Timing) -> Routes:
    """Of routes as someone wrote them down, in which any time may be BLANK."""
    who = stated.who
    afresh = np.bincount(who[stated.start == BLANK], minlength=len(problem.couriers)) > 0
    afresh |= stated.break_start == BLANK
    untimed = afresh[who]
    fresh = timed(problem, Sequences.gather(len(afresh), who[untimed], stated.stops[untimed]))
    arrival, start, departure = stated.arrival.copy(), stated.start.copy(), stated.departure.copy()
    arrival[untimed], start[untimed], departure[untimed] = fresh.arrival, fresh.start, fresh.departure
    as_stated = ~afresh & (stated.lengths > 0)
    leave, finish = (
        np.where(as_stated, stated.leave, fresh.leave),
        np.where(as_stated, stated.finish, fresh.finish),
    )
    break_start = np.where(as_stated, stated.break_start, fresh.break_start)
    routes = Routes(stated.offsets, stated.stops, arrival, start, departure, leave, finish, break_start)

    # The other times follow from the starts. A courier leaves just in time, unless the plan says when.
    visits = Visits(problem, routes)
    if timing == "noisy":
        visits.departure = _given_or(departure, visits.departure)
    first, used = visits.first, visits.used
    just_in_time = _given_or(arrival[first], start[first]) - visits.leg[first]
    leave[used] = _given_or(leave[used], np.maximum(just_in_time, problem.couriers.shift_start[used]))
    finish[used] = _given_or(finish[used], visits.finish)
    arrival[:], departure[:] = _given_or(arrival, visits.arrival), _given_or(departure, visits.departure)
    return routes


def _given_or(given: Ints, otherwise: Ints) -> Ints:
    return np.where(given == BLANK, otherwise, given)

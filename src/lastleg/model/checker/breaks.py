"""The checker's rules for breaks."""

import numpy as np

from lastleg.model.checker.faults import SLACK, Faults, excess, fault, slack_of, where
from lastleg.model.clock import duration_text
from lastleg.model.units import EVERY, NEVER, NO_WAY, SECOND, Flags, Ints
from lastleg.model.visits import Visits


def break_faults(visits: Visits) -> Faults:
    if len(visits.breaks) or visits.problem.couriers.has_breaks.any():
        for rule in (_missing, _taken, _loads, _stretches):
            yield from rule(visits)


def _too_late(
    visits: Visits, who: Ints, later: Ints, sooner: Ints, among: Flags | bool, what: str, slack: int = SLACK
) -> Faults:
    """`what` has {} for the time between, and {0} and {1} for the two moments."""
    text = visits.problem.labels.clock.text
    for i, amount in excess(later, sooner, among, slack):
        detail = what.replace("{}", duration_text(amount)).format(text(int(later[i])), text(int(sooner[i])))
        yield fault(visits.problem, "break", who[i], None, detail, amount / SECOND)


def _missing(visits: Visits) -> Faults:
    couriers, used, breaks = visits.problem.couriers, visits.used, visits.breaks
    owed, windowed = couriers.break_by[used] < NEVER, breaks.number != EVERY
    owed[visits.break_route[windowed], breaks.number[windowed]] = False
    always = couriers.takes_every_break[used] == 1
    for number, (lacks, by) in enumerate(zip(owed.T, couriers.break_by[used].T, strict=True)):
        name = f"break {number + 1}" if number else "break"
        late = lacks & ~always & (visits.last_leg < NO_WAY)
        what = f"takes no {name}, and finishes {{}} after {{1}}"
        yield from _too_late(visits, used, visits.finish, by, late, what, slack_of(visits))
        for route in where(lacks & always):
            yield fault(visits.problem, "break", used[route], None, f"takes no {name}")


def _taken(visits: Visits) -> Faults:
    problem, couriers, breaks = visits.problem, visits.problem.couriers, visits.breaks
    who, start, own, windowed = breaks.who, breaks.start, (breaks.who, breaks.number), breaks.number != EVERY

    # Free once the load is there, and any stop or break before this one is over.
    ready = couriers.shift_start.copy()
    np.maximum.at(ready, visits.who[visits.preloaded], problem.orders.placed[visits.order[visits.preloaded]])
    at_first = visits.after_break == visits.first[visits.break_route]
    free = np.maximum(ready[who], np.where(at_first, -NEVER, visits.departure[visits.after_break - 1]))
    free[1:] = np.where(who[1:] == who[:-1], np.maximum(free[1:], breaks.end[:-1]), free[1:])
    over = start + np.where(windowed, couriers.break_duration[own], couriers.rest[who])
    for later, sooner, among, what in (
        (couriers.break_after[own], start, windowed, "starts the break {} before its window opens at {0}"),
        (start, couriers.break_by[own], windowed, "starts the break {} after its window closes at {1}"),
        (free, start, True, "starts the break {} before being free at {0}"),
        (over, breaks.end, True, "ends the break {} before it is over at {0}"),
    ):
        yield from _too_late(visits, who, later, sooner, among, what)

    spans = couriers.break_gaps.shape[1] // couriers.break_by.shape[1] // 2
    gaps = couriers.break_gaps.reshape(*couriers.break_by.shape, spans, 2)[own]
    for shuts, reopens in gaps.transpose(1, 2, 0):
        what = "starts the break between its windows, {} after {1}"
        yield from _too_late(visits, who, start, shuts, windowed & (start < reopens - SLACK), what)


def _loads(visits: Visits) -> Faults:
    couriers, breaks = visits.problem.couriers, visits.breaks
    if couriers.break_load.shape[1] == 0:
        return
    most = couriers.break_load.reshape(*couriers.break_by.shape, -1)[breaks.who, breaks.number]
    at_start, after = visits.loads
    at_first = visits.after_break == visits.first[visits.break_route]
    load = np.where(at_first[:, None], at_start[breaks.who], after[visits.after_break - 1])
    for i in where((load > most).any(axis=1) & (breaks.number != EVERY)):
        yield fault(visits.problem, "break", breaks.who[i], None, "has more on board than the break allows")


def _stretches(visits: Visits) -> Faults:
    couriers, used = visits.problem.couriers, visits.used
    if (couriers.break_every[used] == NEVER).all():
        return
    # One who is overdue as the route begins can do no better than to rest at once.
    rested = np.maximum(couriers.rested, couriers.shift_start - couriers.break_every)[used]
    begins = np.where(couriers.under_way[used] == 1, rested, visits.sets_out)
    breaks = visits.breaks.where(visits.breaks.end > begins[visits.break_route])
    who = np.concatenate([used, breaks.who])
    since = np.concatenate([begins, breaks.end])[np.argsort(who, kind="stable")]
    who = np.concatenate([breaks.who, used])
    in_turn = np.argsort(who, kind="stable")
    who, until = who[in_turn], np.concatenate([breaks.start, visits.finish])[in_turn]
    what = "goes on {} after a break is due at {1}"
    due = since + couriers.break_every[who]
    yield from _too_late(visits, who, until, due, until < NO_WAY // 2, what, slack_of(visits))

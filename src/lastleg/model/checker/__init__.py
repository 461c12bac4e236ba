"""Judges routes by every rule of the model. It shares no logic with the kernel that made them."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Literal, TypeAlias

import numpy as np

from lastleg.model.checker.breaks import break_faults
from lastleg.model.checker.faults import SLACK, Faults, at_stop, excess, name_of, slack_of, where
from lastleg.model.checker.faults import Fault as Fault
from lastleg.model.checker.faults import fault as fault
from lastleg.model.clock import duration_text, number_text
from lastleg.model.labels import Dimension
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes
from lastleg.model.units import ACTIONS, ANYONE, DROPOFF, NEVER, NO_GROUP, NO_WAY, PICKUP, SECOND, Ints
from lastleg.model.visits import Visits, real_stops

MOST_LISTED = 50  # faults in a message

# In a replay, turns and idle moves make legs longer than the direct drive. Under noise, any time may differ.
Timing: TypeAlias = Literal["planned", "replayed", "noisy"]

# The rules that legs and stops which take longer than planned can break.
BROKEN_BY_DELAY = ("time_window", "max_ride", "shift", "max_duration", "break", "max_travel")


def check(problem: Problem, routes: Routes, timing: Timing = "planned") -> list[Fault]:
    """Every broken rule, judged from when couriers leave and stops start. An order may be left out."""
    return judge(problem, routes, timing)[1]


def judge(problem: Problem, routes: Routes, timing: Timing = "planned") -> tuple[Visits, list[Fault]]:
    """As `check`, with the visits that were judged, so that nothing need time them again."""
    real, who = real_stops(problem, routes.stops), routes.who
    faults = list(_unreal_stops(problem, routes.stops[~real], who[~real]))
    # A route by way of a stop that has no place has no times to judge.
    visits = Visits(problem, routes, ~np.isin(who, who[~real]))
    judged = visits if timing == "planned" else _with_stated_times(visits, timing == "noisy")
    for rule in _RULES:
        faults.extend(rule(judged))
    return visits, faults


def listing(faults: Sequence[Fault]) -> str:
    lines = [f"{fault.rule}: {fault}" for fault in faults[:MOST_LISTED]]
    hidden = len(faults) - len(lines)
    return "\n".join([*lines, f"... and {hidden:,} more."] if hidden else lines)


def require_no_bug(faults: Sequence[Fault], what: str) -> None:
    if faults:
        raise RuntimeError(f"A bug in lastleg: its {what} breaks the rules.\n{listing(faults)}")


def _with_stated_times(visits: Visits, noisy: bool) -> Visits:
    """The rules then judge the stated times, wherever those are possible."""
    routes, arrival, finish = visits.routes, visits.arrival, visits.finish
    stated = copy(visits)  # which shares the legs that have been looked up
    if noisy:
        stated.departure = np.maximum(routes.departure[visits.keep], visits.start)
        arrival, finish = visits.before(stated.departure, routes.leave), stated.departure[visits.last]
    stated.arrival = np.maximum(arrival, routes.arrival[visits.keep])
    stated.finish = np.maximum(finish, routes.finish[visits.used])
    # When a leg was driven is not known, so in traffic it counts at its quickest.
    stated.driving, stated.last_driving = visits.leg, visits.last_leg
    return stated


def _unreal_stops(problem: Problem, stops: Ints, who: Ints) -> Faults:
    for stop, courier in zip(stops.tolist(), who.tolist(), strict=True):
        if 0 <= stop < 2 * len(problem.orders):
            yield fault(problem, "no_such_stop", courier, stop // 2, f"the order has no {ACTIONS[stop % 2]}")
        else:
            yield fault(problem, "no_such_stop", courier, None, f"there is no order in row {stop // 2}")


def _served_once(visits: Visits) -> Faults:
    repeated = np.flatnonzero(np.bincount(visits.stop)[visits.stop] > 1)
    _, firsts = np.unique(visits.stop[repeated], return_index=True)
    for i in np.delete(repeated, firsts).tolist():
        yield at_stop(visits, "served_twice", i, "is made more than once")


def _pickup_then_dropoff(visits: Visits) -> Faults:
    partner = visits.partner
    missing = visits.paired & (partner < 0)
    for i in where(missing & (visits.side == PICKUP)):
        yield at_stop(visits, "not_delivered", i, "is followed by no dropoff")
    for i in where(missing & (visits.side == DROPOFF)):
        yield at_stop(visits, "not_on_board", i, "follows no pickup")
    drops = (visits.side == DROPOFF) & (partner >= 0)
    elsewhere = visits.who[partner] != visits.who
    for i in where(drops & elsewhere):
        other = name_of(visits.problem.labels.couriers, visits.who[partner[i]])
        yield at_stop(visits, "not_on_board", i, f"follows a pickup by courier {other}")
    for i in where(drops & ~elsewhere & (partner > np.arange(len(partner)))):
        yield at_stop(visits, "not_on_board", i, "comes before the pickup")


def _ways(visits: Visits) -> Faults:
    for i in where(visits.leg >= NO_WAY):
        yield at_stop(visits, "no_way", i, "cannot be reached from the place before")
    for route in where(visits.last_leg >= NO_WAY):
        detail = "the end cannot be reached from the last stop"
        yield fault(visits.problem, "no_way", visits.used[route], None, detail)


def _travel_times(visits: Visits) -> Faults:
    arrival = np.where(visits.leg < NO_WAY, visits.arrival, visits.start)
    return _not_before(visits, "travel", arrival, "the courier can be there", slack_of(visits))


def _windows(visits: Visits) -> Faults:
    orders, clock = visits.problem.orders, visits.problem.labels.clock
    yield from _not_before(visits, "time_window", visits.at(orders.opens), "its window opens")
    closes = visits.at(orders.closes)
    for i, late in excess(visits.start, closes):
        detail = f"starts {duration_text(late)} after its window closes at {clock.text(int(closes[i]))}"
        yield at_stop(visits, "time_window", i, detail, late / SECOND)
    for shuts, reopens in orders.closed[visits.stop].transpose(1, 2, 0):
        for i, late in excess(visits.start, shuts, visits.start < reopens - SLACK):
            detail = f"starts between its windows, {duration_text(late)} after {clock.text(int(shuts[i]))}"
            yield at_stop(visits, "time_window", i, detail, late / SECOND)


def _placed(visits: Visits) -> Faults:
    placed, leave = visits.problem.orders.placed[visits.order], visits.routes.leave[visits.who]
    yield from _not_before(visits, "placed", placed, "the order is placed")
    for i, early in excess(placed, leave, visits.preloaded):
        when = visits.problem.labels.clock.text(int(placed[i]))
        detail = f"leaves with the order on board {duration_text(early)} before it is placed at {when}"
        yield fault(visits.problem, "placed", visits.who[i], visits.order[i], detail, early / SECOND)


def _rides(visits: Visits) -> Faults:
    pickup, limit = visits.partner, visits.problem.orders.max_ride[visits.order]
    rides = (visits.side == DROPOFF) & (pickup >= 0) & (visits.who[pickup] == visits.who)
    for i, over in excess(visits.start - visits.departure[pickup], limit, rides):
        detail = f"ends a ride {duration_text(over)} longer than the {duration_text(int(limit[i]))} allowed"
        yield at_stop(visits, "max_ride", i, detail, over / SECOND)


def _shifts(visits: Visits) -> Faults:
    problem, used = visits.problem, visits.used
    opens, closes = problem.couriers.shift_start[used], problem.couriers.shift_end[used]
    text = problem.labels.clock.text
    for route, early in excess(opens, visits.routes.leave[used]):
        detail = f"leaves {duration_text(early)} before the shift starts at {text(int(opens[route]))}"
        yield fault(problem, "shift", used[route], None, detail, early / SECOND)
    for route, late in excess(visits.finish, closes, visits.last_leg < NO_WAY, slack_of(visits)):
        detail = f"finishes {duration_text(late)} after the shift ends at {text(int(closes[route]))}"
        yield fault(problem, "shift", used[route], None, detail, late / SECOND)


def _durations(visits: Visits) -> Faults:
    first, limit = visits.first, visits.problem.couriers.max_duration[visits.used]
    out, drivable = visits.finish - visits.sets_out, np.maximum(visits.last_leg, visits.leg[first]) < NO_WAY
    for route, over in excess(out, limit, drivable, slack_of(visits)):
        detail = f"is out {duration_text(over)} longer than the {duration_text(int(limit[route]))} allowed"
        yield fault(visits.problem, "max_duration", visits.used[route], None, detail, over / SECOND)


def _limits_on_driving(visits: Visits) -> Faults:
    problem, used, couriers = visits.problem, visits.used, visits.problem.couriers
    most, farthest = couriers.max_travel[used], couriers.max_distance[used]
    if (np.minimum(most, farthest) == NEVER).all():
        return
    driving = visits.by_route(visits.driving) + visits.last_driving
    rounding = slack_of(visits) * (visits.last - visits.first + 3)  # as each leg is rounded
    for route in where((driving > most + rounding) & (driving < NO_WAY)):
        over, allowed = int(driving[route] - most[route]), duration_text(int(most[route]))
        detail = f"drives {duration_text(over)} longer than the {allowed} allowed"
        yield fault(problem, "max_travel", used[route], None, detail, over / SECOND)
    metres = visits.by_route(visits.metres) + visits.last_metres
    beyond = metres - farthest / 1000
    for route in where(
        (beyond > rounding * np.maximum(metres / np.maximum(driving, 1), 0.01)) & (driving < NO_WAY)
    ):
        farther, allowed = round(float(beyond[route]), 3), number_text(farthest[route] / 1000, 3)
        detail = f"drives {number_text(farther, 3)} m farther than the {allowed} m allowed"
        yield fault(problem, "max_distance", used[route], None, detail, farther)


def _capacity(visits: Visits) -> Faults:
    problem = visits.problem
    at_start, after = visits.loads
    capacity = problem.couriers.capacity

    def overload(courier: int, order: int | None, column: int, load: int, when: str) -> Fault:
        dimensions, room = problem.labels.dimensions, int(capacity[courier, column])
        dimension = dimensions[column] if column < len(dimensions) else Dimension(f"_{column}")
        detail = (
            f"load{dimension.suffix} is {dimension.text(load)} {when}, "
            f"{dimension.text(load - room)} over the capacity of {dimension.text(room)}"
        )
        return fault(problem, "capacity", courier, order, detail, (load - room) / 10**dimension.decimals)

    for courier, column in np.argwhere(at_start > capacity).tolist():
        yield overload(courier, None, column, int(at_start[courier, column]), "at the start")
    adds = np.where((visits.side == PICKUP)[:, None], visits.size > 0, visits.returned > visits.size)
    for i, column in np.argwhere(adds & (after > capacity.take(visits.who, 0))).tolist():
        when = f"after the {ACTIONS[visits.side[i]]}"
        yield overload(visits.who[i], visits.order[i], column, int(after[i, column]), when)


def _skills(visits: Visits) -> Faults:
    problem = visits.problem
    lacking = problem.orders.skills.take(visits.order, 0) & ~problem.couriers.skills.take(visits.who, 0)
    for i in where(visits.completes & lacking.any(axis=1)):
        names = problem.labels.skills_in(lacking[i])
        detail = f"the courier lacks the skill{'s' * (len(names) > 1)} {', '.join(names)}"
        yield fault(problem, "skills", visits.who[i], visits.order[i], detail)


def _pins(visits: Visits) -> Faults:
    problem = visits.problem
    pin = problem.orders.courier[visits.order]
    for i in where(visits.completes & (pin != ANYONE) & (pin != visits.who)):
        detail = f"only courier {name_of(problem.labels.couriers, pin[i])} may take the order"
        yield fault(problem, "courier", visits.who[i], visits.order[i], detail)


def _groups(visits: Visits) -> Faults:
    problem, group = visits.problem, visits.problem.orders.group[visits.order]
    members = np.flatnonzero(visits.completes & (group != NO_GROUP))
    _, first, which = np.unique(group[members], return_index=True, return_inverse=True)
    for i, leader in zip(members.tolist(), members[first][which].tolist(), strict=True):
        if visits.who[i] != visits.who[leader]:
            order = name_of(problem.labels.orders, visits.order[leader])
            other = name_of(problem.labels.couriers, visits.who[leader])
            detail = f"courier {other} has order {order} of its group"
            yield fault(problem, "group", visits.who[i], visits.order[i], detail)


def _max_orders(visits: Visits) -> Faults:
    couriers = visits.problem.couriers
    for limit, who, things in (
        (couriers.max_orders, visits.who[visits.completes], "orders"),
        (couriers.max_stops, visits.who, "tasks"),
    ):
        taken = np.bincount(who, minlength=len(limit))
        for courier in where(taken > limit):
            over = int(taken[courier] - limit[courier])
            detail = f"takes {taken[courier]} {things}, {over} more than the {limit[courier]} allowed"
            yield fault(visits.problem, "max_orders", courier, None, detail, over)


def _stated_times(visits: Visits) -> Faults:
    """Arrivals, departures and finishes follow from the other times, and must be given so."""
    routes, text = visits.routes, visits.problem.labels.clock.text

    def mismatches(name: str, given: Ints, true: Ints, leg: Ints) -> Iterator[tuple[int, str, float]]:
        for i in where((np.abs(given - true) > slack_of(visits)) & (leg < NO_WAY)):
            said, actual = int(given[i]), int(true[i])
            gap = abs(said - actual)
            yield i, f"{name} {text(said)}, {duration_text(gap)} off the true {text(actual)}", gap / SECOND

    for name, given, true in (
        ("arrival", routes.arrival, visits.arrival),
        ("departure", routes.departure, visits.departure),
    ):
        for i, detail, gap in mismatches(name, given[visits.keep], true, visits.leg):
            yield at_stop(visits, "times", i, f"has {detail}", gap)
    for route, detail, gap in mismatches("end", routes.finish[visits.used], visits.finish, visits.last_leg):
        yield fault(visits.problem, "times", visits.used[route], None, f"the route has {detail}", gap)


_RULES = (
    _served_once,
    _pickup_then_dropoff,
    _ways,
    _travel_times,
    _windows,
    _placed,
    _rides,
    _shifts,
    _durations,
    _limits_on_driving,
    break_faults,
    _capacity,
    _skills,
    _pins,
    _groups,
    _max_orders,
    _stated_times,
)


def _not_before(visits: Visits, rule: str, earliest: Ints, event: str, slack: int = SLACK) -> Faults:
    for i, early in excess(earliest, visits.start, slack=slack):
        when = visits.problem.labels.clock.text(int(earliest[i]))
        detail = f"starts {duration_text(early)} before {event} at {when}"
        yield at_stop(visits, rule, i, detail, early / SECOND)

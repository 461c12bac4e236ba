"""Says why an order is left out, with the numbers, from how its closest courier fares with it alone."""

from dataclasses import replace

import numpy as np

from lastleg.model.clock import duration_text, number_text
from lastleg.model.columns import Orders, has_skills
from lastleg.model.labels import Dimension
from lastleg.model.problem import Problem, Reason
from lastleg.model.routes import Sequences
from lastleg.model.units import ACTIONS, ANYONE, NEVER, NO_GROUP, NOWHERE, UNLIMITED, Flags, Ints
from lastleg.model.visits import Visits
from lastleg.planning.timing import timed

# The kernel's rules, in its order.
RULES = ("skills", "capacity", "unreachable", "time_window", "max_ride", "shift", "too_far", "fleet_full")
FITS = RULES.index("fleet_full")
NO_PLACE = Reason("no_place", "it has neither a pickup nor a drop-off place")


def explain(problem: Problem, orders: Orders, rule: Ints, closest: Ints, owners: Ints | None) -> list[Reason]:
    """`rule` is what stops each order's `closest` courier. `owners` are for all the problem's orders."""
    trial = _Trial(problem, orders, closest, problem.orders.earlier_courier if owners is None else owners)
    found = ((RULES[number], getattr(trial, RULES[number])(row)) for row, number in enumerate(rule.tolist()))
    return [why if isinstance(why, Reason) else Reason(name, why) for name, why in found]


class _Trial:
    """Each order alone with its closest courier.

    There is a method for each rule, which gives the detail or, if it has several names, the whole reason.
    """

    def __init__(self, problem: Problem, orders: Orders, closest: Ints, owners: Ints) -> None:
        self.problem, self.orders, self.closest = problem, orders, closest
        self.labels, self.time = problem.labels, problem.labels.clock.text
        free = replace(orders, courier=np.full(len(orders), ANYONE), max_ride=np.full(len(orders), NEVER))
        stops = np.flatnonzero(orders.place.ravel() != NOWHERE)
        alone = problem.with_columns(free, problem.couriers.take(closest))
        alone = replace(alone, terms=alone.terms._replace(leaves_late=False))
        self.routes = timed(alone, Sequences.gather(len(orders), stops >> 1, stops), postpone=False)
        self.visits = Visits(alone, self.routes)
        grouped = (problem.orders.group != NO_GROUP) & (owners != ANYONE)
        self.holders = dict(
            zip(problem.orders.group[grouped].tolist(), owners[grouped].tolist(), strict=True)
        )
        fleet = problem.couriers
        limits = {
            "time": ((np.minimum(fleet.shift_end, fleet.max_duration) < NEVER) | fleet.has_breaks).any()
            or (fleet.max_travel < NEVER).any()
            or (problem.orders.closes < NEVER).any()
            or (problem.orders.max_ride < NEVER).any(),
            "room": (np.minimum(fleet.max_orders, fleet.max_stops) < UNLIMITED).any()
            or (
                (fleet.capacity < UNLIMITED).any()
                and ((problem.orders.place == NOWHERE).any() or problem.orders.return_size.any())
            ),
            "range": (fleet.max_distance < NEVER).any(),
        }
        self.scarce = " or ".join(name for name, binds in limits.items() if binds) or "a way to it"

    def skills(self, row: int) -> str:
        names, pin = self.labels.skills_in(self.orders.skills[row]), int(self.orders.courier[row])
        needs = " and ".join(names)
        if pin != ANYONE:
            return f"needs {needs}, and only courier {self._name(pin)} may take it, who is not so skilled"
        return f"needs {needs}; no courier has {'all of these' if len(names) > 1 else 'that skill'}"

    def capacity(self, row: int) -> str:
        couriers, size, allowed = self.problem.couriers, self.orders.size[row], self._allowed(row)
        whose = "" if allowed.all() else " among the couriers who may take it"
        allowed &= couriers.max_orders > 0
        if not allowed.any():
            return f"max_orders is 0{whose or ' for every courier'}"
        allowed &= couriers.max_stops >= np.count_nonzero(self.orders.place[row] != NOWHERE)
        if not allowed.any():
            return f"max_tasks is too low{whose or ' for every courier'}"
        largest = couriers.capacity[allowed].max(axis=0)
        dimensions = self.labels.dimensions
        if len(dimensions) != len(size):
            dimensions = tuple(Dimension(f"_{column}") for column in range(len(size)))
        names = np.where(self.orders.return_size[row] > size, "return_size", "size")
        size = np.maximum(size, self.orders.return_size[row])
        sizes = [f"{n}{d.suffix} {d.text(int(s))}" for n, d, s in zip(names, dimensions, size, strict=True)]
        for column in np.flatnonzero(size > largest).tolist():
            dimension = dimensions[column]
            room = dimension.text(int(largest[column]))
            return f"{sizes[column]}, the largest capacity{dimension.suffix}{whose} is {room}"
        return f"{' and '.join(sizes)}; no one capacity{whose} holds all of these"

    def unreachable(self, row: int) -> str:
        way = "no courier who may take it has a way from their start, through its stops, to their end"
        return way if self.problem.travel.metric else f"{way}, unless by other orders' stops"

    def time_window(self, row: int) -> str:
        visits = slice(*self.routes.offsets[row : row + 2])
        stops, starts = self.routes.stops[visits], self.routes.start[visits]
        closes = self.orders.closes.ravel()[stops]
        late = int(np.argmax(starts > closes))
        return (
            f"earliest arrival {self.time(int(starts[late]))} at the {ACTIONS[stops[late] % 2]}, "
            f"window closes {self.time(int(closes[late]))}"
        )

    def max_ride(self, row: int) -> str:
        routes, limit = self.routes, int(self.orders.max_ride[row])
        pickup = routes.offsets[row]
        drive = int(routes.arrival[pickup + 1] - routes.departure[pickup])
        last_departure = self.orders.closes[row, 0] + routes.departure[pickup] - routes.start[pickup]
        ride = max(drive, int(routes.start[pickup + 1] - last_departure))
        cause = "" if ride == drive else ", with the wait between its windows"
        return f"the shortest ride is {duration_text(ride)}{cause}; max_ride is {duration_text(limit)}"

    def shift(self, row: int) -> str:
        courier, couriers, routes = int(self.closest[row]), self.problem.couriers, self.routes
        finish, ends = int(routes.finish[row]), int(couriers.shift_end[courier])
        closest = f"courier {self._name(courier)} comes closest"
        if finish > ends:
            return f"{closest}, and would finish at {self.time(finish)}; the shift ends {self.time(ends)}"
        longest, every = int(couriers.max_duration[courier]), int(couriers.break_every[courier])
        out = finish - int(self.visits.sets_out[row])
        if out > longest or not couriers.has_breaks[courier]:
            return (
                f"{closest}, but would be out {duration_text(out)}; max_duration is {duration_text(longest)}"
            )
        own = slice(*routes.offsets[row : row + 2])
        if (stay := int((routes.departure - routes.start)[own].max())) > every:
            return f"{closest}, but a stop takes {duration_text(stay)}; break_every is {duration_text(every)}"
        breaks = [
            f"of {duration_text(length)} by {self.time(by)}"
            for by, length in zip(
                couriers.break_by[courier].tolist(), couriers.break_duration[courier].tolist(), strict=True
            )
            if by < NEVER
        ]
        breaks += [f"every {duration_text(every)}"] * (every < NEVER)
        return f"{closest}, but could not also start a break {', and one '.join(breaks)}"

    def too_far(self, row: int) -> Reason:
        courier, couriers, visits = int(self.closest[row]), self.problem.couriers, self.visits
        own = slice(*self.routes.offsets[row : row + 2])
        driving, most = (
            int(visits.driving[own].sum() + visits.last_driving[row]),
            int(couriers.max_travel[courier]),
        )
        closest = f"courier {self._name(courier)} comes closest, but would drive"
        if driving > most or couriers.max_distance[courier] == NEVER:
            return Reason(
                "max_travel", f"{closest} {duration_text(driving)}; max_travel is {duration_text(most)}"
            )
        metres, limit = (
            visits.metres[own].sum() + visits.last_metres[row],
            couriers.max_distance[courier] / 1000,
        )
        return Reason("max_distance", f"{closest} {_distance(metres)}; max_distance is {_distance(limit)}")

    def fleet_full(self, row: int) -> str | Reason:
        if self.orders.optional[row]:
            prize = number_text(self.orders.prize[row], 3)
            return Reason("not_worth_it", f"no route could take it for less than its prize of {prize}")
        if (holder := self.holders.get(int(self.orders.group[row]))) is not None:
            lacks = f"lacks {self.scarce}" if self._allowed(row)[holder] else "may not take this one"
            return Reason(
                "group", f"would fit alone; courier {self._name(holder)} has its group, and {lacks}"
            )
        restricted = self.orders.courier[row] != ANYONE or self.orders.skills[row].any()
        if restricted and not (allowed := self._allowed(row)).all():
            if allowed.sum() == 1:
                only = self._name(int(allowed.argmax()))
                return f"would fit alone; only courier {only} may take it, who lacks {self.scarce}"
            return f"would fit alone; only {allowed.sum():,} couriers may take it, who lack {self.scarce}"
        return f"would fit alone; no courier has {self.scarce} left"

    def _allowed(self, row: int) -> Flags:
        couriers, pin = self.problem.couriers, self.orders.courier[row]
        skilled = has_skills(couriers.skills, self.orders.skills[row])
        return skilled & ((pin == ANYONE) | (np.arange(len(couriers)) == pin))  # type: ignore[no-any-return]

    def _name(self, courier: int) -> str:
        return str(self.labels.couriers[courier] if len(self.labels.couriers) else courier)


def _distance(metres: float) -> str:
    return f"{number_text(metres / 1000, 3)} km" if metres >= 1000 else f"{number_text(metres, 3)} m"

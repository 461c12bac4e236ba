"""Says why an order is left out, with the numbers, from how its closest courier fares with it alone."""

from dataclasses import replace

import numpy as np

from lastleg.model.clock import duration_text
from lastleg.model.columns import Orders, has_skills
from lastleg.model.labels import Dimension
from lastleg.model.problem import Problem, Reason
from lastleg.model.routes import Sequences
from lastleg.model.units import ACTIONS, ANYONE, NEVER, NOWHERE, UNLIMITED, Flags, Ints
from lastleg.planning.timing import timed

# The kernel's rules, in its order.
RULES = ("skills", "capacity", "unreachable", "time_window", "max_ride", "shift", "fleet_full")
FITS = RULES.index("fleet_full")
NO_PLACE = Reason("no_place", "it has neither a pickup nor a drop-off place")


def explain(problem: Problem, orders: Orders, rule: Ints, closest: Ints) -> list[Reason]:
    """`rule` is what stops each order's `closest` courier."""
    trial = _Trial(problem, orders, closest)
    names = (RULES[number] for number in rule.tolist())
    return [Reason(name, getattr(trial, name)(row)) for row, name in enumerate(names)]


class _Trial:
    """Each order alone with its closest courier. There is a method for each rule."""

    def __init__(self, problem: Problem, orders: Orders, closest: Ints) -> None:
        self.problem, self.orders, self.closest = problem, orders, closest
        self.labels, self.time = problem.labels, problem.labels.clock.text
        free = replace(orders, courier=np.full(len(orders), ANYONE), max_ride=np.full(len(orders), NEVER))
        stops = np.flatnonzero(orders.place.ravel() != NOWHERE)
        alone = Problem(free, problem.couriers.take(closest), problem.travel)
        self.routes = timed(alone, Sequences.gather(len(orders), stops >> 1, stops), postpone=False)
        fleet = problem.couriers
        limits = {
            "time": (
                np.minimum(np.minimum(fleet.shift_end, fleet.max_duration), fleet.break_by) < NEVER
            ).any()
            or (problem.orders.closes < NEVER).any()
            or (problem.orders.max_ride < NEVER).any(),
            "room": (fleet.max_orders < UNLIMITED).any()
            or ((fleet.capacity < UNLIMITED).any() and (problem.orders.place == NOWHERE).any()),
        }
        self.scarce = " or ".join(name for name, binds in limits.items() if binds) or "a way to it"

    def skills(self, row: int) -> str:
        words, pin = self.orders.skills[row].tolist(), int(self.orders.courier[row])
        bits = [64 * at + bit for at, word in enumerate(words) for bit in range(64) if word >> bit & 1]
        needs = " and ".join(self.labels.skills[bit] if self.labels.skills else str(bit) for bit in bits)
        if pin != ANYONE:
            return f"needs {needs}, and only courier {self._name(pin)} may take it, who is not so skilled"
        return f"needs {needs}; no courier has {'all of these' if len(bits) > 1 else 'that skill'}"

    def capacity(self, row: int) -> str:
        couriers, size, allowed = self.problem.couriers, self.orders.size[row], self._allowed(row)
        whose = "" if allowed.all() else " among the couriers who may take it"
        allowed &= couriers.max_orders > 0
        if not allowed.any():
            return f"max_orders is 0{whose or ' for every courier'}"
        largest = couriers.capacity[allowed].max(axis=0)
        dimensions = self.labels.dimensions
        if len(dimensions) != len(size):
            dimensions = tuple(Dimension(f"_{column}") for column in range(len(size)))
        sizes = [f"size{d.suffix} {d.text(int(amount))}" for d, amount in zip(dimensions, size, strict=True)]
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
        first, longest, by = (
            routes.offsets[row],
            int(couriers.max_duration[courier]),
            int(couriers.break_by[courier]),
        )
        out = finish - int(routes.leave[row] + routes.start[first] - routes.arrival[first])
        if out > longest or by == NEVER:
            return (
                f"{closest}, but would be out {duration_text(out)}; max_duration is {duration_text(longest)}"
            )
        pause = duration_text(int(couriers.break_duration[courier]))
        return f"{closest}, but could not also start a break of {pause} by {self.time(by)}"

    def fleet_full(self, row: int) -> str:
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

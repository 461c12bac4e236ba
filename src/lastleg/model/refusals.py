"""A method lists the rules that it honours, and any other that a problem uses is refused by name.

A rule is named after its array in the model. So one that is newly declared is refused with no edit here.
"""

from collections.abc import Collection

import numpy as np

from lastleg.errors import InputError
from lastleg.model.declared import ARRAYS
from lastleg.model.problem import Problem
from lastleg.model.units import NEVER, NOWHERE, UNLIMITED, Flags

# Every method has these, or they only weigh in the objective, or they come with another rule.
_NEVER_REFUSED = {
    "orders": ("size", "due"),
    "couriers": (
        *("start", "capacity", "skills", "break_after", "break_duration"),
        *("fixed_cost", "cost_per_hour", "cost_per_km", "cost_per_stopped_hour"),
    ),
}
# Where the columns' names alone would say too little.
_WORDS = {
    "one_place": "orders with only one place",
    "at_depot": "--reload with several depots",
    "placed": "placed (orders that become known later)",
    "window_gaps": "several windows for a stop",
    "service": "service times",
    "setup": "setup times",
    "courier": "courier (orders for one courier only)",
    "end": "end places",
    "shift_start": "shift_start that differs between couriers",
    "break_by": "breaks",
    "traffic": "--traffic by the hour",
    "kind": "service_per_type or setup_per_type",
    "max_stops": "max_tasks, where there are both jobs and shipments",
    "speed": "speed_kmh that differs between couriers",
    "profile": "profile that differs between couriers",
}
SPANNING = tuple(
    array for table in ARRAYS.values() for array, columns in table.items() if columns[0].spanning
)


def rules_in(problem: Problem) -> list[str]:
    """Most rules are used wherever their array differs from its default."""
    orders, couriers = problem.orders, problem.couriers
    real, begins = orders.place != NOWHERE, couriers.shift_start.min()
    otherwise = {
        "place": {"one_place": real[:, 0] != real[:, 1]},
        "placed": {"placed": orders.placed > begins},
        "opens": {"opens": orders.opens > np.maximum(orders.placed, begins)[:, None]},
        "closes": {"closes": orders.closes < NEVER, "window_gaps": orders.window_gaps < NEVER},
        "priority": {"priority": orders.priority != orders.priority[:1]},
        "shift_start": {"shift_start": couriers.shift_start > begins},
        "speed": {"speed": (couriers.speed != couriers.speed[:1]) | (couriers.pace != couriers.pace[:1])},
        "profile": {"profile": couriers.profile != couriers.profile[:1]},
    }
    used: dict[str, Flags] = {
        "at_depot": orders.at_depot == 1,
        "traffic": np.array(problem.terms.traffic is not None),
        "kind": np.array(orders.typed_service.size > 0),
        "max_stops": couriers.max_stops < UNLIMITED,
    }
    for what, table in (("orders", orders), ("couriers", couriers)):
        for array, (column, *_) in ARRAYS[what].items():
            if array not in _NEVER_REFUSED[what]:
                used |= otherwise.get(array) or {array: getattr(table, array) != column.default}
    return [rule for rule, where in used.items() if where.any()]


def in_words(rule: str) -> str:
    columns = ARRAYS["orders"].get(rule) or ARRAYS["couriers"].get(rule, [])
    return _WORDS.get(rule) or " or ".join(column.name for column in columns)


def refuse_others(
    problem: Problem, name: str, honoured: Collection[str], option: str = "--algorithm"
) -> None:
    """Raises InputError if the problem uses a rule that is not honoured."""
    if others := [in_words(rule) for rule in rules_in(problem) if rule not in honoured]:
        raise cannot_honour(name, "; ".join(others), option)


def cannot_honour(name: str, what: str, option: str = "--algorithm") -> InputError:
    return InputError(f"{name} cannot honour {what}. Remove that, or use {option} lastleg.")

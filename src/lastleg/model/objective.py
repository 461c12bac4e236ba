"""Which of two plans is better."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lastleg.errors import InputError


class Weights(NamedTuple):
    """A weighted sum of figures. The kernel reads the fields in this order."""

    cost: float = 0.0  # as the driving that it would buy at the fleet's mean rates
    latency: float = 0.0
    tardiness: float = 0.0
    makespan: float = 0.0
    couriers: float = 0.0
    squares: float = 0.0  # of the routes' durations, each divided by a minute


NAMES = ("balanced", "latency", "tardiness", "makespan", "travel", "fleet", "even")
_WEIGHABLE = {"latency": "latency", "tardiness": "tardiness", "makespan": "makespan", "travel": "cost"}


@dataclass(frozen=True)
class Objective:
    """After the most orders served, by priority: the least `first`, then the least `second`."""

    name: str
    first: Weights
    second: Weights
    leaves_late: bool = False  # see `Terms`

    @property
    def minds_time(self) -> bool:
        """Whether it counts first how soon orders are finished."""
        return self.first.latency + self.first.tardiness + self.first.makespan > 0

    @staticmethod
    def parse(text: str, orders: int, couriers: int) -> "Objective":
        name = text.strip().lower()
        cost = Weights(cost=1)
        balanced = Weights(cost=1, tardiness=10, latency=min(1, couriers / max(orders, 1)))
        tiers = {
            "balanced": (balanced, Weights()),
            "latency": (Weights(latency=1), cost),
            "tardiness": (Weights(tardiness=1), balanced),
            "makespan": (Weights(makespan=1), cost),
            "travel": (cost, Weights()),
            "fleet": (Weights(couriers=1), cost),
            "even": (Weights(squares=1), cost),
        }
        first, second = tiers.get(name) or (_weights(name), cost)
        return Objective(name, first, second, not (first.latency or first.tardiness or first.makespan))


def _weights(text: str) -> Weights:
    cure = f"Use one of {', '.join(NAMES)}, or weights such as latency=1,travel=2."
    given: dict[str, float] = {}
    for term in text.split(","):
        figure, equals, value = (part.strip() for part in term.partition("="))
        if not equals:
            raise InputError(f"Unknown objective {text!r}. {cure}")
        if figure not in _WEIGHABLE:
            raise InputError(f"Objective {text!r}: cannot weigh {figure!r}. Weigh {', '.join(_WEIGHABLE)}.")
        if _WEIGHABLE[figure] in given:
            raise InputError(f"Objective {text!r} weighs {figure} twice. Give it one weight.")
        try:
            weight = float(value)
        except ValueError:
            weight = math.nan
        if not 0 <= weight < math.inf:
            raise InputError(f"Objective {text!r}: {value!r} is no weight. Give a number, 0 or more.")
        given[_WEIGHABLE[figure]] = weight
    largest = max(given.values())
    if largest == 0:
        raise InputError(f"Objective {text!r} weighs nothing. Give at least one weight above 0.")
    return Weights(**{figure: weight / largest for figure, weight in given.items()})

"""How a search went: its steps, and the best plan's cost against time."""

import time
from itertools import pairwise
from typing import Any, NamedTuple

from lastleg.model.units import SECOND

MOST_POINTS = 200


class _Point(NamedTuple):
    time: float
    standing: tuple[float, ...]  # what ranks before cost: the orders left out, and perhaps the couriers
    cost: float


class SearchRecord:
    def __init__(self) -> None:
        self.steps = self.accepted = 0
        self.seconds = 0.0  # of wall time in which steps were taken
        self._points: list[_Point] = []

    @property
    def steps_per_second(self) -> float:
        return self.steps / self.seconds if self.seconds > 0 else 0.0

    @property
    def accepted_share(self) -> float:
        return self.accepted / max(self.steps, 1)

    def add_steps(self, steps: int, accepted: int, seconds: float) -> None:
        self.steps, self.accepted = self.steps + steps, self.accepted + accepted
        self.seconds += seconds if steps else 0

    def add_best(self, standing: tuple[float, ...], cost: float) -> None:
        self._points.append(_Point(time.monotonic(), standing, cost))

    def summary(self, started: float) -> dict[str, Any]:
        """The curve begins with the first plan that stands as the last does: other costs do not compare."""
        alike = [each for each in self._points if each.standing == self._points[-1].standing]
        turns = alike[:1] + [each for before, each in pairwise(alike) if each.cost != before.cost]
        turns = turns[:: 1 + len(turns) // MOST_POINTS]
        points = turns + alike[-1:] * (turns[-1:] != alike[-1:])
        return {
            "steps": self.steps,
            "steps_per_second": round(self.steps_per_second),
            "accepted": round(self.accepted_share, 4),
            "curve": [[round(each.time - started, 3), round(each.cost / SECOND, 3)] for each in points],
        }

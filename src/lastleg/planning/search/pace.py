"""What the steps at hand allow: how many plans, groups and rounds, how hot a start, and how large a ruin."""

import math

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, PICKUP
from lastleg.planning.search.drafts import Cooling
from lastleg.planning.settings import Settings


class Pace:
    def __init__(self, orders: int, settings: Settings) -> None:
        self.orders, self.workers, self.tuned = orders, settings.workers, settings.parameters
        self.repeatable = settings.iterations is not None
        # Jobs side by side. With a count of iterations, the plan must not depend on the threads.
        self.width = self.tuned.repeatable_width if self.repeatable else self.workers
        self.steps_for_a_plan = self.tuned.steps_per_pair * orders**2 + self.tuned.least_plan_steps
        self.speed = math.inf  # steps a second on all threads, once a trial has shown it

    def usual_seconds(self) -> float:
        tuned = self.tuned
        seconds = tuned.usual_seconds_factor * self.orders**tuned.usual_seconds_power
        return float(np.clip(seconds, tuned.least_usual_seconds, tuned.most_usual_seconds))

    def steps(self, length: float, seconds: float) -> float:
        """As many of `length` as there is time for."""
        return length if self.speed == math.inf else min(length, self.speed * seconds)

    def layout(self, steps: float, groups: int) -> tuple[int, int]:
        """How many groups, and how many plans side by side: as many plans as there are steps to settle."""
        each = max(self.steps_for_a_plan, self.tuned.least_round_iterations)
        plans = self.width * math.floor(steps / each / self.width)
        return (groups, 1) if plans == 0 and groups > 1 else (1, max(plans, self.width))

    def groups(self, routes: int, lean: bool) -> int:
        tuned = self.tuned
        most = min(routes // tuned.least_group_routes, self.orders // tuned.least_group_orders)
        its_orders, its_routes = tuned.lean_group if lean else (tuned.group_orders, tuned.group_routes)
        wanted = min(self.orders / its_orders, routes / its_routes)
        return max(1, min(most, self.width * max(1, round(wanted / self.width))))

    def rounds(self, length: float, seconds: float, plans: int, for_makespan: bool) -> int:
        """A round must be long enough to pay for setting it up, and short enough to show progress."""
        tuned, turns = self.tuned, max(1, plans / self.width)
        per_order = tuned.makespan_round_seconds_per_order if for_makespan else tuned.round_seconds_per_order
        least_seconds = turns * tuned.round_seconds + per_order * plans * self.orders / self.workers
        wanted = (
            tuned.rounds if seconds == math.inf else max(tuned.rounds, seconds / tuned.longest_round_seconds)
        )
        return max(
            1, round(min(wanted, length / turns / tuned.least_round_iterations, seconds / least_seconds))
        )

    def ample(self, steps: float) -> float:
        """What share these are of the steps that a plan needs if it is to start hot. At most 1."""
        return min(1, steps / min(self.tuned.steps_to_start_hot * self.orders, self.steps_for_a_plan))

    def cooling(self, steps: float, temperatures: tuple[float, float]) -> Cooling:
        """A search that has few steps for each order cannot afford to stray far."""
        return Cooling(temperatures[0] * max(self.ample(steps), self.tuned.least_heat), temperatures[1])

    def ruin_size(self, steps: float, problem: Problem, plan: Sequences) -> int:
        """Small ruins are quicker, which pays where time is short. But a load has to move as one."""
        tuned = self.tuned
        if self.repeatable:
            return tuned.ruin_size
        needed = min(tuned.steps_for_full_ruins * self.orders, self.steps_for_a_plan)
        affordable = tuned.ruin_size * math.sqrt(steps / needed)
        return round(
            min(tuned.ruin_size, max(tuned.least_ruin_size, affordable, _usually_aboard(problem, plan)))
        )


def _usually_aboard(problem: Problem, sequences: Sequences) -> float:
    """The mean number of orders on board between two stops. Endless if some have only one place."""
    stops = sequences.stops
    if len(stops) == 0 or (problem.orders.place[stops // 2] == NOWHERE).any():
        return math.inf
    return float(np.cumsum(np.where(stops % 2 == PICKUP, 1, -1)).mean())

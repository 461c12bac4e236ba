"""Adaptive large neighbourhood search, the FESI paper's slowest baseline, in its two forms.

Each iteration draws one way to remove orders and one way to put them back. Ways that have paid are drawn
more often, and simulated annealing decides whether the result stays.
"""

import math
from collections.abc import Callable

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, Floats, Ints
from lastleg.papers.gdp import TRAVEL, complete
from lastleg.planning.neighbours import no_neighbours
from lastleg.planning.search.drafts import Draft, draft
from lastleg.planning.search.general import search_by
from lastleg.planning.settings import Settings
from lastleg.planning.timing import compiled

ITERATIONS = 2_000  # when neither a count nor a deadline is given
SEGMENT = 100  # iterations between two updates of the weights
REACTION = 0.1
NEW_BEST, BETTER, ACCEPTED = 33, 9, 13  # rewards, for plans not seen before
MOST_REMOVED = 100
COOLING = 0.002  # the last temperature, as a share of the first
NOISE = 0.1  # the most by which a noisy insertion misjudges a cost, as a share of it
# How many routes an order's regret looks at (1 is greedy), and whether costs are noisy.
REPAIRS = [(depth, noisy) for depth in (1, 2, 3, 4) for noisy in (False, True)]
NO_OFFER = 1e18


def alns(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """Least travel."""
    return Alns(problem, TRAVEL, settings).best()


def alns_plus(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """Least makespan plus mean latency."""
    return Alns(problem, Weights(makespan=1, latency=1 / max(1, len(problem.orders))), settings).best()


class Wheel:
    """Draws operators in proportion to what they have lately earned."""

    def __init__(self, operators: int) -> None:
        self.weights = np.ones(operators)
        self.earned, self.uses = np.zeros(operators), np.zeros(operators)

    def draw(self, random: np.random.Generator) -> int:
        drawn = int(random.choice(len(self.weights), p=self.weights / self.weights.sum()))
        self.uses[drawn] += 1
        return drawn

    def adapt(self) -> None:
        used = self.uses > 0
        self.weights[used] += REACTION * (self.earned[used] / self.uses[used] - self.weights[used])
        self.weights = np.maximum(self.weights, 0.01)
        self.earned[:] = self.uses[:] = 0


class Alns:
    def __init__(self, problem: Problem, weights: Weights, settings: Settings) -> None:
        self.problem, self.weights, self.settings = problem, weights, settings
        self.timer = settings.timer()
        self.random = np.random.default_rng(settings.seed)
        self.instance = compiled(problem)
        self.placeable = problem.orders.first_place != NOWHERE
        self.level = np.unique(-problem.orders.priority, return_inverse=True)[1]

    def best(self) -> Sequences:
        problem, settings, timer = self.problem, self.settings, self.timer
        empty = Sequences.empty(len(problem.couriers))
        first = complete(problem, empty, self.weights._replace(makespan=0), settings)
        if len(first.stops) == 0:
            return first
        best = current = draft(self._search(first).current())
        iterations = settings.iterations
        if iterations is None and settings.deadline is None:
            iterations = ITERATIONS
        # At first, a plan is taken half of the time if it is worse by 5% of what the removed orders cost.
        heat = 0.05 / math.log(2) * self._rank(best)[1] * min(1, MOST_REMOVED / len(problem.orders))
        removals: list[Callable[[Sequences, int], Ints]] = [self._any, self._worst, self._related]
        wheels = Wheel(len(removals)), Wheel(len(REPAIRS))
        seen, done = set[int](), 0
        while timer.left > 0 and (iterations is None or done < iterations):
            removal, repair = (wheel.draw(self.random) for wheel in wheels)
            served = int(current.sequences.served(len(problem.orders)).sum())
            most = min(served, MOST_REMOVED, max(4, int(0.4 * served)))
            count = int(self.random.integers(min(4, (most + 1) // 2), most + 1))
            removed = removals[removal](current.sequences, count) if count else np.zeros(0, np.int64)
            trial = self._repaired(current.sequences, removed, *REPAIRS[repair])
            temperature = heat * COOLING ** (done / iterations if iterations else timer.used)
            new, old = self._rank(trial), self._rank(current)
            if new <= (old[0], old[1] + temperature * self.random.exponential()):
                reward = NEW_BEST if new < self._rank(best) else BETTER if new < old else ACCEPTED
                current, best = trial, trial if reward == NEW_BEST else best
                mark = hash((trial.sequences.offsets.tobytes(), trial.sequences.stops.tobytes()))
                if mark not in seen:
                    seen.add(mark)
                    wheels[0].earned[removal] += reward
                    wheels[1].earned[repair] += reward
            done += 1
            if done % SEGMENT == 0:
                for wheel in wheels:
                    wheel.adapt()
        return best.sequences

    def cost(self, plan: Draft) -> float:
        travel, fixed, *others = plan.totals
        return float(np.dot(self.weights, [travel + fixed, *others]))

    def _rank(self, plan: Draft) -> tuple[list[int], float]:
        left_out = self.level[~plan.sequences.served(len(self.level))]
        return np.bincount(left_out, minlength=self.level.max() + 1).tolist(), self.cost(plan)

    def _search(self, sequences: Sequences) -> kernel.Search:
        """Only the kernel's insertion is used. Routes that break a rule are emptied."""
        span = 0
        if self.weights.makespan:  # an insertion pays for what it adds beyond the longest route
            finish = self.instance.time(sequences.offsets, sequences.stops, False)[4]
            span = min(int((finish - self.problem.couriers.shift_start).max()), 2**49)
        search = search_by(self.instance, self.weights, no_neighbours(len(self.level)), free_span=span)
        search.load(sequences.offsets, sequences.stops)
        return search

    def _any(self, plan: Sequences, count: int) -> Ints:
        return self.random.choice(np.unique(plan.stops // 2), count, replace=False)

    def _worst(self, plan: Sequences, count: int) -> Ints:
        """Mostly the orders whose stops cause the longest detours and, where it counts, the most waiting."""
        problem, who = self.problem, plan.who
        couriers, times = problem.couriers, problem.travel.times
        place, position = problem.orders.place.ravel()[plan.stops], np.arange(len(who))
        to_come = plan.offsets[who + 1] - position - 1
        before = np.where(position == plan.offsets[who], couriers.start[who], np.roll(place, 1))
        after = np.where(to_come == 0, couriers.end[who], np.roll(place, -1))
        goes_on, after = after != NOWHERE, np.maximum(after, 0)
        detour = times(before, place, couriers, who) + goes_on * (
            times(place, after, couriers, who) - times(before, after, couriers, who)
        )
        rate = self.weights.cost + self.weights.latency * (1 + to_come / 2)
        if self.weights.makespan:
            span = self.instance.time(plan.offsets, plan.stops, False)[4] - couriers.shift_start
            rate = rate + self.weights.makespan * (span[who] == span.max())
        orders, row = np.unique(plan.stops // 2, return_inverse=True)
        queue = orders[np.argsort(-np.bincount(row, detour * rate), kind="stable")].tolist()
        return np.array([queue.pop(int(self.random.random() ** 3 * len(queue))) for _ in range(count)])

    def _related(self, plan: Sequences, count: int) -> Ints:
        """Shaw's removal: each order is like one already removed, in place, time and size."""
        orders, points = self.problem.orders, self.problem.travel.points
        rows, row = np.unique(plan.stops // 2, return_inverse=True)
        starts = self.instance.time(plan.offsets, plan.stops, False)[1]
        when = np.bincount(row, starts) / np.bincount(row)
        traits = [
            weight * (trait - trait.min(axis=0)) / max(np.ptp(trait, axis=0).max(), 1)
            for weight, trait in (
                (9, points[orders.first_place[rows]]),
                (9, points[orders.last_place[rows]]),
                (6, when[:, None]),
                (2, orders.size[rows].astype(float)),
            )
        ]
        table = np.hstack(traits)
        taken = [int(self.random.integers(len(rows)))]
        while len(taken) < count:
            unlike = np.abs(table - table[taken[self.random.integers(len(taken))]]).sum(axis=1)
            unlike[taken] = np.inf
            rank = int(self.random.random() ** 6 * (len(rows) - len(taken)))
            taken.append(int(np.argpartition(unlike, rank)[rank]))
        return rows[taken]

    def _repaired(self, plan: Sequences, removed: Ints, depth: int, noisy: bool) -> Draft:
        """Inserts next the order that would lose most by missing its best route, or else the cheapest."""
        couriers = np.arange(len(self.problem.couriers))
        kept = ~np.isin(plan.stops // 2, removed)
        search = self._search(Sequences.gather(len(couriers), plan.who[kept], plan.stops[kept]))
        served = draft(search.current()).sequences.served(len(self.level))
        waiting = self.random.permutation(np.flatnonzero(self.placeable & ~served))
        waiting = waiting[np.argsort(~np.isin(waiting, removed), kind="stable")][: 2 * MOST_REMOVED]

        def offers(orders: Ints, who: Ints, limit: float = -np.inf) -> Floats:
            costs = search.offers(orders, who, kernel.Effort.EVERYWHERE, np.full(len(orders), limit))[0]
            if noisy:
                costs = costs * self.random.uniform(1 - NOISE, 1 + NOISE, len(costs))
            return np.minimum(costs, NO_OFFER)

        costs = np.full((len(waiting), len(couriers)), NO_OFFER)
        for row, order in enumerate(waiting):
            if self.timer.left > 0:
                costs[row] = offers(np.full(len(couriers), order), couriers)
        while self.timer.left > 0:
            least = np.sort(costs, axis=1)[:, :depth]
            regret = (least - least[:, :1]).sum(axis=1)
            queue = np.lexsort((least[:, 0], -regret, self.level[waiting], least[:, 0] == NO_OFFER))
            if len(queue) == 0 or least[queue[0], 0] == NO_OFFER:
                break
            row, courier = queue[0], costs[queue[0]].argmin()
            offers(waiting[[row]], np.array([courier]), np.inf)
            waiting, costs = np.delete(waiting, row), np.delete(costs, row, axis=0)
            costs[:, courier] = offers(waiting, np.full(len(waiting), courier))
        return draft(search.current())

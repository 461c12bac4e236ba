"""A fast first plan, then cycles of ruin and recreate, each cooling down over some rounds."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, SECOND, Ints
from lastleg.planning import steering
from lastleg.planning.bundles import Bundles
from lastleg.planning.earliest_finish import earliest_finish_plan, suits_earliest_finish
from lastleg.planning.jobs import TINY, Anneal, build, squeeze
from lastleg.planning.left_out import insert_left_out, insertion_seconds, mended
from lastleg.planning.rounds import Rounds, rounds_of
from lastleg.planning.settings import Progress, Settings, Timer
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import timed

FIRST_PLAN_GROUP = 30_000  # orders
LARGE = 1500  # orders, from which a first plan is also made with short routes
LEAST_SEARCH = 0.25  # seconds, even if starting and reading have taken all that was given
LEAST_FIRST_PLAN = 0.5  # seconds that count as left, even when the time is up
GROUP_ORDERS = 1000  # a group's routes should fit the processor's cache
GROUP_ROUTES = 25
ROUNDS = 30  # in a cycle, if there is work for so many
STALLED = 3  # cycles without a better plan, when no limit is given


def optimise(
    problem: Problem, objective: Objective, settings: Settings, start: Sequences | None = None
) -> Sequences:
    """From `start`, if given, or as much of it as keeps the rules."""
    if len(problem.couriers) == 0 or (problem.orders.first_place == NOWHERE).all():
        return Sequences.empty(len(problem.couriers))
    bundles = Bundles.of(problem) if start is None else Bundles(problem, np.arange(len(problem.orders)))
    with rounds_of(bundles.problem, objective, settings) as rounds:
        try:
            optimiser = _Optimiser(rounds)
            first = optimiser.first_plan(None if start is None else mended(problem, start, objective))
            if optimiser.timer.seconds < math.inf and len(optimiser.left_out()):
                optimiser.timer.seconds -= insertion_seconds(problem, bundles.unpack(first), objective)
            found = optimiser.improve()
        except BaseException:
            settings.stop.set()
            raise
    return insert_left_out(problem, bundles.unpack(found), objective, settings)


class _Optimiser:
    def __init__(self, rounds: Rounds) -> None:
        self.rounds, self.settings, self.objective = rounds, rounds.settings, rounds.objective
        self.orders = len(rounds.problem.orders)
        self.load = rounds.problem.orders.count.sum() / len(rounds.problem.couriers)
        self.unlimited = self.settings.deadline is None and self.settings.iterations is None
        self.iterations = math.inf if self.settings.iterations is None else self.settings.iterations
        self.spent = 0.0
        # Jobs side by side. With a count of iterations, the plan must not depend on the threads.
        self.width = self.settings.workers if self.settings.iterations is None else 2
        if self.settings.deadline is not None:
            seconds = max(self.settings.deadline - time.monotonic(), LEAST_SEARCH)
        else:
            seconds = _usual_seconds(self.orders) if self.unlimited else math.inf
        self.timer = Timer(seconds, self.settings.stop)

    def improve(self) -> Sequences:
        length, stalled = 20.0 * self.orders**2 + 100, 0
        while self.spent < self.iterations and self.timer.left > 0 and stalled < STALLED:
            before = self.rounds.best_rank
            self.cycle(min(length, self.iterations - self.spent))
            stalled = stalled + 1 if self.unlimited and self.rounds.best_rank == before else 0
            length *= 1 if self.orders <= TINY else 1.5
        return self.rounds.best.sequences

    def first_plan(self, start: Sequences | None) -> Sequences:
        rounds, problem = self.rounds, self.rounds.problem
        steer = steering.for_first_plan(
            self.objective, int(problem.orders.count.sum()), len(problem.couriers)
        )
        empty, share = rounds.best.sequences, 0.6
        if start is None and self.orders >= LARGE and steer.weights == Weights(cost=steer.weights.cost):
            self.complete(empty, steering.spreading(steer, self.load), share)
            share = 0.15
        self.complete(empty if start is None else start, steer, share)
        if start is None and suits_earliest_finish(problem, self.objective):
            chained = earliest_finish_plan(problem, Timer(0.4 * self.timer.left, self.settings.stop))
            self.complete(mended(problem, chained, self.objective), steer, share)
        if len(left_out := self.left_out()):
            # The search would spend its time on orders that nobody can take.
            place = problem.orders.place.copy()
            place[SingleOrderRoutes(problem).hopeless(left_out)] = NOWHERE
            rounds.problem = problem.with_orders(replace(problem.orders, place=place))
        return rounds.best.sequences

    def complete(self, start: Sequences, steer: steering.Steering, share: float) -> None:
        """Inserts the orders that these routes lack, in that share of the time left."""
        self.rounds.plans = [self.rounds.best._replace(sequences=start)]
        seconds = max(share * self.timer.left, share * LEAST_FIRST_PLAN)
        self.rounds.play(build, lambda: steer, math.ceil(self.orders / FIRST_PLAN_GROUP), 0, seconds)
        self.report()

    def cycle(self, length: float) -> None:
        """Ends after `length` iterations or when the time is up, whichever comes first."""
        left_out, used = len(self.left_out()), self.rounds.best.totals.couriers
        if left_out == used == 0:
            self.spent = self.iterations
            return
        groups, plans = self.layout()
        if 0 < left_out <= max(10, self.orders / 50) or (self.objective.first.couriers > 0 and left_out == 0):
            length -= self.squeeze(
                length, (0.4 if self.orders < 200 else 0.7) if left_out == 0 else 0.2, groups, plans
            )
            groups, plans = self.layout()
        self.rounds.restart(plans)

        first_heat, last_heat = self.heats(length)
        count = self.round_count(length)
        for number in range(count):
            if self.timer.left == 0:
                return
            heats = (first_heat * (last_heat / first_heat) ** (at / count) for at in (number, number + 1))
            done = (number + 0.5) / count
            seconds = self.timer.left / (count - number)
            self.rounds.play(Anneal(*heats), partial(self.steer, done), groups, length / count, seconds)
            self.spent += length / count
            self.report()
        self.spent = round(self.spent)

    def squeeze(self, length: float, share: float, groups: int, plans: int) -> float:
        """Spends that share of a cycle on serving more orders, or on using fewer couriers."""
        count = 1 if groups == 1 else 4
        if groups > 1 and self.orders <= LARGE:  # room for an order may be on any route, so none is cut off
            count, groups, plans = 2, 1, self.width
        seconds = share * self.timer.left / count
        for _ in range(count):
            self.rounds.restart(plans)
            self.rounds.play(squeeze, lambda: self.steer(0), groups, share * length / count, seconds)
            self.report()
        self.spent += share * length
        return share * length

    def layout(self) -> tuple[int, int]:
        """How many groups, and how many lanes."""
        routes = int(self.rounds.best.totals.couriers)
        most = min(routes // 5, self.orders // 120)
        if most < 2:
            return 1, self.width
        wanted = min(self.orders / GROUP_ORDERS, routes / GROUP_ROUTES)
        return min(most, self.width * max(1, round(wanted / self.width))), 1

    def round_count(self, length: float) -> int:
        """A round must be long enough to pay for setting it up, and short enough to show progress."""
        left = self.timer.left
        each = (
            0.02 + (1e-4 if self.objective.first.makespan > 0 else 2e-4) * self.orders / self.settings.workers
        )
        count = min(ROUNDS if left == math.inf else max(ROUNDS, left / 5), length / 4000, left / each)
        return max(1, round(count))

    def heats(self, length: float) -> tuple[float, float]:
        """A search that has few iterations for each order cannot afford to stray far."""
        if self.orders >= 1000 and suits_earliest_finish(self.rounds.problem, self.objective):
            return 0.03, 0.003  # chains that are melted do not form again
        if self.objective.first.cost == 0 and self.objective.first.latency > 0 and self.orders >= 200:
            return 2.0, 0.1  # most legs delay few orders, and the moves that matter delay many
        each = min(length, 1e5 * self.timer.left) / self.orders
        return (1.0 if self.orders < 200 else min(1.0, max(0.05, each / 1000))), 0.02

    def steer(self, done: float) -> steering.Steering:
        makespan, random = self.rounds.best.totals.makespan, self.rounds.random
        if self.orders <= TINY:
            return steering.at_random(self.objective, makespan, random)
        return steering.for_round(self.objective, done, self.load, self.spans(), random)

    def spans(self) -> steering.Spans:
        problem, best = self.rounds.problem, self.rounds.best
        if self.objective.first.makespan == 0:
            return steering.Spans(best.totals.makespan, best.totals.makespan)
        spans = timed(problem, best.sequences, postpone=False).finish - problem.couriers.shift_start
        return steering.Spans(best.totals.makespan, float(spans.mean()))

    def left_out(self) -> Ints:
        placeable = self.rounds.problem.orders.first_place != NOWHERE
        return np.flatnonzero(placeable & ~self.rounds.best.sequences.served(self.orders))

    def report(self) -> None:
        if self.settings.progress is None:
            return
        sequences, totals = self.rounds.best
        served = int(self.rounds.problem.orders.count[sequences.served(self.orders)].sum())
        done = min(1.0, max(self.timer.used, self.spent / max(self.iterations, 1)))
        figures = (totals.latency, totals.tardiness, totals.travel, totals.makespan)
        self.settings.progress(Progress(done, served, int(totals.couriers), *(f / SECOND for f in figures)))


def _usual_seconds(orders: int) -> float:
    """20 orders get 0.7 s, 1,000 get 10 s, and none more than a minute."""
    return float(np.clip(0.1 * orders ** (2 / 3), 0.5, 60))

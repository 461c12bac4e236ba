"""A fast first plan, then cycles of ruin and recreate, each cooling down over some rounds."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, PICKUP, SECOND, Ints
from lastleg.planning import steering
from lastleg.planning.bundles import Bundles
from lastleg.planning.earliest_finish import earliest_finish_plan, suits_earliest_finish
from lastleg.planning.jobs import TINY, Anneal, build, squeeze
from lastleg.planning.left_out import insert_left_out, insertion_seconds, mended
from lastleg.planning.parameters import Parameters
from lastleg.planning.rounds import Rounds, rounds_of
from lastleg.planning.settings import Progress, Settings, Timer
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import timed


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
            first = optimiser.first_plan(
                None if start is None else mended(problem, start, objective, settings)
            )
            if optimiser.timer.seconds < math.inf and len(optimiser.left_out()):
                optimiser.timer.seconds -= insertion_seconds(
                    problem, bundles.unpack(first), objective, settings
                )
            found = optimiser.improve()
        except BaseException:
            settings.stop.set()
            raise
    return insert_left_out(problem, bundles.unpack(found), objective, settings)


class _Optimiser:
    def __init__(self, rounds: Rounds) -> None:
        self.rounds, self.settings, self.objective = rounds, rounds.settings, rounds.objective
        self.parameters = tuned = self.settings.parameters
        self.orders = len(rounds.problem.orders)
        self.load = rounds.problem.orders.count.sum() / len(rounds.problem.couriers)
        self.unlimited = self.settings.deadline is None and self.settings.iterations is None
        self.iterations = math.inf if self.settings.iterations is None else self.settings.iterations
        self.spent = 0.0
        # Jobs side by side. With a count of iterations, the plan must not depend on the threads.
        self.width = self.settings.workers if self.settings.iterations is None else tuned.repeatable_width
        if self.settings.deadline is not None:
            seconds = max(self.settings.deadline - time.monotonic(), tuned.least_search_seconds)
        else:
            seconds = _usual_seconds(self.orders, tuned) if self.unlimited else math.inf
        self.timer = Timer(seconds, self.settings.stop)

    def improve(self) -> Sequences:
        tuned = self.parameters
        length, stalled = tuned.cycle_iterations_per_pair * self.orders**2 + tuned.least_cycle_iterations, 0
        while self.spent < self.iterations and self.timer.left > 0 and stalled < tuned.stalled_cycles:
            before = self.rounds.best_rank
            self.cycle(min(length, self.iterations - self.spent))
            stalled = stalled + 1 if self.unlimited and self.rounds.best_rank == before else 0
            length *= 1 if self.orders <= TINY else tuned.cycle_growth
        return self.rounds.best.sequences

    def first_plan(self, start: Sequences | None) -> Sequences:
        rounds, problem, tuned = self.rounds, self.rounds.problem, self.parameters
        steer = steering.for_first_plan(
            self.objective, int(problem.orders.count.sum()), len(problem.couriers), tuned
        )
        empty, share = rounds.best.sequences, tuned.first_plan_share
        if start is None and self.orders >= tuned.large and steer.weights == Weights(cost=steer.weights.cost):
            self.complete(empty, steering.spreading(steer, self.load, tuned), share)
            share = tuned.rival_first_plan_share
        self.complete(empty if start is None else start, steer, share)
        if start is None and suits_earliest_finish(problem, self.objective):
            chained = earliest_finish_plan(
                problem, Timer(tuned.earliest_finish_share * self.timer.left, self.settings.stop)
            )
            self.complete(mended(problem, chained, self.objective, self.settings), steer, share)
        if len(left_out := self.left_out()):
            # The search would spend its time on orders that nobody can take.
            place = problem.orders.place.copy()
            place[SingleOrderRoutes(problem).hopeless(left_out)] = NOWHERE
            rounds.problem = problem.with_orders(replace(problem.orders, place=place))
        return rounds.best.sequences

    def complete(self, start: Sequences, steer: steering.Steering, share: float) -> None:
        """Inserts the orders that these routes lack, in that share of the time left."""
        self.rounds.plans = [self.rounds.best._replace(sequences=start)]
        seconds = max(share * self.timer.left, share * self.parameters.least_first_plan_seconds)
        groups = math.ceil(self.orders / self.parameters.first_plan_group)
        self.rounds.play(build, lambda: steer, groups, 0, seconds)
        self.report()

    def cycle(self, length: float) -> None:
        """Ends after `length` iterations or when the time is up, whichever comes first."""
        left_out, used = len(self.left_out()), self.rounds.best.totals.couriers
        if left_out == used == 0:
            self.spent = self.iterations
            return
        if share := self.squeeze_share(left_out):
            length -= self.squeeze(length, share, *self.layout())
        groups, plans = self.layout()
        self.rounds.restart(plans)

        first_temperature, last_temperature = self.temperatures(length)
        count, size, for_latency = self.round_count(length), self.ruin_size(length), self.latency_leads()
        for number in range(count):
            if self.timer.left == 0:
                return
            hotter, colder = (
                first_temperature * (last_temperature / first_temperature) ** (at / count)
                for at in (number, number + 1)
            )
            anneal = Anneal(hotter, colder, size)
            done = (2 * number + 1) / (2 * count)  # at the middle of the round
            seconds = self.timer.left / (count - number)
            self.rounds.play(anneal, self.steer(done), groups, length / count, seconds)
            self.spent += length / count
            self.report()
            if self.latency_leads() != for_latency:  # it wants another heat
                break
        self.spent = round(self.spent)

    def squeeze_share(self, left_out: int) -> float:
        tuned = self.parameters
        if left_out > 0:
            few = left_out <= max(tuned.few_left_out, self.orders / tuned.orders_per_left_out)
            return tuned.left_out_share if few else 0
        if self.objective.first.couriers > 0:
            return tuned.small_fleet_share if self.orders < tuned.small else tuned.fleet_share
        return 0

    def squeeze(self, length: float, share: float, groups: int, plans: int) -> float:
        """Spends that share of a cycle on serving more orders, or on using fewer couriers."""
        count = 1 if groups == 1 else self.parameters.cut_squeezes
        # Room for an order may be on any route, so none is cut off unless the problem is large.
        if groups > 1 and self.orders <= self.parameters.large:
            count, groups, plans = self.parameters.uncut_squeezes, 1, self.width
        seconds = share * self.timer.left / count
        for _ in range(count):
            self.rounds.restart(plans)
            self.rounds.play(squeeze, self.steer(0), groups, share * length / count, seconds)
            self.report()
        self.spent += share * length
        return share * length

    def layout(self) -> tuple[int, int]:
        """How many groups, and how many plans side by side."""
        routes, tuned = int(self.rounds.best.totals.couriers), self.parameters
        most = min(routes // tuned.least_group_routes, self.orders // tuned.least_group_orders)
        if most <= 1:
            return 1, self.width
        wanted = min(self.orders / tuned.group_orders, routes / tuned.group_routes)
        return min(most, self.width * max(1, round(wanted / self.width))), 1

    def round_count(self, length: float) -> int:
        """A round must be long enough to pay for setting it up, and short enough to show progress."""
        left, tuned = self.timer.left, self.parameters
        for_makespan = self.objective.first.makespan > 0
        per_order = tuned.makespan_round_seconds_per_order if for_makespan else tuned.round_seconds_per_order
        least_seconds = tuned.round_seconds + per_order * self.orders / self.settings.workers
        wanted = tuned.rounds if left == math.inf else max(tuned.rounds, left / tuned.longest_round_seconds)
        return max(1, round(min(wanted, length / tuned.least_round_iterations, left / least_seconds)))

    def temperatures(self, length: float) -> tuple[float, float]:
        """A search that has few iterations for each order cannot afford to stray far."""
        tuned = self.parameters
        if self.orders >= tuned.chain_orders and suits_earliest_finish(self.rounds.problem, self.objective):
            return tuned.chain_temperatures
        if self.orders < tuned.small:
            return tuned.first_temperature, tuned.last_temperature
        if self.latency_leads():
            return tuned.latency_temperatures
        affordable = max(tuned.least_first_temperature, self.for_each(length) / tuned.iterations_to_start_hot)
        return min(tuned.first_temperature, affordable), tuned.last_temperature

    def latency_leads(self) -> bool:
        """Whether latency is most of what can still be gained, in a problem that is not small."""
        first = self.objective.first
        if self.orders < self.parameters.small or first.cost > 0 or first.latency == 0:
            return False
        return first.latency * self.load > first.makespan or self.spans().settled

    def ruin_size(self, length: float) -> int:
        """Small ruins are quicker, which pays where time is short. But a load has to move as one."""
        tuned = self.parameters
        if self.orders < tuned.large or self.settings.iterations is not None:
            return tuned.ruin_size
        affordable = tuned.ruin_size * math.sqrt(self.for_each(length) / tuned.iterations_for_full_ruins)
        aboard = _usually_aboard(self.rounds.problem, self.rounds.best.sequences)
        return round(min(tuned.ruin_size, max(tuned.least_ruin_size, affordable, aboard)))

    def for_each(self, length: float) -> float:
        """About how many iterations of a cycle fall to an order."""
        return min(length, self.parameters.iterations_per_second * self.timer.left) / self.orders

    def steer(self, done: float) -> Callable[[], steering.Steering]:
        """For one round, in which each job draws its own."""
        makespan, random = self.rounds.best.totals.makespan, self.rounds.random
        if self.orders <= TINY:
            return partial(steering.at_random, self.objective, makespan, random, self.parameters)
        return partial(
            steering.for_round, self.objective, done, self.load, self.spans(), random, self.parameters
        )

    def spans(self) -> steering.Spans:
        problem, best = self.rounds.problem, self.rounds.best
        if self.objective.first.makespan == 0:
            return steering.Spans(best.totals.makespan, best.totals.makespan, best.totals.couriers)
        spans = timed(problem, best.sequences, postpone=False).finish - problem.couriers.shift_start
        longest = np.unique(best.sequences.route(int(spans.argmax())) // 2)
        floor = SingleOrderRoutes(problem).least_makespan(longest)
        return steering.Spans(best.totals.makespan, float(spans.mean()), best.totals.couriers, floor)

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


def _usually_aboard(problem: Problem, sequences: Sequences) -> float:
    """The mean number of orders on board between two stops. Endless if some have only one place."""
    stops = sequences.stops
    if len(stops) == 0 or (problem.orders.place[stops // 2] == NOWHERE).any():
        return math.inf
    return float(np.cumsum(np.where(stops % 2 == PICKUP, 1, -1)).mean())


def _usual_seconds(orders: int, tuned: Parameters) -> float:
    seconds = tuned.usual_seconds_factor * orders**tuned.usual_seconds_power
    return float(np.clip(seconds, tuned.least_usual_seconds, tuned.most_usual_seconds))

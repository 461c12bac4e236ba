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
from lastleg.model.units import NOWHERE, SECOND, Ints
from lastleg.planning import steering
from lastleg.planning.bundles import Bundles
from lastleg.planning.earliest_finish import earliest_finish_plan, suits_earliest_finish
from lastleg.planning.groups import whole
from lastleg.planning.left_out import insert_left_out, insertion_seconds, is_overbooked, left_out_of, mended
from lastleg.planning.rounds import Rounds, rounds_of
from lastleg.planning.search.breeding import Breed
from lastleg.planning.search.drafts import Cooling, Draft
from lastleg.planning.search.general import TINY
from lastleg.planning.search.lean import suits_lean
from lastleg.planning.search.pace import Pace
from lastleg.planning.search.savings import savings_plan, suits_savings
from lastleg.planning.search.tasks import Anneal, Cram, Trial, build, squeeze
from lastleg.planning.search.thrift import with_thriftiest
from lastleg.planning.search.tidying import Tidier
from lastleg.planning.settings import Progress, Settings, Timer
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import timed


def optimise(
    problem: Problem, objective: Objective, settings: Settings, start: Sequences | None = None
) -> Sequences:
    """From `start`, if given, or as much of it as keeps the rules."""
    if len(problem.couriers) == 0 or (problem.orders.first_place == NOWHERE).all():
        return Sequences.empty(len(problem.couriers))
    problem = problem.under(objective)
    bundles = Bundles.of(problem) if start is None else Bundles(problem, np.arange(len(problem.orders)))
    if (show := settings.on_best) is not None:
        settings = replace(settings, on_best=lambda best: show(bundles.unpack(best)))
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
    tidier = Tidier(objective, optimiser.timer)
    found = bundles.unpack(tidier.tidy(bundles.problem, found))
    return insert_left_out(problem, found, objective, settings, tidier)


class _Optimiser:
    def __init__(self, rounds: Rounds) -> None:
        self.rounds, self.settings, self.objective = rounds, rounds.settings, rounds.objective
        self.parameters = tuned = self.settings.parameters
        self.orders = len(rounds.problem.orders)
        self.load = rounds.problem.orders.count.sum() / len(rounds.problem.couriers)
        self.unlimited = self.settings.deadline is None and self.settings.iterations is None
        self.iterations = math.inf if self.settings.iterations is None else self.settings.iterations
        self.spent = 0.0
        self.pace = Pace(self.orders, self.settings)
        self.unsqueezed: Draft | None = None
        self.lean = False  # whether the lean search takes the problem, as `size_up` finds out
        if self.settings.deadline is not None:
            seconds = max(self.settings.deadline - time.monotonic(), tuned.least_search_seconds)
        else:
            seconds = self.pace.usual_seconds() if self.unlimited else math.inf
        self.timer = Timer(seconds, self.settings.stop)

    def improve(self) -> Sequences:
        length, stalled = self.parameters.most_plans * self.pace.steps_for_a_plan, 0
        while (
            self.spent < self.iterations and self.timer.left > 0 and stalled < self.parameters.stalled_cycles
        ):
            before = self.rounds.best_rank
            self.cycle(min(length, self.iterations - self.spent))
            stalled = stalled + 1 if self.unlimited and self.rounds.best_rank == before else 0
        return self.rounds.best.sequences

    def first_plan(self, start: Sequences | None) -> Sequences:
        rounds, problem, tuned = self.rounds, self.rounds.problem, self.parameters
        steer = steering.for_first_plan(
            self.objective, int(problem.orders.count.sum()), len(problem.couriers), tuned
        )
        empty, share = rounds.best.sequences, tuned.first_plan_share
        only_cost = steer.weights == Weights(cost=steer.weights.cost, couriers=steer.weights.couriers)
        if start is None and only_cost and suits_savings(problem):
            start = mended(problem, savings_plan(problem, rounds.random), self.objective, self.settings)
        elif (
            start is None
            and only_cost
            and self.load > tuned.short_route_stops / tuned.most_short_route_weight
        ):
            self.complete(empty, steering.spreading(steer, self.load, tuned), share)
            share = tuned.rival_first_plan_share
        if self.routes == 0 or not self.overdue():
            self.complete(empty if start is None else start, steer, share)
        if start is None and only_cost and not self.overdue() and (thrifty := with_thriftiest(problem)):
            rounds.problem = thrifty
            self.complete(empty, steer, tuned.rival_first_plan_share)
            rounds.problem = problem
        if start is None and not self.overdue() and suits_earliest_finish(problem, self.objective):
            chained = earliest_finish_plan(
                problem, Timer(tuned.earliest_finish_share * self.timer.left, self.settings.stop)
            )
            self.complete(mended(problem, chained, self.objective, self.settings), steer, share)
        if len(left_out := self.left_out()):
            # The search would spend its time on orders that nobody can take.
            place = problem.orders.place.copy()
            place[SingleOrderRoutes(problem).hopeless(left_out)] = NOWHERE
            rounds.problem = problem.with_orders(replace(problem.orders, place=place))
        if self.timer.passed < tuned.quick_first_plan_seconds:
            self.timer.seconds = max(self.timer.seconds, self.timer.passed + tuned.least_search_seconds)
        return rounds.best.sequences

    def overdue(self) -> bool:
        """Whether first plans have taken too long to make another."""
        return self.timer.left == 0 and self.timer.passed > self.parameters.quick_first_plan_seconds

    def complete(self, start: Sequences, steer: steering.Steering, share: float) -> None:
        """Inserts the orders that these routes lack, in that share of the time left."""
        self.rounds.take_up([Draft(start)])
        seconds = max(share * self.timer.left, share * self.parameters.least_first_plan_seconds)
        groups = math.ceil(self.orders / self.parameters.first_plan_group)
        self.rounds.play(build, lambda: steer, groups, 0, seconds)
        self.report("first plan")

    def cycle(self, length: float) -> None:
        """Ends after `length` steps or when the time is up, whichever comes first."""
        left_out, tuned = self.left_out(), self.parameters
        if self.routes == 0 and len(left_out_of(self.rounds.problem, self.rounds.best.sequences, True)) == 0:
            self.spent = self.iterations
            return
        if len(left_out) and self.routes > 0 and suits_lean(self.rounds.problem, self.objective):
            length -= self.cram(length)
            left_out = self.left_out()
        starts = [self.rounds.best]
        if 0 < len(left_out) <= max(tuned.few_left_out, self.orders / tuned.orders_per_left_out):
            self.lean = False
            starts = self.squeeze(self.rounds.best, length, tuned.left_out_share)
            length *= 1 - tuned.left_out_share
        self.size_up()
        if self.objective.first.couriers > 0 and len(self.left_out()) == 0:
            # No cooling gets far from a plan that has no courier to spare, so each cycle squeezes afresh.
            self.unsqueezed = self.unsqueezed or self.rounds.best
            starts = self.squeeze(self.unsqueezed, length, tuned.fleet_share)
            length *= 1 - tuned.fleet_share

        groups, plans = self.pace.layout(self.pace.steps(length, self.timer.left), self.groups)
        share = plans**-tuned.cooling_share_power
        self.cool((starts * plans)[:plans], share * length, share, groups)
        if plans > 1:
            self.breed((1 - share) * length)
        self.spent = round(self.spent)

    def cram(self, length: float) -> int:
        """A first plan wastes room, so all orders may fit though it leaves many out. Gives its steps."""
        rounds, tuned = self.rounds, self.parameters
        if is_overbooked(rounds.problem):
            return 0
        self.lean, before = True, self.settings.record.steps
        groups = math.ceil(self.orders / tuned.squeezed_group_orders)
        rounds.take_up([rounds.best] * (self.pace.width if groups == 1 else 1))
        task = Cram(Cooling(*[tuned.cram_temperature] * 2), tuned.cram_tolerance)
        rounds.play(
            task, self.steer(0), groups, tuned.cram_share * length, tuned.cram_share * self.timer.left
        )
        self.spent += (steps := self.settings.record.steps - before)
        self.report("squeezing")
        return steps

    def size_up(self) -> None:
        """A short trial shows whether the lean search takes the problem, and how quick a step is."""
        rounds, tuned, left_out = self.rounds, self.parameters, self.left_out()
        self.lean = (
            self.routes > 0
            and suits_lean(rounds.problem, self.objective)
            and len(left_out) == len(SingleOrderRoutes(rounds.problem).not_alone(left_out))
        )
        on_the_clock = self.timer.seconds < math.inf
        if self.lean or on_the_clock:
            trial = Trial(Cooling(*[tuned.trial_temperature] * 2), mending_steps=tuned.mending_steps)
            steps = on_the_clock * min(tuned.trial_steps, self.pace.steps_for_a_plan)
            seconds = tuned.trial_share * self.timer.left if on_the_clock else math.inf
            outcome = rounds.try_out(trial, self.steer(0)(), self.groups, round(steps), seconds)
            self.lean = outcome.lean and not outcome.stuck
            if outcome.stuck and on_the_clock:
                outcome = rounds.try_out(trial, self.steer(0)(), self.groups, round(steps), seconds)
            if outcome.seconds > 0 and on_the_clock:
                self.pace.speed = self.settings.workers * max(outcome.steps, 1) / outcome.seconds

    def squeeze(self, start: Draft, length: float, share: float) -> list[Draft]:
        """Spends that share of a cycle on serving more orders, or on using fewer couriers.

        Gives a plan from each job. One that has not got as far as the best plan makes way for it.
        """
        rounds, tuned = self.rounds, self.parameters
        groups = math.ceil(self.orders / tuned.squeezed_group_orders)
        seconds = share * self.timer.left / tuned.squeezes
        plans = [start] * (self.pace.width if groups == 1 else 1)
        for _ in range(tuned.squeezes):
            rounds.take_up(plans)
            rounds.play(squeeze, self.steer(0), groups, share * length / tuned.squeezes, seconds)
            plans = [
                each if self.standing(each) == self.standing(rounds.best) else rounds.best
                for each in rounds.bests
            ]
            self.report("squeezing")
        self.spent += share * length
        return sorted(plans, key=rounds.rank)

    def cool(self, starts: list[Draft], length: float, share: float, groups: int) -> None:
        """Anneals these plans from hot to cold, in that share of the time left."""
        rounds, tuned, plans = self.rounds, self.parameters, len(starts)
        timer = Timer(share * self.timer.left, self.settings.stop)
        steps = self.pace.steps(length, timer.left) / plans
        cooling, for_latency = self.cooling(steps), self.latency_leads()
        size = self.pace.ruin_size(steps / share, rounds.problem, rounds.best.sequences)
        count = self.pace.rounds(length, timer.left, plans, self.objective.first.makespan > 0)
        rounds.take_up(starts)
        for number in range(count):
            if timer.left == 0:
                return
            done = (2 * number + 1) / (2 * count)  # at the middle of the round
            anneal = Anneal(
                cooling.part(number / count, (number + 1) / count),
                tuned.tolerance * (1 - done) ** 2,
                tuned.settled_from * count - number,
            )
            rounds.play(anneal, self.steer(done, size), groups, length / count, timer.left / (count - number))
            if number == 0 and count > 1:
                # Or each would keep its start as its best, and a later cycle would cross a plan with itself.
                rounds.take_up(rounds.plans)
            self.spent += length / count
            self.report("cooling")
            if self.latency_leads() != for_latency:  # it wants another heat
                cooling, for_latency = self.cooling(steps), not for_latency

    def breed(self, length: float) -> None:
        """Crosses the cooled plans with each other. Round by round the worst are given up."""
        rounds, tuned = self.rounds, self.parameters
        plans, first = [each if each.sound else rounds.best for each in rounds.bests], len(rounds.bests)
        if rounds.best_rank < min(map(rounds.rank, plans)):
            plans.append(rounds.best)
        anneal = Anneal(Cooling(*tuned.child_temperatures), tuned.child_tolerance, tuned.child_settled_from)
        count = self.pace.rounds(length, self.timer.left, first, self.objective.first.makespan > 0)
        for number in range(count):
            if self.timer.left == 0:
                return
            # Plans of equal rank are nearly always the same plan, and one of them is enough.
            distinct = [plan for _, plan in sorted({rounds.rank(plan): plan for plan in plans}.items())]
            kept = self.pace.width * math.ceil(first * (1 - number / count) / self.pace.width)
            rounds.take_up(
                (distinct * self.pace.width)[
                    : min(kept, self.pace.width * math.ceil(len(distinct) / self.pace.width))
                ]
            )
            donors = tuple(whole(rounds.problem).part_of(plan.sequences) for plan in distinct)
            task = Breed(donors, anneal, tuned.child_steps_per_order, tuned.largest_district)
            rounds.play(task, self.steer(1), 1, length / count, self.timer.left / (count - number))
            plans = rounds.bests
            self.spent += length / count
            self.report("crossing")

    @property
    def routes(self) -> int:
        return int(self.rounds.best.totals.couriers)

    @property
    def groups(self) -> int:
        return self.pace.groups(self.routes, self.lean)

    def cooling(self, steps: float) -> Cooling:
        tuned = self.parameters
        if self.pace.ample(steps) < 1 and suits_earliest_finish(self.rounds.problem, self.objective):
            return Cooling(*tuned.chain_temperatures)
        if self.latency_leads():
            return Cooling(*tuned.latency_temperatures)
        return self.pace.cooling(steps, tuned.lean_temperatures if self.lean else tuned.temperatures)

    def latency_leads(self) -> bool:
        """Whether latency is most of what can still be gained."""
        first = self.objective.first
        if first.cost > 0 or first.latency == 0:
            return False
        return first.latency * self.load > first.makespan or self.spans().settled

    def steer(self, done: float, ruin_size: int | None = None) -> Callable[[], steering.Steering]:
        """For one round, in which each job draws its own."""
        makespan, random, tuned = self.rounds.best.totals.makespan, self.rounds.random, self.parameters
        draw = (
            partial(steering.at_random, self.objective, makespan, random, tuned)
            if self.orders <= TINY
            else partial(steering.for_round, self.objective, done, self.load, self.spans(), random, tuned)
        )
        return lambda: draw()._replace(lean=self.lean, ruin_size=ruin_size or tuned.ruin_size)

    def spans(self) -> steering.Spans:
        problem, best = self.rounds.problem, self.rounds.best
        if self.objective.first.makespan == 0:
            return steering.Spans(best.totals.makespan, best.totals.makespan, best.totals.couriers)
        spans = timed(problem, best.sequences, postpone=False).finish - problem.couriers.shift_start
        longest = np.unique(best.sequences.route(int(spans.argmax())) // 2)
        floor = SingleOrderRoutes(problem).least_makespan(longest)
        return steering.Spans(best.totals.makespan, float(spans.mean()), best.totals.couriers, floor)

    def left_out(self) -> Ints:
        return left_out_of(self.rounds.problem, self.rounds.best.sequences)

    def standing(self, plan: Draft) -> tuple[float, ...]:
        """What ranks before cost: the orders left out and, where they count, the couriers."""
        return self.rounds.rank(plan)[: -1 if self.objective.first.couriers > 0 else -2]

    def report(self, doing: str) -> None:
        best, totals, objective = self.rounds.best, self.rounds.best.totals, self.objective
        problem = self.rounds.problem
        prizes = (problem.orders.prize * problem.orders.count)[problem.orders.optional].sum()
        totals = totals._replace(cost=totals.cost + prizes / problem.rate * SECOND)
        cost = totals.weighed(objective.second if objective.first.couriers > 0 else objective.first)
        self.settings.record.add_best(self.standing(best), cost)
        if self.settings.on_best is not None:
            self.settings.on_best(best.sequences)
        if self.settings.progress is None:
            return
        served = int(self.rounds.problem.orders.count[best.sequences.served(self.orders)].sum())
        done = min(1.0, max(self.timer.used, self.spent / max(self.iterations, 1)))
        figures = (totals.latency, totals.tardiness, totals.travel, totals.makespan, cost)
        latency, tardiness, travel, makespan, cost = (figure / SECOND for figure in figures)
        self.settings.progress(
            Progress(done, served, self.routes, latency, tardiness, travel, makespan, cost, doing)
        )

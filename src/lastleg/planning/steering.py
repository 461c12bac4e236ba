"""The one weighted sum that a search follows. Plans are still ranked by the objective itself."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lastleg.model.objective import Objective, Weights
from lastleg.planning.parameters import Parameters


class Steering(NamedTuple):
    weights: Weights
    free_span: int = 0  # each route pays the makespan's weight for its time beyond this
    long_routes_first: bool = True
    ruin_size: int = Parameters.ruin_size
    lean: bool = False  # whether to use the lean search, which follows cost alone


class Spans(NamedTuple):
    """Of the best plan's routes."""

    longest: float
    mean: float
    routes: float
    floor: float = 0  # no plan's longest is shorter

    @property
    def settled(self) -> bool:
        """Whether one far order sets the makespan, so that no search can lower it."""
        return self.longest <= self.floor


def for_first_plan(objective: Objective, orders: int, couriers: int, tuned: Parameters) -> Steering:
    weights = _blend(objective, 0.0, orders / couriers, tuned)
    if weights.makespan > 0:
        # There is no makespan to stay under yet. Latency spreads the work in much the same way.
        share = min(1, tuned.makespan_as_latency * couriers / orders) if objective.first.cost > 0 else 1
        weights = weights._replace(makespan=0, latency=weights.latency + share * weights.makespan)
    return Steering(weights)


def spreading(steering: Steering, load: float, tuned: Parameters) -> Steering:
    """With weight on latency, which keeps routes short: long ones are slow to search, and grow crooked."""
    weight = min(tuned.most_short_route_weight, tuned.short_route_stops / load)
    return Steering(steering.weights._replace(latency=steering.weights.cost * weight))


def for_round(
    objective: Objective,
    done: float,
    load: float,
    spans: Spans,
    random: np.random.Generator,
    tuned: Parameters,
) -> Steering:
    """`done` is how far the cooling has got, from 0 to 1. `load` is the orders for each courier."""
    weights = _blend(objective, done, load, tuned)
    if weights.makespan == 0:
        return Steering(weights)
    if spans.settled:
        # The makespan is now only a limit, and the rest of the sum leads.
        if most := max(objective.first._replace(makespan=0)):
            scaled = Weights(*(weight / most for weight in objective.first))
            weights = _blend(replace(objective, first=scaled), done, load, tuned)
        return Steering(weights, max(1, round(spans.longest)), long_routes_first=False)
    # Aim under the best, so that all long routes give way and not only the longest.
    least_room = tuned.least_makespan_room * (1 - done) ** tuned.makespan_room_fading * spans.longest
    room = max(spans.longest - spans.mean, least_room)
    under = room * (1 - done) ** tuned.makespan_aim_fading * random.uniform(tuned.least_makespan_aim, 1)
    if objective.first.cost > 0:
        under *= random.random() ** tuned.mixed_makespan_aim_power
    elif weights.latency > 0:
        # Every route past the aim pays the makespan's weight, which would drown that of latency.
        weights = weights._replace(latency=weights.latency * max(1, tuned.routes_past_aim * spans.routes))
    return Steering(weights, max(1, round(spans.longest - under)))


def at_random(
    objective: Objective, makespan: float, random: np.random.Generator, tuned: Parameters
) -> Steering:
    """For a tiny problem, where a few very different searches between them meet the best plan."""
    under = random.choice(tuned.tiny_makespan_aims) * random.random()
    weights = _blend(objective, random.uniform(0, tuned.tiny_strictness), 0, tuned)
    return Steering(weights, round(makespan * (1 - under)))


def _blend(objective: Objective, strictness: float, load: float, tuned: Parameters) -> Weights:
    """The second sum guides the search where the first is flat, and fades as `strictness` grows."""
    first, second = objective.first, objective.second
    if first.couriers > 0:
        return second._replace(couriers=tuned.courier_worth)
    share = 0.0 if first.cost > 0 else tuned.second_sum_share * tuned.second_sum_left**strictness
    if first.cost == 0 and first.latency > 0:
        # On long routes, a leg saved now spares the wait of orders that are yet to join them.
        beyond = max(0, load - tuned.long_route_load)
        share += first.latency * tuned.long_route_share * beyond * tuned.long_route_left**strictness
    return Weights(*(a + share * b for a, b in zip(first, second, strict=True)))

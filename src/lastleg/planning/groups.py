"""Cuts a plan into groups of neighbouring routes, which can be improved apart and joined again."""

from dataclasses import dataclass

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, NO_GROUP, NOWHERE, Floats, Ints


@dataclass(frozen=True)
class Group:
    orders: Ints  # rows of the whole problem, in order
    couriers: Ints

    def part_of(self, sequences: Sequences) -> Sequences:
        own = sequences.of_couriers(self.couriers)
        return Sequences(own.offsets, 2 * np.searchsorted(self.orders, own.stops >> 1) + (own.stops & 1))


def whole(problem: Problem) -> Group:
    return Group(np.flatnonzero(problem.orders.first_place != NOWHERE), np.arange(len(problem.couriers)))


def join(couriers: int, groups: list[Group], parts: list[Sequences]) -> Sequences:
    pairs = list(zip(groups, parts, strict=True))
    who = np.concatenate([group.couriers[part.who] for group, part in pairs])
    stops = np.concatenate([2 * group.orders[part.stops >> 1] + (part.stops & 1) for group, part in pairs])
    return Sequences.gather(couriers, who, stops)


def cut(problem: Problem, sequences: Sequences, count: int, random: np.random.Generator) -> list[Group]:
    """At most `count` groups of about equal work, each with its share of idle couriers and loose orders."""
    orders, couriers, points = problem.orders, problem.couriers, problem.travel.points
    lengths, who = sequences.lengths, sequences.who
    busy, idle = np.flatnonzero(lengths), np.flatnonzero(lengths == 0)
    owner = orders.courier.copy()
    owner[sequences.stops >> 1] = who
    leader = _leaders(problem, sequences)
    follows = (leader != np.arange(len(orders))) & ~sequences.served(len(orders))
    placeable = orders.first_place != NOWHERE
    loose = np.flatnonzero(placeable & (owner == ANYONE))

    visited = points[orders.place.ravel()[sequences.stops]]
    centres = (
        np.add.reduceat(visited, sequences.offsets[busy]) / lengths[busy, None] if len(busy) else visited
    )
    # A pull toward one of its stops lets a wide route meet all of its neighbours in time.
    centres = 0.7 * centres + 0.3 * visited[sequences.offsets[busy] + random.integers(lengths[busy])]
    kinds = [
        _Items(centres, lengths[busy].astype(float)),
        _Items(points[couriers.start[idle]], np.ones(len(idle))),
        _Items(points[orders.first_place[loose]], np.ones(len(loose))),
    ]
    count = min(count, len(busy) or len(idle))
    _halve(kinds, [random.permutation(len(items.weights)) for items in kinds], 0, count, random)

    of_courier = np.empty(len(couriers), np.int64)
    of_courier[busy], of_courier[idle] = kinds[0].group, kinds[1].group
    of_order = np.where(placeable, of_courier[owner], count)
    of_order[loose] = kinds[2].group
    of_order[follows & placeable] = of_order[leader[follows & placeable]]
    return [Group(*rows) for rows in zip(_members(of_order, count), _members(of_courier, count), strict=True)]


def _leaders(problem: Problem, sequences: Sequences) -> Ints:
    """For each order, the one that leads its `group`: a served one if there is any, else one with a courier.

    Were the others searched apart from it, they might get another courier.
    """
    orders, leader = problem.orders, np.arange(len(problem.orders))
    members = np.flatnonzero((orders.group != NO_GROUP) & (orders.first_place != NOWHERE))
    members = members[
        np.lexsort((orders.courier[members] == ANYONE, ~sequences.served(len(orders))[members]))
    ]
    _, first, which = np.unique(orders.group[members], return_index=True, return_inverse=True)
    leader[members] = members[first][which]
    return leader


class _Items:
    def __init__(self, points: Floats, weights: Floats) -> None:
        self.points, self.weights = points, weights
        self.group = np.zeros(len(weights), np.int64)


def _halve(
    kinds: list[_Items], rows: list[Ints], first: int, count: int, random: np.random.Generator
) -> None:
    """Deals each kind out by its rank along a random direction. Neither side gets fewer than its groups."""
    if count == 1:
        for items, own in zip(kinds, rows, strict=True):
            items.group[own] = first
        return
    angle, half = random.uniform(0, 2 * np.pi), count // 2
    lows, highs = [], []
    for items, own in zip(kinds, rows, strict=True):
        x, y = items.points[own].T
        ranked = own[np.argsort(x * np.cos(angle) + y * np.sin(angle), kind="stable")]
        weights = items.weights[ranked]
        low = int(np.searchsorted(np.cumsum(weights) - weights / 2, weights.sum() * half / count))
        if len(own) >= count:
            low = min(max(low, half), len(own) - (count - half))
        lows.append(ranked[:low])
        highs.append(ranked[low:])
    _halve(kinds, lows, first, half, random)
    _halve(kinds, highs, first + half, count - half, random)


def _members(group: Ints, count: int) -> list[Ints]:
    ends = np.cumsum(np.bincount(group, minlength=count))
    return np.split(np.argsort(group, kind="stable"), ends)[:count]

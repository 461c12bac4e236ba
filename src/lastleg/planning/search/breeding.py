"""Crosses plans by exchanging routes, after Nagata and Kobayashi (2010).

Plans that were cooled apart have each got some districts right. A child takes one district from a donor, is
annealed there alone, and replaces its parent if it is then better.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, Flags, Ints
from lastleg.planning.bundles import kinds
from lastleg.planning.jobs import Engine, Job, Outcome
from lastleg.planning.search.drafts import Draft, Ranking
from lastleg.planning.search.tasks import Anneal
from lastleg.planning.settings import Timer

_WHIM = 0.3  # by up to this share a route's claim to join the district is raised at random


class Child(NamedTuple):
    sequences: Sequences
    missing: Ints  # the orders of the parent that it lacks
    district: Ints  # the orders that have changed, or whose route has


@dataclass(frozen=True)
class Breed:
    donors: tuple[Sequences, ...]
    anneal: Anneal
    steps_per_order: float  # of a child's district
    largest_district: int  # in orders. Nor is it over half of the donor, or the child would be just that

    def __call__(self, engine: Engine, job: Job, timer: Timer) -> Outcome:
        random, rank = np.random.default_rng(job.seed), Ranking(job.problem, job.objective)
        orders, kind = len(job.problem.orders), kinds(job.problem.couriers)[1]
        donors = [each for each in self.donors if not _same(each, job.start.sequences)] or self.donors
        best, spent, steps, accepted = job.start, 0, 0, 0
        while spent < job.iterations and timer.left > 0:
            donor = donors[random.integers(len(donors))]
            most = max(2, min(self.largest_district / orders, 0.5) * np.count_nonzero(donor.lengths))
            routes = int((most + 1) ** random.random())  # mostly few
            child = cross(best.sequences, donor, orders, kind, routes, random)
            search = engine.start(Draft(child.sequences, sound=False), int(random.integers(2**63)))
            count = min(1 + round(self.steps_per_order * len(child.district)), job.iterations - spent)
            spent += count
            if not search.insert(child.missing):
                continue
            search.focus(child.district)
            self.anneal.drive(search, count, timer, timed=False)
            best = min(search.best(), best, key=rank)
            steps, accepted = steps + search.tally[0], accepted + search.tally[1]
        return Outcome(best, best, steps, accepted)


def _same(one: Sequences, other: Sequences) -> bool:
    return np.array_equal(one.stops, other.stops)


def cross(
    parent: Sequences, donor: Sequences, orders: int, kind: Ints, routes: int, random: np.random.Generator
) -> Child:
    """Up to so many of the donor's routes take the place of the parent's that are most like them."""
    fleet, ours, theirs = len(kind), parent.owners(orders), donor.owners(orders)
    given = _district(ours, theirs, routes, random)
    taken = np.isin(theirs, given)
    lost = np.bincount(ours[taken & (ours != ANYONE)], minlength=fleet) / np.maximum(
        np.bincount(ours[ours != ANYONE], minlength=fleet), 1
    )
    dropped = np.zeros(fleet + 1, bool)  # the last stands for no courier
    dropped[np.argsort(-lost, kind="stable")[: min(len(given), np.count_nonzero(lost))]] = True
    driver = np.arange(fleet)
    driver[given] = _drivers(given, kind, dropped[:-1] | (parent.lengths == 0), random)
    dropped[driver[given]] = True

    kept, new = ~(taken | dropped[ours])[parent.stops >> 1], taken[donor.stops >> 1]
    who = np.concatenate([parent.who[kept], driver[donor.who[new]]])
    sequences = Sequences.gather(fleet, who, np.concatenate([parent.stops[kept], donor.stops[new]]))
    touched = np.append(lost > 0, True) | dropped
    return Child(sequences, np.flatnonzero(dropped[ours] & ~taken), np.flatnonzero(taken | touched[ours]))


def _district(ours: Ints, theirs: Ints, routes: int, random: np.random.Generator) -> Ints:
    """Couriers of the donor. Each next is the one who does most to cover whole routes of the parent."""
    both = (ours != ANYONE) & (theirs != ANYONE)
    if not both.any():
        return np.zeros(0, np.int64)
    (couriers, row), column = np.unique(theirs[both], return_inverse=True), ours[both]
    share = 1 / np.bincount(column)[column]
    weight = (1 + _WHIM * random.random(len(couriers))) / np.bincount(row)
    chosen, covered = [row[random.integers(len(row))]], np.zeros(column.max() + 1)
    while len(chosen) < routes:
        weight[chosen[-1]] = 0
        covered += np.bincount(column, share * (row == chosen[-1]), len(covered))
        claims = weight * np.bincount(row, covered[column])
        if claims[best := claims.argmax()] == 0:
            break
        chosen.append(best)
    district: Ints = couriers[chosen]
    return district


def _drivers(given: Ints, kind: Ints, free: Flags, random: np.random.Generator) -> Ints:
    """For each of the donor's couriers, one of the same kind: themselves or a free one, if possible."""
    drivers, moves = given.copy(), ~free[given]
    cost = 2.0 * ~free + random.random(len(kind))
    cost[given[~moves]] = np.inf
    for slot in np.flatnonzero(moves):
        drivers[slot] = np.where(kind == kind[given[slot]], cost, np.inf).argmin()
        cost[drivers[slot]] = np.inf
    return drivers

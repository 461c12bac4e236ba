"""A job on a cluster. With straight lines it carries its own places; roads or a table are there already."""

import copy
import logging
import pickle
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from lastleg.model.columns import Columns, Couriers, Orders
from lastleg.model.problem import Problem
from lastleg.model.travel import Travel
from lastleg.model.units import NOWHERE, Array, Ints
from lastleg.planning.cluster import Unanswered, connected
from lastleg.planning.jobs import Job, Outcome, Runner
from lastleg.planning.settings import Settings
from lastleg.travel.straight import Globe, Straight
from lastleg.travel.table import Dense

log = logging.getLogger("lastleg")

_Packed = tuple[int, dict[str, Array]]
_compiling = threading.Lock()


@contextmanager
def on_cluster(address: str, problem: Problem, settings: Settings) -> Iterator[tuple[Settings, Runner]]:
    """Settings with a thread to wait on each of the cluster's, and what runs a job there."""
    first_failure = threading.Lock()
    with connected(address, _shared(problem)) as cluster:

        def run(job: Job, stop: threading.Event) -> Outcome:
            began = time.monotonic()
            try:
                answer = cluster.call(_work, pack(job), stop, settings.deadline)
            except Unanswered as error:
                answer = None
                if first_failure.acquire(blocking=False):
                    log.warning(f"{error} What it leaves undone is planned on this machine.")
            if answer is None:  # once stopped or out of time, a job returns at once with a whole plan
                return replace(job, seconds=job.seconds - (time.monotonic() - began)).run(stop)
            outcome: Outcome = pickle.loads(answer)
            return outcome

        yield replace(settings, threads=settings.threads or cluster.threads), run


def _shared(problem: Problem) -> Travel | None:
    travel, measured = problem.travel, problem.couriers.are_measured
    if isinstance(travel, Dense):
        # Worked out here, so that all workers agree. The search seldom needs lengths.
        bare = copy.copy(travel)
        bare.points, bare.metric, bare.names = travel.points, travel.metric, {}
        bare.lengths = travel.lengths if measured else None
        return bare
    return None if isinstance(travel, Straight) else travel


def pack(job: Job) -> bytes:
    problem = job.problem
    own = _with_own_places(problem, problem.travel) if isinstance(problem.travel, Straight) else None
    rest = {name: value for name, value in vars(job).items() if name != "problem"}
    sent = own or problem
    return pickle.dumps(
        (_packed(sent.orders), _packed(sent.couriers), own and own.travel, problem.terms, rest)
    )


def unpack(message: bytes, shared: Travel | None) -> Job:
    orders, couriers, own, terms, rest = pickle.loads(message)
    travel = own or shared
    assert travel is not None
    return Job(
        Problem(Orders(**_unpacked(orders)), Couriers(**_unpacked(couriers)), travel, terms=terms), **rest
    )


def _work(message: bytes, shared: Travel | None, stop: threading.Event) -> bytes:
    job = unpack(message, shared)
    with _compiling:  # or each of a worker's threads would make its own table
        _ = job.problem.travel.compiled
    return pickle.dumps(job.run(stop))


def _with_own_places(problem: Problem, travel: Straight) -> Problem:
    orders, couriers = problem.orders, problem.couriers
    fleet = {name: getattr(couriers, name) for name in ("start", "end", "last_stop", "depot")}
    places = np.unique(np.concatenate([orders.place.ravel(), *fleet.values()]))
    places = places[places != NOWHERE]

    def renumbered(column: Ints) -> Ints:
        return np.where(column == NOWHERE, NOWHERE, np.searchsorted(places, column))

    moved: dict[str, Array] = couriers.arrays()
    moved.update((name, renumbered(column)) for name, column in fleet.items())
    own = travel.at(travel.coordinates[places])
    if isinstance(own, Globe) and isinstance(travel, Globe):
        # Flattened about the group's own middle, the points would give other neighbours and another plan.
        own.vectors, own.points = travel.vectors[places], travel.points[places]
    return Problem(
        replace(orders, place=renumbered(orders.place)),
        Couriers(**moved),
        own,
    )


def _packed(columns: Columns) -> _Packed:
    """Most columns hold the same in every row, and go as one row."""
    arrays = columns.arrays().items()
    return len(columns), {name: each[:1] if (each == each[:1]).all() else each for name, each in arrays}


def _unpacked(packed: _Packed) -> dict[str, Array]:
    rows, arrays = packed
    return {name: each if len(each) == rows else each.repeat(rows, axis=0) for name, each in arrays.items()}

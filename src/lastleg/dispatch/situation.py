"""All that a policy sees, and what it answers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from lastleg import kernel
from lastleg.dispatch.fleet_state import Whereabouts
from lastleg.dispatch.foresight.known import DayLog, History
from lastleg.dispatch.live_travel import LiveTravel, View
from lastleg.dispatch.memory import Memory
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import SECOND, Flags, Ints
from lastleg.planning.timing import compiled, timed_on

FULL_BATCH = 15 * SECOND  # in which there is time for a policy's full effort


@dataclass(frozen=True)
class DispatchSettings:
    objective: Objective
    batch: int = 15 * SECOND
    confirm: int = 900 * SECOND
    reassign: bool = True
    reposition: bool = True
    seed: int = 0
    whole_fleet: bool = False  # whether every courier of the day has signed on
    stray: float = 0.1  # how far legs and stops are expected to stray from plan, until that has been measured


class Demand(NamedTuple):
    """The orders of the recent past, served or not."""

    pickup: Ints  # NOWHERE for an order with none
    time: Ints


@dataclass(frozen=True, eq=False)
class Situation:
    """In `problem`, each courier starts where and when they can next change course.

    An order on board has no pickup and only one courier. One that is promised outranks all that are not.
    A courier who is off duty has `max_orders` 0, and a leg may have no way.
    """

    now: int
    settings: DispatchSettings
    problem: Problem
    routes: Sequences  # as they stand, less the stops that have begun
    pending: Ints  # the orders with no courier, oldest first
    aboard: Flags  # for each order: whether it is collected, or about to be
    new: Flags  # for each order: whether no policy has seen it yet
    last_chance: Flags  # for each order: whether it is declined if it gets no courier now
    booked: Flags  # for each order: whether it is for a shift that may be yet to begin, and is not declined
    planned: Flags  # for each order: whether it has its courier from a plan
    heading: Ints  # for each courier: where they have been sent with no orders, or NOWHERE
    demand: Demand
    held: Ints  # for each order: until when its trip is to wait, if that is safe
    stray: float  # how far legs and stops have strayed from their planned times, as a share
    memory: Memory
    # These have the places under the numbers of `live_travel`.
    today: DayLog
    history: History | None
    live_travel: LiveTravel
    # For the dispatcher.
    tickets: Ints
    versions: Ints
    whereabouts: Whereabouts
    view: View

    @cached_property
    def instance(self) -> kernel.Instance:
        return compiled(self.problem)

    def timed(self, routes: Sequences) -> Routes:
        return timed_on(self.instance, routes, postpone=False, just_in_time=True)


def _none() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Changes:
    routes: Sequences  # of every courier
    movers: Ints = field(default_factory=_none)  # couriers with no orders...
    targets: Ints = field(default_factory=_none)  # ...and the places to send them to
    refused: Ints = field(default_factory=_none)  # pending orders to decline at once
    sound: bool = False  # the routes come straight from a search of the kernel, so checking can be spared
    held: Ints | None = None  # as in the situation, if it changes
    memory: Memory | None = None  # likewise
    held_back: Ints = field(default_factory=_none)  # pending orders that might fit, and were not tried
    ahead: tuple[Ints, Ints] = (
        _none(),
        _none(),
    )  # more movers, with places under the numbers of `live_travel`


class Policy(Protocol):
    """A policy may also have any of these.

    - `on_arrival`: if true, it is asked as each order is placed, and not only in batches.
    - `patient`: if true, couriers stay put rather than wait long at a stop, and orders can be held.
    - `counts_orders`: if true, it keeps to any `max_orders`. If not, it only passes over couriers with 0.
    - `require(problem)`: raises InputError for a rule that it cannot honour.
    - `figures`: a dict, which joins a replay's summary.
    """

    def decide(self, situation: Situation) -> Changes: ...

"""Lets a user's policy work in frames and ids."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import polars as pl

from lastleg.dispatch.changes import PolicyError, require_sound
from lastleg.dispatch.replay import as_placed
from lastleg.dispatch.situation import Changes, Situation
from lastleg.errors import InputError
from lastleg.model.checker import listing
from lastleg.model.labels import Labels
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import ACTIONS, ANYONE, NEVER, NOWHERE, SECOND, UNLIMITED, Ints
from lastleg.reading.stops import read_stops
from lastleg.reading.values.table import Frame


@dataclass(frozen=True, eq=False)
class Now:
    """What is known at one moment."""

    time: float
    orders: pl.DataFrame
    couriers: pl.DataFrame
    stops: pl.DataFrame


class OwnPolicy(Protocol):
    def decide(self, now: Now) -> Frame | None: ...


class Interpreter:
    """The dispatcher's policy, which asks the user's."""

    def __init__(self, problem: Problem, own: OwnPolicy) -> None:
        if isinstance(own, type) or not callable(getattr(own, "decide", None)):
            raise InputError(f"The policy is {own!r}. Give a name, or an object with a method decide(now).")
        self.problem, self.own, self.rows = problem, own, as_placed(problem.orders)
        self.on_arrival = bool(getattr(own, "on_arrival", False))

    def decide(self, situation: Situation) -> Changes:
        if (situation.problem.orders.first_place == NOWHERE).all():
            return Changes(situation.routes)
        situation = replace(situation, problem=replace(situation.problem, labels=self._labels(situation)))
        now = (situation.now + self.problem.labels.clock.origin) / SECOND
        answer = self.own.decide(Now(now, self._orders(situation), _couriers(situation), _stops(situation)))
        if answer is None or getattr(answer, "shape", (1,))[0] == 0:
            return Changes(situation.routes)
        written, faults = read_stops(situation.problem, answer)
        routes = _merged(situation, written)
        if not faults:
            try:
                require_sound(situation, routes)
            except PolicyError as error:
                faults = error.faults
        if faults:
            name, when = type(self.own).__name__, self.problem.labels.clock.text(situation.now)
            raise InputError(f"The routes that {name} gave at {when} break the rules.\n{listing(faults)}")
        return Changes(routes)

    def _labels(self, situation: Situation) -> Labels:
        labels, words = self.problem.labels, self.problem.orders.skills.shape[1]
        # The situation has one more word of skills, for the orders that go out with a courier.
        skills = (*labels.skills, *[""] * (64 * words - len(labels.skills)), "of not having left yet")
        return replace(labels, orders=labels.orders.gather(self.rows[situation.tickets]), skills=skills)

    def _orders(self, situation: Situation) -> pl.DataFrame:
        left, labels = situation.problem.orders, situation.problem.labels
        orders = self.problem.orders.take(self.rows[situation.tickets])
        columns: dict[str, Any] = {
            "id": labels.orders,
            "courier": labels.couriers.gather(pl.Series(left.earlier_courier).replace(ANYONE, None)),
            "picked_up": situation.aboard,
            "placed": _times(labels, orders.placed),
            "due": _times(labels, orders.due),
            **_amounts(labels, "size", orders.size),
        }
        for side, action in enumerate(ACTIONS):
            place = orders.place[:, side]
            for name, values in self.problem.travel.describe(np.maximum(place, 0)).items():
                columns[f"{action}_{name}"] = pl.Series(values).scatter(np.flatnonzero(place < 0), None)
            columns[f"{action}_after"] = _times(labels, orders.opens[:, side])
            columns[f"{action}_by"] = _times(labels, orders.closes[:, side])
        return pl.DataFrame(columns).filter(left.first_place != NOWHERE)


def _couriers(situation: Situation) -> pl.DataFrame:
    couriers, labels = situation.problem.couriers, situation.problem.labels
    columns: dict[str, Any] = {
        "id": labels.couriers,
        **situation.problem.travel.describe(couriers.start),
        "ready": _times(labels, couriers.shift_start),
        "shift_end": _times(labels, couriers.shift_end),
        **_amounts(labels, "capacity", couriers.capacity),
    }
    return pl.DataFrame(columns)


def _stops(situation: Situation) -> pl.DataFrame:
    routes, labels = situation.timed(situation.routes), situation.problem.labels
    return pl.DataFrame(
        {
            "courier": labels.couriers.gather(routes.who),
            "action": pl.Series(ACTIONS).gather(routes.stops & 1),
            "order": labels.orders.gather(routes.stops >> 1),
            "start": _times(labels, routes.start),
        }
    )


def _times(labels: Labels, times: Ints) -> pl.Series:
    seconds = np.where(np.abs(times) < NEVER, (times + labels.clock.origin) / SECOND, np.nan)
    return pl.Series(seconds, nan_to_null=True)


def _amounts(labels: Labels, name: str, amounts: Ints) -> dict[str, pl.Series]:
    return {
        name + each.suffix: pl.Series(
            np.where(column < UNLIMITED, column / 10**each.decimals, np.nan), nan_to_null=True
        )
        for each, column in zip(labels.dimensions, amounts.T, strict=True)
    }


def _merged(situation: Situation, given: Sequences) -> Sequences:
    """An order that is given to a courier leaves the route that it was in."""
    old = situation.routes
    stays = (given.lengths == 0)[old.who] & ~given.served(len(situation.tickets))[old.stops >> 1]
    who, stops = np.append(old.who[stays], given.who), np.append(old.stops[stays], given.stops)
    return Sequences.gather(len(old.lengths), who, stops)

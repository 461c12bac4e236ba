"""Refuses at the door what the server's policy cannot honour, or its travel source cannot place."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from lastleg.dispatch.situation import Policy
from lastleg.errors import InputError
from lastleg.model.problem import Problem, Terms
from lastleg.model.units import ACTIONS, NOWHERE, Ints
from lastleg.service.engine.columns import Layout
from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.engine.stored import Stored
from lastleg.service.local_time import local_traffic
from lastleg.service.places import Place, place_of
from lastleg.service.records import Record, placed_at
from lastleg.service.refusal import Refusal


class Admission:
    """A policy judges a whole problem, so records are put to it in a small one. Any thread may ask."""

    def __init__(self, policy: Policy, place_index: PlaceIndex, clock: Callable[[], int]) -> None:
        """Raises InputError if the policy cannot work on this travel source."""
        self.place_index, self.clock = place_index, clock
        self._require: Callable[[Problem], None] | None = getattr(policy, "require", None)
        if self._require is not None:
            self._travel = place_index.begin([]).travel
            self._terms = Terms(local_traffic(place_index.choice.hours, clock()))
            self._require(self._problem([], [{}]))

    def orders(self, orders: list[Record]) -> None:
        if self._require is not None and orders:
            # Priority is a rank, so it shows only beside an order that has none.
            paired = all(place_of(orders[0], f"{action}_") is not None for action in ACTIONS)
            plain = {"pickup_node": "any"} | ({"dropoff_node": "any"} if paired else {})
            self._ask([*orders, plain], [{}])

    def couriers(self, couriers: list[Record]) -> None:
        """Some policies need all couriers to be alike, so give a colleague too."""
        if self._require is not None and couriers:
            self._ask([], couriers)

    def stored(self, stored: Stored, folder: Path) -> None:
        """Raises InputError if what is open was taken under options that differ too much from today's."""
        orders = {job.record["id"]: job.record for job in stored.jobs}
        couriers = {row["id"]: json.loads(row["body"]) for row in stored.couriers}
        try:
            for kind, records in (("order", orders), ("courier", couriers)):
                for name, record in records.items():
                    what = f"{kind} {name!r}"
                    self.place_index.require_all_known(f"{kind}s", record)
                    if kind == "courier":
                        self.place_index.require_measured(record)
            what = "open orders or couriers"
            self.orders([job.record for job in stored.jobs if not job.returns])
            self.couriers(list(couriers.values()))
        except Refusal as refusal:
            raise InputError(
                f"{folder} holds {what}, which these options cannot serve. "
                f"Start with the earlier options, or give another --data. The fault: {refusal}"
            ) from None

    def _ask(self, orders: list[Record], couriers: list[Record]) -> None:
        assert self._require is not None
        try:
            self._require(self._problem(orders, couriers))
        except InputError as error:
            raise Refusal(422, str(error)) from None

    def _problem(self, orders: list[Record], couriers: list[Record]) -> Problem:
        layout, now = Layout.of(orders, couriers), self.clock()
        placed = [placed_at(order, now) for order in orders]
        pins = {order["courier"]: 0 for order in orders if "courier" in order}
        profiles = [courier.get("profile", self.place_index.choice.profile or "car") for courier in couriers]
        kinds = np.unique(profiles, return_inverse=True)[1].tolist()
        return Problem(
            layout.orders(orders, placed, _anywhere, pins),
            layout.couriers(couriers, [now] * len(couriers), _anywhere, kinds),
            self._travel,
            terms=self._terms,
        )


def _anywhere(places: list[Place | None]) -> Ints:
    return np.array([NOWHERE if place is None else 0 for place in places], np.int64)

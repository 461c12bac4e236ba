"""What the database holds of the day, and that as a new dispatcher is told it."""

import json
import sqlite3
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.fleet_state import TimedStops
from lastleg.dispatch.memory import Memory, Stray
from lastleg.dispatch.resuming import DaySoFar
from lastleg.model.columns import Couriers
from lastleg.model.routes import Breaks
from lastleg.model.units import ANYONE, EVERY, NEVER, Ints
from lastleg.service.engine import learning
from lastleg.service.engine.columns import Layout, Number
from lastleg.service.places import Place, from_json, place_json, stored_place
from lastleg.service.records import places_of
from lastleg.service.store import restoring
from lastleg.service.store.commands import on_plane
from lastleg.service.store.rows import IS_OPEN, Job, job_of, numbers_to_do, stops_to_do


class Used(NamedTuple):
    """What a courier has used up as far as the place that they last reported, where a restart finds them."""

    place: Place | None = None  # None for their start
    travelled: int = 0
    served: int = 0
    metres: float = 0

    @staticmethod
    def of(text: str) -> "Used":
        place, *amounts = json.loads(text)
        return Used(from_json(place), *amounts)

    @property
    def text(self) -> str:
        return json.dumps([place_json(self.place), *self[1:]])


@dataclass(frozen=True)
class Stored:
    """All that is open, and what the dispatcher has learnt. No query here grows with the database."""

    orders: list[sqlite3.Row]  # with those whose parcels are on the way back
    jobs: list[Job]  # one for each of them
    couriers: list[sqlite3.Row]
    groups: dict[str, str]  # who has served each, of the couriers on duty
    latest: list[sqlite3.Row]  # orders, open or not
    learnt: tuple[Memory, Stray] | None
    on_plane: bool
    commits: int

    @staticmethod
    def read(db: sqlite3.Connection) -> "Stored":
        is_open = f"FROM orders WHERE {IS_OPEN} AND NOT stranded AND back_to IS NULL"
        rows = db.execute(f"SELECT * {is_open} UNION ALL SELECT * FROM orders WHERE back_to IS NOT NULL")
        orders = sorted(rows, key=lambda row: row["serial"])
        pinned = f"SELECT json_extract(body, '$.courier') {is_open}"
        couriers = db.execute(f"SELECT * FROM couriers WHERE on_duty = 1 OR id IN ({pinned}) ORDER BY serial")
        return Stored(
            orders,
            list(map(job_of, orders)),
            couriers.fetchall(),
            dict(db.execute("SELECT name, courier FROM served_groups")),
            learning.latest_orders(db),
            learning.stored_memory(db),
            bool(on_plane(db)),
            restoring.commits(db),
        )

    def places(self) -> list[Place | None]:
        """Not where couriers were last seen, which a bad fix can put anywhere."""
        return [
            *(stored_place(row["last_stop"]) for row in self.couriers),
            *(place for job in self.jobs for place in places_of("orders", job.record)),
            *(place for row in self.couriers for place in places_of("couriers", json.loads(row["body"]))),
        ]

    def used(self) -> dict[int, Used]:
        return {who: Used.of(row["used"]) for who, row in enumerate(self.couriers) if row["used"] is not None}

    def day_so_far(
        self,
        tickets: Mapping[int, int],
        fleet: Couriers,
        layout: Layout,
        number: Number,
        off_road: Callable[[Mapping[int, Place | None]], set[int]],
        now: int,
    ) -> DaySoFar:
        """Couriers are where they were last seen, with the stops that the orders' states leave to do."""
        couriers, rows = self.couriers, {row["id"]: who for who, row in enumerate(self.couriers)}
        owner, collected, held = (np.full(len(tickets), blank) for blank in (ANYONE, NEVER, -NEVER))
        offered, planned = np.zeros((2, len(tickets)), bool)
        wanted: list[list[int]] = [[] for _ in couriers]
        for order, job in zip(self.orders, self.jobs, strict=True):
            if (ticket := tickets.get(job.serial)) is None:
                continue
            name = order["carrier" if job.returns else "courier"]
            offered[ticket] = name is not None or order["waiting"] is not None
            if name is not None:
                owner[ticket], held[ticket] = rows[name], order["held"] or -NEVER
                collected[ticket] = now if job.returns else order["collected"] or NEVER
                planned[ticket] = order["planned"]
                wanted[rows[name]] += numbers_to_do(order, job.record)
        ahead = [
            (who, 2 * tickets[stop >> 1] + (stop & 1), *times)
            for who, row in enumerate(couriers)
            for stop, *times in stops_to_do(row["route"], wanted[who], now)
        ]

        def column(name: str, blank: int) -> Ints:
            return np.array([row[name] or blank for row in couriers], np.int64)

        def loads(name: str) -> Ints:
            amounts = [layout.amounts(json.loads(row[name])) for row in couriers]
            return np.array(amounts, np.int64).reshape(-1, len(layout.dimensions))

        places = {who: stored_place(row["place"]) for who, row in enumerate(couriers)}
        stops = [stored_place(row["last_stop"]) for row in couriers]
        off, known = off_road(places), self.used()
        used = [known.get(who, Used()) for who in range(len(couriers))]
        seen = [stops[who] if who in off else at for who, at in places.items()]
        lost = off_road({who: each.place for who, each in known.items()})
        return DaySoFar(
            courier=owner,
            collected=collected,
            offered=offered,
            held=held,
            planned=planned,
            on=column("on_duty", 0) > 0,
            silent=column("silent", 0) > 0,
            seen_at=number(seen),
            last_stop=number(stops),
            ready=np.maximum(column("ready", 0), column("seen", 0)),
            stays=np.where(column("leaves", 0) > column("seen", 0), column("leaves", 0), -NEVER),
            left=column("left_at", NEVER),
            counted_to=number([seen[who] if who in lost else each.place for who, each in enumerate(used)]),
            travelled=np.array([each.travelled for each in used], np.int64),
            served=np.array([each.served for each in used], np.int64),
            metres=np.array([each.metres for each in used], np.float64),
            breaks=self._breaks(fleet, now),
            group_couriers={layout.group(name): rows[has] for name, has in self.groups.items()},
            kept=loads("kept"),
            empties=loads("empties"),
            taken=column("taken", 0),
            ahead=TimedStops(*np.array(ahead, np.int64).reshape(-1, 5).T.copy()),
        )

    def _breaks(self, fleet: Couriers, now: int) -> Breaks:
        """Without any to come that a courier's last change has done away with."""
        breaks = []
        for who, row in enumerate(self.couriers):
            for start, end, number in json.loads(row["breaks"]):
                if number == EVERY:
                    holds = fleet.break_every[who] < NEVER
                else:
                    holds = number < fleet.break_by.shape[1] and (
                        end - start == fleet.break_duration[who, number]
                        and fleet.break_after[who, number] <= start <= fleet.break_by[who, number]
                    )
                if holds or start <= now:
                    breaks.append((who, start, end, number))
        return Breaks(*np.array(breaks, np.int64).reshape(-1, 4).T.copy())

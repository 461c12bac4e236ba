"""Gives a draft to the live fleet, and again after it has changed."""

import datetime as dt
import json
import sqlite3
from itertools import count
from typing import NamedTuple

from lastleg.model.declared import declared
from lastleg.service.drafting import drafts
from lastleg.service.drafting.sending.links import make_token
from lastleg.service.places import place_of
from lastleg.service.records import Record, places_of, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.store import commands, shifts
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import IS_OPEN, OPEN, find, is_aboard, look_up, on_route, update
from lastleg.service.store.sending import Sending, decline, give_out, is_over, sign_on, start_of

DAY = "planned_for"  # an own field of each order


class Outgoing(NamedTuple):
    draft: str
    version: int
    edition: str
    day: str
    sending: Sending  # with the ids that the file has
    working: list[str]  # the couriers, with stops or without
    off: list[str]


def send_draft(tx: Tx, outgoing: Outgoing, secret: str) -> Record:
    """All or none. What is on board, or has been served or cancelled, stays as it is."""
    return _Handover(tx, outgoing).carry_out(secret)


def under_way(db: sqlite3.Connection, draft: str, day: str, now: int) -> dict[str, str | None]:
    """By the file's ids: who has each order that is on board, and None for each that is finished."""
    query = """SELECT sent.planned AS name, orders.* FROM sent_orders AS sent JOIN orders ON id = "order"
        WHERE draft = ? AND day = ?"""
    found: dict[str, str | None] = {}
    for row in db.execute(query, (draft, day)).fetchall():
        if row["state"] in ("delivered", "failed"):
            found[row["name"]] = None
        elif is_aboard(row, json.loads(row["body"]), look_up(db, "couriers", row["courier"]), now):
            found[row["name"]] = row["courier"]
    return found


class _Handover:
    def __init__(self, tx: Tx, outgoing: Outgoing) -> None:
        self.tx, self.outgoing, self.day, self.sending = tx, outgoing, outgoing.day, outgoing.sending
        self.row = drafts.as_seen(tx.db, outgoing.draft, outgoing.version)
        self.today = str(dt.date.fromtimestamp(tx.now / 1000))
        self.unchanged: list[str] = []  # live orders that no longer follow the draft
        self.earlier, self.own = self._sent_before()
        self.names = self._live_names()
        self.mine = self.own | set(self.names.values())

    def carry_out(self, secret: str) -> Record:
        tx, outgoing, sending, names = self.tx, self.outgoing, self.sending, self.names
        for planned in sorted(self.earlier.keys() - names.keys()):
            self._take_back(find(tx.db, "orders", self.earlier[planned]))
        had = {row["id"] for courier in sending.couriers for row in on_route(tx.db, courier)}
        stranded = self._stranded()
        known = json.loads(self.row["sent"] or "{}").get("drivers", [])
        for courier in {*outgoing.off, *known} - set(outgoing.working):
            self._stand_down(courier, courier in known)
        sign_on(
            tx, {name: self._ready(name, body) for name, body in sending.couriers.items()}, every_rule=True
        )
        orders = [
            self._updated(order | {"id": names[order["id"]], DAY: self.day}) for order in sending.orders
        ]
        stops = [(courier, names[order], action) for courier, order, action in sending.stops]
        answer = give_out(tx, sending._replace(orders=orders, stops=stops))
        for courier in sending.couriers:
            if find(tx.db, "couriers", courier)["token"] is None:  # a phone that is signed in stays so
                make_token(tx, courier, secret)
        rows = [(outgoing.draft, self.row["digest"], self.day, *pair) for pair in names.items()]
        tx.db.executemany("INSERT OR REPLACE INTO sent_orders VALUES (?, ?, ?, ?, ?)", rows)

        routes, others = {order: courier for courier, order, _ in stops}, sorted(had - set(names.values()))
        ungiven = [find(tx.db, "orders", name) for name in answer.pop("unassigned")]
        answer |= {
            "version": outgoing.version,
            "edition": outgoing.edition,
            "drivers": sorted({*known, *sending.couriers}),
            "renamed": sum(planned != name for planned, name in names.items()),
            "closed": sum(row["state"] not in OPEN for row in ungiven),
            "unmoved": [
                row["id"] for row in ungiven if row["state"] in OPEN and row["courier"] != routes[row["id"]]
            ],
            "unchanged": sorted(self.unchanged),
            "stranded": sorted(self._stranded() - stranded),
            "displaced": [name for name in others if find(tx.db, "orders", name)["courier"] is None],
        }
        update(tx.db, "drafts", self.row, sent=json.dumps(answer))
        return answer

    def _stranded(self) -> set[str]:
        return {name for (name,) in self.tx.db.execute(f"SELECT id FROM orders WHERE {IS_OPEN} AND stranded")}

    def _is_free(self, order: sqlite3.Row) -> bool:
        return order["state"] in OPEN and not commands.has_aboard(self.tx, order)

    def _sent_before(self) -> tuple[dict[str, str], set[str]]:
        """The live ids, by the file's: from this draft, or from another of the same file and day.

        Also those that this draft sent. What it sent for another day counts only until it is loaded.
        """
        query = """SELECT * FROM sent_orders WHERE draft = ?1 OR (digest = ?2 AND day = ?3)
            ORDER BY day = ?3, rowid"""
        rows = [
            each
            for each in self.tx.db.execute(query, (self.row["id"], self.row["digest"], self.day)).fetchall()
            if each["day"] == self.day or self._is_free(find(self.tx.db, "orders", each["order"]))
        ]
        own = {each["order"] for each in rows if each["draft"] == self.row["id"]}
        return {each["planned"]: each["order"] for each in rows}, own

    def _live_names(self) -> dict[str, str]:
        """Many files number their orders afresh each day."""
        names, taken = dict[str, str](), set(self.earlier.values())
        for order in self.sending.orders:
            planned = order["id"]
            choices = (planned + f"@{self.day}" * (turn > 0) + f"-{turn}" * (turn > 1) for turn in count())
            free = (name for name in choices if name not in taken and self._may_have(name, order))
            taken.add(names.setdefault(planned, self.earlier.get(planned) or next(free)))
        return names

    def _may_have(self, name: str, order: Record) -> bool:
        """Whether that id is free, or is this very order's: from another file, or left from a past day."""
        if (known := look_up(self.tx.db, "orders", name)) is None:
            return True
        body = json.loads(known["body"])
        is_due = body.get(DAY) == self.day or (self._is_free(known) and str(body.get(DAY, "")) < self.today)
        return is_due and _has_same_door(body, order)

    def _other_days(self, courier: str) -> set[str]:
        """Those that their stops were planned for."""
        rows = (row for row in on_route(self.tx.db, courier) if row["id"] not in self.mine)
        return {str(json.loads(row["body"]).get(DAY, self.day)) for row in rows} - {self.day}

    def _stand_down(self, name: str, was_sent: bool) -> None:
        """To be off tomorrow does not end today's shift."""
        is_live = look_up(self.tx.db, "couriers", name) is not None
        if is_live and (was_sent or self.day <= self.today) and not self._other_days(name):
            shifts.sign_off(self.tx, name)

    def _ready(self, name: str, planned: Record) -> Record:
        """Few sign off. A route sets out from its start, so one who is done begins a new shift."""
        tx, courier = self.tx, look_up(self.tx.db, "couriers", name)
        if courier is None or not courier["on_duty"]:
            return planned
        known, days = json.loads(courier["body"]), self._other_days(name)
        if days and not (is_over(known, tx.now) if "shift_end" in known else max(days) < self.today):
            why = f"{name} still has the stops of {max(days)}."
            raise Refusal(409, f"{why} Send this once they are done, or sign them off on the board.")
        own = (
            look_up(tx.db, "orders", self.names[order]) for who, order, _ in self.sending.stops if who == name
        )
        has_work = any(row is None or row["state"] in (*OPEN, "declined") for row in own)
        rows = on_route(tx.db, name)
        is_at_start = courier["last_stop"] is None and all(map(self._is_free, rows))
        is_waiting = is_at_start and start_of(planned) > tx.now
        if days or is_waiting or (has_work and not rows and courier["left_at"] is not None):
            shifts.sign_off(tx, name)
            return planned
        if is_at_start:
            return planned
        # They are under way, whenever the changed route would have had them leave.
        return planned | {"shift_start": rfc3339(min(start_of(known) or courier["signed_on"], tx.now))}

    def _updated(self, order: Record) -> Record:
        """As it is then stored, if it was there already. Of one on board, only the own fields can change."""
        tx = self.tx
        if (row := look_up(tx.db, "orders", order["id"])) is None:
            return order
        before = json.loads(row["body"])
        if row["state"] == "declined" and row["erased"] is None:
            commands.retry_order(tx, row, order)
        elif self._is_free(row):
            commands.change_order(tx, row, order)
        elif row["erased"] is None:
            differs = commands.changed_rules(before, order) - {"courier"}
            if differs if row["state"] in OPEN else not _has_same_door(before, order):
                self.unchanged.append(row["id"])
            if row["state"] in OPEN and places_of("orders", before) == places_of("orders", order):
                own = {key: value for key, value in order.items() if not declared("orders", key)}
                commands.change_order(tx, row, before | own)
        stored: Record = json.loads(find(tx.db, "orders", order["id"])["body"])
        return stored

    def _take_back(self, row: sqlite3.Row) -> None:
        """The board then lists it. What another draft gave to another driver is not for this one to take."""
        if row["state"] not in OPEN or not (row["id"] in self.own or row["courier"] in self.sending.couriers):
            return
        if not self._is_free(row):
            self.unchanged.append(row["id"])
            return
        if row["state"] == "assigned":
            commands.release(self.tx, row)
        decline(self.tx, row["id"], "fleet_full", "the dispatcher took it out of the plan")


def _has_same_door(one: Record, other: Record) -> bool:
    """That of the last stop. Its pin may have been moved."""
    prefix = "dropoff_" if place_of(other, "dropoff_") else "pickup_"
    address = other.get(f"{prefix}address")
    return place_of(one, prefix) == place_of(other, prefix) or bool(
        address and address == one.get(f"{prefix}address")
    )

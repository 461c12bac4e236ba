"""Gives a draft to the live fleet, and again after it has changed."""

import hashlib
import hmac
import json
import secrets
import sqlite3
from base64 import urlsafe_b64encode
from itertools import count
from typing import NamedTuple

from lastleg.service.drafting import drafts
from lastleg.service.places import place_of
from lastleg.service.records import Record
from lastleg.service.state import digest
from lastleg.service.store import commands, shifts
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import OPEN, find, keep_setting, look_up, setting, update
from lastleg.service.store.sending import Sending, decline, give_out, sign_on

DAY = "planned_for"  # an own field of each order
_SEED = "code "  # with a courier's id, the setting that their token is made from


class Outgoing(NamedTuple):
    draft: str
    version: int
    edition: str
    day: str
    sending: Sending  # with the ids that the file has
    off: list[str]


def send_draft(tx: Tx, outgoing: Outgoing, secret: str) -> Record:
    """All or none. What is on board, or has been served or cancelled, stays as it is."""
    row, sending = drafts.as_seen(tx.db, outgoing.draft, outgoing.version), outgoing.sending
    query = 'SELECT planned, "order" FROM draft_orders WHERE draft = ?'
    earlier: dict[str, str] = dict(tx.db.execute(query, (outgoing.draft,)).fetchall())
    sign_on(tx, sending.couriers)
    for courier in set(outgoing.off) & set(json.loads(row["sent"] or "{}").get("couriers", ())):
        shifts.sign_off(tx, courier)
    names, orders, taken = dict[str, str](), list[Record](), set(earlier.values())
    for order in sending.orders:
        name = names[order["id"]] = earlier.get(order["id"]) or _live_name(tx, order, outgoing.day, taken)
        taken.add(name)
        orders.append(_updated(tx, order | {"id": name, DAY: outgoing.day}))
    for planned in earlier.keys() - names.keys():
        _take_back(tx, find(tx.db, "orders", earlier[planned]))
    stops = [(courier, names[order], action) for courier, order, action in sending.stops]
    answer = give_out(tx, sending._replace(orders=orders, stops=stops))
    for courier in sending.couriers:
        if find(tx.db, "couriers", courier)["token"] is None:  # a phone that is signed in stays so
            make_token(tx, courier, secret)
    pairs = [(outgoing.draft, *pair) for pair in names.items()]
    tx.db.executemany("INSERT OR IGNORE INTO draft_orders VALUES (?, ?, ?)", pairs)
    routes = {order: courier for courier, order, _ in stops}
    astray = [
        name for name in answer.pop("unassigned") if find(tx.db, "orders", name)["courier"] != routes[name]
    ]
    answer |= {"version": outgoing.version, "edition": outgoing.edition, "unmoved": astray}
    answer["renamed"] = sum(planned != name for planned, name in names.items())
    update(tx.db, "drafts", row, sent=json.dumps(answer))
    return answer


def _live_name(tx: Tx, order: Record, day: str, taken: set[str]) -> str:
    """Many files number their orders afresh each day. One that was sent from another draft is not doubled."""
    for turn in count():
        name: str = order["id"] + f"@{day}" * (turn > 0) + f"-{turn}" * (turn > 1)
        if name in taken:
            continue
        if (known := look_up(tx.db, "orders", name)) is None:
            break
        body = json.loads(known["body"])
        if _has_same_door(body, order) and (known["state"] in OPEN or body.get(DAY) == day):
            break
    return name


def _has_same_door(one: Record, other: Record) -> bool:
    """That of the last stop. Its pin may have been moved."""
    prefix = "dropoff_" if place_of(other, "dropoff_") else "pickup_"
    address = other.get(f"{prefix}address")
    return place_of(one, prefix) == place_of(other, prefix) or bool(
        address and address == one.get(f"{prefix}address")
    )


def _updated(tx: Tx, order: Record) -> Record:
    """As it is then stored, if it was there already."""
    if (row := look_up(tx.db, "orders", order["id"])) is None:
        return order
    if row["state"] == "declined" and row["erased"] is None:
        commands.retry_order(tx, row, order)
    elif row["state"] in OPEN and not commands.has_aboard(tx, row):
        commands.change_order(tx, row, order)
    stored: Record = json.loads(find(tx.db, "orders", order["id"])["body"])
    return stored


def _take_back(tx: Tx, row: sqlite3.Row) -> None:
    """The board then lists it, so that it does not vanish."""
    if row["state"] in OPEN and not commands.has_aboard(tx, row):
        if row["state"] == "assigned":
            commands.release(tx, row)
        decline(tx, row["id"], "fleet_full", "the dispatcher took it out of the plan")


def _token(seed: str, secret: str) -> str:
    return urlsafe_b64encode(hmac.digest(secret.encode(), seed.encode(), hashlib.sha256)[:24]).decode()


def make_token(tx: Tx, courier: str, secret: str) -> None:
    keep_setting(tx.db, _SEED + courier, seed := secrets.token_hex(16))
    update(tx.db, "couriers", find(tx.db, "couriers", courier), token=digest(_token(seed, secret)))


def token_of(db: sqlite3.Connection, courier: str, secret: str) -> str | None:
    """It is made from the operator's, so that it can be shown again though the database does not hold it.

    None if it has been revoked or replaced.
    """
    token = _token(setting(db, _SEED + courier) or "", secret)
    return token if find(db, "couriers", courier)["token"] == digest(token) else None

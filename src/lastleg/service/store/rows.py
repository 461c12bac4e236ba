"""What the rows of orders and couriers mean, for the commands, the views and the engine alike."""

import json
import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lastleg.model.units import ACTIONS, DROPOFF
from lastleg.service.places import Place, place_fields, place_of, stored_place
from lastleg.service.records import Record, sizes_of
from lastleg.service.refusal import Refusal
from lastleg.service.store.schema import stored_stops

OPEN = ("pending", "assigned", "picked_up")
IS_OPEN = "state IN ('pending', 'assigned', 'picked_up')"


class Job(NamedTuple):
    """An order as the engine has it. A parcel on its way back is one that is on board, with no limits."""

    serial: int
    record: Record
    placed: int
    reloads: bool = False  # whether it is collected at its courier's start
    late: bool = False  # whether that has been told
    returns: bool = False


def look_up(db: sqlite3.Connection, table: str, name: str | None) -> sqlite3.Row | None:
    row: sqlite3.Row | None = db.execute(f"SELECT * FROM {table} WHERE id = ?", (name,)).fetchone()
    return row


def find(db: sqlite3.Connection, table: str, name: str) -> sqlite3.Row:
    if (row := look_up(db, table, name)) is None:
        raise Refusal(404, f"There is no {table[:-1]} {name!r}.")
    return row


def update(db: sqlite3.Connection, table: str, row: sqlite3.Row, **values: object) -> sqlite3.Row:
    """Returns the row as it then is."""
    if values:
        changes = ", ".join(f"{name} = ?" for name in values)
        db.execute(f"UPDATE {table} SET {changes} WHERE serial = ?", (*values.values(), row["serial"]))
    return find(db, table, row["id"])


def setting(db: sqlite3.Connection, name: str) -> str | None:
    row = db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
    return None if row is None else str(row[0])


def keep_setting(db: sqlite3.Connection, name: str, value: object) -> None:
    db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, value))


def reloads(flag: int, order: Record) -> bool:
    """`flag` is its column of that name."""
    return bool(flag) and place_of(order, "pickup_") is None


def opened(row: sqlite3.Row) -> int:
    """When the present attempt became known."""
    return int(max(row["placed"], row["reopened"] or 0))


def job_of(row: sqlite3.Row) -> Job:
    order = json.loads(row["body"])
    if row["back_to"] is None:
        return Job(row["serial"], order, opened(row), reloads(row["reloads"], order), row["late"] is not None)
    record = {"id": row["id"], **sizes_of(order), **place_fields(stored_place(row["back_to"]), "dropoff_")}
    return Job(row["serial"], record, row["collected"] or row["placed"], returns=True)


def actions_of(row: sqlite3.Row, order: Record) -> list[str]:
    """All of its stops, in turn."""
    if reloads(row["reloads"], order):
        return list(ACTIONS)
    return [each for each in ACTIONS if place_of(order, f"{each}_") is not None]


def stop_place(order: Record, action: str, courier: sqlite3.Row) -> Place | None:
    """An order with no pickup comes from its courier's start."""
    return place_of(order, f"{action}_") or place_of(json.loads(courier["body"]), "start_")


def sides_to_do(row: sqlite3.Row, order: Record) -> list[int]:
    if row["back_to"] is not None:
        return [DROPOFF]
    sides = [ACTIONS.index(each) for each in actions_of(row, order)]
    return sides if row["collected"] is None else sides[-1:]


def numbers_to_do(row: sqlite3.Row, order: Record) -> list[int]:
    """Those stops as a stored route names them."""
    return [2 * row["serial"] + side for side in sides_to_do(row, order)]


def is_aboard(row: sqlite3.Row, order: Record, courier: sqlite3.Row | None, now: int) -> bool:
    if row["state"] != "assigned" or "pickup" in actions_of(row, order):
        return bool(row["state"] == "picked_up")
    left = None if courier is None else courier["left_at"]
    return bool(row["stranded"]) or (left is not None and left <= now)


def on_route(db: sqlite3.Connection, courier: str) -> list[sqlite3.Row]:
    """The orders that they have stops for."""
    return db.execute(
        "SELECT * FROM orders WHERE state IN ('assigned', 'picked_up') AND courier = ?1 AND NOT stranded "
        "UNION ALL SELECT * FROM orders WHERE back_to IS NOT NULL AND carrier = ?1",
        (courier,),
    ).fetchall()


def stops_to_do(route: bytes, wanted: Iterable[int], now: int) -> list[list[int]]:
    """A stored route may be a moment behind the orders' states. Stops that it lacks come last, untimed."""
    missing = dict.fromkeys(wanted)
    stops = [stop for stop in stored_stops(route) if missing.pop(stop[0], True) is None]
    end = max(stops[-1][-1], now) if stops else now
    return stops + [[stop, end, end, end] for stop in missing]


def route_bytes(stops: list[list[int]]) -> bytes:
    return np.array(stops, "<i8").tobytes()

"""What requests do to the database. Each runs in the writer's transaction, and may be repeated."""

import json
import sqlite3

from lastleg.model.units import ACTIONS
from lastleg.service.own_fields import given_name
from lastleg.service.records import (
    Place,
    Record,
    group_of,
    milliseconds,
    place_of,
    returns_of,
    rule_fields,
    sizes_of,
)
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Tx

OPEN = ("pending", "assigned", "picked_up")
_RULES = rule_fields("orders")
_FURTHER = tuple(f"{name}_" for name, column in _RULES.items() if column.further)


def find(db: sqlite3.Connection, table: str, name: str) -> sqlite3.Row:
    row: sqlite3.Row | None = db.execute(f"SELECT * FROM {table} WHERE id = ?", (name,)).fetchone()
    if row is None:
        raise Refusal(404, f"There is no {table[:-1]} {name!r}.")
    return row


def place_orders(tx: Tx, orders: list[Record]) -> list[bool]:
    """All or none. Says which are new."""
    new = []
    for order in orders:
        known = tx.db.execute("SELECT body, first_body FROM orders WHERE id = ?", (order["id"],)).fetchone()
        new.append(known is None)
        if known is not None:
            if all(json.loads(body) != order for body in known if body):
                raise Refusal(409, f"There is already an order {order['id']!r}, with other content.", "id")
            continue
        _require_pin(tx, order)
        placed = milliseconds(order["placed"]) if "placed" in order else tx.now
        values = (order["id"], json.dumps(order), placed)
        serial = tx.db.execute("INSERT INTO orders (id, body, placed) VALUES (?, ?, ?)", values).lastrowid
        tx.event("placed", order["id"])
        tx.note("placed", (serial, order, placed))
    return new


def change_order(tx: Tx, row: sqlite3.Row, order: Record) -> None:
    """If a rule changes, the order is given out afresh."""
    before = json.loads(row["body"])
    if order == before:
        return
    changed = {name for name in order | before if order.get(name) != before.get(name)}
    rules = {name for name in changed if name in _RULES or name.startswith(_FURTHER)}
    if row["state"] not in OPEN or (rules and _is_aboard(tx, row)):
        state = "on board" if row["state"] in OPEN else row["state"]
        names = ", ".join(sorted(set(map(given_name, rules or changed))))
        raise Refusal(409, f"The order is {state}, so {names} cannot be changed.")
    _require_pin(tx, order)
    placed = milliseconds(order["placed"]) if "placed" in order else row["placed"]
    tx.db.execute(
        "UPDATE orders SET first_body = coalesce(first_body, body), body = ?, placed = ? WHERE serial = ?",
        (json.dumps(order), placed, row["serial"]),
    )
    tx.event("changed", row["id"], row["courier"])
    if rules:
        if row["state"] == "assigned":
            _release(tx, row)
        tx.note("withdrawn", row["serial"])
        tx.note("placed", (row["serial"], order, placed))


def cancel_order(tx: Tx, name: str) -> None:
    row = find(tx.db, "orders", name)
    if row["state"] in OPEN:
        _withdraw(tx, row, "cancelled", tx.now)
    elif row["state"] != "cancelled":
        raise Refusal(409, f"The order is already {row['state']}.")


def report_stop(tx: Tx, courier: str, name: str, action: str, done: bool, time: int | None) -> None:
    driver, row = (
        find(tx.db, "couriers", courier),
        tx.db.execute("SELECT * FROM orders WHERE id = ?", (name,)).fetchone(),
    )
    if row is None or row["courier"] != courier:
        raise Refusal(409, f"Courier {courier!r} has no order {name!r}.", "order")
    order, state = json.loads(row["body"]), row["state"]
    stops = [each for each in ACTIONS if place_of(order, f"{each}_") is not None]
    made = stops if state == "delivered" else ["pickup"] * (row["collected"] is not None)
    ahead = [each for each in stops if each not in made][:1]
    if (done and action in made) or (not done and state == "failed" and [action] == ahead):
        return
    if state not in OPEN or [action] != ahead:
        raise Refusal(409, f"The order is {state}, so it has no {action} to report now.", "action")
    time, place = (
        max(min(time or tx.now, tx.now), row["collected"] or 0),
        json.dumps(place_of(order, f"{action}_")),
    )
    if time >= (driver["seen"] or 0):
        tx.db.execute("UPDATE couriers SET place = ?, seen = ? WHERE id = ?", (place, time, courier))
    tx.db.execute(
        "UPDATE couriers SET last_stop = ?, left_at = min(coalesce(left_at, ?), ?) WHERE id = ?",
        (place, time, time, courier),
    )
    if not done:
        _withdraw(tx, row, "failed", time)
        return
    last = action == stops[-1]
    column, state = ("finished", "delivered") if last else ("collected", "picked_up")
    tx.db.execute(f"UPDATE orders SET state = ?, {column} = ? WHERE serial = ?", (state, time, row["serial"]))
    tx.db.execute("UPDATE couriers SET taken = taken + ? WHERE id = ?", (last, courier))
    if last:
        _keep_aboard(tx, courier, sizes_of(order) if stops == ["pickup"] else returns_of(order))
        if driver["on_duty"] and not row["stranded"] and (group := group_of(order)):
            tx.db.execute("INSERT OR REPLACE INTO served_groups VALUES (?, ?)", (group, courier))
    tx.event(state, name, courier)
    tx.note("done", (row["serial"], ACTIONS.index(action), time))


def put_courier(tx: Tx, name: str, courier: Record) -> bool:
    """Says whether they are newly signed on."""
    row = tx.db.execute("SELECT * FROM couriers WHERE id = ?", (name,)).fetchone()
    body = json.dumps(courier)
    if row is not None and row["on_duty"]:
        if json.loads(row["body"]) != courier:
            tx.db.execute("UPDATE couriers SET body = ? WHERE id = ?", (body, name))
            tx.event("changed", courier=name, detail=body)
            tx.note("changed", (name, courier, row["signed_on"]))
        return False
    tx.db.execute(
        "INSERT OR REPLACE INTO couriers (serial, id, body, on_duty, signed_on, token) "
        "VALUES (?, ?, ?, 1, ?, ?)",
        (row and row["serial"], name, body, tx.now, row and row["token"]),
    )
    tx.event("signed_on", courier=name, detail=body)
    tx.note("signed_on", (name, courier, tx.now))
    return True


def sign_off(tx: Tx, name: str) -> None:
    if not find(tx.db, "couriers", name)["on_duty"]:
        return
    own = "SELECT * FROM orders WHERE state IN ('assigned', 'picked_up') AND courier = ? AND NOT stranded"
    for row in tx.db.execute(own, (name,)).fetchall():
        if _is_aboard(tx, row):
            tx.db.execute("UPDATE orders SET stranded = 1 WHERE serial = ?", (row["serial"],))
            tx.event("stranded", row["id"], name)
            tx.note("withdrawn", row["serial"])
        else:
            _release(tx, row)
            tx.note("released", row["serial"])
    tx.db.execute("UPDATE couriers SET on_duty = 0, route = x'', heading = NULL WHERE id = ?", (name,))
    tx.db.execute("DELETE FROM served_groups WHERE courier = ?", (name,))
    tx.event("signed_off", courier=name)
    tx.note("signed_off", name)


def move_courier(tx: Tx, name: str, place: Place) -> None:
    if not find(tx.db, "couriers", name)["on_duty"]:
        raise Refusal(409, f"Courier {name!r} is signed off.")
    tx.db.execute("UPDATE couriers SET place = ?, seen = ? WHERE id = ?", (json.dumps(place), tx.now, name))
    tx.note("moved", (name, place, tx.now))


def _require_pin(tx: Tx, order: Record) -> None:
    if (
        "courier" in order
        and not tx.db.execute("SELECT 1 FROM couriers WHERE id = ?", (order["courier"],)).fetchone()
    ):
        raise Refusal(422, f"There is no courier {order['courier']!r}. Sign them on first.", "courier")


def _is_aboard(tx: Tx, row: sqlite3.Row) -> bool:
    if row["state"] != "assigned" or place_of(json.loads(row["body"]), "pickup_") is not None:
        return bool(row["state"] == "picked_up")
    left = find(tx.db, "couriers", row["courier"])["left_at"]
    return left is not None and left <= tx.now


def _release(tx: Tx, row: sqlite3.Row) -> None:
    tx.db.execute("UPDATE orders SET state = 'pending', courier = NULL WHERE serial = ?", (row["serial"],))
    tx.event("released", row["id"], row["courier"])


def _withdraw(tx: Tx, row: sqlite3.Row, state: str, time: int) -> None:
    if _is_aboard(tx, row) and not row["stranded"]:
        _keep_aboard(tx, row["courier"], sizes_of(json.loads(row["body"])))
    tx.db.execute("UPDATE orders SET state = ?, finished = ? WHERE serial = ?", (state, time, row["serial"]))
    tx.event(state, row["id"], row["courier"])
    tx.note("withdrawn", row["serial"])


def _keep_aboard(tx: Tx, courier: str, sizes: dict[str, float]) -> None:
    if not sizes:
        return
    kept = json.loads(find(tx.db, "couriers", courier)["kept"])
    for name, size in sizes.items():
        kept[name] = kept.get(name, 0) + size
    tx.db.execute("UPDATE couriers SET kept = ? WHERE id = ?", (json.dumps(kept), courier))

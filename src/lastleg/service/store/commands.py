"""What requests do to orders. Each runs in the writer's transaction, and may be repeated."""

import json
import sqlite3

from lastleg.model.units import NEVER
from lastleg.service.own_fields import given_name
from lastleg.service.places import XY, place_of, place_text
from lastleg.service.records import (
    Record,
    milliseconds,
    placed_at,
    places_of,
    rule_fields,
    sizes_of,
    skills_of,
)
from lastleg.service.refusal import Refusal
from lastleg.service.store import search, trouble
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import (
    OPEN,
    Job,
    find,
    is_aboard,
    job_of,
    keep_setting,
    look_up,
    reloads,
    route_bytes,
    setting,
    stop_place,
    update,
)
from lastleg.service.store.schema import stored_stops

_RULES = rule_fields("orders")
_FURTHER = tuple(f"{name}_" for name, column in _RULES.items() if column.further)


def on_plane(db: sqlite3.Connection) -> bool | None:
    """Whether the folder's places are x and y. None until its first order or courier."""
    kind = setting(db, "places")
    return None if kind is None else kind == "plane"


def require_kind(db: sqlite3.Connection, what: str, records: list[Record], settle: bool = True) -> None:
    """There is no way from a point on a plane to one on the globe."""
    kinds = {isinstance(place, XY) for record in records for place in places_of(what, record) if place}
    known = on_plane(db)
    if len(kinds | {known} - {None}) > 1:
        have = {None: "these places", True: "this server's, which are x and y", False: "this server's"}[known]
        raise Refusal(422, f"Places given as x and y do not mix with others, as among {have}. Keep one kind.")
    if known is None and kinds and settle:
        keep_setting(db, "places", "plane" if kinds.pop() else "globe")


def place_orders(tx: Tx, orders: list[Record]) -> list[bool]:
    """All or none. Says which are new."""
    require_kind(tx.db, "orders", orders)
    new = []
    for order in orders:
        known = tx.db.execute("SELECT body, first_body FROM orders WHERE id = ?", (order["id"],)).fetchone()
        new.append(known is None)
        if known is not None:
            if all(json.loads(body) != order for body in known if body):
                raise Refusal(409, f"There is already an order {order['id']!r}, with other content.", "id")
            continue
        _pinned_courier(tx, order)
        placed = placed_at(order, tx.now)
        insert = "INSERT INTO orders (id, body, placed, reloads) VALUES (?, ?, ?, ?)"
        serial = tx.db.execute(insert, (order["id"], json.dumps(order), placed, tx.reload)).lastrowid
        assert serial is not None
        tx.event("placed", order["id"])
        tx.note("placed", Job(serial, order, placed, reloads(tx.reload, order)))
    return new


def changed_rules(before: Record, order: Record) -> set[str]:
    changed = (name for name in order | before if order.get(name) != before.get(name))
    return {name for name in changed if name in _RULES or name.startswith(_FURTHER)}


def change_order(tx: Tx, row: sqlite3.Row, order: Record) -> None:
    """If a rule changes, the order is given out afresh."""
    before = json.loads(row["body"])
    if order == before:
        return
    rules = changed_rules(before, order)
    if row["state"] not in OPEN or (rules and has_aboard(tx, row)):
        state = "on board" if row["state"] in OPEN else row["state"]
        changed = rules or {name for name in order | before if order.get(name) != before.get(name)}
        names = ", ".join(sorted(set(map(given_name, changed))))
        raise Refusal(409, f"The order is {state}, so {names} cannot be changed.")
    row = _rewrite(tx, row, order)
    tx.event("changed", row["id"], row["courier"])
    if rules:
        if row["state"] == "assigned":
            row = release(tx, row)
        if any(name == "due" or "_by" in name for name in rules):
            row = update(tx.db, "orders", row, late=None)
        tell_engine(tx, row)


def cancel_order(tx: Tx, name: str) -> None:
    row = find(tx.db, "orders", name)
    if row["state"] in OPEN:
        close(tx, row, "cancelled", max(tx.now, row["placed"]))
    elif row["state"] != "cancelled":
        raise Refusal(409, f"The order is already {row['state']}.")


def require_retriable(row: sqlite3.Row) -> None:
    if row["erased"] is not None:
        raise Refusal(409, "The order has been erased. Place it again under a new id.")
    if row["state"] not in ("declined", "failed") and not (row["stranded"] and row["state"] in OPEN):
        raise Refusal(
            409, f"The order is {row['state']}. Only a declined, failed or stranded one is retried."
        )


def retry_order(tx: Tx, row: sqlite3.Row, order: Record) -> None:
    """A new pickup is where the parcel now is. Without one, whoever still has it tries again if they can."""
    require_retriable(row)
    search.unindex(tx, row)
    before = json.loads(row["body"])
    has_moved = place_of(order, "pickup_") != place_of(before, "pickup_")
    holder = row["courier"] if row["state"] in OPEN else row["back_to"] and row["carrier"]
    is_same = not has_moved and order.get("placed") == before.get("placed")
    keeps = holder and is_same and _can_keep(find(tx.db, "couriers", holder), order, tx.now)
    _drop_from_route(tx, row, holder)
    values: dict[str, object] = dict.fromkeys(
        ("finished", "reason", "detail", "report", "late", "held", "waiting", "returned")
    )
    if keeps:
        values |= {"state": "assigned" if row["collected"] is None else "picked_up", "courier": holder}
    else:
        values |= {"state": "pending", "courier": None, "collected": None}
        values["reloads"] = row["reloads"] or tx.reload
    if keeps or has_moved or row["back_to"] is None:  # otherwise it waits until the parcel is back
        values |= {"carrier": None, "back_to": None}
    row = update(tx.db, "orders", row, **values, stranded=0, planned=0, attempts=row["attempts"] + 1)
    row = update(tx.db, "orders", _rewrite(tx, row, order, check_pin=not keeps), reopened=tx.now)
    trouble.settle(tx, row["id"])
    tx.event("retried", row["id"], row["courier"], f"attempt {row['attempts']}")
    tell_engine(tx, row)


def has_aboard(tx: Tx, row: sqlite3.Row) -> bool:
    courier = row["courier"] and find(tx.db, "couriers", row["courier"])
    return is_aboard(row, json.loads(row["body"]), courier, tx.now)


def release(tx: Tx, row: sqlite3.Row) -> sqlite3.Row:
    tx.event("released", row["id"], row["courier"])
    return update(tx.db, "orders", row, state="pending", courier=None, planned=0)


def close(tx: Tx, row: sqlite3.Row, state: str, time: int, detail: str | None = None) -> None:
    """As cancelled or failed. A parcel that is on board is to be brought back."""
    values: dict[str, object] = {"state": state, "finished": time, "planned": 0}
    if has_aboard(tx, row):
        courier = find(tx.db, "couriers", row["courier"])
        back_to = None if row["stranded"] else stop_place(json.loads(row["body"]), "pickup", courier)
        values |= {"carrier": row["courier"], "back_to": place_text(back_to)}
        _drop_from_route(tx, row, row["courier"])
    tx.event(state, row["id"], row["courier"], detail)
    tell_engine(tx, update(tx.db, "orders", row, **values))


def tell_engine(tx: Tx, row: sqlite3.Row) -> None:
    """That the order is now as this row says: closed, pending, or on board."""
    tx.note("withdrawn", row["serial"])
    if row["back_to"] is not None:
        tx.note("aboard", (job_of(row), row["carrier"], tx.now))
    elif row["state"] == "pending":
        tx.note("placed", job_of(row))
    elif row["state"] in OPEN and not row["stranded"]:
        tx.note("aboard", (job_of(row), row["courier"], row["collected"] or tx.now))


def _drop_from_route(tx: Tx, row: sqlite3.Row, name: str | None) -> None:
    """Its next stop has the same number as its last one had, and must not take that one's turn."""
    if name:
        courier = find(tx.db, "couriers", name)
        others = [stop for stop in stored_stops(courier["route"]) if stop[0] >> 1 != row["serial"]]
        update(tx.db, "couriers", courier, route=route_bytes(others))


def _rewrite(tx: Tx, row: sqlite3.Row, order: Record, check_pin: bool = True) -> sqlite3.Row:
    before = json.loads(row["body"])
    if order == before:
        return row
    require_kind(tx.db, "orders", [order])
    courier = _pinned_courier(tx, order)
    if check_pin and courier and changed_rules(before, order) and (why := misfit(courier, order)):
        raise pin_refusal(order, why)
    placed = placed_at(order, row["placed"])
    first = row["first_body"] or row["body"]
    return update(tx.db, "orders", row, first_body=first, body=json.dumps(order), placed=placed)


def pin_refusal(order: Record, why: str) -> Refusal:
    return Refusal(
        409, f"Courier {order['courier']!r} cannot take it: {why}. Nothing was changed.", "courier"
    )


def _pinned_courier(tx: Tx, order: Record) -> sqlite3.Row | None:
    if "courier" not in order:
        return None
    if (courier := look_up(tx.db, "couriers", order["courier"])) is None:
        raise Refusal(422, f"There is no courier {order['courier']!r}. Sign them on first.", "courier")
    return courier


def misfit(courier: sqlite3.Row, order: Record) -> str | None:
    """What can be told without the engine."""
    body = json.loads(courier["body"])
    if lacking := sorted(set(skills_of(order)) - set(skills_of(body))):
        return f"they lack the skill {' and '.join(lacking)}"
    for name, size in sizes_of(order).items():
        if size > body.get(limit := "capacity" + name.removeprefix("size"), size):
            return f"its {name} is {size:g}, and their {limit} is {body[limit]:g}"
    return None


def _can_keep(courier: sqlite3.Row, order: Record, now: int) -> bool:
    body = json.loads(courier["body"])
    ends = milliseconds(body["shift_end"]) if "shift_end" in body else NEVER
    opens = milliseconds(order["dropoff_after"]) if "dropoff_after" in order else now
    may = order.get("courier", courier["id"]) == courier["id"] and place_of(order, "dropoff_") is not None
    may &= misfit(courier, order) is None
    return bool(courier["on_duty"] and not courier["silent"] and may and max(now, opens) <= ends)

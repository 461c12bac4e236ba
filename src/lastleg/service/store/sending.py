"""Gives a finished plan to the live fleet."""

import json
import sqlite3
from typing import NamedTuple

from lastleg.model.declared import declared
from lastleg.model.units import ACTIONS
from lastleg.service.places import metres_between, place_of, stored_place
from lastleg.service.records import Record, milliseconds, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.store import commands, shifts, trouble
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import (
    actions_of,
    find,
    look_up,
    numbers_to_do,
    on_route,
    route_bytes,
    stops_to_do,
    update,
)
from lastleg.service.store.waves import NEAR


class Sending(NamedTuple):
    couriers: dict[str, Record]
    orders: list[Record]
    stops: list[tuple[str, str, str]]  # courier, order and action, in turn
    unplaced: dict[str, str]  # why, for each order whose address was not found


def sent_before(plan: sqlite3.Row) -> Record | None:
    """The answer that was given then. Raises Refusal if it cannot be sent."""
    if plan["dispatched"] is not None:
        answer: Record = json.loads(plan["dispatched"])
        return answer
    if plan["state"] != "done":
        raise Refusal(409, f"The plan is {plan['state']}. Only one that is done can be sent.")
    if plan["body"] is None:
        raise Refusal(409, "The plan was made by an earlier release, or has an erased order. Plan it again.")
    return None


def send_plan(tx: Tx, name: str, sending: Sending) -> Record:
    """All or none. What is on board, or has been served or cancelled, stays as it is."""
    plan = find(tx.db, "plans", name)
    if (answer := sent_before(plan)) is not None:
        return answer
    sign_on(tx, sending.couriers)
    answer = {"id": name, **give_out(tx, sending)}
    update(tx.db, "plans", plan, dispatched=json.dumps(answer), body=None)
    return answer


def sign_on(tx: Tx, couriers: dict[str, Record], every_rule: bool = False) -> None:
    """With `every_rule`, a rule that is not given no longer holds."""
    for courier, body in couriers.items():
        _end_earlier_shift(tx, courier, body)
        shifts.put_courier(tx, courier, _with_known_fields(tx, courier, body, every_rule))
        _unload_if_still_there(tx, find(tx.db, "couriers", courier))


def give_out(tx: Tx, sending: Sending) -> Record:
    """Places the orders, and gives the couriers their routes. They are signed on already."""
    routed = {order for _, order, _ in sending.stops}
    for order, is_new in zip(sending.orders, commands.place_orders(tx, sending.orders), strict=True):
        row = find(tx.db, "orders", order["id"])
        if is_new and order["id"] in sending.unplaced:
            decline(tx, order["id"], "no_place", sending.unplaced[order["id"]])
        elif order["id"] in routed and commands.changed_rules(json.loads(row["body"]), order):
            raise Refusal(409, f"Order {order['id']!r} has been changed since it was planned. Plan it again.")
        elif order["id"] in routed and row["state"] == "declined":
            commands.retry_order(tx, row, json.loads(row["body"]))

    routes: dict[str, list[tuple[str, str]]] = {courier: [] for courier in sending.couriers}
    for courier, order_id, action in sending.stops:
        routes[courier].append((order_id, action))
    given = {each for courier, stops in routes.items() for each in _give_route(tx, courier, stops)}
    answer = {"dispatched": rfc3339(tx.now), "couriers": list(routes), "assigned": len(given)}
    answer["unassigned"] = [order["id"] for order in sending.orders if order["id"] not in given]
    tx.notes.clear()
    tx.note("afresh")
    return answer


def _end_earlier_shift(tx: Tx, name: str, planned: Record) -> None:
    """A shift that is yet to begin, as in tomorrow's plan, is a new one."""
    courier = tx.db.execute("SELECT * FROM couriers WHERE id = ? AND on_duty", (name,)).fetchone()
    if courier is None or start_of(planned) <= tx.now:
        return
    if start_of(json.loads(courier["body"])) <= tx.now and on_route(tx.db, name):
        why = f"Courier {name!r} still has stops to make, and their shift in the plan begins later."
        raise Refusal(409, f"{why} Send it once they are done or signed off.")
    shifts.sign_off(tx, name)


def _with_known_fields(tx: Tx, name: str, planned: Record, every_rule: bool) -> Record:
    """What the plan is silent on stays: their own fields and, within a shift, their rules."""
    courier = look_up(tx.db, "couriers", name)
    known: Record = json.loads(courier["body"]) if courier else {}
    # A place or a break is replaced as a whole.
    replaced = [
        end for end in ("start_", "end_") if place_of(planned, end) not in (None, place_of(known, end))
    ]
    if every_rule or not (courier and courier["on_duty"]) or is_over(known, tx.now):
        replaced += [] if place_of(planned, "end_") else ["end_"]
        known = {key: value for key, value in known.items() if not declared("couriers", key)}
    replaced += ["break_"] * any(key.startswith("break_") for key in planned)
    return {key: value for key, value in known.items() if not key.startswith(tuple(replaced))} | planned


def is_over(courier: Record, now: int) -> bool:
    return "shift_end" in courier and milliseconds(courier["shift_end"]) < now


def start_of(courier: Record) -> int:
    return milliseconds(courier["shift_start"]) if "shift_start" in courier else 0


def _unload_if_still_there(tx: Tx, courier: sqlite3.Row) -> None:
    """An earlier route may have had them set out by now. If nothing says that they did, it gives way."""
    place, start = stored_place(courier["place"]), place_of(json.loads(courier["body"]), "start_")
    if courier["last_stop"] is None and (place is None or metres_between(place, start) <= NEAR):
        update(tx.db, "couriers", courier, left_at=None, leaves=None)


def decline(tx: Tx, name: str, reason: str, detail: str) -> None:
    row = find(tx.db, "orders", name)
    finished = max(tx.now, row["placed"])
    update(tx.db, "orders", row, state="declined", reason=reason, detail=detail, finished=finished)
    trouble.record(tx, "declined", name, None)
    tx.event("declined", name, None, detail)


def _give_route(tx: Tx, name: str, stops: list[tuple[str, str]]) -> set[str]:
    """It follows the stops for what else they have on board. Their other orders are given out afresh."""
    if not stops:
        return set()
    courier, wanted = find(tx.db, "couriers", name), dict.fromkeys(order for order, _ in stops)
    has_left, first = (courier["left_at"] or tx.now + 1) <= tx.now, list[int]()
    aboard: dict[tuple[str, int], int] = {}  # by order and side: the stops of the plan that are left of those
    for row in on_route(tx.db, name):
        if row["id"] in wanted and row["back_to"] is None and commands.has_aboard(tx, row):
            aboard |= {(row["id"], stop & 1): stop for stop in numbers_to_do(row, json.loads(row["body"]))}
        elif row["back_to"] is not None or commands.has_aboard(tx, row):
            first += numbers_to_do(row, json.loads(row["body"]))
        elif row["id"] not in wanted:
            commands.release(tx, row)
    serials = {}
    for order in wanted:
        row = find(tx.db, "orders", order)
        body = json.loads(row["body"])
        is_free = row["state"] in ("pending", "assigned") and row["back_to"] is None
        is_loaded = "pickup" not in actions_of(row, body)
        may = body.get("courier", name) == name and not (is_loaded and has_left)
        if is_free and may and not commands.has_aboard(tx, row):
            serials[order], had = row["serial"], row["courier"]
            update(tx.db, "orders", row, state="assigned", courier=name, planned=1, held=None, waiting=None)
            if had != name:
                tx.event("reassigned" if had else "assigned", order, name, had and f"from {had}")
    route = stops_to_do(courier["route"], first, tx.now)
    sides = [(order, ACTIONS.index(action)) for order, action in stops]
    numbers = [
        2 * serials[order] + side if order in serials else aboard[order, side]
        for order, side in sides
        if order in serials or (order, side) in aboard
    ]
    update(tx.db, "couriers", courier, route=route_bytes(route + [[stop, *[tx.now] * 3] for stop in numbers]))
    tx.event("route_changed", courier=name)
    return set(serials)

"""Gives a finished plan to the live fleet."""

import json
import sqlite3
from typing import NamedTuple

from lastleg.model.units import ACTIONS
from lastleg.service.places import metres_between, place_of, stored_place
from lastleg.service.records import Record, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.store import commands, shifts, trouble
from lastleg.service.store.database import Tx
from lastleg.service.store.reports import NEAR
from lastleg.service.store.rows import (
    actions_of,
    find,
    on_route,
    route_bytes,
    sides_to_do,
    stops_to_do,
    update,
)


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
    """All or none. What is already on board or closed stays as it is."""
    plan = find(tx.db, "plans", name)
    if (answer := sent_before(plan)) is not None:
        return answer
    for courier, body in sending.couriers.items():
        shifts.put_courier(tx, courier, body)
        _unload_if_still_there(tx, find(tx.db, "couriers", courier))
    for order, is_new in zip(sending.orders, commands.place_orders(tx, sending.orders), strict=True):
        if is_new and order["id"] in sending.unplaced:
            _decline(tx, order["id"], sending.unplaced[order["id"]])

    routes: dict[str, list[tuple[str, str]]] = {courier: [] for courier in sending.couriers}
    for courier, order_id, action in sending.stops:
        routes[courier].append((order_id, action))
    given = {each for courier, stops in routes.items() for each in _give_route(tx, courier, stops)}
    answer = {"id": name, "dispatched": rfc3339(tx.now), "couriers": list(routes), "assigned": len(given)}
    answer["unassigned"] = [order["id"] for order in sending.orders if order["id"] not in given]
    update(tx.db, "plans", plan, dispatched=json.dumps(answer), body=None)
    tx.notes.clear()
    tx.note("afresh")
    return answer


def _unload_if_still_there(tx: Tx, courier: sqlite3.Row) -> None:
    """An earlier route may have had them set out by now. If nothing says that they did, it gives way."""
    place, start = stored_place(courier["place"]), place_of(json.loads(courier["body"]), "start_")
    if courier["last_stop"] is None and (place is None or metres_between(place, start) <= NEAR):
        update(tx.db, "couriers", courier, left_at=None, leaves=None)


def _decline(tx: Tx, name: str, detail: str) -> None:
    row = find(tx.db, "orders", name)
    finished = max(tx.now, row["placed"])
    update(tx.db, "orders", row, state="declined", reason="no_place", detail=detail, finished=finished)
    trouble.record(tx, "declined", name, None)
    tx.event("declined", name, None, detail)


def _give_route(tx: Tx, name: str, stops: list[tuple[str, str]]) -> set[str]:
    """It follows the stops for what they have on board. Their other orders are given out afresh."""
    if not stops:
        return set()
    courier, wanted = find(tx.db, "couriers", name), dict.fromkeys(order for order, _ in stops)
    has_left, first = (courier["left_at"] or tx.now + 1) <= tx.now, list[int]()
    for row in on_route(tx.db, name):
        if row["back_to"] is not None or commands.has_aboard(tx, row):
            first += [2 * row["serial"] + side for side in sides_to_do(row, json.loads(row["body"]))]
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
    numbers = (2 * serials[order] + ACTIONS.index(action) for order, action in stops if order in serials)
    update(tx.db, "couriers", courier, route=route_bytes(route + [[stop, *[tx.now] * 3] for stop in numbers]))
    tx.event("route_changed", courier=name)
    return set(serials)

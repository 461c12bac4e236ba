"""Orders, couriers and routes as the API shows them."""

import json
import sqlite3
from typing import Any

from lastleg.model.units import ACTIONS, NEVER
from lastleg.service.own_fields import as_given
from lastleg.service.records import DECIMALS, Record, place_of, returns_of, rfc3339, rule_fields, sizes_of
from lastleg.service.store.schema import stored_stops

_OWN_NAMES = {
    "courier",
    "sequence",
    "action",
    "order",
    "arrival",
    "start",
    "departure",
    "load",
    "lat",
    "lon",
    "node",
}
# A courier is shown `due`, the rules of each stop, and those whose names a client may have used for its own
# fields. The others are the dispatcher's business.
_HIDDEN = {"id"} | {
    name
    for name, column in rule_fields("orders").items()
    if column.kind == "place" or (column.side is None and name != "due" and not column.newer)
}


def order_views(db: sqlite3.Connection, rows: list[sqlite3.Row], now: int) -> list[Record]:
    """`courier` is who has it, and `pinned` who must."""
    etas: dict[tuple[str, int], int] = {}
    before: dict[tuple[str, int], tuple[int, int]] = {}  # its next stop's turn, and when that starts
    leaves: dict[str, int | None] = {}
    for name in {row["courier"] for row in rows if row["state"] in ("assigned", "picked_up")}:
        courier = db.execute("SELECT * FROM couriers WHERE id = ?", (name,)).fetchone()
        leaves[name] = _leaves(courier, now)
        for turn, (stop, _, start, _) in enumerate(stored_stops(courier["route"])):
            etas[name, stop >> 1] = start
            before.setdefault((name, stop >> 1), (turn, start))
    views = []
    for row in rows:
        body, key = as_given(json.loads(row["body"])), (row["courier"], row["serial"])
        eta = etas.get(key) if row["finished"] is None and not row["stranded"] else None
        leaving = None if eta is None else leaves[row["courier"]]
        waiting = _waiting(row, None if eta is None else before[key], leaving, now)
        body = {"waiting": waiting, **_times({"leaves": leaving})} | body  # an own field keeps its name
        status = {name: row[name] for name in ("state", "courier", "reason", "detail")}
        times = {
            "placed": row["placed"],
            "eta": eta,
            "collected": row["collected"],
            "finished": row["finished"],
        }
        stranded = bool(row["stranded"]) and row["finished"] is None
        views.append(body | status | _times(times) | {"pinned": body.get("courier"), "stranded": stranded})
    return views


def _waiting(
    row: sqlite3.Row, next_stop: tuple[int, int] | None, leaves: int | None, now: int
) -> Record | None:
    """Why nobody is on the way to the order's next stop."""
    if row["state"] == "pending":
        return (
            json.loads(row["waiting"])
            if row["waiting"]
            else _why("next_batch", "it is given out at the next decision")
        )
    if next_stop is None:
        return None
    turn, start = next_stop
    is_bound_for_it = turn == 0 and leaves is None
    if row["state"] == "assigned" and not is_bound_for_it and min(row["held"] or 0, leaves or start) > now:
        return _why(
            "more_orders", "it is kept back to go with orders that may come, and will still be in time"
        )
    if leaves is not None:
        return _why("too_early", "its courier would only have to wait if they left now")
    return (
        _why("earlier_stops", f"its courier has {turn} {'stop' if turn == 1 else 'stops'} to make first")
        if turn
        else None
    )


def _why(reason: str, detail: str) -> Record:
    return {"reason": reason, "detail": detail}


def _leaves(courier: sqlite3.Row, now: int) -> int | None:
    """When they are to set out for their next stop, if that is yet to come."""
    leaves: int | None = courier["leaves"]
    return leaves if courier["on_duty"] and leaves and leaves > now else None


def leaving_view(courier: sqlite3.Row, now: int) -> Record:
    return _times({"leaves": _leaves(courier, now)})


def courier_view(row: sqlite3.Row, now: int) -> Record:
    body = as_given(json.loads(row["body"]))
    place = json.loads(row["place"]) if row["place"] else place_of(body, "start_")
    status = {
        "id": row["id"],
        "on_duty": bool(row["on_duty"]),
        "heading": row["heading"] and _place(json.loads(row["heading"])),
    }
    return {**leaving_view(row, now), **body, **status, **_place(place), **_times({"seen": row["seen"]})}


def route_view(db: sqlite3.Connection, courier: sqlite3.Row, now: int) -> list[Record]:
    """The stored route, less the stops that the orders' states say are no longer to do."""
    own = db.execute(
        "SELECT * FROM orders WHERE state IN ('assigned', 'picked_up') AND courier = ?", (courier["id"],)
    )
    rows = {row["serial"]: row for row in own}
    orders = {serial: json.loads(row["body"]) for serial, row in rows.items()}
    load: dict[str, float] = {"size": 0.0} | json.loads(courier["kept"])
    for serial, order in orders.items():
        if rows[serial]["collected"] is not None or place_of(order, "pickup_") is None:
            _add(load, sizes_of(order), 1)
    stops: list[tuple[int, Record]] = []
    for stop, arrival, start, departure in stored_stops(courier["route"]):
        action, order = ACTIONS[stop & 1], orders.get(stop >> 1)
        if order is not None and (action == "dropoff" or rows[stop >> 1]["collected"] is None):
            _add(load, sizes_of(order), 1 if action == "pickup" else -1)
            returns = {name: size for name, size in returns_of(order).items() if size and action == "dropoff"}
            _add(load, returns, 1)
            times = _times({"arrival": arrival, "start": start, "departure": departure})
            loads = {"load" + name.removeprefix("size"): round(size, DECIMALS) for name, size in load.items()}
            stops.append(
                (
                    start,
                    {
                        "action": action,
                        "order": order["id"],
                        **times,
                        **loads,
                        **_place(place_of(order, f"{action}_")),
                        **_carried(order, {"take_back": returns} if returns else {}),
                    },
                )
            )
    for begins, ends, _ in json.loads(courier["breaks"]):
        if ends > now:
            times = _times({"arrival": begins, "start": begins, "departure": ends})
            before = sum(start <= begins for start, _ in stops)
            stops.insert(before, (begins, {"action": "break", "order": None, **times}))
    return [
        {"courier": courier["id"], "sequence": number, **stop} for number, (_, stop) in enumerate(stops, 1)
    ]


def _times(times: dict[str, int | None]) -> Record:
    return {
        name: None if time is None or time >= NEVER // 8 else rfc3339(time) for name, time in times.items()
    }


def _place(place: Any) -> Record:
    return {"node": place} if isinstance(place, str) else {"lat": place[0], "lon": place[1]}


def _add(load: dict[str, float], sizes: dict[str, float], sign: int) -> None:
    for name, size in sizes.items():
        load[name] = load.get(name, 0) + sign * size


def _carried(order: Record, more: Record) -> Record:
    """The user's own fields, and what a courier needs to know of the rules."""
    return {
        f"order_{name}" if name in _OWN_NAMES or name in more else name: value
        for name, value in as_given(order).items()
        if name not in _HIDDEN
    } | more

"""Orders, couriers and routes as the API shows them."""

import json
import sqlite3
from typing import NamedTuple

import numpy as np

from lastleg.model.units import ACTIONS, DROPOFF, NEVER, PICKUP
from lastleg.service.overdue import Moment, delayed
from lastleg.service.own_fields import as_given
from lastleg.service.places import place_fields, place_of, stored_place
from lastleg.service.records import DECIMALS, Record, deadline, returns_of, rfc3339, rule_fields, sizes_of
from lastleg.service.store.rows import (
    OPEN,
    actions_of,
    find,
    is_aboard,
    numbers_to_do,
    on_route,
    reloads,
    sides_to_do,
    stop_place,
    stops_to_do,
)
from lastleg.service.store.schema import stored_stops

_OWN_NAMES = {"courier", "sequence", "action", "order", "arrival", "start", "departure", "load"}
_OWN_NAMES |= {"lat", "lon", "node"}
# A courier is shown `due`, the rules of each stop, and those whose names a client may have used for its own
# fields. The others are the dispatcher's business.
_HIDDEN = {"id"} | {
    name
    for name, column in rule_fields("orders").items()
    if column.kind == "place" or (column.side is None and name != "due" and not column.newer)
}


class _Ahead(NamedTuple):
    turn: int
    side: int
    start: int


class Timetable:
    """When orders' stops are expected. Each courier's route is read once."""

    def __init__(self, db: sqlite3.Connection, moment: Moment) -> None:
        self.db, self.moment = db, moment
        self._routes: dict[str, tuple[sqlite3.Row, dict[int, list[_Ahead]]]] = {}

    def of(self, row: sqlite3.Row) -> tuple[sqlite3.Row | None, list[_Ahead]]:
        """Its courier, and its stops."""
        if row["state"] not in ("assigned", "picked_up"):
            return None, []
        if (name := row["courier"]) not in self._routes:
            courier = find(self.db, "couriers", name)
            self._routes[name] = courier, (ahead := dict[int, list[_Ahead]]())
            for turn, (stop, _, start, _) in enumerate(_current(stored_stops(courier["route"]), self.moment)):
                ahead.setdefault(stop >> 1, []).append(_Ahead(turn, stop & 1, start))
        courier, ahead = self._routes[name]
        return courier, [] if row["stranded"] else ahead.get(row["serial"], [])

    def lateness(self, row: sqlite3.Row, order: Record) -> int:
        """Of an open order: the most by which a stop is expected after it is due, or its window closes."""
        starts = {each.side: each.start for each in self.of(row)[1]}
        sides = sides_to_do(row, order)
        return max(
            starts.get(side, self.moment.soonest) - deadline(order, ACTIONS[side], side == sides[-1])
            for side in sides
        )


def order_views(db: sqlite3.Connection, rows: list[sqlite3.Row], moment: Moment) -> list[Record]:
    """`courier` is who has it, and `pinned` who must."""
    timetable, views = Timetable(db, moment), []
    with_photo = 'SELECT "order" FROM photos WHERE "order" IN (SELECT value FROM json_each(?))'
    photos = {name for (name,) in db.execute(with_photo, (json.dumps([row["id"] for row in rows]),))}
    for row in rows:
        order, words = json.loads(row["body"]), json.loads(row["report"]) if row["report"] else {}
        body, (courier, stops) = as_given(order), timetable.of(row)
        leaves = _leaves(courier, moment.now) if courier and stops else None
        collecting = max(stops[0].start, moment.soonest) if stops and stops[0].side == PICKUP else None
        # An own field keeps its name against all of these.
        later = words | {
            "waiting": _waiting(row, stops, leaves, moment.now),
            "attempts": row["attempts"],
            "aboard": is_aboard(row, order, courier, moment.now),
            "carrier": None if row["returned"] else row["carrier"],
            "report": words or None,
            "photo": row["id"] in photos,
            **_times(
                {
                    "leaves": leaves,
                    "pickup_eta": None if row["collected"] else collecting,
                    "returned": row["returned"],
                    "erased": row["erased"],
                }
            ),
        }
        status = {name: row[name] for name in ("state", "courier", "reason", "detail")}
        if row["state"] == "failed":
            status["reason"] = body.get("reason", words.get("reason"))
        times = {name: row[name] for name in ("placed", "collected", "finished")}
        times["eta"] = max(stops[-1].start, moment.soonest) if stops else None
        stranded = bool(row["stranded"]) and row["state"] in OPEN
        views.append(
            later | body | status | _times(times) | {"pinned": body.get("courier"), "stranded": stranded}
        )
    return views


def _current(stops: list[list[int]], moment: Moment) -> list[list[int]]:
    if not stops or stops[0][-1] >= moment.soonest:
        return stops
    numbers, arrival, start, departure = np.array(stops).T
    times = delayed(0 * numbers, arrival, start, departure, moment.soonest)
    current: list[list[int]] = np.column_stack([numbers, *times]).tolist()
    return current


def _waiting(row: sqlite3.Row, stops: list[_Ahead], leaves: int | None, now: int) -> Record | None:
    """Why nobody is on the way to the order's next stop."""
    if row["state"] == "pending":
        if row["back_to"] is not None:
            return _why("not_back", f"its parcel is on the way back with {row['carrier']}")
        waiting: Record | None = row["waiting"] and json.loads(row["waiting"])
        return waiting or _why("next_batch", "it is given out at the next decision")
    if not stops:
        return None
    turn, _, start = stops[0]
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
    place = place_fields(stored_place(row["place"]) or place_of(body, "start_"))
    status = {
        "id": row["id"],
        "on_duty": bool(row["on_duty"]),
        "heading": place_fields(stored_place(row["heading"])) or None,
    }
    later = leaving_view(row, now) | {"silent": bool(row["silent"])}  # an own field keeps its name
    return later | body | status | place | _times({"seen": row["seen"]})


def route_view(db: sqlite3.Connection, courier: sqlite3.Row, moment: Moment) -> list[Record]:
    """The stored route, brought into line with the orders' states and with the clock."""
    own = {row["serial"]: (row, json.loads(row["body"])) for row in on_route(db, courier["id"])}
    load: dict[str, float] = {"size": 0.0} | json.loads(courier["kept"])
    empties: dict[str, float] = json.loads(courier["empties"])
    _add(load, empties, 1)
    wanted = []
    for row, order in own.values():
        wanted += (numbers := numbers_to_do(row, order))
        _add(load, sizes_of(order) if numbers[0] & 1 == DROPOFF else {}, 1)
    stops: list[tuple[int, Record]] = []
    for stop, *planned in _current(stops_to_do(courier["route"], wanted, moment.now), moment):
        (row, order), action = own[stop >> 1], ACTIONS[stop & 1]
        _add(load, sizes_of(order), 1 if action == "pickup" else -1)
        if row["back_to"] is not None:
            action, place = "return", stored_place(row["back_to"])
        else:
            place = stop_place(order, action, courier)
        if action == "pickup" and reloads(row["reloads"], order):
            _add(load, empties, -1)
            empties = {}
        returns = {name: size for name, size in returns_of(order).items() if size and action == "dropoff"}
        for sizes in (load, empties):
            _add(sizes, returns, 1)
        arrival, start, departure = (max(time, moment.soonest) for time in planned)
        view = {"action": action, "order": order["id"]}
        view |= _times({"arrival": arrival, "start": start, "departure": departure})
        view |= {"load" + name.removeprefix("size"): round(size, DECIMALS) for name, size in load.items()}
        view |= (fields := place_fields(place))
        stops.append((start, view | _carried(order, fields | ({"take_back": returns} if returns else {}))))
    for begins, ends, _ in json.loads(courier["breaks"]):
        if ends > moment.now:
            times = _times({"arrival": begins, "start": begins, "departure": ends})
            before = sum(start <= begins for start, _ in stops)
            stops.insert(before, (begins, {"action": "break", "order": None, **times}))
    return [
        {"courier": courier["id"], "sequence": number, **stop} for number, (_, stop) in enumerate(stops, 1)
    ]


def loading_view(db: sqlite3.Connection, courier: sqlite3.Row) -> list[Record]:
    """What goes out with them from their start, with no stop for it."""
    rows = ((row, json.loads(row["body"])) for row in on_route(db, courier["id"]) if row["back_to"] is None)
    loaded = (order for row, order in rows if "pickup" not in actions_of(row, order))
    return [{"order": order["id"], **sizes_of(order)} for order in loaded]


def _times(times: dict[str, int | None]) -> Record:
    return {
        name: None if time is None or time >= NEVER // 8 else rfc3339(time) for name, time in times.items()
    }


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

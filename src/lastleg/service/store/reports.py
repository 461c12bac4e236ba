"""What couriers report of their stops, and how a report is taken back."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from lastleg.model.units import ACTIONS, NEVER, SECOND
from lastleg.service.places import Place, metres_between, place_of, place_text, stored_place
from lastleg.service.records import Record, group_of, returns_of, sizes_of
from lastleg.service.refusal import Refusal
from lastleg.service.store import search, trouble
from lastleg.service.store.commands import close, tell_engine
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import (
    OPEN,
    actions_of,
    find,
    look_up,
    numbers_to_do,
    on_route,
    opened,
    reloads,
    route_bytes,
    stop_place,
    stops_to_do,
    update,
)
from lastleg.service.store.schema import stored_stops
from lastleg.service.store.waves import NEAR, mind_start

RETURN = "return"
DELAYED = 30 * SECOND  # a report that is so old has waited for a signal
MOST_UNDONE = 20  # of a courier's last reports

# What a report may change.
_OF_ORDER = ("state", "collected", "finished", "report", "carrier", "back_to", "returned")
_OF_COURIER = ("taken", "kept", "empties", "last_stop", "left_at", "began", "place", "seen")


class Report(NamedTuple):
    order: str
    action: str
    outcome: str = "done"
    time: int | None = None
    words: Record | None = None  # reason, note and received_by


def report_stop(tx: Tx, name: str, report: Report) -> None:
    courier = find(tx.db, "couriers", name)
    row = look_up(tx.db, "orders", report.order)
    if row is None:
        raise _not_theirs(name, report)
    if report.action == RETURN:
        return _report_return(tx, courier, row, report)
    if report.time is not None and report.time < (row["reopened"] or 0):
        event = "failed" if report.outcome == "failed" else "picked_up" if report.action == "pickup" else None
        if _has_told(tx, name, row, event):  # it is sent again, and belongs to an earlier attempt
            return None
    if row["courier"] != name:
        row = _given_back(tx, courier, row, report)
    elif _came_first(report, row):
        return _before_cancelling(tx, courier, row, report)
    order, state, done = json.loads(row["body"]), row["state"], report.outcome == "done"
    stops = actions_of(row, order) if row["erased"] is None else list(ACTIONS)
    made = stops if state == "delivered" else ["pickup"] * (row["collected"] is not None)
    ahead = [each for each in stops if each not in made]
    # Loading at their own start may go unreported.
    allowed = ahead if reloads(row["reloads"], order) else ahead[:1]
    if (done and report.action in made) or (not done and state == "failed" and report.action in allowed):
        return None
    if state not in OPEN or report.action not in allowed:
        raise Refusal(409, f"The order is {state}, so it has no {report.action} to report now.", "action")
    with _undoable(tx, courier, row, report):
        if report.action != ahead[0]:
            _make_stop(tx, name, Report(report.order, ahead[0], time=report.time))
        _make_stop(tx, name, report)
    # A report that has waited may come after the position that has them back at their start.
    courier = find(tx.db, "couriers", name)
    if courier["on_duty"] and report.time is not None and (courier["fixed"] or 0) > report.time:
        mind_start(tx, courier, stored_place(courier["fix"]))
    return None


def arrive(tx: Tx, courier: sqlite3.Row, place: Place, time: int) -> None:
    """A position tells of a return that is their next stop."""
    returning = "SELECT 1 FROM orders WHERE back_to IS NOT NULL AND carrier = ?"
    if tx.db.execute(returning, (courier["id"],)).fetchall():
        rows = {row["serial"]: row for row in on_route(tx.db, courier["id"])}
        wanted = (stop for row in rows.values() for stop in numbers_to_do(row, json.loads(row["body"])))
        for stop, *_ in stops_to_do(courier["route"], wanted, tx.now):
            row = rows[stop >> 1]
            if row["back_to"] is None:
                break
            is_there = metres_between(stored_place(row["back_to"]), place) <= NEAR
            at_the_door = metres_between(place_of(json.loads(row["body"]), "dropoff_"), place) <= NEAR
            if is_there and not at_the_door and time >= (row["finished"] or 0):
                report = Report(row["id"], RETURN, time=time)
                _report_return(tx, find(tx.db, "couriers", courier["id"]), row, report)


def last_report(db: sqlite3.Connection, name: str) -> sqlite3.Row | None:
    query = "SELECT * FROM reports WHERE courier = ? ORDER BY serial DESC LIMIT 1"
    last: sqlite3.Row | None = db.execute(query, (name,)).fetchone()
    return last


def undo(tx: Tx, name: str, order: str | None = None, action: str | None = None) -> None:
    """With `order` or `action`, only if the last report is that one."""
    courier, last = find(tx.db, "couriers", name), last_report(tx.db, name)
    if last is None:
        raise Refusal(409, f"Courier {name!r} has no report in this shift to take back.")
    if order not in (None, last["order"]) or action not in (None, last["action"]):
        raise Refusal(409, f"Their last report is the {last['action']} of {last['order']!r}, and it stands.")
    row, change = find(tx.db, "orders", last["order"]), json.loads(last["change"])
    if any(row[column] != value for column, value in change["order"]["after"].items()):
        raise Refusal(409, f"Order {row['id']!r} has moved on since that report: it is {row['state']}.")
    search.unindex(tx, row)
    row = update(tx.db, "orders", row, **change["order"]["before"])
    # What has changed again since, such as where they are, stays as it is.
    before, after = change["courier"]["before"], change["courier"]["after"]
    values = {column: before[column] for column in _OF_COURIER if courier[column] == after[column]}
    if courier["seen"] == after["seen"]:
        values["used"] = before["used"]
    else:
        values.pop("place", None)
    body = json.loads(row["body"])
    if "pickup" not in actions_of(row, body):  # it is on board again
        values["left_at"] = min(before["left_at"] or tx.now, tx.now)
    first = numbers_to_do(row, body)[0]
    route = [[first, *[tx.now] * 3], *(stop for stop in stored_stops(courier["route"]) if stop[0] != first)]
    update(tx.db, "couriers", courier, **values, route=route_bytes(route))
    if not change["had_photo"]:  # then it is of the wrong door
        tx.db.execute('DELETE FROM photos WHERE "order" = ?', (row["id"],))
    if not change["had_group"]:
        tx.db.execute("DELETE FROM served_groups WHERE name = ? AND courier = ?", (group_of(body), name))
    tx.db.execute("DELETE FROM reports WHERE serial = ?", (last["serial"],))
    if last["outcome"] == "failed":
        trouble.settle(tx, row["id"])
    tx.event("undone", row["id"], name, f"{last['action']} {last['outcome']}")
    tx.note("afresh")


def _has_told(tx: Tx, name: str, row: sqlite3.Row, event: str | None) -> bool:
    query = 'SELECT 1 FROM events WHERE "order" = ? AND event = ? AND courier = ?'
    return bool(tx.db.execute(query, (row["id"], event, name)).fetchall())


def _not_theirs(name: str, report: Report) -> Refusal:
    return Refusal(409, f"Courier {name!r} has no order {report.order!r}.", "order")


def _given_back(tx: Tx, courier: sqlite3.Row, row: sqlite3.Row, report: Report) -> sqlite3.Row:
    """To a courier who made a stop before they could hear that it was no longer theirs."""
    name = courier["id"]
    history = tx.db.execute('SELECT * FROM events WHERE "order" = ? ORDER BY id', (row["id"],))
    holder, lost, collected, is_retried = None, None, None, False
    for event in history.fetchall():
        kind = event["event"]
        if kind in ("assigned", "reassigned", "released", "retried"):
            if holder == name:
                lost, is_retried = event["time"], False
            holder = None if kind == "released" else event["courier"]
            is_retried |= kind == "retried"
        elif kind == "picked_up" and event["courier"] == name:
            collected = event["time"]
    is_free = row["state"] in ("pending", "assigned", "declined") and not (row["stranded"] or row["erased"])
    if lost is None or report.time is None or not is_free or row["back_to"] is not None:
        raise _not_theirs(name, report)
    if is_retried:  # it was thought stranded, and had been delivered
        if report.time > lost or (report.action, report.outcome) != ("dropoff", "done"):
            raise _not_theirs(name, report)
        has_pickup = "pickup" in actions_of(row, json.loads(row["body"]))
        collected = max(min(collected or report.time, report.time), row["placed"]) if has_pickup else None
        row = update(tx.db, "orders", row, reopened=None, collected=collected)
    elif report.time > max(lost, tx.now - DELAYED):
        raise _not_theirs(name, report)
    search.unindex(tx, row)
    trouble.settle(tx, row["id"])
    had = row["courier"]
    tx.event("reassigned" if had else "assigned", row["id"], name, had and f"from {had}")
    if had:
        tx.event("route_changed", courier=had)
    tx.note("afresh")
    cleared = dict.fromkeys(("finished", "reason", "detail", "held", "waiting"))
    stranded = not courier["on_duty"]
    return update(
        tx.db, "orders", row, **cleared, state="assigned", courier=name, planned=0, stranded=stranded
    )


def _came_first(report: Report, row: sqlite3.Row) -> bool:
    """Whether the stop was made before the order was cancelled, and nothing has been done about that."""
    is_cancelled = row["state"] == "cancelled" and not (row["erased"] or row["returned"])
    return is_cancelled and report.outcome == "done" and (report.time or NEVER) < row["finished"]


def _before_cancelling(tx: Tx, courier: sqlite3.Row, row: sqlite3.Row, report: Report) -> None:
    """The stop was made first, so the order is delivered after all, or its parcel is on board."""
    if report.action == "pickup" and row["collected"] is not None:
        return
    search.unindex(tx, row)
    state = "assigned" if row["collected"] is None else "picked_up"
    reopened = dict.fromkeys(("finished", "carrier", "back_to"))
    update(tx.db, "orders", row, **reopened, state=state, stranded=not courier["on_duty"])
    report_stop(tx, courier["id"], report)
    if (after := find(tx.db, "orders", row["id"]))["state"] in OPEN:
        close(tx, after, "cancelled", max(row["finished"], after["collected"]))
    tx.note("afresh")


@contextmanager
def _undoable(tx: Tx, courier: sqlite3.Row, row: sqlite3.Row, report: Report) -> Iterator[None]:
    name, group = courier["id"], group_of(json.loads(row["body"]))
    had_group = bool(tx.db.execute("SELECT 1 FROM served_groups WHERE name = ?", (group,)).fetchall())
    yield
    if not courier["on_duty"]:
        return

    def changed(table: str, before: sqlite3.Row, *columns: str) -> dict[str, Any]:
        rows = {"before": before, "after": find(tx.db, table, before["id"])}
        return {when: {column: each[column] for column in columns} for when, each in rows.items()}

    change = {
        "order": changed("orders", row, *_OF_ORDER, "attempts", "stranded", "courier"),
        "courier": changed("couriers", courier, *_OF_COURIER, "used"),
        "had_group": had_group,
        "had_photo": bool(tx.db.execute('SELECT 1 FROM photos WHERE "order" = ?', (row["id"],)).fetchall()),
    }
    tx.db.execute(
        'INSERT INTO reports (courier, "order", action, outcome, change) VALUES (?, ?, ?, ?, ?)',
        (name, row["id"], report.action, report.outcome, json.dumps(change)),
    )
    oldest = "SELECT serial FROM reports WHERE courier = ?1 ORDER BY serial DESC LIMIT 1 OFFSET ?2"
    tx.db.execute(f"DELETE FROM reports WHERE courier = ?1 AND serial <= ({oldest})", (name, MOST_UNDONE))


def _make_stop(tx: Tx, name: str, report: Report) -> None:
    courier, row = find(tx.db, "couriers", name), find(tx.db, "orders", report.order)
    order, words = json.loads(row["body"]), report.words or {}
    time = max(min(report.time or tx.now, tx.now), opened(row), row["collected"] or 0)
    place, seen = stop_place(order, report.action, courier), min(time, tx.now)
    courier = _seen_at(tx, courier, place, seen)
    detail = json.dumps(words, ensure_ascii=False) if words else None
    if words:
        row = update(tx.db, "orders", row, report=json.dumps(json.loads(row["report"] or "{}") | words))
    if report.outcome == "failed":
        close(tx, row, "failed", time, detail)
        trouble.record(tx, "failed", row["id"], name)
        _tell_place(tx, courier, place, seen)
        return
    stops = actions_of(row, order)
    if report.action != stops[-1]:
        update(tx.db, "orders", row, state="picked_up", collected=time)
        if reloads(row["reloads"], order):
            update(tx.db, "couriers", courier, empties="{}")
    else:
        update(tx.db, "orders", row, state="delivered", finished=time)
        column, sizes = ("kept", sizes_of(order)) if stops == ["pickup"] else ("empties", returns_of(order))
        load = json.loads(courier[column])
        load |= {size: load.get(size, 0) + amount for size, amount in sizes.items()}
        update(tx.db, "couriers", courier, taken=courier["taken"] + 1, **{column: json.dumps(load)})
        if courier["on_duty"] and not row["stranded"] and (group := group_of(order)):
            tx.db.execute("INSERT OR REPLACE INTO served_groups VALUES (?, ?)", (group, name))
    tx.event("delivered" if report.action == stops[-1] else "picked_up", row["id"], name, detail)
    tx.note("done", (row["serial"], ACTIONS.index(report.action), seen))


def _report_return(tx: Tx, courier: sqlite3.Row, row: sqlite3.Row, report: Report) -> None:
    name = courier["id"]
    if row["carrier"] != name:
        if _has_told(tx, name, row, "returned"):  # and it has been retried since
            return
        raise Refusal(409, f"Courier {name!r} has no parcel of {row['id']!r} to bring back.", "order")
    if row["returned"] is not None:
        return
    if report.outcome != "done":
        raise Refusal(409, "The parcel stays on board, and on the route, until it is back.", "outcome")
    time, place = max(min(report.time or tx.now, tx.now), row["finished"] or 0), stored_place(row["back_to"])
    with _undoable(tx, courier, row, report):
        returned = update(tx.db, "orders", row, back_to=None, returned=time)
        tx.event(
            "returned",
            row["id"],
            name,
            json.dumps(report.words) if report.words and not row["erased"] else None,
        )
        if place is not None:
            tell_engine(tx, returned)
            courier = _seen_at(tx, courier, place, seen := min(time, tx.now))
            _tell_place(tx, courier, place, seen)
            mind_start(tx, courier, place)


def _seen_at(tx: Tx, courier: sqlite3.Row, place: Place | None, time: int) -> sqlite3.Row:
    text = place_text(place)
    latest = {"place": text, "seen": time} if time >= (courier["seen"] or 0) else {}
    left = min(courier["left_at"] or time, time)
    return update(tx.db, "couriers", courier, **latest, last_stop=text, left_at=left)


def _tell_place(tx: Tx, courier: sqlite3.Row, place: Place | None, time: int) -> None:
    """For a stop that the engine does not see as made."""
    if courier["on_duty"] and courier["seen"] == time:
        tx.note("moved", (courier["id"], place, time, False))

"""All that needs the dispatcher now, in one list."""

import json
import sqlite3

from lastleg.model.time_cells import MINUTE
from lastleg.model.units import SECOND
from lastleg.service.overdue import Moment
from lastleg.service.records import Record, rfc3339
from lastleg.service.store.rows import IS_OPEN, find, look_up
from lastleg.service.store.shifts import last_heard
from lastleg.service.store.views import Timetable, order_views

MOST = 100  # of each kind
# Reasons to wait that time alone mends.
_PASSING = "'held_back', 'later_shift'"


def needs(db: sqlite3.Connection, moment: Moment, confirm: int) -> Record:
    """The most pressing kinds come first. `id` is there for what can be dismissed."""
    now, found, more = moment.now, list[Record](), False

    def some(query: str, *values: object) -> list[sqlite3.Row]:
        nonlocal more
        rows = db.execute(f"{query} LIMIT {MOST + 1}", values).fetchall()
        more |= len(rows) > MOST
        return rows[:MOST]

    def add(kind: str, why: str, time: int, courier: str | None, row: sqlite3.Row | None, **own: int) -> None:
        entry = {"id": None, "kind": kind, "reason": why, "time": rfc3339(time), "courier": courier}
        found.append(entry | own | {"order": row})

    for row in some(f"SELECT * FROM orders WHERE {IS_OPEN} AND stranded"):
        why = "has no stop for it" if find(db, "couriers", row["courier"])["on_duty"] else "has signed off"
        told = """SELECT max(time) FROM events WHERE "order" = ? AND event IN ('stranded', 'picked_up')"""
        since = db.execute(told, (row["id"],)).fetchone()[0] or now
        add("stranded", f"it is on board with {row['courier']}, who {why}", since, row["courier"], row)
    for courier in some("SELECT * FROM couriers WHERE on_duty = 1 AND silent"):
        why = f"no position for {_minutes(now - last_heard(courier))}, so they get no new orders"
        add("silent", why, last_heard(courier), courier["id"], None)
    for kind in ("refused", "failed", "declined"):
        for entry in some("SELECT * FROM trouble WHERE kind = ? ORDER BY serial DESC", kind):
            order = look_up(db, "orders", entry["order"])  # a refused tap may name none that is known
            why = entry["detail"] or _why_closed(find(db, "orders", entry["order"]))
            add(kind, why, entry["time"], entry["courier"], order, id=entry["serial"])
    timetable = Timetable(db, moment)
    for row in some(f"SELECT * FROM orders WHERE {IS_OPEN} AND late AND NOT stranded ORDER BY late DESC"):
        if (late := timetable.lateness(row, json.loads(row["body"]))) > SECOND:
            add("late", f"it is running {_minutes(late)} late", row["late"], row["courier"], row)
    stuck = f"state = 'pending' AND late IS NULL AND json_extract(waiting, '$.reason') NOT IN ({_PASSING})"
    for row in some(f"SELECT * FROM orders WHERE {stuck} AND coalesce(reopened, placed) <= ?", now - confirm):
        add("waiting", json.loads(row["waiting"])["detail"], row["reopened"] or row["placed"], None, row)
    with_orders = [each for each in found if each["order"] is not None]
    views = order_views(db, [each["order"] for each in with_orders], moment)  # each route is then read once
    for each, view in zip(with_orders, views, strict=True):
        each["order"] = view
    return {"trouble": found, "more": more}


def _minutes(time: int) -> str:
    hours, minutes = divmod(-(-time // MINUTE), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def _why_closed(row: sqlite3.Row) -> str:
    if row["state"] == "declined":
        return str(row["detail"])
    words = json.loads(row["report"] or "{}")
    why = "; ".join(words[name] for name in ("reason", "note") if name in words) or "no reason was given"
    if row["carrier"] is None:
        return f"{why}. It was not picked up"
    return f"{why}. The parcel is " + ("back" if row["returned"] else f"still with {row['carrier']}")

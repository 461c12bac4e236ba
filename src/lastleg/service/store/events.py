"""The stored events, as streams and webhooks show them."""

import sqlite3

from lastleg.service.own_fields import body_as_given
from lastleg.service.records import Record, rfc3339

MOST_AT_ONCE = 500
GLANCE = 0.1  # seconds between looks for new ones


def latest(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT coalesce(max(id), 0) FROM events").fetchone()[0])


def following(
    db: sqlite3.Connection, after: int, most: int = MOST_AT_ONCE, order: str | None = None
) -> list[Record]:
    own, values = ("", ()) if order is None else ('"order" = ? AND', (order,))
    rows = db.execute(f"SELECT * FROM events WHERE {own} id > ? ORDER BY id LIMIT ?", (*values, after, most))
    return [dict(row) | {"time": rfc3339(row["time"]), "detail": _detail(row)} for row in rows]


def _detail(event: sqlite3.Row) -> str | None:
    detail: str | None = event["detail"]
    is_courier = event["event"] in ("signed_on", "changed") and event["order"] is None
    return body_as_given(detail) if detail and is_courier else detail

"""The stored events, as streams and webhooks show them."""

import sqlite3

from lastleg.service.records import Record, rfc3339

MOST_AT_ONCE = 500
GLANCE = 0.1  # seconds between looks for new ones


def latest(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT coalesce(max(id), 0) FROM events").fetchone()[0])


def following(db: sqlite3.Connection, after: int) -> list[Record]:
    rows = db.execute("SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", (after, MOST_AT_ONCE))
    return [dict(row) | {"time": rfc3339(row["time"])} for row in rows]

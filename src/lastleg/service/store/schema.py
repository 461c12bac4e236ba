"""The stored format. A released step is never edited: a change is a new step at the end."""

import sqlite3
from pathlib import Path

import numpy as np

from lastleg.errors import InputError

# Times are epoch milliseconds, and bodies are JSON under the API's names.
MIGRATIONS = (
    """
    CREATE TABLE orders (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        body TEXT NOT NULL,
        first_body TEXT,  -- as it was posted, if it has been changed since
        placed INTEGER NOT NULL,
        state TEXT NOT NULL DEFAULT 'pending',
        courier TEXT,
        collected INTEGER,
        finished INTEGER,
        stranded INTEGER NOT NULL DEFAULT 0,  -- on board with a courier who cannot deliver it
        reason TEXT,
        detail TEXT
    );
    CREATE INDEX orders_by_state ON orders (state, courier);
    CREATE TABLE couriers (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        body TEXT NOT NULL,
        on_duty INTEGER NOT NULL,
        signed_on INTEGER NOT NULL,
        token TEXT UNIQUE,  -- its SHA-256
        place TEXT,  -- where they last were
        seen INTEGER,  -- and when
        last_stop TEXT,
        taken INTEGER NOT NULL DEFAULT 0,
        kept TEXT NOT NULL DEFAULT '{}',  -- sizes that stay on board
        route BLOB NOT NULL DEFAULT x'',  -- little-endian int64: 2 * serial + side, arrival, start, departure
        ready INTEGER,
        left_at INTEGER,
        rest INTEGER,
        heading TEXT
    );
    CREATE INDEX couriers_on_duty ON couriers (on_duty);
    CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time INTEGER NOT NULL,
        event TEXT NOT NULL,
        "order" TEXT,
        courier TEXT,
        detail TEXT
    );
    CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE plans (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        digest TEXT NOT NULL,  -- of the body
        state TEXT NOT NULL DEFAULT 'queued',
        created INTEGER NOT NULL,
        finished INTEGER,
        detail TEXT,
        body TEXT,  -- until it is finished
        result TEXT
    );
    CREATE INDEX plans_by_state ON plans (state);
    CREATE TABLE parcels (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        body TEXT NOT NULL,
        worker TEXT
    );
    CREATE INDEX parcels_by_worker ON parcels (worker);
    CREATE TABLE workers (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        digest TEXT NOT NULL,  -- of the body
        arrived INTEGER NOT NULL,
        answer TEXT NOT NULL
    );
    CREATE INDEX workers_by_arrival ON workers (arrived);
    """,
)
VERSION = len(MIGRATIONS)


def require_known(db: sqlite3.Connection, path: Path) -> int:
    version = int(db.execute("PRAGMA user_version").fetchone()[0])
    if version > VERSION:
        raise InputError(
            f"{path} has format {version}, and this lastleg reads up to {VERSION}. "
            "Upgrade lastleg. The file has not been changed."
        )
    return version


def migrate(db: sqlite3.Connection, path: Path) -> None:
    """Each step is one transaction."""
    version = require_known(db, path)
    for number, step in enumerate(MIGRATIONS[version:], version + 1):
        db.executescript(f"BEGIN; {step}; PRAGMA user_version = {number}; COMMIT;")


def stored_stops(route: bytes) -> list[list[int]]:
    """The rows of a courier's `route`."""
    stops: list[list[int]] = np.frombuffer(route, "<i8").reshape(-1, 4).tolist()
    return stops

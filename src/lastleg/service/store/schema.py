"""The stored format. A released step is never edited: a change is a new step at the end."""

import json
import re
import sqlite3
from pathlib import Path

import numpy as np

from lastleg.errors import InputError
from lastleg.service.own_fields import FORMER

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
    """
    -- JSON: the start, end and number of each, taken or planned. It replaces `rest`, the start of the one.
    ALTER TABLE couriers ADD COLUMN breaks TEXT NOT NULL DEFAULT '[]';
    UPDATE couriers SET breaks = json_array(
        json_array(rest, rest + CAST(round(1000 * json_extract(body, '$.break_duration')) AS INTEGER), 0)
    ) WHERE rest IS NOT NULL AND json_extract(body, '$.break_duration') > 0;
    UPDATE couriers SET rest = NULL;
    -- JSON: a place, and the milliseconds of driving and of serving and the metres up to there.
    ALTER TABLE couriers ADD COLUMN used TEXT;
    CREATE TABLE served_groups (name TEXT PRIMARY KEY, courier TEXT NOT NULL);  -- until they sign off
    CREATE INDEX served_groups_by_courier ON served_groups (courier);

    UPDATE orders SET body = from_format_1('orders', body), first_body = from_format_1('orders', first_body)
        WHERE instr(body || coalesce(first_body, ''), '"group"')
        OR instr(body || coalesce(first_body, ''), '"prize"')
        OR instr(body || coalesce(first_body, ''), '"return_size');
    UPDATE couriers SET body = from_format_1('couriers', body);
    UPDATE events SET detail = from_format_1('couriers', detail)
        WHERE event IN ('signed_on', 'changed') AND "order" IS NULL;
    UPDATE plans SET body = json_set(body, '$.format', 1) WHERE body IS NOT NULL
    """,
    """
    ALTER TABLE orders ADD COLUMN held INTEGER;  -- until when its trip is kept back, if that is safe
    ALTER TABLE orders ADD COLUMN waiting TEXT;  -- JSON: the reason and the detail, while it has no courier
    -- When they set out for their next stop.
    ALTER TABLE couriers ADD COLUMN leaves INTEGER
    """,
    """
    ALTER TABLE orders ADD COLUMN attempts INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE orders ADD COLUMN reopened INTEGER;  -- when it was last retried
    ALTER TABLE orders ADD COLUMN report TEXT;  -- JSON: the courier's reason, note and received_by
    ALTER TABLE orders ADD COLUMN late INTEGER;  -- when that was told
    ALTER TABLE orders ADD COLUMN planned INTEGER NOT NULL DEFAULT 0;  -- it has its courier from a plan
    ALTER TABLE orders ADD COLUMN reloads INTEGER NOT NULL DEFAULT 0;  -- it came under --reload
    ALTER TABLE orders ADD COLUMN carrier TEXT;  -- who had its parcel when it failed or was cancelled
    ALTER TABLE orders ADD COLUMN back_to TEXT;  -- the place, while the way back is on their route
    ALTER TABLE orders ADD COLUMN returned INTEGER;
    ALTER TABLE orders ADD COLUMN erased INTEGER;
    CREATE INDEX orders_in_turn ON orders (state);
    CREATE INDEX orders_by_placed ON orders (placed);
    CREATE INDEX orders_going_back ON orders (carrier) WHERE back_to IS NOT NULL;
    CREATE INDEX orders_to_erase ON orders (finished) WHERE finished IS NOT NULL AND erased IS NULL;
    CREATE INDEX events_by_order ON events ("order") WHERE "order" IS NOT NULL;
    CREATE INDEX events_with_places ON events (id) WHERE event = 'move_to' AND detail IS NOT NULL;

    ALTER TABLE couriers ADD COLUMN fix TEXT;  -- the last position that was believed
    ALTER TABLE couriers ADD COLUMN fixed INTEGER;  -- and when it was made
    ALTER TABLE couriers ADD COLUMN wild TEXT;  -- a later one that was not
    ALTER TABLE couriers ADD COLUMN wild_at INTEGER;
    ALTER TABLE couriers ADD COLUMN heard INTEGER;  -- when any last came
    ALTER TABLE couriers ADD COLUMN silent INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE couriers ADD COLUMN began INTEGER;  -- when they first set out, once they have been back
    ALTER TABLE couriers ADD COLUMN empties TEXT NOT NULL DEFAULT '{}';  -- sizes that a reload takes off
    CREATE INDEX couriers_by_heard ON couriers (heard) WHERE on_duty AND NOT silent;
    ALTER TABLE plans ADD COLUMN dispatched TEXT;  -- JSON: the answer. `body` now stays until then

    CREATE TABLE reports (  -- the last few of each shift, which can be taken back
        serial INTEGER PRIMARY KEY,
        courier TEXT NOT NULL,
        "order" TEXT NOT NULL,
        action TEXT NOT NULL,
        outcome TEXT NOT NULL,
        change TEXT NOT NULL  -- JSON: columns of the order and of the courier, before and after
    );
    CREATE INDEX reports_by_courier ON reports (courier);
    CREATE TABLE trouble (
        serial INTEGER PRIMARY KEY AUTOINCREMENT,
        time INTEGER NOT NULL,
        kind TEXT NOT NULL,  -- declined, failed or refused
        "order" TEXT NOT NULL,
        courier TEXT,
        detail TEXT
    );
    CREATE INDEX trouble_by_kind ON trouble (kind);
    CREATE INDEX trouble_by_order ON trouble ("order");
    INSERT INTO trouble (time, kind, "order", courier)
        SELECT finished, state, id, courier FROM orders WHERE state IN ('declined', 'failed')
        AND finished > (SELECT max(placed) FROM orders) - 86400000 ORDER BY finished;
    CREATE TABLE photos ("order" TEXT NOT NULL UNIQUE, type TEXT NOT NULL, image BLOB NOT NULL);
    CREATE TABLE links (token TEXT NOT NULL UNIQUE, "order" TEXT NOT NULL);  -- its SHA-256
    CREATE INDEX links_by_order ON links ("order");

    CREATE VIRTUAL TABLE search USING fts5 (
        text, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
    );
    INSERT INTO search (search, rank) VALUES ('pgsz', 480);  -- small, so that a common piece is soon skipped
    CREATE TABLE unindexed (serial INTEGER PRIMARY KEY);  -- the orders that `search` lacks
    INSERT INTO unindexed SELECT serial FROM orders;
    CREATE TRIGGER new_orders_are_unindexed AFTER INSERT ON orders
        BEGIN INSERT INTO unindexed VALUES (new.serial); END;
    INSERT INTO settings SELECT 'places', 'globe'
        WHERE EXISTS (SELECT 1 FROM orders) OR EXISTS (SELECT 1 FROM couriers)
    """,
    """
    CREATE TABLE drafts (  -- the planner's plans
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        day TEXT NOT NULL,
        changed INTEGER NOT NULL,
        version INTEGER NOT NULL DEFAULT 1,  -- counts its changes
        name TEXT NOT NULL,  -- of the orders' file
        digest TEXT NOT NULL,  -- and its SHA-256
        choices TEXT NOT NULL,  -- JSON: the answers, the fleet, moved pins and so on
        step INTEGER NOT NULL DEFAULT 0,  -- the one in force. 0 is before the first
        sent TEXT  -- JSON: what the live fleet was last given
    );
    CREATE TABLE draft_files (draft TEXT PRIMARY KEY, content BLOB NOT NULL);
    CREATE TABLE draft_steps (
        draft TEXT NOT NULL,
        number INTEGER NOT NULL,
        label TEXT NOT NULL,
        arrangement TEXT NOT NULL,  -- JSON: routes and locks, by ids
        PRIMARY KEY (draft, number)
    );
    CREATE TABLE sent_orders (  -- they outlive their draft, so that none is sent twice
        draft TEXT NOT NULL,
        digest TEXT NOT NULL,
        day TEXT NOT NULL,
        planned TEXT NOT NULL,  -- its id in the file
        "order" TEXT NOT NULL,  -- and in the live fleet
        UNIQUE (draft, digest, day, planned)
    );
    CREATE INDEX sent_orders_by_file ON sent_orders (digest, day);
    CREATE INDEX sent_orders_by_order ON sent_orders ("order");
    CREATE TABLE layouts (headers TEXT PRIMARY KEY, answers TEXT NOT NULL);  -- a SHA-256, and JSON
    CREATE TABLE address_book (
        serial INTEGER PRIMARY KEY AUTOINCREMENT,
        key TEXT NOT NULL UNIQUE,  -- the address, with no case, accents or punctuation
        address TEXT NOT NULL,
        match TEXT,  -- what it should have said
        lat REAL NOT NULL,
        lon REAL NOT NULL
    )
    """,
)
VERSION, FIRST_ERASING = len(MIGRATIONS), 4
_RULES_OF_FORMAT_2 = {
    "orders": re.compile(r"group|prize|return_size(_.*)?", re.DOTALL),
    "couriers": re.compile(
        r"max_(distance|travel)|cost_per_(hour|km|stopped_hour)|break_every|break_(after|by|duration)_[0-9]+"
    ),
}


def from_format_1(what: str, body: str | None) -> str | None:
    """An order's or a courier's, in which the names of the later rules were the user's own."""
    if body is None:
        return None
    is_rule, record = _RULES_OF_FORMAT_2[what].fullmatch, json.loads(body)
    return json.dumps({FORMER * bool(is_rule(name)) + name: value for name, value in record.items()})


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
    if 0 < version < FIRST_ERASING:
        db.execute("VACUUM")  # what was deleted until then may still be in the file
    db.create_function("from_format_1", 2, from_format_1)
    for number, step in enumerate(MIGRATIONS[version:], version + 1):
        db.executescript(f"BEGIN; {step}; PRAGMA user_version = {number}; COMMIT;")


def stored_stops(route: bytes) -> list[list[int]]:
    """The rows of a courier's `route`."""
    stops: list[list[int]] = np.frombuffer(route, "<i8").reshape(-1, 4).tolist()
    return stops

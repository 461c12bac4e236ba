"""Finds orders by state, day and text, in a time that hardly grows with the database.

Closed orders are in an index of three-letter pieces, which only proposes. The others are read one by one.
"""

import heapq
import json
import re
import sqlite3
import unicodedata
import zlib
from collections.abc import Sequence
from contextlib import ExitStack, closing
from itertools import islice

from lastleg.service.store.database import Tx
from lastleg.service.store.rows import IS_OPEN

AT_ONCE = 500  # orders indexed in a command
MOST_PIECES, BESIDE_JOINTS = 8, 3  # of a query, that are looked up
_GAP, _JOINT = "\x1f", re.compile("(?=([^\x1e]{5} [^\x1e]{3}))")
_COORDINATES = {f"{stop}_{axis}" for stop in ("pickup", "dropoff") for axis in ("lat", "lon", "x", "y")}
_UNINDEXED = "unindexed AS found CROSS JOIN orders ON orders.serial = found.rowid"


def _folded(text: str) -> str:
    text = text.lower() if text.isascii() else unicodedata.normalize("NFC", text).casefold()
    return text.replace("\0", " ")


def _text(row: sqlite3.Row) -> str:
    """The index can forget an order only by this text, so a change here needs a new format."""
    own = (value for name, value in json.loads(row["body"]).items() if name not in _COORDINATES)
    told = json.loads(row["report"]).values() if row["report"] else ()
    values = (*own, *told, row["courier"], row["reason"], row["detail"])
    return _folded("\x1e".join([str(value) for value in values if value is not None]))


def _spread(text: str) -> str:
    """With gaps, one or two letters also make a piece of three."""
    return f"{_GAP}{_GAP.join(text)}{_GAP}"


def _joints(text: str) -> list[str]:
    """A piece that stands for the letters around each space. Few orders share one, where many share three."""
    return [chr(0x10000 + zlib.crc32(each.encode()) % 0xF0000) + 2 * _GAP for each in _JOINT.findall(text)]


def _indexed(row: sqlite3.Row) -> tuple[int, str]:
    return row["serial"], (text := _text(row)) + _spread(text) + _GAP + "".join(_joints(text))


def index_some(tx: Tx, most: int = AT_ONCE) -> bool:
    """Says whether there may be more."""
    rows = tx.db.execute(f"SELECT orders.* FROM {_UNINDEXED} WHERE NOT {IS_OPEN} LIMIT ?", (most,)).fetchall()
    if rows:
        given = json.dumps(list(map(_indexed, rows)), ensure_ascii=False)
        pairs = "json_extract(value, '$[0]'), json_extract(value, '$[1]') FROM json_each(?)"
        tx.db.execute(f"INSERT INTO search (rowid, text) SELECT {pairs}", (given,))
        serials = json.dumps([row["serial"] for row in rows])
        tx.db.execute("DELETE FROM unindexed WHERE serial IN (SELECT value FROM json_each(?))", (serials,))
    return len(rows) == most


def unindex(tx: Tx, row: sqlite3.Row) -> bool:
    """Before a closed order is changed or opened again. Says whether it was in the index."""
    if not tx.db.execute("INSERT OR IGNORE INTO unindexed VALUES (?)", (row["serial"],)).rowcount:
        return False
    tx.db.execute("INSERT INTO search (search, rowid, text) VALUES ('delete', ?, ?)", _indexed(row))
    return True


def found(
    db: sqlite3.Connection,
    most: int,
    after: int = 0,
    newest: bool = False,
    states: Sequence[str] = (),
    placed: tuple[int, int] | None = None,
    text: str = "",
) -> list[sqlite3.Row]:
    """Oldest first, unless `newest`. `after` is the serial to go on from, or 0."""
    low, high = (0, after - 1 if after else 2**62) if newest else (after + 1, 2**62)
    rules, values = "", list[object]()
    if placed is not None:
        span = "SELECT min(serial), max(serial) FROM orders WHERE placed >= ? AND placed < ?"
        first, last = db.execute(span, placed).fetchone()
        if first is None:
            return []
        low, high, rules, values = (
            max(low, first),
            min(high, last),
            "AND +placed >= ? AND +placed < ?",
            [*placed],
        )

    sources: list[tuple[str, str, Sequence[str]]]
    if text := _folded(text):
        rules += f" AND +state IN ({','.join('?' * len(states))})" if states else ""
        values += states
        in_index = "search AS found CROSS JOIN orders ON orders.serial = found.rowid WHERE search MATCH ? AND"
        sources = [(f"{_UNINDEXED} WHERE", "found.rowid", ()), (in_index, "found.rowid", [_query(text)])]
    elif states:
        sources = [
            ("orders INDEXED BY orders_in_turn WHERE state = ? AND", "serial", [each]) for each in states
        ]
    else:
        sources = [("orders WHERE", "serial", ())]
    with ExitStack() as stack:
        cursors = []
        for source, key, own in sources:
            query = f"SELECT orders.* FROM {source} {key} BETWEEN ? AND ? {rules} ORDER BY {key}"
            cursor = db.execute(query + " DESC" * newest, (*own, low, high, *values))
            cursors.append(stack.enter_context(closing(cursor)))
        rows = heapq.merge(*cursors, key=lambda row: row["serial"], reverse=newest)
        return list(islice((row for row in rows if not text or text in _text(row)), most))


def _query(text: str) -> str:
    if len(text) < 3:
        text = _spread(text) if len(text) == 1 else _GAP.join(text)
    pieces = list(dict.fromkeys(text[at : at + 3] for at in range(len(text) - 2)))
    chosen = _joints(text)
    chosen += pieces[:: -len(pieces) // (BESIDE_JOINTS if chosen else MOST_PIECES)]  # ids differ at the end
    return " AND ".join('"' + piece.replace('"', '""') + '"' for piece in chosen)

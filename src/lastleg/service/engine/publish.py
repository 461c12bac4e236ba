"""Stores what the dispatcher has decided, in pieces between which new orders can be taken."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lastleg.model.units import NEVER, Ints
from lastleg.service.engine import learning
from lastleg.service.engine.replica import Replica
from lastleg.service.store.database import Tx

PIECE = 30  # couriers

# Each statement takes its rows as one JSON list, since a call for each row would stall the requests.
_FIELDS = ("time", "event", "serial", "courier", "reason", "detail")
_ROWS = "(SELECT {} FROM json_each(?)) AS given".format(
    ", ".join(f"json_extract(value, '$.{name}') AS {name}" for name in _FIELDS)
)
# A + keeps SQLite from searching by state in place of serial.
_UPDATES = {
    "released": ("state = 'pending', courier = NULL", "+state = 'assigned'"),
    "stranded": ("stranded = 1", "TRUE"),
    "assigned": ("state = 'assigned', courier = given.courier", "TRUE"),
    "reassigned": ("courier = given.courier", "TRUE"),
    "declined": (
        "state = 'declined', courier = NULL, reason = given.reason, detail = given.detail, finished = time",
        "+state IN ('pending', 'assigned')",
    ),
}
_EVENTS = f"""INSERT INTO events (time, event, "order", courier, detail)
    SELECT time, event, (SELECT id FROM orders WHERE serial = given.serial), courier, detail FROM {_ROWS}"""
_WAITS = """UPDATE orders SET held = json_extract(value, '$[1]'), waiting = json_extract(value, '$[2]')
    FROM json_each(?) WHERE serial = json_extract(value, '$[0]')"""
_ROUTE = """UPDATE couriers SET route = ?, ready = ?, left_at = ?, breaks = ?, used = ?, heading = ?,
    leaves = ? WHERE id = ? AND on_duty"""


@dataclass
class Piece:
    """Couriers who trade orders are in one piece, so that a crash between two leaves whole routes."""

    events: list[dict[str, object]] = field(default_factory=list)
    routes: list[tuple[object, ...]] = field(default_factory=list)
    waits: list[tuple[object, ...]] = field(default_factory=list)
    memory: str | None = None

    def __call__(self, tx: Tx) -> None:
        for kind, (change, condition) in _UPDATES.items():
            if own := [each for each in self.events if each["event"] == kind]:
                chosen = f"orders.serial = given.serial AND {condition}"
                tx.db.execute(f"UPDATE orders SET {change} FROM {_ROWS} WHERE {chosen}", (json.dumps(own),))
        tx.db.execute(_EVENTS, (json.dumps(self.events),))
        tx.db.executemany(_ROUTE, self.routes)
        if self.waits:
            tx.db.execute(_WAITS, (json.dumps(self.waits),))
        if self.memory is not None:
            tx.db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (learning.SETTING, self.memory))


def pieces(replica: Replica, now: int) -> Iterator[Piece]:
    """Of the decisions and the touched routes, which the replica then forgets."""
    decisions, names, first = replica.decisions, replica.names, Piece()
    piece_of, later = _pieces_of(replica), defaultdict[int, Piece](Piece)
    for kind, _, tickets, couriers, others in decisions:
        for ticket, who, other in zip(tickets.tolist(), couriers.tolist(), others.tolist(), strict=True):
            serial = replica.serials.get(ticket)
            if kind == "declined" or (ticket >= 0 and serial is None):
                continue
            detail = f"from {names[other]}" if kind == "reassigned" else None
            if kind == "move_to":
                detail = json.dumps(replica.place_index.names.get(other))
            event = {"time": now, "event": kind, "serial": serial, "courier": names[who], "detail": detail}
            (first if kind in ("released", "stranded") else later[piece_of[who]]).events.append(event)
            replica.touched.add(who)
        if kind in ("declined", "stranded"):
            replica.forget(tickets[[ticket in replica.serials for ticket in tickets.tolist()]])
    for serial, (reason, detail) in replica.reasons.items():
        first.events.append(
            {
                "time": now,
                "event": "declined",
                "serial": serial,
                "courier": None,
                "reason": reason,
                "detail": detail,
            }
        )
    for serial, name in replica.stranded.items():
        first.events.append({"time": now, "event": "stranded", "serial": serial, "courier": name})
    replica.touch_breaks()
    for who, route in _routes(replica, sorted(replica.touched)):
        later[piece_of[who]].routes.append(route)
    replica.decisions, replica.reasons, replica.stranded, replica.touched = [], {}, {}, set()
    first.waits, replica.new_waits = [(serial, *wait) for serial, wait in replica.new_waits.items()], {}
    if (memory := learning.memory_text(replica.dispatcher)) != replica.memory_text:
        first.memory = replica.memory_text = memory
    return iter([first, *later.values()] if first != Piece() else later.values())


def _pieces_of(replica: Replica) -> list[int]:
    count = len(replica.names)
    trades = [np.stack([each.courier, each.other]) for each in replica.decisions if each.kind == "reassigned"]
    if not trades:
        return [who // PIECE for who in range(count)]
    one, other = np.hstack(trades)
    part = connected_components(coo_array((np.ones(len(one)), (one, other)), (count, count)), directed=False)[
        1
    ]
    piece: Ints = np.cumsum(np.bincount(part))[part] // PIECE
    return list(piece.tolist())


def _routes(replica: Replica, couriers: list[int]) -> Iterator[tuple[int, tuple[object, ...]]]:
    state = replica.state
    status, ahead = state.courier_status, state.ahead
    serials = np.array([replica.serials[ticket] for ticket in state.order_status.ticket.tolist()], np.int64)
    stops = 2 * serials[ahead.stop >> 1] + (ahead.stop & 1)
    rows = np.column_stack([stops, ahead.arrival, ahead.start, ahead.departure]).astype("<i8")
    offsets = ahead.sequences(len(replica.names)).offsets
    breaks = np.column_stack([state.breaks.start, state.breaks.end, state.breaks.number])
    first_break = np.searchsorted(state.breaks.who, np.arange(len(replica.names) + 1))
    for who in couriers:
        heading, used = replica.place_index.names.get(int(status.heading[who])), replica.used.get(who)
        yield (
            who,
            (
                rows[offsets[who] : offsets[who + 1]].tobytes(),
                int(status.ready[who]),
                int(status.left[who]) if status.left[who] < NEVER else None,
                json.dumps(breaks[first_break[who] : first_break[who + 1]].tolist()),
                used and json.dumps(used),
                heading and json.dumps(heading),
                int(status.stays[who]) if offsets[who] < offsets[who + 1] and status.stays[who] > 0 else None,
                replica.names[who],
            ),
        )

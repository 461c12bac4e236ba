"""Stores what the dispatcher has decided, in pieces between which new orders can be taken."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lastleg.model.units import NEVER, Ints
from lastleg.service.engine import learning
from lastleg.service.engine.replica import Replica
from lastleg.service.places import place_json, place_text
from lastleg.service.store.database import Tx

PIECE = 30  # couriers
MOST_ROWS = 1000  # in a piece that has no routes


class _Event(NamedTuple):
    time: int
    event: str
    serial: int | None
    courier: str | None
    reason: str | None = None
    detail: str | None = None


# Each statement takes its rows as one JSON list, since a call for each row would stall the requests.
_ROWS = "(SELECT {} FROM json_each(?)) AS given".format(
    ", ".join(f"json_extract(value, '$[{at}]') AS {name}" for at, name in enumerate(_Event._fields))
)
# A + keeps SQLite from searching by state in place of serial.
_UPDATES = {
    "released": ("state = 'pending', courier = NULL, planned = 0", "+state = 'assigned'"),
    "stranded": ("stranded = back_to IS NULL, back_to = NULL, planned = 0", "TRUE"),
    "assigned": ("state = 'assigned', courier = given.courier", "TRUE"),
    "reassigned": ("courier = given.courier", "TRUE"),
    "declined": (
        "state = 'declined', courier = NULL, reason = given.reason, detail = given.detail, planned = 0, "
        "finished = max(time, placed)",
        "+state IN ('pending', 'assigned')",
    ),
    "late": ("late = time", "TRUE"),
}
_ID = "(SELECT id FROM orders WHERE serial = given.serial)"
_EVENTS = f"""INSERT INTO events (time, event, "order", courier, detail)
    SELECT time, event, {_ID}, courier, detail FROM {_ROWS}"""
_TROUBLE = f"""INSERT INTO trouble (time, kind, "order") SELECT time, event, {_ID} FROM {_ROWS}"""
_WAITS = """UPDATE orders SET held = json_extract(value, '$[1]'), waiting = json_extract(value, '$[2]')
    FROM json_each(?) WHERE serial = json_extract(value, '$[0]')"""
_ROUTE = """UPDATE couriers SET route = ?, ready = ?, left_at = ?, breaks = ?, used = ?, heading = ?,
    leaves = ? WHERE id = ? AND on_duty"""


@dataclass
class Piece:
    """Couriers who trade orders are in one piece, so that a crash between two leaves whole routes."""

    events: list[_Event] = field(default_factory=list)
    routes: list[tuple[object, ...]] = field(default_factory=list)
    waits: list[tuple[object, ...]] = field(default_factory=list)
    memory: str | None = None

    def statements(self) -> "Statements":
        statements: list[tuple[str, list[tuple[object, ...]]]] = []
        for kind, (change, condition) in _UPDATES.items():
            if own := [each for each in self.events if each.event == kind]:
                chosen, rows = f"orders.serial = given.serial AND {condition}", json.dumps(own)
                statements.append((f"UPDATE orders SET {change} FROM {_ROWS} WHERE {chosen}", [(rows,)]))
                statements += [(_TROUBLE, [(rows,)])] * (kind == "declined")
        if self.events:
            statements.append((_EVENTS, [(json.dumps(self.events),)]))
        if self.routes:
            statements.append((_ROUTE, self.routes))
        if self.waits:
            statements.append((_WAITS, [(json.dumps(self.waits),)]))
        if self.memory is not None:
            statements.append(
                ("INSERT OR REPLACE INTO settings VALUES (?, ?)", [(learning.SETTING, self.memory)])
            )
        return Statements(statements)


@dataclass(frozen=True)
class Statements:
    """A piece as the server gets it, with nothing left to work out."""

    each: list[tuple[str, list[tuple[object, ...]]]]

    def __call__(self, tx: Tx) -> None:
        for statement, rows in self.each:
            tx.db.executemany(statement, rows)


def pieces(replica: Replica, now: int) -> list[Statements]:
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
                detail = json.dumps(place_json(replica.place_index.names.get(other)))
            event = _Event(now, kind, serial, names[who], detail=detail)
            (first if kind in ("released", "stranded") else later[piece_of[who]]).events.append(event)
            replica.touched.add(who)
        if kind in ("declined", "stranded"):
            replica.forget(tickets[[ticket in replica.serials for ticket in tickets.tolist()]])
    first.events += [_Event(now, "declined", serial, None, *why) for serial, why in replica.reasons.items()]
    first.events += [_Event(now, "stranded", serial, name) for serial, name in replica.stranded.items()]
    replica.touch_breaks()
    for who, route in _routes(replica, sorted(replica.touched)):
        later[piece_of[who]].routes.append(route)
    late = [_Event(now, "late", *each) for each in replica.newly_late.items() if each[0] in replica.tickets]
    waits: list[tuple[object, ...]] = [(serial, *wait) for serial, wait in replica.new_waits.items()]
    replica.decisions, replica.touched = [], set()
    replica.reasons, replica.stranded, replica.newly_late, replica.new_waits = {}, {}, {}, {}
    first.waits = waits[:MOST_ROWS]
    if (memory := learning.memory_text(replica.dispatcher)) != replica.memory_text:
        first.memory = replica.memory_text = memory
    last = [Piece(events=late[at : at + MOST_ROWS]) for at in range(0, len(late), MOST_ROWS)]
    last += [Piece(waits=waits[at : at + MOST_ROWS]) for at in range(MOST_ROWS, len(waits), MOST_ROWS)]
    return [piece.statements() for piece in (first, *later.values(), *last) if piece != Piece()]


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
                used and used.text,
                place_text(heading),
                int(status.stays[who]) if offsets[who] < offsets[who + 1] and status.stays[who] > 0 else None,
                replica.names[who],
            ),
        )

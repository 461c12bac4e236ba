"""What requests do to couriers: signing on and off, and where they are."""

import json
import sqlite3

from lastleg.model.units import SECOND
from lastleg.service.places import Place, metres_between, place_fields, place_of, place_text, stored_place
from lastleg.service.records import Record, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.store import reports, waves
from lastleg.service.store.commands import has_aboard, release, require_kind, tell_engine
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import find, look_up, on_route, update

FASTEST = 70  # metres a second
# Metres beyond what can be driven since they were last seen. A fix that far off takes no order from them
# until another bears it out; and one that is wild is not taken at all until then.
DOUBTFUL, WILD = 20_000, 100_000


def put_courier(tx: Tx, name: str, courier: Record) -> bool:
    """Says whether they are newly signed on."""
    require_kind(tx.db, "couriers", [courier])
    row = look_up(tx.db, "couriers", name)
    body = json.dumps(courier)
    if row is not None and row["on_duty"]:
        if json.loads(row["body"]) != courier:
            update(tx.db, "couriers", row, body=body)
            tx.event("changed", courier=name, detail=body)
            tx.note("changed", (name, courier, row["signed_on"], row["began"]))
        return False
    tx.db.execute(
        "INSERT OR REPLACE INTO couriers (serial, id, body, on_duty, signed_on, token) "
        "VALUES (?, ?, ?, 1, ?, ?)",
        (row and row["serial"], name, body, tx.now, row and row["token"]),
    )
    tx.db.execute("DELETE FROM reports WHERE courier = ?", (name,))
    tx.event("signed_on", courier=name, detail=body)
    tx.note("signed_on", (name, courier, tx.now, None))
    return True


def sign_off(tx: Tx, name: str) -> None:
    if not (courier := find(tx.db, "couriers", name))["on_duty"]:
        return
    for row in on_route(tx.db, name):
        if row["back_to"] is not None:
            tell_engine(tx, update(tx.db, "orders", row, back_to=None))
        elif has_aboard(tx, row):
            update(tx.db, "orders", row, stranded=1, planned=0)
            tx.event("stranded", row["id"], name)
            tx.note("withdrawn", row["serial"])
        else:
            release(tx, row)
            tx.note("released", row["serial"])
    update(tx.db, "couriers", courier, on_duty=0, route=b"", heading=None, silent=0)
    tx.db.execute("DELETE FROM served_groups WHERE courier = ?", (name,))
    tx.db.execute("DELETE FROM reports WHERE courier = ?", (name,))
    tx.event("signed_off", courier=name)
    tx.note("signed_off", name)


def move_courier(tx: Tx, name: str, place: Place, time: int | None = None, pause: int | None = 0) -> None:
    """Silence counts from the end of `pause`. With None, it is given by hand, and no more are expected."""
    if not (courier := find(tx.db, "couriers", name))["on_duty"]:
        raise Refusal(409, f"Courier {name!r} is signed off.")
    require_kind(tx.db, "couriers", [place_fields(place, "start_")])
    if (time := min(time or tx.now, tx.now)) < (courier["fixed"] or 0):
        return
    if courier["silent"]:
        tx.note("silent", (name, False))
    values: dict[str, object] = {"heard": None if pause is None else tx.now + pause, "silent": 0}
    # A phone that has no new fix sends its last again, which says only that it is alive.
    text = place_text(place)
    is_stale = time < (courier["seen"] or 0) or (time, text) == (courier["fixed"], courier["fix"])
    if is_stale and pause is not None:
        courier = update(tx.db, "couriers", courier, **values)
        if courier["place"] == text:
            waves.mind_start(tx, courier, place)
        return
    start = place_of(json.loads(courier["body"]), "start_")
    reach = min(FASTEST * max(time - (courier["seen"] or courier["signed_on"]), 0) / SECOND, WILD)
    leap = metres_between(stored_place(courier["place"]) or start, place) - reach
    is_borne_out = (
        time > (courier["wild_at"] or 0) and metres_between(stored_place(courier["wild"]), place) < DOUBTFUL
    )
    if pause is None or is_borne_out:
        leap = 0
    if leap > WILD:
        update(tx.db, "couriers", courier, **values, wild=text, wild_at=time)
        return
    values |= {"place": text, "seen": time, "fix": text, "fixed": time, "wild": None}
    tx.note("moved", (name, place, time, leap > DOUBTFUL))
    reports.arrive(tx, update(tx.db, "couriers", courier, **values), place, time)
    waves.mind_start(tx, find(tx.db, "couriers", name), place, by_hand=pause is None)


def unheard(db: sqlite3.Connection, since: int) -> list[sqlite3.Row]:
    query = "SELECT * FROM couriers INDEXED BY couriers_by_heard WHERE on_duty AND NOT silent AND heard <= ?"
    return db.execute(query, (since,)).fetchall()


def last_heard(courier: sqlite3.Row) -> int:
    return int(courier["fixed"] or courier["heard"])


def mark_silent(tx: Tx, since: int) -> None:
    for courier in unheard(tx.db, since):
        update(tx.db, "couriers", courier, silent=1)
        tx.event("silent", courier=courier["id"], detail=f"since {rfc3339(last_heard(courier))}")
        tx.note("silent", (courier["id"], True))

"""Removes what a closed order says of people: from the tables, and then from the files' unused bytes."""

import json
import sqlite3
import time

from lastleg.model.declared import declared
from lastleg.service.own_fields import is_marked, is_newer
from lastleg.service.places import blurred, from_json, place_json, place_text, stored_place
from lastleg.service.records import FURTHER_WINDOWS, Record, group_of, places_of, points_among, rule_fields
from lastleg.service.refusal import Refusal
from lastleg.service.store import search
from lastleg.service.store.database import Store, Tx
from lastleg.service.store.rows import IS_OPEN, OPEN, find, keep_setting, setting, stop_place, update

AT_ONCE = 200  # orders in a command
MERGED = 2000  # pages of the index in a command
MERGES_AT_ONCE = 10  # such commands before a request is answered. A large index is merged afterwards
TRIES, PAUSE = 10, 0.3  # to scrub, and the seconds between them, in which requests are stored
# Settings that are there while work is left, so that a crash does not cut it short.
_TO_SCRUB, _TO_MERGE = "erased_unscrubbed", "erased_unmerged"
_KEPT_KINDS = ("time", "duration", "load", "whole", "money")
_KEPT_OF_PLAN = ("courier", "sequence", "action", "order", "arrival", "start", "departure", "late", "reason")
_RULES = rule_fields("orders")
_GIVEN = "(SELECT value FROM json_each(?))"
# One row cannot be taken out of a user's file, so each draft of a file that an order came from goes whole.
_HOLDING = """SELECT id FROM drafts WHERE id IN (SELECT draft FROM sent_orders WHERE "order" IN {0})
    OR digest IN (SELECT digest FROM sent_orders WHERE "order" IN {0})""".format(_GIVEN.replace("?", "?1"))


def erase_order(tx: Tx, name: str) -> None:
    row = find(tx.db, "orders", name)
    if row["state"] in OPEN:
        raise Refusal(409, f"The order is {row['state']}. Only a closed one is erased, so cancel it first.")
    _erase_from_book(tx.db, json.loads(row["body"]))
    erase_drafts(tx, [each for (each,) in tx.db.execute(_HOLDING, (json.dumps([name]),))])
    _erase(tx, [row])  # again, if need be: a plan that has it may have finished since


def erase_some(tx: Tx, closed_by: int) -> bool:
    """Says whether there may be more. A parcel that is on its way back still needs its place."""
    rows = tx.db.execute(
        "SELECT * FROM orders INDEXED BY orders_to_erase "
        "WHERE finished <= ? AND erased IS NULL AND back_to IS NULL LIMIT ?",
        (closed_by, AT_ONCE),
    ).fetchall()
    if rows:
        _erase(tx, rows)
    # A standing round has the same file each day, so a draft whose day is yet to end stays.
    over = f"""SELECT id FROM drafts WHERE day < date(?2 / 1000, 'unixepoch', 'localtime')
        AND (changed <= ?3 OR id IN ({_HOLDING}))"""
    given = json.dumps([row["id"] for row in rows]), tx.now, closed_by
    erase_drafts(tx, [name for (name,) in tx.db.execute(over, given)])
    return len(rows) == AT_ONCE


def erase_drafts(tx: Tx, names: list[str]) -> None:
    if names:
        for table in ("draft_files", "draft_steps"):
            tx.db.execute(f"DELETE FROM {table} WHERE draft IN {_GIVEN}", (json.dumps(names),))
        tx.db.execute(f"DELETE FROM drafts WHERE id IN {_GIVEN}", (json.dumps(names),))
        keep_setting(tx.db, _TO_SCRUB, tx.now)


def merge_some(tx: Tx) -> bool:
    """The index keeps the pieces of what it has forgotten until it is merged. Says whether it has more."""
    if setting(tx.db, _TO_MERGE) is None:
        return False
    before = tx.db.total_changes
    tx.db.execute("INSERT INTO search (search, rank) VALUES ('merge', ?)", (-MERGED,))
    if tx.db.total_changes > before + 1:
        return True
    tx.db.execute("DELETE FROM settings WHERE name = ?", (_TO_MERGE,))
    keep_setting(tx.db, _TO_SCRUB, tx.now)
    return False


def finish(store: Store) -> None:
    """Returns once no file holds what has been erased."""
    for tries_left in reversed(range(TRIES)):
        if setting(store.reader, _TO_SCRUB) is None:
            return
        try:
            store.scrub(lambda db: db.execute("DELETE FROM settings WHERE name = ?", (_TO_SCRUB,)))
        except Refusal:
            if not tries_left:
                raise
            time.sleep(PAUSE)


def _is_kept(name: str) -> bool:
    is_rule = (
        name in _RULES or name in FURTHER_WINDOWS or name.startswith("size_") or is_newer("orders", name)
    )
    column = declared("orders", name) if is_rule and not is_marked(name) else None
    return name in ("id", "courier") or (column is not None and column.kind in _KEPT_KINDS)


def _erase(tx: Tx, rows: list[sqlite3.Row]) -> None:
    db, places = tx.db, set[str | None]()
    for row in rows:
        if search.unindex(tx, row):
            keep_setting(db, _TO_MERGE, tx.now)
        for body in filter(None, (row["body"], row["first_body"])):
            places.update(map(place_text, places_of("orders", json.loads(body))))
        order = json.loads(row["body"])
        kept = {name: value for name, value in order.items() if _is_kept(name)}
        cleared = dict.fromkeys(("first_body", "detail", "report", "waiting"))
        # A parcel that is still on board goes back to the courier's start.
        back_to = row["back_to"] and place_text(
            stop_place({}, "pickup", find(db, "couriers", row["carrier"]))
        )
        update(
            db,
            "orders",
            row,
            **cleared,
            body=json.dumps(kept),
            erased=row["erased"] or tx.now,
            back_to=back_to,
        )
        db.execute("DELETE FROM served_groups WHERE name = ?", (group_of(order),))
        if row["erased"] is None:
            tx.event("erased", row["id"])
    names = [row["id"] for row in rows]
    for table in ("photos", "links", "trouble"):
        db.execute(f'DELETE FROM {table} WHERE "order" IN {_GIVEN}', (json.dumps(names),))
    worded = f""""order" IN {_GIVEN} AND event NOT IN ('reassigned', 'retried', 'undone')"""
    db.execute(f"UPDATE events SET detail = NULL WHERE {worded} AND detail IS NOT NULL", (json.dumps(names),))
    _erase_from_couriers(tx, names, {place for place in places if place})
    _erase_from_plans(db, set(names))
    keep_setting(db, _TO_SCRUB, tx.now)
    tx.note("afresh")  # the engine remembers where orders were, and could send a courier to wait there


def _erase_from_couriers(tx: Tx, names: list[str], places: set[str]) -> None:
    """A courier is known to be where their last stop was, and may have been sent to wait at a pickup."""
    db = tx.db
    reported = (
        f"""SELECT json_extract(change, '$.courier.after.last_stop') FROM reports WHERE "order" IN {_GIVEN}"""
    )
    places |= {row[0] for row in db.execute(reported, (json.dumps(names),)) if row[0]}
    # A place that the day's other orders have too, such as a shop, tells nothing of these.
    others = f"""SELECT body FROM orders WHERE {IS_OPEN} UNION ALL
        SELECT body FROM orders WHERE id IN (SELECT "order" FROM reports)"""
    in_use = [place for (body,) in db.execute(others) for place in places_of("orders", json.loads(body))]
    for (body,) in db.execute("SELECT body FROM couriers WHERE on_duty = 1"):
        in_use += places_of("couriers", json.loads(body))
    places -= set(map(place_text, set(in_use)))
    given = json.dumps(sorted(places))
    for column in ("fix", "last_stop", "heading", "wild"):
        db.execute(f"UPDATE couriers SET {column} = NULL WHERE {column} IN {_GIVEN}", (given,))
    for courier in db.execute("SELECT * FROM couriers").fetchall():
        if courier["place"] in places:
            update(db, "couriers", courier, place=place_text(blurred(stored_place(courier["place"]))))
        if courier["used"] and json.dumps((used := json.loads(courier["used"]))[0]) in places:
            update(
                db, "couriers", courier, used=json.dumps([place_json(blurred(from_json(used[0]))), *used[1:]])
            )
    moves = f"event = 'move_to' AND detail IS NOT NULL AND detail IN {_GIVEN}"
    db.execute(f"UPDATE events SET detail = NULL WHERE {moves}", (given,))
    # A report can be taken back only after all that followed it, so the earlier ones go too.
    for report in db.execute("SELECT * FROM reports ORDER BY serial DESC").fetchall():
        states = json.loads(report["change"])["courier"].values()
        known = {each[column] for each in states for column in ("place", "last_stop")}
        known |= {json.dumps(json.loads(each["used"])[0]) for each in states if each["used"]}
        if report["order"] in names or not places.isdisjoint(known):
            earlier = "DELETE FROM reports WHERE courier = ? AND serial <= ?"
            db.execute(earlier, (report["courier"], report["serial"]))


def _erase_from_book(db: sqlite3.Connection, order: Record) -> None:
    """A pickup may be at a depot, which is not the order's own."""
    couriers = (json.loads(body) for (body,) in db.execute("SELECT body FROM couriers"))
    own = set(places_of("orders", order)) - {
        place for each in couriers for place in places_of("couriers", each)
    }
    near = "DELETE FROM address_book WHERE abs(lat - ?) + abs(lon - ?) < 1e-6"
    db.executemany(near, points_among(own).tolist())


def _erase_from_plans(db: sqlite3.Connection, names: set[str]) -> None:
    def bare(entry: Record) -> Record:
        if entry.get("order") not in names:
            return entry
        return {name: value if name in _KEPT_OF_PLAN else None for name, value in entry.items()}

    for plan in db.execute("SELECT * FROM plans WHERE result IS NOT NULL").fetchall():
        result = json.loads(plan["result"])
        tables = {key: list(map(bare, value)) for key, value in result.items() if isinstance(value, list)}
        if result | tables != result:
            update(db, "plans", plan, result=json.dumps(result | tables), body=None)

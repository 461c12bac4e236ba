"""What a customer's link shows: the state of one order, and nothing that anyone has typed."""

import sqlite3

from lastleg.model.time_cells import DAY
from lastleg.service.overdue import Moment
from lastleg.service.places import place_fields, place_of, stored_place
from lastleg.service.records import Record, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import OPEN, find, job_of
from lastleg.service.store.views import route_view

LASTS = DAY  # after the order has closed
MOST_LINKS = 20  # of an order


def add_link(tx: Tx, name: str, digest: str) -> None:
    if not _is_shown(find(tx.db, "orders", name), tx.now):
        raise Refusal(409, "The order has been erased, or closed over a day ago, so no link would work.")
    tx.db.execute('INSERT INTO links (token, "order") VALUES (?, ?)', (digest, name))
    oldest = 'SELECT rowid FROM links WHERE "order" = ?1 ORDER BY rowid DESC LIMIT 1 OFFSET ?2'
    tx.db.execute(f'DELETE FROM links WHERE "order" = ?1 AND rowid <= ({oldest})', (name, MOST_LINKS))


def linked(db: sqlite3.Connection, digest: str, now: int) -> sqlite3.Row:
    query = 'SELECT orders.* FROM links JOIN orders ON orders.id = links."order" WHERE token = ?'
    row: sqlite3.Row | None = db.execute(query, (digest,)).fetchone()
    if row is None or not _is_shown(row, now):
        raise Refusal(404, "This link is not known, or no longer works.")
    return row


def _is_shown(row: sqlite3.Row, now: int) -> bool:
    return row["erased"] is None and (row["finished"] is None or now < row["finished"] + LASTS)


def tracking_view(db: sqlite3.Connection, row: sqlite3.Row, moment: Moment) -> Record:
    is_open, order = row["state"] in OPEN, job_of(row).record if row["back_to"] is None else {}
    action = "pickup" if order and place_of(order, "dropoff_") is None else "dropoff"
    view = {"order": row["id"], "state": row["state"], "action": action, "eta": None, "next": False}
    view |= {"finished": row["finished"] and rfc3339(row["finished"]), "position": None}
    view["place"] = (place_fields(place_of(order, f"{action}_")) or None) if is_open else None
    view |= {end: order.get(f"{action}_{end}") if is_open else None for end in ("after", "by")}
    if is_open and row["courier"] is not None and not row["stranded"]:
        courier = find(db, "couriers", row["courier"])
        stops = [stop for stop in route_view(db, courier, moment) if stop["order"] is not None]
        view["eta"] = next((stop["start"] for stop in reversed(stops) if stop["order"] == row["id"]), None)
        # One who is yet to set out may be at home, or at another customer's door.
        view["next"] = (
            bool(stops) and stops[0]["order"] == row["id"] and (courier["leaves"] or 0) <= moment.now
        )
        # Only a phone's own fix, since a report puts them at the place of another order.
        if view["next"] and courier["fix"] is not None and not courier["silent"]:
            view["position"] = place_fields(stored_place(courier["fix"])) | {
                "time": rfc3339(courier["fixed"])
            }
    return view

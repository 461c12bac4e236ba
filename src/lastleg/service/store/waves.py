"""Whether a courier is at their start, where orders with no pickup are loaded."""

import json
import sqlite3

from lastleg.model.time_cells import MINUTE
from lastleg.model.units import SECOND
from lastleg.service.places import Place, metres_between, place_of
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import on_route, update

NEAR, AWAY = 75, 300  # metres: within which a position is at a place, and beyond which it surely is not
# For so long after a position there, they have not left, though their route may say so.
LINGER, LINGER_BY_HAND = 30 * SECOND, 5 * MINUTE


def mind_start(tx: Tx, courier: sqlite3.Row, place: Place | None, by_hand: bool = False) -> None:
    """They are at that place now."""
    name, left = courier["id"], courier["left_at"]
    metres = metres_between(place, place_of(json.loads(courier["body"]), "start_"))
    # Before their first wave, one who is elsewhere may be on their way to work.
    if metres > AWAY and courier["began"] is not None and (left is None or left > tx.now):
        update(tx.db, "couriers", courier, left_at=tx.now)
        tx.note("left", (name, tx.now))
    if not metres <= NEAR:
        return
    rows, is_back = on_route(tx.db, name), courier["last_stop"] is not None
    is_passing = rows and is_back and (courier["leaves"] or 0) <= tx.now and not by_hand
    if is_passing or any(row["state"] == "picked_up" or row["back_to"] for row in rows):
        return
    if is_back:
        began = courier["began"] or min(left or tx.now, tx.now)
        update(tx.db, "couriers", courier, began=began, last_stop=None, kept="{}", empties="{}")
        tx.note("back", name)
    until = tx.now + (LINGER_BY_HAND if by_hand else LINGER)
    update(tx.db, "couriers", courier, left_at=max(left or 0, until) if rows else None)
    tx.note("at_start", (name, until))

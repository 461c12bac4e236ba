"""What has gone wrong and stays so until the dispatcher has seen to it. `needs` shows it with the rest."""

from lastleg.model.time_cells import DAY
from lastleg.service.store.database import Tx

KEPT = 7 * DAY


def record(tx: Tx, kind: str, order: str, courier: str | None, detail: str | None = None) -> None:
    tx.db.execute(
        'INSERT INTO trouble (time, kind, "order", courier, detail) VALUES (?, ?, ?, ?, ?)',
        (tx.now, kind, order, courier, detail),
    )


def refused(tx: Tx, courier: str, order: str, detail: str) -> None:
    """A courier's tap that could not be taken. The same one is told once."""
    known = """SELECT 1 FROM trouble WHERE "order" = ? AND kind = 'refused' AND courier = ? AND detail = ?"""
    if tx.db.execute("SELECT 1 FROM orders WHERE id = ? AND erased", (order,)).fetchall():
        detail = "they reported a stop of an order that has been erased."
    if not tx.db.execute(known, (order, courier, detail)).fetchall():
        record(tx, "refused", order, courier, detail)
        tx.event("refused", order, courier, detail)


def settle(tx: Tx, order: str) -> None:
    tx.db.execute("""DELETE FROM trouble WHERE "order" = ? AND kind != 'refused'""", (order,))


def dismiss(tx: Tx, serial: int) -> None:
    tx.db.execute("DELETE FROM trouble WHERE serial = ?", (serial,))


def forget_old(tx: Tx) -> None:
    tx.db.execute("DELETE FROM trouble WHERE time < ?", (tx.now - KEPT,))

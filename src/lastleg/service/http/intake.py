"""Stores the orders of many requests in one command.

Python lets go of its lock for each row that SQLite is asked about, and must then wait to get it back.
So while the server is busy, it is the number of statements that limits it, and not their size.
"""

import asyncio
import json
import logging
from functools import partial

from lastleg.service.records import Record, placed_at
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store import commands
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import Job, reloads

PAUSE = 0.004  # seconds between commits, in which orders gather

_KNOWN = "SELECT json_group_array(id) FROM orders WHERE id IN (SELECT value FROM json_each(?))"
_FIELDS = "json_extract(value, '$[0]'), json_extract(value, '$[1]')"
_INSERT = f"""INSERT INTO orders (serial, reloads, id, body, placed)
    SELECT key + ?, ?, {_FIELDS}, json_extract(value, '$[2]') FROM json_each(?)"""
_EVENTS = """INSERT INTO events (time, event, "order") SELECT ?, 'placed', value FROM json_each(?)"""

log = logging.getLogger("lastleg")


class Intake:
    def __init__(self, service: Service) -> None:
        self.service = service
        self._waiting: list[tuple[list[Record], asyncio.Future[bool]]] = []
        self._task: asyncio.Task[None] | None = None

    async def place(self, orders: list[Record]) -> list[bool]:
        """As `commands.place_orders`, which still judges any request that is not plainly new."""
        if await self.place_if_new(orders):
            return [True] * len(orders)
        return await self.service.run(lambda tx: commands.place_orders(tx, orders))

    async def place_if_new(self, orders: list[Record]) -> bool:
        stored: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((orders, stored))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._flush())
        return await stored

    async def _flush(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, []
            try:
                taken = await self.service.run(partial(_place_new, [orders for orders, _ in batch]))
            except Exception as error:  # each request then meets the fault, and is answered, by itself
                if not isinstance(error, Refusal):
                    log.exception("Orders could not be stored together, and are stored one by one.")
                taken = [False] * len(batch)
            for (_, stored), is_taken in zip(batch, taken, strict=True):
                if not stored.done():
                    stored.set_result(is_taken)
            await asyncio.sleep(PAUSE)


def _place_new(requests: list[list[Record]], tx: Tx) -> list[bool]:
    asked = json.dumps([order["id"] for orders in requests for order in orders])
    known, new, taken = set(json.loads(tx.db.execute(_KNOWN, (asked,)).fetchone()[0])), [], []
    for orders in requests:
        names = {order["id"] for order in orders if "courier" not in order}
        taken.append(len(names) == len(orders) and names.isdisjoint(known))
        if taken[-1]:
            known |= names
            new += orders
    commands.require_kind(tx.db, "orders", new)
    placed = [placed_at(order, tx.now) for order in new]
    first = tx.db.execute("SELECT coalesce(max(serial), 0) + 1 FROM orders").fetchone()[0]
    rows = [(order["id"], json.dumps(order), time) for order, time in zip(new, placed, strict=True)]
    tx.db.execute(_INSERT, (first, tx.reload, json.dumps(rows)))
    tx.db.execute(_EVENTS, (tx.now, json.dumps([order["id"] for order in new])))
    for serial, (order, time) in enumerate(zip(new, placed, strict=True), first):
        tx.note("placed", Job(serial, order, time, reloads(tx.reload, order)))
    return taken

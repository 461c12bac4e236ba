"""What falls due by the clock: couriers go silent, closed orders are indexed, and old ones are erased."""

import logging
import sqlite3
import threading
from collections.abc import Callable
from functools import partial

from lastleg.model.time_cells import DAY, HOUR
from lastleg.model.units import SECOND
from lastleg.service.refusal import Refusal
from lastleg.service.store import erasing, search, shifts, trouble
from lastleg.service.store.database import Store, Tx

GLANCE, RETRY = 0.25, 5.0  # seconds
INDEX_EVERY = 5 * SECOND

log = logging.getLogger("lastleg")


class Chores:
    def __init__(self, store: Store, silent: int, keep_days: float | None) -> None:
        self.store, self.silent, self.keep_days = store, silent, keep_days
        self._began, self._due = store.clock(), dict[str, int]()
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="chores", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def do_what_is_due(self) -> None:
        with self._lock:
            store, now = self.store, self.store.clock()
            # No phone could reach a server that was down.
            if now >= self._began + self.silent and shifts.unheard(store.reader, now - self.silent):
                store.submit(partial(shifts.mark_silent, since=now - self.silent)).result()
            if self._is_due("index", now, INDEX_EVERY):
                self._until_done(search.index_some)
                self._until_done(erasing.merge_some)
                erasing.finish(store)
            if self._is_due("trouble", now, HOUR):
                store.submit(trouble.forget_old).result()
            if self.keep_days is not None:
                kept = round(self.keep_days * DAY)
                if self._is_due("erase", now, min(max(kept // 24, SECOND), HOUR)):
                    self._until_done(partial(erasing.erase_some, closed_by=now - kept), guarded=True)
                    erasing.finish(store)

    def _is_due(self, chore: str, now: int, every: int) -> bool:
        if is_due := now >= self._due.get(chore, now):
            self._due[chore] = now + every
        return is_due

    def _until_done(self, some: Callable[[Tx], bool], guarded: bool = False) -> None:
        """In short commands, between which requests are taken."""
        while not self._closed.is_set() and self.store.submit(some, guarded).result():
            pass

    def _run(self) -> None:
        while not self._closed.wait(GLANCE):
            try:
                self.do_what_is_due()
            except Exception as error:  # the thread must outlive a full disk
                is_bug = not isinstance(error, Refusal | sqlite3.Error | OSError)
                log.warning(f"Tidying the database failed, and will be tried again: {error}", exc_info=is_bug)
                self._due.clear()
                self._closed.wait(RETRY)

"""What a server has read of an extract. More of a large one is read, in a thread, as places come."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from lastleg.errors import InputError
from lastleg.model.units import Floats
from lastleg.service.refusal import Refusal
from lastleg.travel.osm.area import Area

RETRY = 10.0  # seconds after a reading that failed

Value = TypeVar("Value")
log = logging.getLogger("lastleg")


class Read(NamedTuple, Generic[Value]):
    area: Area
    value: Value


class Growing(Generic[Value]):
    """Any thread may ask. Until a wider area has been read, the one before it serves."""

    def __init__(self, path: Path, read: Callable[[Area], Value]) -> None:
        self._read, self._wanted = read, Area.of(path)
        self.now = Read(self._wanted, read(self._wanted))
        self.may_grow = not self._wanted.is_whole
        self._waiting: list[tuple[Floats, Future[None]]] = []
        self._lock, self._closed, self._is_reading = threading.Lock(), threading.Event(), False

    def expect(self, points: Floats) -> None:
        """Begins to read around them. Raises TooWide, and changes nothing, if that is too much."""
        with self._lock:
            self._wanted = self._wanted.widened(points)
            if self._wanted is not self.now.area and not self._is_reading:
                self._is_reading = True
                threading.Thread(target=self._catch_up, name="extract", daemon=True).start()

    def ready_for(self, points: Floats) -> Future[None]:
        """Done once the area holds those points, which were expected."""
        future: Future[None] = Future()
        with self._lock:
            if self.now.area.holds(points).all():
                future.set_result(None)
            else:
                self._waiting.append((points, future))
        return future

    def read(self, area: Area) -> None:
        self.now = Read(area, self._read(area))

    def close(self) -> None:
        self._closed.set()
        self._answer(Refusal(503, "The server is stopping."))

    def _catch_up(self) -> None:
        while not self._closed.is_set():
            with self._lock:
                if (area := self._wanted) is self.now.area:
                    self._is_reading = False
                    return
            try:
                self.read(area)
            except Exception as error:  # the thread must outlive it, since orders wait for these roads
                if not self._closed.is_set():
                    is_bug = not isinstance(error, InputError)
                    log.warning(f"Reading the map failed, and will be tried again: {error}", exc_info=is_bug)
                    self._answer(Refusal(503, f"The map could not be read: {error}"))
                    self._closed.wait(RETRY)
            else:
                self._answer(None)

    def _answer(self, fault: Refusal | None) -> None:
        with self._lock:
            waiting, self._waiting = self._waiting, []
            for points, future in waiting:
                if fault is None and not self.now.area.holds(points).all():
                    self._waiting.append((points, future))
                elif future.set_running_or_notify_cancel():
                    if fault is None:
                        future.set_result(None)
                    else:
                        future.set_exception(fault)

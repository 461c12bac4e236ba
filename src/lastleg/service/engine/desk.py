"""All that the engine may ask of the server. It reads the database, but only the server writes to it."""

import pickle
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.store.database import Note, Store, Tx
from lastleg.travel.osm.area import Area


class Crossed(Exception):
    """A request has changed what a decision rests on, so that is not stored."""


class News(NamedTuple):
    now: int
    commits: list[tuple[int, bytes]]  # the number of each, and its notes
    area: Area | None  # of a large extract, if more has been read

    def notes(self) -> list[tuple[int, list[Note]]]:
        return [(number, pickle.loads(notes)) for number, notes in self.commits]


class Desk(Protocol):
    def news(self) -> News:
        """Since the last. It ends any hold."""

    def hold(self) -> News:
        """Requests that could contradict a decision then wait until it is published."""

    def publish(self, pieces: Sequence[Callable[[Tx], None]]) -> None:
        """Each in a commit of its own. Raises Crossed, or Refusal on a full disk."""


class ServerDesk:
    """For the one thread that serves the engine."""

    def __init__(self, store: Store, place_index: PlaceIndex) -> None:
        self.store, self.place_index = store, place_index
        self._commits: list[tuple[int, bytes]] = []
        self._area: Area | None = None  # that the engine has
        self._held_at: int | None = None  # the store's count of guarded commands
        self._is_outdated, self._lock = False, threading.Lock()
        store.listeners.append(self._hear)

    def begin_afresh(self) -> None:
        """For a new engine, which reads the database first."""
        self.news()
        self._area = None

    def news(self) -> News:
        self._end_hold()
        return self._news()

    def hold(self) -> News:
        self.store.hold()
        self._held_at = self.store.guarded_taken
        return self._news()

    def lapse(self) -> None:
        """Requests go on, though the engine has not published. It still may, if none comes."""
        self.store.release()

    def publish(self, pieces: Sequence[Callable[[Tx], None]]) -> None:
        try:
            if self._held_at is not None:
                self.store.hold()
                if self.store.guarded_taken != self._held_at:
                    raise Crossed
            for piece in pieces:
                self.store.submit(partial(self._store, piece)).result()
        finally:
            self._end_hold()

    def _store(self, piece: Callable[[Tx], None], tx: Tx) -> None:
        if self._is_outdated:
            raise Crossed
        piece(tx)

    def _end_hold(self) -> None:
        self._held_at = None
        self.store.release()

    def _news(self) -> News:
        with self._lock:
            commits, self._commits, self._is_outdated = self._commits, [], False
        area = self.place_index.area
        is_new, self._area = area is not self._area, area
        return News(self.store.clock(), commits, area if is_new else None)

    def _hear(self, commit: int, notes: list[Note]) -> None:
        if notes:
            packed = pickle.dumps(notes)  # now, or a whole batch's would stall the requests
            with self._lock:
                self._commits.append((commit, packed))
                self._is_outdated |= any(note.kind == "afresh" for note in notes)

"""The one writer of the database. Commands that wait are committed together, and answered only then."""

import sqlite3
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from filelock import FileLock, Timeout

from lastleg.errors import InputError
from lastleg.service.refusal import Refusal
from lastleg.service.store.schema import migrate, require_known

DATABASE = "lastleg.db"
MOST_TOGETHER = 500  # commands in a commit

Result = TypeVar("Result")


class Note(NamedTuple):
    """Tells the engine of something that is on disk."""

    kind: str
    data: Any


@dataclass
class Tx:
    db: sqlite3.Connection
    now: int
    notes: list[Note] = field(default_factory=list)

    def event(
        self, event: str, order: str | None = None, courier: str | None = None, detail: str | None = None
    ) -> None:
        self.db.execute(
            'INSERT INTO events (time, event, "order", courier, detail) VALUES (?, ?, ?, ?, ?)',
            (self.now, event, order, courier, detail),
        )

    def note(self, kind: str, data: Any = None) -> None:
        self.notes.append(Note(kind, data))


_Waiting = tuple[Callable[[Tx], Any], Future[Any]]


def connect(path: Path, read_only: bool = False) -> sqlite3.Connection:
    mode = "ro" if read_only else "rwc"
    db = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode={mode}", uri=True, isolation_level=None, check_same_thread=False
    )
    db.row_factory = sqlite3.Row
    return db


class Store:
    def __init__(self, folder: Path, clock: Callable[[], int]) -> None:
        self.path, self.clock = folder / DATABASE, clock
        self.listeners: list[Callable[[list[Note]], None]] = []  # called by the writer after each commit
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = FileLock(folder / "lock", timeout=0, thread_local=False)
            self._lock.acquire()
            self._db = connect(self.path)
            require_known(self._db, self.path)
            self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
            migrate(self._db, self.path)
        except Timeout:
            raise InputError(f"Another server is using {folder}. Stop it, or give another --data.") from None
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"Cannot use {self.path}: {error}. Mend that, or give another --data.") from None
        self._readers = threading.local()
        self._wake = threading.Condition()
        self._free: deque[_Waiting] = deque()
        self._guarded: deque[_Waiting] = deque()
        self._held = self._closed = False
        self._writer = threading.Thread(target=self._write, name="store", daemon=True)
        self._writer.start()

    @property
    def reader(self) -> sqlite3.Connection:
        """This thread's. It sees only what is on disk."""
        if not hasattr(self._readers, "db"):
            self._readers.db = connect(self.path, read_only=True)
        db: sqlite3.Connection = self._readers.db
        return db

    def submit(self, command: Callable[[Tx], Result], guarded: bool = False) -> Future[Result]:
        """A command is `guarded` if it could contradict a decision that is being stored."""
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()  # it is carried out even if its client has gone
        with self._wake:
            (self._guarded if guarded else self._free).append((command, future))
            self._wake.notify()
        return future

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Meanwhile no guarded command runs, and the listeners have heard of all that did."""
        with self._wake:
            self._held = True
        try:
            self.submit(lambda tx: None).result()
            yield
        finally:
            with self._wake:
                self._held = False
                self._wake.notify()

    def close(self) -> None:
        with self._wake:
            self._closed = True
            self._wake.notify()
        self._writer.join()
        self._db.close()
        self._lock.release()

    def _write(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._free or (self._guarded and not self._held) or self._closed)
                queues = [self._free] if self._held else [self._free, self._guarded]
                batch = [queue.popleft() for queue in queues for _ in range(min(len(queue), MOST_TOGETHER))]
            if not batch:
                return
            self._commit(batch)

    def _commit(self, batch: list[_Waiting]) -> None:
        db, notes = self._db, list[Note]()
        try:
            db.execute("BEGIN IMMEDIATE")
            outcomes = [self._attempt(command, notes) for command, _ in batch]
            db.execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                db.execute("ROLLBACK")
            notes.clear()
            outcomes = [(None, Refusal(503, f"Nothing was stored: {error}. Try again later.")) for _ in batch]
        for listener in self.listeners:
            listener(notes)
        for (_, future), (result, fault) in zip(batch, outcomes, strict=True):
            future.set_result(result) if fault is None else future.set_exception(fault)

    def _attempt(self, command: Callable[[Tx], Any], notes: list[Note]) -> tuple[Any, Exception | None]:
        """A command that fails leaves no trace, and the others stand."""
        tx = Tx(self._db, self.clock())
        self._db.execute("SAVEPOINT command")
        try:
            outcome = command(tx), None
            notes += tx.notes
        except sqlite3.OperationalError:
            raise
        except Exception as error:
            self._db.execute("ROLLBACK TO command")
            return None, error
        self._db.execute("RELEASE command")
        return outcome

"""The one writer of the database. Commands that wait are committed together, and answered only then."""

import sqlite3
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from weakref import WeakSet

from filelock import FileLock, Timeout

from lastleg.errors import InputError
from lastleg.service.refusal import Refusal
from lastleg.service.store import restoring
from lastleg.service.store.rows import keep_setting
from lastleg.service.store.schema import migrate, require_known
from lastleg.service.store.scrubbing import scrub_pages

DATABASE = "lastleg.db"
MOST_TOGETHER = 500  # commands in a commit
# On macOS, only `fullfsync` reaches the disk itself.
_PRAGMAS = """PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
    PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 67108864;"""

Result = TypeVar("Result")


class Note(NamedTuple):
    """Tells the engine of something that is on disk."""

    kind: str
    data: Any


@dataclass
class Tx:
    db: sqlite3.Connection
    now: int
    reload: bool = False  # the server's option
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


def connect(path: Path, read_only: bool = False, immutable: bool = False) -> sqlite3.Connection:
    mode = ("ro" if read_only else "rwc") + "&immutable=1" * immutable
    db = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode={mode}", uri=True, isolation_level=None, check_same_thread=False
    )
    db.row_factory = sqlite3.Row
    return db


class _Reader:
    """A connection that ends with its thread."""

    def __init__(self, path: Path) -> None:
        self.db = connect(path, read_only=True)

    def __del__(self) -> None:
        with suppress(AttributeError):
            self.db.close()


class Store:
    def __init__(self, folder: Path, clock: Callable[[], int], reload: bool = False) -> None:
        self.path, self.clock, self.reload = folder / DATABASE, clock, reload
        # Called by the writer after each commit, with its number.
        self.listeners: list[Callable[[int, list[Note]], None]] = []
        self.guarded_taken = 0  # commands
        try:
            self._open(folder)
        except Timeout:
            raise InputError(f"Another server is using {folder}. Stop it, or give another --data.") from None
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"Cannot use {self.path}: {error}. Mend that, or give another --data.") from None
        self._own, self._readers = threading.local(), WeakSet[_Reader]()
        self._wake, self._writing = threading.Condition(), threading.Lock()
        self._free: deque[_Waiting] = deque()
        self._guarded: deque[_Waiting] = deque()
        self._held = self._closed = False
        self._writer = threading.Thread(target=self._write, name="store", daemon=True)
        self._writer.start()

    def _open(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        was_locked = (folder / "lock").exists() or (folder / "token").exists()
        self._lock = FileLock(folder / "lock", timeout=0, thread_local=False)
        self._lock.acquire()
        if not self.path.exists():
            self.path.touch(0o600)
        self._db = db = connect(self.path)
        is_new = require_known(db, self.path) == 0
        db.executescript(_PRAGMAS)
        migrate(db, self.path)
        if not (is_new or restoring.goes_on(folder, db, was_locked)):
            restoring.skip_ids(db)
        self._commits, self._mark = restoring.commits(db), restoring.Mark(folder)
        self._mark.write(self._commits)
        # It stays open, since to close any handle on the file would drop SQLite's locks too.
        self._file = self.path.open("r+b", buffering=0)

    @property
    def reader(self) -> sqlite3.Connection:
        """This thread's. It sees only what is on disk."""
        if not hasattr(self._own, "reader"):
            self._own.reader = _Reader(self.path)
            self._readers.add(self._own.reader)
        db: sqlite3.Connection = self._own.reader.db
        return db

    def submit(self, command: Callable[[Tx], Result], guarded: bool = False) -> Future[Result]:
        """A command is `guarded` if it could contradict a decision that is being stored."""
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()  # it is carried out even if its client has gone
        with self._wake:
            if self._closed:
                raise Refusal(503, "The server is stopping. Send this again once it is back.")
            (self._guarded if guarded else self._free).append((command, future))
            self._wake.notify()
        return future

    def hold(self) -> None:
        """Until `release`, no guarded command runs, and the listeners have heard of all that did."""
        with self._wake:
            self._held = True
        self.submit(lambda tx: None).result()

    def release(self) -> None:
        with self._wake:
            self._held = False
            self._wake.notify()

    def scrub(self, then: Callable[[sqlite3.Connection], object]) -> None:
        """Leaves nothing that was deleted in the file or its log. No command runs before `then` has."""
        with self._writing:
            db = self._db
            try:
                db.execute("PRAGMA busy_timeout = 50")  # since every request waits meanwhile
                is_busy = db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
                db.execute("PRAGMA busy_timeout = 5000")
                if is_busy:
                    raise sqlite3.OperationalError("another program is reading the database")
                db.execute("BEGIN IMMEDIATE")
                scrub_pages(db, self._file)
                db.execute("PRAGMA shrink_memory")  # or it would write its own copies of those pages again
                then(db)
                db.execute("COMMIT")
            except (OSError, sqlite3.Error) as error:
                with suppress(sqlite3.Error):
                    db.execute("ROLLBACK")
                why = f"It is erased, but the files are not yet rid of it: {error}. Try again later."
                raise Refusal(503, why) from None

    def close(self) -> None:
        """The database's own file then holds everything."""
        with self._wake:
            self._closed, self._held = True, False
            self._wake.notify()
        self._writer.join()
        for reader in list(self._readers):
            reader.db.close()
        with self._writing:
            with suppress(sqlite3.Error):  # on a full disk, the log stays
                self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            for each in (self._db, self._file, self._mark):
                each.close()
        self._lock.release()

    def _write(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._free or (self._guarded and not self._held) or self._closed)
                guarded = 0 if self._held else min(len(self._guarded), MOST_TOGETHER)
                batch = [self._free.popleft() for _ in range(min(len(self._free), MOST_TOGETHER))]
                batch += [self._guarded.popleft() for _ in range(guarded)]
                self.guarded_taken += guarded
            if not batch:
                return
            with self._writing:
                self._commit(batch)

    def _commit(self, batch: list[_Waiting]) -> None:
        db, notes, changes = self._db, list[Note](), self._db.total_changes
        try:
            db.execute("BEGIN IMMEDIATE")
            outcomes = [self._attempt(command, notes) for command, _ in batch]
            stands = any(fault is None for _, fault in outcomes)
            if has_changed := bool(notes) or (stands and db.total_changes > changes):
                keep_setting(db, restoring.COMMITS, self._commits + 1)
            db.execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                db.execute("ROLLBACK")
            outcomes = [(None, Refusal(503, f"Nothing was stored: {error}. Try again later.")) for _ in batch]
        else:
            if has_changed:
                self._commits += 1
                self._mark.write(self._commits)
                for listener in self.listeners:
                    listener(self._commits, notes)
        for (_, future), (result, fault) in zip(batch, outcomes, strict=True):
            future.set_result(result) if fault is None else future.set_exception(fault)

    def _attempt(self, command: Callable[[Tx], Any], notes: list[Note]) -> tuple[Any, Exception | None]:
        """A command that fails leaves no trace, and the others stand."""
        tx = Tx(self._db, self.clock(), self.reload)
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

"""Tells a database that goes on from one that was put back, whose next event ids have been used before.

A file beside it counts the commits. It also says which file it is and when it was written, so that a copy
of the whole folder is known for one.
"""

import os
import sqlite3
import time
from contextlib import suppress
from pathlib import Path

from lastleg.service.store.rows import keep_setting, setting

MARK = "last-commit"
COMMITS, SKIPPED = "commits", "event_ids_skipped"  # settings
IDS_A_SECOND = 100_000  # more than a server can store, and few enough for JavaScript's numbers
SLACK = 2  # seconds, by which a file system's times may be off


def commits(db: sqlite3.Connection) -> int:
    return int(setting(db, COMMITS) or 0)


def events_stored(db: sqlite3.Connection) -> int:
    """How many there are, without counting them."""
    return _last_id(db) - int(setting(db, SKIPPED) or 0)


def _last_id(db: sqlite3.Connection) -> int:
    row = db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'events'").fetchone()
    return 0 if row is None else int(row[0])


def goes_on(folder: Path, db: sqlite3.Connection, was_locked: bool) -> bool:
    """`was_locked` is whether a server has used the folder before."""
    path = folder / MARK
    if not path.exists():  # an earlier release kept none, but a backup of it comes without a lock
        return was_locked and setting(db, COMMITS) is None
    with suppress(ValueError):
        count, inode, written = map(int, path.read_text().split())
        seen = path.stat()
        changed = seen.st_mtime if os.name == "nt" else seen.st_ctime
        return count <= commits(db) and inode == seen.st_ino and abs(changed - written) <= SLACK
    return False


def skip_ids(db: sqlite3.Connection) -> None:
    """To one that no server can have reached yet, as it follows from the time."""
    fresh = max(_last_id(db), time.time_ns() * IDS_A_SECOND // 10**9)
    skipped = fresh - events_stored(db)
    db.execute("BEGIN")
    db.execute("DELETE FROM sqlite_sequence WHERE name = 'events'")
    db.execute("INSERT INTO sqlite_sequence VALUES ('events', ?)", (fresh,))
    keep_setting(db, SKIPPED, skipped)
    db.execute("COMMIT")


class Mark:
    def __init__(self, folder: Path) -> None:
        (folder / MARK).touch(0o600)
        self._file = (folder / MARK).open("r+b", buffering=0)
        self._inode = os.fstat(self._file.fileno()).st_ino

    def write(self, count: int) -> None:
        with suppress(OSError):  # at worst, ids are skipped for no reason
            self._file.seek(0)
            self._file.write(f"{count:20} {self._inode:40} {round(time.time()):20}\n".encode())

    def close(self) -> None:
        self._file.close()

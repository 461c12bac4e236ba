"""A copy of the database in one file, and reading it from outside the server."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from lastleg.errors import InputError
from lastleg.service.store.database import DATABASE, connect
from lastleg.service.store.schema import require_known
from lastleg.writing.folder import ensure_writable, replacing


@contextmanager
def reading(data: Path) -> Iterator[sqlite3.Connection]:
    """Whether the server runs or not, and in a folder that cannot be written to."""
    path = data / DATABASE
    try:
        if not path.is_file():
            raise InputError(f"There is no {path}. Give the --data that lastleg serve was given.")
        with ExitStack() as stack:
            try:
                require_known(db := stack.enter_context(closing(connect(path, read_only=True))), path)
            except sqlite3.OperationalError:  # the log's index cannot be made, so no server is using it
                require_known(db := stack.enter_context(closing(_unshared(path, stack))), path)
            yield db
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"Cannot read {path}: {error}. Mend that, or give another --data.") from None


def _unshared(path: Path, stack: ExitStack) -> sqlite3.Connection:
    log = _log_of(path)
    if not (log.exists() and log.stat().st_size):
        return connect(path, read_only=True, immutable=True)
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lastleg-")))
    for each in (path, log):
        shutil.copyfile(each, scratch / each.name)
    return connect(scratch / path.name)


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def back_up(data: Path, out: Path) -> int:
    """Replaces an earlier backup, once the new one is whole. Returns the number of orders."""
    with reading(data) as db:
        if out.is_dir():
            raise InputError(f"--out {out} is a folder. Name a file, such as {out / 'backup.db'}.")
        ensure_writable(out.parent, [out.name], [each for each in data.iterdir() if not _is_backup(each)])
        if _log_of(out).exists():
            raise InputError(
                f"{out} is a database in use, with {_log_of(out)} beside it. Give another --out."
            )
        with replacing(out.parent) as scratch:
            (copy := scratch / out.name).touch(0o600)
            try:
                db.execute("VACUUM INTO ?", (str(copy.absolute()),))
            except sqlite3.Error as error:
                raise InputError(
                    f"Cannot copy {data / DATABASE} to {out}: {error}. It is as it was."
                ) from None
            with closing(connect(copy, read_only=True)) as made:
                orders: int = made.execute("SELECT count(*) FROM orders").fetchone()[0]
        os.chmod(out, 0o600)  # it took the mode of the file that it replaced
        return orders


def _is_backup(path: Path) -> bool:
    """Of the files in a data folder."""
    return path.suffix != "" and not path.name.startswith(DATABASE)

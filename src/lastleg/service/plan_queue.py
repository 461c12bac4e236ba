"""The queue of background plans. It is the table itself, so a restart takes up where it left off."""

import json
import logging
import pickle
import sqlite3
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict

from lastleg.reading.travel import TravelChoice
from lastleg.service.plan_process import COMMAND
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Store, Tx

MOST_OPEN = 8  # queued or running
MOST_KEPT = 100
LONGEST = 600  # seconds of search
GRACE = 60  # seconds beyond those asked for, to read roads and to finish
GLANCE, RETRY = 0.1, 2.0
OPEN = "state IN ('queued', 'running')"

log = logging.getLogger("lastleg")


def enqueue(tx: Tx, name: str, body: str, digest: str) -> bool:
    """Says whether it is new."""
    if known := tx.db.execute("SELECT digest FROM plans WHERE id = ?", (name,)).fetchone():
        if known["digest"] != digest:
            raise Refusal(409, f"There is already a plan {name!r}, with other content.", "id")
        return False
    if tx.db.execute(f"SELECT count(*) FROM plans WHERE {OPEN}").fetchone()[0] >= MOST_OPEN:
        raise Refusal(503, f"{MOST_OPEN} plans are already waiting. Cancel one, or try again later.")
    tx.db.execute(
        "INSERT INTO plans (id, digest, created, body) VALUES (?, ?, ?, ?)", (name, digest, tx.now, body)
    )
    tx.db.execute(
        f"DELETE FROM plans WHERE NOT {OPEN} AND serial <= (SELECT max(serial) FROM plans) - ?", (MOST_KEPT,)
    )
    return True


def finish(tx: Tx, name: str, state: str, detail: str | None = None, result: str | None = None) -> None:
    """Only the first ending counts. One that is done keeps its body, to be sent to the fleet."""
    tx.db.execute(
        "UPDATE plans SET state = ?1, detail = ?2, result = ?3, finished = ?4, "
        f"body = iif(?1 = 'done', body, NULL) WHERE id = ?5 AND {OPEN}",
        (state, detail, result, tx.now, name),
    )


class PlanQueue:
    def __init__(self, store: Store, choice: TravelChoice) -> None:
        self.store, self.choice = store, choice
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="planner", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closed.wait(GLANCE):
            try:
                query = f"SELECT id, body FROM plans INDEXED BY plans_by_state WHERE {OPEN} ORDER BY serial"
                if row := self.store.reader.execute(f"{query} LIMIT 1").fetchone():
                    self._plan(row["id"], row["body"])
            except (Refusal, OSError, sqlite3.Error) as error:
                log.warning(f"A background plan was interrupted, and will be tried again: {error}")
                self._closed.wait(RETRY)

    def _plan(self, name: str, body: str) -> None:
        begin = "UPDATE plans SET state = 'running' WHERE id = ? AND state = 'queued'"
        self.store.submit(lambda tx: tx.db.execute(begin, (name,)).rowcount).result()
        if outcome := self._outcome(name, body):
            self.store.submit(lambda tx: finish(tx, name, *outcome)).result()

    def _outcome(self, name: str, body: str) -> tuple[str, str | None, str | None] | None:
        """The state, detail and result. None if it was cancelled, or the server is stopping."""
        limit = json.loads(body)["seconds"] + GRACE
        query = f"SELECT 1 FROM plans WHERE id = ? AND {OPEN}"

        def wanted() -> bool:
            return not self._closed.is_set() and bool(self.store.reader.execute(query, (name,)).fetchall())

        try:
            answer = in_own_process(
                COMMAND, (body, asdict(self.choice) | {"reload": self.store.reload}), limit, wanted
            )
        except TimeoutError:
            return "failed", f"No plan within {limit:g} s. Give more seconds.", None
        except subprocess.CalledProcessError as error:
            return "failed", f"Planning ended with code {error.returncode}. See the server's log.", None
        if answer is None:
            return None
        state, detail, result = json.loads(answer)
        return state, detail, result


def in_own_process(
    command: Sequence[str], task: object, seconds: float, wanted: Callable[[], bool]
) -> bytes | None:
    """What the command writes, or None once it is not wanted. Raises TimeoutError or CalledProcessError."""
    deadline = time.monotonic() + seconds
    with (
        tempfile.TemporaryFile() as answer,
        # In a session of its own, Ctrl-C does not reach it, and cannot pass for a crash.
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=answer, start_new_session=True) as process,
    ):
        assert process.stdin is not None
        with suppress(BrokenPipeError):
            pickle.dump(task, process.stdin)
            process.stdin.flush()
        try:
            while process.poll() is None:
                time.sleep(GLANCE)
                if not wanted():
                    return None
                if time.monotonic() > deadline:
                    raise TimeoutError
        finally:
            process.kill()
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        answer.seek(0)
        return answer.read()

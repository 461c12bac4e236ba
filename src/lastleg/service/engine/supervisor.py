"""Runs the engine in a process of its own, and starts it again if it dies or hangs.

Requests never wait for it: they change the database, and it follows.
"""

import logging
import pickle
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from lastleg.dispatch.situation import DispatchSettings
from lastleg.reading.history import EarlierOrders
from lastleg.service.engine.deciding import Question, Step
from lastleg.service.engine.desk import ServerDesk
from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.engine.process import COMMAND, read_message, write_message
from lastleg.service.engine.replica import Replica
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Store

# Seconds.
GLANCE = 0.1  # between steps
RETRY = 2.0  # after a failure
FAINT, LONGEST_HOLD = 1.5, 10.0  # with no sign of life, or in all, after which requests stop waiting
SILENCE, LONGEST_STEP = 10.0, 120.0  # likewise, after which it has hung. They double until a batch is done

Result = TypeVar("Result")
log = logging.getLogger("lastleg")


class _Lost(Exception):
    """The engine has died or hung."""


class _Process:
    """Threads do the reading and the writing, so that nothing waits on one that has stopped."""

    def __init__(self) -> None:
        # In a session of its own, Ctrl-C does not reach it, and cannot pass for a crash.
        self.process = subprocess.Popen(
            COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        self.heard = time.monotonic()
        self.inbox, self._outbox = SimpleQueue[tuple[Any, ...] | None](), SimpleQueue[bytes | None]()
        for work in (self._read, self._write):
            threading.Thread(target=work, name="engine-pipe", daemon=True).start()

    def send(self, *message: object) -> None:
        self._outbox.put(pickle.dumps(message))

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self._outbox.put(None)

    def _read(self) -> None:
        assert self.process.stdout is not None
        try:
            with self.process.stdout as pipe:
                while (packed := read_message(pipe)) is not None:
                    message, self.heard = pickle.loads(packed), time.monotonic()
                    if message[0] == "log":
                        logging.getLogger(message[1]).log(message[2], "%s", message[3])
                    elif message[0] != "pulse":
                        self.inbox.put(message)
        finally:
            self.inbox.put(None)

    def _write(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError), self.process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                write_message(pipe, message)


def caught_up(replica: Replica, now: int) -> None:
    """A question with no answer, for one who only wants to wait for the engine."""


class Supervisor:
    def __init__(
        self,
        store: Store,
        place_index: PlaceIndex,
        policy: str,
        settings: DispatchSettings,
        history: Sequence[EarlierOrders] = (),
    ) -> None:
        self.failing = False  # whether the last step went wrong, or never ended
        self.restarts = self.rejected = 0
        self.on_batch: Callable[[float], None] = lambda seconds: None
        self._desk, self._history = ServerDesk(store, place_index), history
        self._task = store.path, place_index.choice, policy, settings
        self._questions: deque[tuple[Question, Future[Any]]] = deque()
        self._last_tick, self._patience, self._stepped = store.clock() - 1, 1, False
        self._wake, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="engine", daemon=True)
        self._thread.start()

    def ask(self, question: Callable[[Replica, int], Result]) -> Future[Result]:
        """It is sent to the engine, so it must be a module's function, or a `partial` of one."""
        future: Future[Result] = Future()
        self._questions.append((question, future))
        self._wake.set()
        return future

    def close(self) -> None:
        self._closed.set()
        self._wake.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closed.is_set():
            self._stepped = False
            try:
                with closing(_Process()) as engine:
                    self._drive(engine)
            except Exception as error:  # the thread must outlive it, and /healthz tells of it
                if not self._closed.is_set():
                    self.failing, self.restarts = True, self.restarts + 1
                    is_bug = not isinstance(error, _Lost | OSError)
                    log.warning(f"The engine is being started again: {error}", exc_info=is_bug)
            self._desk.begin_afresh()
            if not self._stepped:
                _refuse(self._asked())
                self._closed.wait(RETRY)
        _refuse(self._asked())

    def _drive(self, engine: _Process) -> None:
        engine.send(*self._task, self._last_tick, self._history)
        self._serve(engine)
        while not self._closed.is_set():
            asked = self._asked()
            try:
                engine.send(self._desk.news(), [question for question, _ in asked])
                step: Step = self._serve(engine)[1]
            except BaseException:
                _refuse(asked)
                raise
            self._desk.lapse()
            self.failing, self._last_tick, self._stepped = step.failed, step.last_tick, True
            self.rejected += step.rejected
            if step.batch_seconds is not None:
                self._patience = 1
                self.on_batch(step.batch_seconds)
            for (_, future), (answer, fault) in zip(asked, step.answers, strict=True):
                future.set_result(answer) if fault is None else future.set_exception(fault)
            self._closed.wait(RETRY) if step.failed else self._wake.wait(GLANCE)
            self._wake.clear()

    def _asked(self) -> list[tuple[Question, Future[Any]]]:
        waiting = [self._questions.popleft() for _ in range(len(self._questions))]
        return [each for each in waiting if each[1].set_running_or_notify_cancel()]

    def _serve(self, engine: _Process) -> tuple[Any, ...]:
        """Does what it asks of the desk, until it has something else to say."""
        began = asked = time.monotonic()
        while not self._closed.is_set():
            try:
                message = engine.inbox.get(timeout=GLANCE)
            except Empty:
                now = time.monotonic()
                if now > min(engine.heard + FAINT, asked + LONGEST_HOLD):
                    self._desk.lapse()
                if now > min(engine.heard + SILENCE * self._patience, began + LONGEST_STEP * self._patience):
                    self._patience *= 2
                    raise _Lost(f"it has not answered for {now - asked:.0f} s.") from None
                continue
            if message is None:
                raise _Lost(f"it ended with code {engine.process.wait(SILENCE)}.")
            if message[0] not in ("news", "hold", "publish"):
                return message
            try:
                engine.send(getattr(self._desk, message[0])(*message[1:]), None)
            except Exception as error:
                engine.send(None, error)
            asked = time.monotonic()
        raise _Lost("the server is stopping.")


def _refuse(asked: list[tuple[Question, Future[Any]]]) -> None:
    for _, future in asked:
        future.set_exception(Refusal(503, "The dispatcher is recovering. Try again."))

"""The thread that decides. Requests never wait for it: they change the database, and it follows."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from lastleg.dispatch.changes import Decision
from lastleg.dispatch.fleet_state import NotOpen
from lastleg.dispatch.situation import DispatchSettings, Policy, Situation
from lastleg.errors import InputError
from lastleg.model.units import Ints
from lastleg.reading.history import EarlierOrders
from lastleg.service.engine.columns import Outgrown
from lastleg.service.engine.explaining import reasons_for
from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.engine.publish import pieces
from lastleg.service.engine.replica import Replica, Stored
from lastleg.service.engine.waits import waits_after
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Note, Store, Tx

GLANCE = 0.1  # seconds between looks at the notes and the clock
RETRY = 2.0  # seconds after a failure

Result = TypeVar("Result")
log = logging.getLogger("lastleg")


class Engine:
    def __init__(
        self,
        store: Store,
        place_index: PlaceIndex,
        new_policy: Callable[[], Policy],
        settings: DispatchSettings,
        history: Sequence[EarlierOrders] = (),
    ) -> None:
        self.history = history
        self.store, self.place_index, self.new_policy, self.settings = (
            store,
            place_index,
            new_policy,
            settings,
        )
        self.failing = False  # whether its last step went wrong
        self.on_batch: Callable[[float], None] = lambda seconds: None
        self._notes: deque[Note] = deque()
        self._moves: list[Note] = []
        self._questions: deque[tuple[Callable[[Replica, int], Any], Future[Any]]] = deque()
        self._wake, self._closed = threading.Event(), threading.Event()
        self._last_tick, self._arrivals = store.clock() - 1, False
        store.listeners.append(self._notes.extend)
        # Requests must be taken while another server is down, so the thread is left to wait for that.
        self._replica: Replica | None = None if place_index.remote else self._rebuild()
        self._thread = threading.Thread(target=self._run, name="engine", daemon=True)
        self._thread.start()

    def ask(self, question: Callable[[Replica, int], Result]) -> Future[Result]:
        """Runs in the engine's thread, once it has caught up with the notes and the clock."""
        future: Future[Result] = Future()
        self._questions.append((question, future))
        self._wake.set()
        return future

    def close(self) -> None:
        self._closed.set()
        self._wake.set()
        self.place_index.close()
        self._thread.join()

    def _run(self) -> None:
        while not self._closed.is_set():
            self._wake.wait(GLANCE)
            self._wake.clear()
            questions = [self._questions.popleft() for _ in range(len(self._questions))]
            self._attempt()
            for question, future in questions:
                if future.set_running_or_notify_cancel():
                    try:
                        if self._replica is None:
                            raise Refusal(503, "The dispatcher is recovering. Try again.")
                        future.set_result(question(self._replica, self.store.clock()))
                    except Exception as error:
                        future.set_exception(error)
            if self.failing:
                self._closed.wait(RETRY)

    def _attempt(self) -> None:
        """Whatever goes wrong, the database is right, and the dispatcher is built from it again."""
        try:
            try:
                self._step(self._current_replica())
            except (Outgrown, NotOpen):
                # A new kind of size or skill, a wider map, or a request that crossed a decision: no fault.
                self._replica = None
                self._step(self._current_replica())
        except Exception as error:  # the thread must outlive it, and /healthz tells of it
            self._replica, self.failing = None, True
            # A full disk or a routing server that is down is no bug, and needs no traceback.
            is_bug = not isinstance(error, Refusal | InputError)
            if is_bug or not self._closed.is_set():
                why = repr(error) if is_bug else error
                log.warning(f"Deciding failed, and will be tried again: {why}", exc_info=is_bug)
        else:
            self.failing = False

    def _current_replica(self) -> Replica:
        if self._replica is None or self._replica.is_cluttered or self.place_index.is_outgrown:
            self._replica = self._rebuild()
        return self._replica

    def _rebuild(self) -> Replica:
        def read(tx: Tx) -> Stored:
            tx.note("read", mark)
            return Stored.read(tx.db)

        mark = object()
        stored = self.store.submit(read).result()
        while self._notes.popleft().data is not mark:
            pass
        self._moves.clear()
        self._arrivals = True
        return Replica(
            stored, self.place_index, self.new_policy(), self.settings, self.store.clock(), self.history
        )

    def _step(self, replica: Replica) -> None:
        now, dispatcher = self.store.clock(), replica.dispatcher
        replica.follow_clocks(now)
        self._follow(replica, now)
        if self._moves:
            replica.follow("moved", self._moves, now)
            self._moves.clear()
        eager = self._arrivals and getattr(dispatcher.policy, "on_arrival", False)
        if eager or now >= dispatcher.next_tick(self._last_tick):
            self._decide(replica, now)
        elif replica.decisions or replica.reasons or replica.stranded:
            with self.store.holding():
                self._follow(replica, now)
                self._publish(replica, now)
        elif replica.touched:  # only times have changed, which nothing can contradict
            self._publish(replica, now)

    def _decide(self, replica: Replica, now: int) -> None:
        dispatcher, began = replica.dispatcher, time.perf_counter()
        self._arrivals = False
        if dispatcher.is_quiet(now):
            replica.decisions += dispatcher.settle_idle(now, now + self.settings.batch)
            replica.touch_breaks()
        else:
            situation = dispatcher.situation(now)
            pins = replica.state.orders.courier.copy()
            changes = dispatcher.policy.decide(situation)
            with self.store.holding():
                self._follow(replica, self.store.clock())
                decisions = dispatcher.apply(situation, changes)
                self._explain(replica, situation, pins, decisions)
                replica.set_waits(waits_after(replica, situation, changes, pins))
                replica.decisions += decisions
                self._publish(replica, now)
        self._last_tick = now
        self.on_batch(time.perf_counter() - began)

    def _follow(self, replica: Replica, now: int) -> None:
        """Positions are kept for later, since none may be given between a situation and its changes."""
        notes = [self._notes.popleft() for _ in range(len(self._notes))]
        self._moves += [note for note in notes if note.kind == "moved"]
        for kind, alike in groupby((note for note in notes if note.kind != "moved"), lambda note: note.kind):
            replica.follow(kind, list(alike), now)
            self._arrivals |= kind == "placed"

    def _explain(self, replica: Replica, situation: Situation, pins: Ints, decisions: list[Decision]) -> None:
        for tickets in (decision.order for decision in decisions if decision.kind == "declined"):
            rows = np.searchsorted(situation.tickets, tickets)
            reasons = reasons_for(situation.problem, rows, pins, replica.layout, replica.names)
            replica.reasons.update(
                zip((replica.serials[ticket] for ticket in tickets.tolist()), reasons, strict=True)
            )

    def _publish(self, replica: Replica, now: int) -> None:
        replica.dispatcher.retime(now)
        for piece in pieces(replica, now):
            self.store.submit(piece).result()

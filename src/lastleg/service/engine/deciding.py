"""What the engine does, step by step: it follows the database, decides, and has that stored."""

import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from lastleg.dispatch.changes import Decision
from lastleg.dispatch.fleet_state import NotOpen
from lastleg.dispatch.situation import DispatchSettings, Policy, Situation
from lastleg.errors import InputError
from lastleg.model.units import Ints
from lastleg.reading.history import EarlierOrders
from lastleg.service.engine.checking import apply_checked
from lastleg.service.engine.columns import Outgrown
from lastleg.service.engine.desk import Crossed, Desk, News
from lastleg.service.engine.explaining import reasons_for
from lastleg.service.engine.lateness import mind_lateness
from lastleg.service.engine.place_index import PlaceIndex
from lastleg.service.engine.publish import pieces
from lastleg.service.engine.replica import Replica
from lastleg.service.engine.stored import Stored
from lastleg.service.engine.waits import waits_after
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Note, connect

MOST_REBUILDS = 10  # in a step
FREE_TRIES = 2  # after which requests wait, or a run of undos or erasures would let nothing be decided
FLOOD = 5000  # open orders. With more, deciding takes seconds, so batches come twice as often

Question: TypeAlias = Callable[[Replica, int], Any]
log = logging.getLogger("lastleg")


@dataclass
class Step:
    """What came of one."""

    last_tick: int
    failed: bool = False
    batch_seconds: float | None = None  # if there was one
    rejected: int = 0  # decisions that broke a rule
    answers: list[tuple[Any, Exception | None]] = field(default_factory=list)


class Engine:
    def __init__(
        self,
        desk: Desk,
        database: Path,
        place_index: PlaceIndex,
        new_policy: Callable[[], Policy],
        settings: DispatchSettings,
        last_tick: int,
        history: Sequence[EarlierOrders] = (),
    ) -> None:
        self.desk, self.database, self.place_index = desk, database, place_index
        self.new_policy, self.settings, self.history = new_policy, settings, history
        self._replica: Replica | None = None
        self._notes: deque[tuple[int, list[Note]]] = deque()  # with the numbers of their commits
        self._moves: list[Note] = []
        self._now, self._arrivals, self._step = last_tick, False, Step(last_tick)

    def step(self, news: News, questions: Sequence[Question] = ()) -> Step:
        """The questions are answered once it has caught up with the notes and the clock."""
        self._step = step = Step(self._step.last_tick)
        self._take(news)
        try:
            self._attempt()
        except Exception as error:  # the database is right, and the dispatcher is built from it again
            self._replica, step.failed = None, True
            # A full disk or a routing server that is down is no bug, and needs no traceback.
            is_bug = not isinstance(error, Refusal | InputError)
            why = repr(error) if is_bug else error
            log.warning(f"Deciding failed, and will be tried again: {why}", exc_info=is_bug)
        step.answers = list(map(self._answer, questions))
        return step

    def _answer(self, question: Question) -> tuple[Any, Exception | None]:
        if self._replica is None:
            return None, Refusal(503, "The dispatcher is recovering. Try again.")
        try:
            return question(self._replica, self._now), None
        except Refusal as error:
            return None, error
        except InputError as error:
            return None, Refusal(503, str(error))
        except Exception as error:
            log.warning(f"The engine could not answer a request: {error!r}", exc_info=True)
            return None, Refusal(500, "The engine could not answer. See the server's log.")

    def _attempt(self) -> None:
        for tries in range(MOST_REBUILDS):
            if is_held := tries >= FREE_TRIES:
                self._take(self.desk.hold())
            now = self._now
            replica = self._current_replica(now, is_held)
            try:
                return self._catch_up(replica, now)
            except (Outgrown, NotOpen, Crossed):
                # A new kind of size or skill, a wider map, or a request that crossed a decision: no fault.
                self._replica = None
        self._current_replica(self._now)
        return None

    def _take(self, news: News) -> None:
        self._now = news.now
        self._notes += news.notes()
        if news.area is not None:
            self.place_index.widen_to(news.area)

    def _current_replica(self, now: int, is_held: bool = False) -> Replica:
        if self._replica is None or self._replica.is_cluttered or self.place_index.is_outgrown:
            self._replica = None  # so that there are never two in memory
            with closing(connect(self.database, read_only=True)) as db:
                db.execute("BEGIN")
                stored = Stored.read(db)
            self._take(self.desk.hold() if is_held else self.desk.news())  # with the map for all of it
            self._notes = deque(each for each in self._notes if each[0] > stored.commits)
            self._moves, self._arrivals = [], True
            policy = self.new_policy()
            self._replica = Replica(stored, self.place_index, policy, self.settings, now, self.history)
        return self._replica

    def _catch_up(self, replica: Replica, now: int) -> None:
        replica.follow_clocks(now)
        self._follow(replica, now)
        if self._moves:
            replica.follow("moved", self._moves, now)
            self._moves = []
        eager = self._arrivals and getattr(replica.dispatcher.policy, "on_arrival", False)
        if eager or now >= self._next_tick(replica):
            self._decide(replica, now)
            return
        if replica.touched:
            mind_lateness(replica, now)
        if replica.has_decided:
            self._hold(replica)
        if replica.has_decided or replica.touched:  # if only times have changed, nothing can contradict them
            self._publish(replica, now)

    def _next_tick(self, replica: Replica) -> int:
        last, half = self._step.last_tick, self.settings.batch // 2
        tick = replica.dispatcher.next_tick(last)
        return min(tick, last + half) if len(replica.tickets) > FLOOD else tick

    def _decide(self, replica: Replica, now: int) -> None:
        dispatcher, began = replica.dispatcher, time.perf_counter()
        self._arrivals = False
        if dispatcher.is_quiet(now):
            replica.decisions += dispatcher.settle_idle(now, now + self.settings.batch)
            replica.touch_breaks()
            mind_lateness(replica, now)
            if replica.has_decided or replica.touched:
                self._hold(replica)
                self._publish(replica, now)
        else:
            situation = dispatcher.situation(now)
            pins = replica.state.orders.courier.copy()
            changes = dispatcher.policy.decide(situation)
            self._hold(replica)
            decisions, is_sound = apply_checked(replica, situation, changes)
            self._step.rejected += not is_sound
            self._explain(replica, situation, pins, decisions)
            replica.set_waits(waits_after(replica, situation, changes, pins))
            replica.decisions += decisions
            mind_lateness(replica, now)
            self._publish(replica, now)
        self._step.last_tick, self._step.batch_seconds = now, time.perf_counter() - began

    def _hold(self, replica: Replica) -> None:
        self._take(self.desk.hold())
        self._follow(replica, self._now)

    def _follow(self, replica: Replica, now: int) -> None:
        """Positions are kept for later, since none may be given between a situation and its changes."""
        notes = [note for _, some in self._notes for note in some]
        self._notes.clear()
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
        self.desk.publish(pieces(replica, now))

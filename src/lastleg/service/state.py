"""What one running server owns."""

import asyncio
import hashlib
import json
import logging
import os
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from lastleg.dispatch.situation import DispatchSettings
from lastleg.errors import InputError
from lastleg.model.units import SECOND
from lastleg.reading.address_sources import open_finder
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.travel import TravelChoice
from lastleg.running.catalogue import policy_named
from lastleg.running.history import UNHEEDED
from lastleg.service.chores import Chores
from lastleg.service.drawn import DrawnStreets
from lastleg.service.engine.admission import Admission
from lastleg.service.engine.learning import read_for_server
from lastleg.service.engine.place_index import open_place_index
from lastleg.service.engine.stored import Stored
from lastleg.service.engine.supervisor import Supervisor
from lastleg.service.overdue import Moment
from lastleg.service.places import Place, place_of
from lastleg.service.records import points_among
from lastleg.service.refusal import Refusal
from lastleg.service.store import search
from lastleg.service.store.database import Store, Tx
from lastleg.travel.osm.refusals import TooWide
from lastleg.writing.folder import replacing

TOKEN = "token"  # the file
LONG_TO_INDEX = 20_000  # orders

Result = TypeVar("Result")


def wall_clock() -> int:
    return time.time_ns() // 1_000_000


@dataclass(frozen=True)
class Habits:
    """The options that only a server has."""

    reload: bool = False
    silent: int = 900 * SECOND
    keep_days: float | None = None


class Service:
    expected_workers: int | None = None  # crowd workers in a day

    def __init__(
        self,
        folder: Path,
        choice: TravelChoice,
        policy: str,
        settings: DispatchSettings,
        clock: Callable[[], int] = wall_clock,
        history: Sequence[Path] = (),
        answers: Answers | None = None,
        habits: Habits | None = None,
    ) -> None:
        decider, self.habits = policy_named(policy), habits or Habits()
        if self.habits.reload and policy != "lastleg":
            raise InputError(
                f"{policy} cannot honour --reload on a server. Remove one, or use --policy lastleg."
            )
        self.folder, self.choice, self.policy, self.settings = folder, choice, policy, settings
        self.place_index = open_place_index(choice)
        earlier = read_for_server(history, self.place_index, answers or Answers())
        if earlier and policy != "lastleg":
            logging.getLogger("lastleg").warning(UNHEEDED)
            earlier = []
        self.finder = open_finder(choice)
        if self.finder.asked_for:  # an extract that was given for its roads waits for the first address
            self.finder.prepare()
        self.drawn = DrawnStreets(self.place_index, self.finder.extracts)
        self._reads_by_parts = self.drawn.may_grow or bool(self.finder.large)
        self.admission = Admission(decider, self.place_index, clock)
        self.store = Store(folder, clock, self.habits.reload)
        try:
            self._take_up(Stored.read(self.store.reader))
            self.token, self.token_is_new = operators_token(folder)
        except BaseException:
            self.store.close()
            raise
        self.widening = asyncio.Lock()  # for the requests whose addresses need more of a large extract
        self.engine = Supervisor(self.store, self.place_index, policy, settings, earlier)
        self.chores = Chores(self.store, self.habits.silent, self.habits.keep_days)

    def _take_up(self, stored: Stored) -> None:
        self.admission.stored(stored, self.folder)
        if self._reads_by_parts:
            self._read_around(stored)
        couriers = [json.loads(row["body"]) for row in stored.couriers]
        self.place_index.prepare(couriers)
        self.place_index.sign_on(couriers)
        self.finder.add_starts(points_among(place_of(courier, "start_") for courier in couriers))
        with suppress(Refusal):  # on a full disk, there is still all to read
            if self.habits.reload:
                waiting = "UPDATE orders SET reloads = 1 WHERE state = 'pending' AND NOT reloads"
                self.store.submit(lambda tx: tx.db.execute(waiting).rowcount).result()
            unindexed = self.store.reader.execute("SELECT count(*) FROM unindexed").fetchone()[0]
            if (closed := unindexed - len(stored.orders)) > LONG_TO_INDEX:
                logging.getLogger("lastleg").warning(f"Indexing {closed:,} closed orders. This is done once.")
                while self.store.submit(lambda tx: search.index_some(tx, LONG_TO_INDEX)).result():
                    pass

    def _read_around(self, stored: Stored) -> None:
        try:
            self.expect(places := stored.places())
            self.place_index.ready_for(points_among(places)).result()
        except Refusal as refusal:
            self.place_index.close()
            raise InputError(f"{self.folder} holds open orders or couriers. {refusal}") from None

    def expect(self, places: list[Place | None], *field: str | int) -> None:
        """Of a large extract, more is read around each place that comes. Any thread may ask."""
        if self._reads_by_parts:
            points = points_among(places)
            try:
                self.place_index.expect(points)
            except TooWide as error:
                raise Refusal(422, str(error), *field) from None
            self.drawn.expect(points)
            self.finder.large.learn(points)

    def moment(self) -> Moment:
        return Moment.of(self.store.clock(), self.settings.batch)

    async def run(self, command: Callable[[Tx], Result], guarded: bool = False) -> Result:
        """Returns once the command is on disk."""
        return await asyncio.wrap_future(self.store.submit(command, guarded))

    def close(self) -> None:
        self.engine.close()
        self.chores.close()
        self.place_index.close()
        self.drawn.close()
        self.store.close()


def digest(token: str) -> str:
    """All that is stored of a courier's token or a customer's link."""
    return hashlib.sha256(token.encode()).hexdigest()


def operators_token(folder: Path) -> tuple[str, bool]:
    return kept_secret(folder, TOKEN, "LASTLEG_TOKEN")


def kept_secret(folder: Path, name: str, variable: str) -> tuple[str, bool]:
    """From the environment or the file of that name, or else made now. Says whether it is new."""
    if given := os.environ.get(variable, "").strip():
        if not given.isascii() or not given.isprintable():
            raise InputError(f"{variable} must be printable ASCII.")
        return given, False
    if (folder / name).is_file() and (kept := (folder / name).read_text().strip()):
        return kept, False
    token = secrets.token_urlsafe(32)
    with replacing(folder) as scratch:
        (scratch / name).touch(0o600)
        (scratch / name).write_text(f"{token}\n")
    return token, True

"""The drafts that are being worked on. Any thread may ask, and each draft's requests take turns."""

import datetime as dt
import hashlib
import json
import secrets
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

import polars as pl

from lastleg.errors import InputError
from lastleg.reading.address_sources import open_finder
from lastleg.reading.addresses.entries import Entries
from lastleg.reading.addresses.index import ENTRIES
from lastleg.service.drafting import drafts, sample
from lastleg.service.drafting.arrangement import Arrangement
from lastleg.service.drafting.choices import Choices, FleetTable, ReadingAnswers
from lastleg.service.drafting.intake import TooLarge, file_name, first_look, require_answers, take_in
from lastleg.service.drafting.numbering import renumbered
from lastleg.service.drafting.opened import Draft, Reading
from lastleg.service.drafting.reading_view import own_day
from lastleg.service.drafting.searching import Search
from lastleg.service.drafting.sending.fleet import under_way
from lastleg.service.drafting.wording import on_the_page
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service
from lastleg.service.store.database import Tx
from lastleg.service.store.erasing import erase_drafts
from lastleg.service.store.rows import find

MOST_OPEN = 4  # drafts whose readings are kept in memory
_NOT_READ = {"objective", "recalled", "loads"}  # the choices that have no bearing on a reading

Result = TypeVar("Result")


class Desk:
    def __init__(self, service: Service) -> None:
        self.service = service
        self._readings: dict[str, Reading] = {}  # the one last used is last
        self._turns: dict[str, threading.RLock] = {}
        self._lock = threading.Lock()
        self._search: tuple[str, Search] | None = None
        self._book: tuple[tuple[int, ...], Entries | None] = (0, 0), None
        self.corrections()

    @property
    def db(self) -> sqlite3.Connection:
        return self.service.store.reader

    def run(self, command: Callable[[Tx], Result]) -> Result:
        return self.service.store.submit(command).result()

    def close(self) -> None:
        if self._search is not None:
            self._search[1].stop()

    def corrections(self) -> tuple[tuple[int, ...], Entries | None]:
        """The address book and its edition. The live fleet's orders are placed by it too."""
        with self._lock:
            if (edition := drafts.book_edition(self.db)) != self._book[0]:
                book = drafts.address_book(self.db)
                rows = [(address, None, match, lat, lon, "house") for address, match, lat, lon in book]
                self._book = edition, Entries(pl.DataFrame(rows, ENTRIES, orient="row")) if rows else None
                self.service.finder.corrections = self._book[1]
            return self._book

    def forget_erased(self) -> None:
        """Memory, too, holds nothing of what the database no longer has."""
        self.corrections()
        kept = {row[0] for row in self.db.execute("SELECT id FROM drafts")}
        with self._lock:
            self._readings = {name: each for name, each in self._readings.items() if name in kept}
            self._turns = {name: each for name, each in self._turns.items() if name in kept}
            search = self._search
        if search is not None and search[0] not in kept:
            search[1].stop()
            with self._lock:
                self._search = None if self._search is search else self._search

    def _turn(self, name: str) -> threading.RLock:
        find(self.db, "drafts", name)
        with self._lock:
            return self._turns.setdefault(name, threading.RLock())

    def delete(self, name: str) -> None:
        with self._turn(name):
            self.run(lambda tx: erase_drafts(tx, [name]))
        self.forget_erased()

    @contextmanager
    def opened(self, name: str, version: int | None = None, to_change: bool = False) -> Iterator[Draft]:
        with self._turn(name):
            if to_change and self.search_of(name):
                raise Refusal(409, "This plan is being worked out. Stop that first.")
            yield self.draft(drafts.as_seen(self.db, name, version))

    def draft(self, row: sqlite3.Row) -> Draft:
        choices = drafts.choices_of(row)
        reading = self._read(row["id"], row["name"], row["digest"], choices)
        return Draft(row, choices, reading, drafts.steps_of(self.db, row))

    def _read(
        self, name: str, file: str, digest: str, choices: Choices, content: bytes | None = None
    ) -> Reading:
        service, (book, corrections) = self.service, self.corrections()
        sources = json.dumps([file, digest, choices.answers.model_dump(), choices.fleet.depot])
        whole = sources + choices.model_dump_json(exclude=_NOT_READ) + repr((book, service.choice))
        edition, known = hashlib.sha256(whole.encode()).hexdigest()[:16], self._readings.get(name)
        if known is None or known.edition != edition:
            # To index a map's addresses takes longer than all the rest.
            finder = (
                known.intake.finder if known and known.sources == sources else open_finder(service.choice)
            )
            finder.corrections = corrections
            content = drafts.content_of(self.db, name) if content is None else content
            intake = take_in(file, content, choices, service.choice, finder, service.habits.reload)
            known = Reading(edition, sources, intake, choices)
        with self._lock:
            self._readings.pop(name, None)
            self._readings = dict([*self._readings.items(), (name, known)][-MOST_OPEN:])
        return known

    def _first_look(self, file: str, content: bytes) -> tuple[str | None, FleetTable | None]:
        try:
            return first_look(file, content, self.service.choice)
        except InputError as error:
            raise Refusal(413 if isinstance(error, TooLarge) else 422, str(error)) from None

    def _layout(self, draft: Draft) -> str | None:
        return self._first_look(draft.row["name"], drafts.content_of(self.db, draft.row["id"]))[0]

    def create(self, file: str, content: bytes, day: dt.date | None = None, reopen: bool = False) -> str:
        """With `reopen`, a draft of the very same file serves, unless its day is over."""
        query = "SELECT id FROM drafts WHERE digest = ? AND day >= ? ORDER BY changed DESC"
        if reopen and (row := self.db.execute(query, (_digest(content), str(self._today()))).fetchone()):
            return str(row[0])
        layout, own_fleet = self._first_look(file := file_name(file), content)
        kept, answers = drafts.remembered(self.db), drafts.answers_for(self.db, layout)
        choices = Choices.model_validate(
            {
                "answers": answers or ReadingAnswers(),
                "fleet": kept.fleet.with_rows_of(own_fleet) if own_fleet else kept.fleet.undated(),
                "objective": kept.objective,
                "loads": None if own_fleet else kept.loads,
                "recalled": answers is not None,
            }
        )
        return self._add(file, content, choices, day)

    def create_sample(self, day: dt.date | None = None) -> str:
        content, fleet, kind = sample.sample(self.service.place_index)
        return self._add(sample.NAME, content, Choices(fleet=fleet, sample=kind), day)

    def _today(self) -> dt.date:
        return dt.date.fromtimestamp(self.service.store.clock() / 1000)

    def _add(self, file: str, content: bytes, choices: Choices, day: dt.date | None) -> str:
        name, digest = secrets.token_hex(6), _digest(content)
        intake = self._read(name, file, digest, choices, content).intake
        if intake.fault and intake.is_too_large:
            raise Refusal(413, intake.fault[1])

        def add(tx: Tx) -> None:
            values = name, str(own_day(intake) or day or self._today()), tx.now, file, digest
            insert = "INSERT INTO drafts (id, day, changed, name, digest, choices) VALUES (?, ?, ?, ?, ?, ?)"
            tx.db.execute(insert, (*values, choices.model_dump_json()))
            drafts.keep_content(tx, name, content)

        self.run(add)
        return name

    def replace_file(self, draft: Draft, file: str, content: bytes) -> Draft:
        """The routes stay, for the orders that it still has. A faulty file replaces no sound one."""
        name, digest = draft.row["id"], _digest(content)
        layout, _ = self._first_look(file := file_name(file), content)
        is_alike = layout == self._layout(draft)
        answers = (
            draft.choices.answers if is_alike else drafts.answers_for(self.db, layout) or ReadingAnswers()
        )
        choices = draft.choices.model_copy(update={"answers": answers, "numbers": {}, "pins": {}})
        fresh = self._read(name, file, digest, choices, content)
        numbers = self._numbers(draft, fresh) if fresh.intake.is_numbered else {}
        choices = choices.model_copy(update={"numbers": numbers, "pins": draft.choices.pins})
        intake, before = self._read(name, file, digest, choices, content).intake, draft.reading.intake.fault
        if intake.fault and intake.fault[0] == "orders" and not (before and before[0] == "orders"):
            raise Refusal(422, intake.fault[1])
        values = {
            "digest": digest,
            "choices": choices.model_dump_json(),
            "day": str(own_day(intake) or draft.day),
        }

        def keep(tx: Tx) -> sqlite3.Row:
            drafts.keep_content(tx, name, content)
            return drafts.change(tx, name, draft.row["version"], name=file, **values)

        return self.draft(self.run(keep))

    def _numbers(self, draft: Draft, fresh: Reading) -> dict[str, str]:
        row, unpinned = draft.row, draft.choices.model_copy(update={"pins": {}})
        before = self._read(row["id"], row["name"], row["digest"], unpinned).places["orders"]
        sent = [
            each
            for (each,) in self.db.execute("SELECT planned FROM sent_orders WHERE draft = ?", (row["id"],))
        ]
        return renumbered(before, fresh.places["orders"], [*sent, *draft.choices.numbers.values()])

    def choose(self, draft: Draft, day: dt.date | None = None, **changes: object) -> Draft:
        """The answers are remembered for the layout, and the fleet and the objective for the next draft."""
        row, choices, layout = draft.row, draft.choices.model_copy(update=changes), None
        if "answers" in changes:
            try:
                require_answers(choices.answers)
            except InputError as error:
                raise Refusal(422, on_the_page(error), "answers") from None
            layout = self._layout(draft)
        intake = self._read(row["id"], row["name"], row["digest"], choices).intake
        day = own_day(intake) or day or draft.day
        if "fleet" in changes:
            changes["loads"] = intake.loads
            choices = choices.model_copy(update={"loads": intake.loads})

        def keep(tx: Tx) -> sqlite3.Row:
            if layout is not None:
                drafts.keep_answers(tx, layout, choices.answers, intake.id_header)
            if choices.sample is None:
                drafts.remember(
                    tx, **{name: changes[name] for name in ("fleet", "loads", "objective") if name in changes}
                )
            return drafts.change(
                tx, row["id"], row["version"], choices=choices.model_dump_json(), day=str(day)
            )

        return self.draft(self.run(keep))

    def search_of(self, name: str) -> Search | None:
        """If one is running."""
        search = self._search
        return search[1] if search and search[0] == name and search[1].is_running else None

    def search_fault(self, name: str) -> str | None:
        return (self._search[1].fault or None) if self._search and self._search[0] == name else None

    def _under_way(self, draft: Draft) -> set[int]:
        """The orders that are finished, or on board with the courier whom the draft has for them."""
        roster, sent = (
            draft.reading.roster,
            under_way(self.db, draft.row["id"], str(draft.day), self.service.store.clock()),
        )
        owners = draft.judged.plan.owners(len(roster.orders))
        rows = (
            (roster.order_rows[name], courier) for name, courier in sent.items() if name in roster.order_rows
        )
        return {
            row for row, courier in rows if courier is None or roster.courier_rows.get(courier) == owners[row]
        }

    def start_search(self, draft: Draft, seconds: float | None) -> None:
        name, roster, before = draft.row["id"], draft.reading.roster, draft.judged.plan
        before = replace(before, locked_orders=before.locked_orders | self._under_way(draft))
        label = "plan the rest" if any(before.routes) else "plan"

        def keep(plan: Arrangement) -> None:
            text = plan.as_json(roster)
            self.run(lambda tx: drafts.add_step(tx, name, None, label, text))

        search = Search(roster, before, draft.objective, seconds, keep)
        with self._lock:
            if self._search is not None and self._search[1].is_running:
                raise Refusal(409, "Another plan is being worked out. Wait for it, or stop it.")
            self._search = name, search
            search.start()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

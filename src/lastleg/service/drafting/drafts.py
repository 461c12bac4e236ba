"""Drafts in the database, with the steps that can be undone, and what is remembered between them."""

import json
import sqlite3
from typing import NamedTuple

from lastleg.reading.addresses.entries import keys_of
from lastleg.service.drafting.choices import Aim, Choices, FleetTable, ReadingAnswers, Strict, Text
from lastleg.service.records import Record, rfc3339
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import find, keep_setting, setting, update

MOST_STEPS = 100  # that can be undone
_REMEMBERED = "planner"


class Remembered(Strict):
    fleet: FleetTable = FleetTable()
    loads: list[str] | None = None
    objective: Aim | None = None
    phones: Text = ""  # the server's address, as a phone reaches it


class Steps(NamedTuple):
    arrangement: str | None  # the one in force
    undo: str | None  # what would be undone
    redo: str | None


def summary(row: sqlite3.Row) -> Record:
    sent = json.loads(row["sent"] or "null")
    return {
        **{name: row[name] for name in ("id", "name", "day", "version")},
        "changed": rfc3339(row["changed"]),
        "planned": row["step"] > 0,
        "sent": sent and sent["dispatched"],
    }


def choices_of(row: sqlite3.Row) -> Choices:
    return Choices.model_validate_json(row["choices"])


def content_of(db: sqlite3.Connection, name: str) -> bytes:
    if (row := db.execute("SELECT content FROM draft_files WHERE draft = ?", (name,)).fetchone()) is None:
        raise Refusal(404, f"There is no draft {name!r}.")
    return bytes(row[0])


def keep_content(tx: Tx, name: str, content: bytes) -> None:
    tx.db.execute("INSERT OR REPLACE INTO draft_files VALUES (?, ?)", (name, content))


def as_seen(db: sqlite3.Connection, name: str, version: int | None) -> sqlite3.Row:
    """Nobody changes a draft that they have not seen as it is."""
    if (row := find(db, "drafts", name))["version"] != version and version is not None:
        raise Refusal(409, "This plan has been changed elsewhere since you saw it.", "version")
    return row


def change(tx: Tx, name: str, version: int | None, /, **values: object) -> sqlite3.Row:
    row = as_seen(tx.db, name, version)
    return update(tx.db, "drafts", row, version=row["version"] + 1, changed=tx.now, **values)


def steps_of(db: sqlite3.Connection, row: sqlite3.Row) -> Steps:
    query = "SELECT number - ?2, label, iif(number = ?2, arrangement, NULL) FROM draft_steps "
    near = db.execute(
        f"{query} WHERE draft = ?1 AND number BETWEEN ?2 - 1 AND ?2 + 1", (row["id"], row["step"])
    )
    steps = {offset: (label, text) for offset, label, text in near}
    label, text = steps.get(0, (None, None))
    return Steps(text, label if -1 in steps or row["step"] == 1 else None, steps.get(1, (None,))[0])


def add_step(tx: Tx, name: str, version: int | None, label: str, arrangement: str) -> sqlite3.Row:
    number = as_seen(tx.db, name, version)["step"] + 1
    outside = "DELETE FROM draft_steps WHERE draft = ?1 AND (number >= ?2 OR number < ?2 - ?3)"
    tx.db.execute(outside, (name, number, MOST_STEPS))
    tx.db.execute("INSERT INTO draft_steps VALUES (?, ?, ?, ?)", (name, number, label, arrangement))
    return change(tx, name, version, step=number)


def remembered(db: sqlite3.Connection) -> Remembered:
    return Remembered.model_validate_json(setting(db, _REMEMBERED) or "{}")


def remember(tx: Tx, **values: object) -> None:
    keep_setting(tx.db, _REMEMBERED, remembered(tx.db).model_copy(update=values).model_dump_json())


def answers_for(db: sqlite3.Connection, layout: str | None) -> ReadingAnswers | None:
    row = db.execute("SELECT answers FROM layouts WHERE headers = ?", (layout,)).fetchone()
    answers = row and ReadingAnswers.model_validate_json(row[0])
    return answers if answers != ReadingAnswers() else None


def keep_answers(tx: Tx, layout: str, answers: ReadingAnswers, id_header: str | None) -> None:
    """Tomorrow's file is for another day, and its order 17 is not the one that was to be skipped today."""
    columns = [each for each in answers.columns if id_header is None or not each.startswith(f"{id_header}:")]
    kept = answers.model_copy(update={"day": None, "columns": columns}).model_dump_json()
    tx.db.execute("INSERT OR REPLACE INTO layouts VALUES (?, ?)", (layout, kept))


def address_book(db: sqlite3.Connection) -> list[sqlite3.Row]:
    return db.execute("SELECT address, match, lat, lon FROM address_book ORDER BY serial DESC").fetchall()


def book_edition(db: sqlite3.Connection) -> tuple[int, ...]:
    """Each change makes another, as a serial number is never used twice."""
    return tuple(db.execute("SELECT count(*), coalesce(max(serial), 0) FROM address_book").fetchone())


def correct(tx: Tx, address: str, match: str | None, at: tuple[float, float] | None) -> None:
    """With no place, the address is forgotten."""
    if not (keys := keys_of(address)):
        raise Refusal(422, "That has no letters or digits, so it is no address.", "address")
    tx.db.execute(
        "DELETE FROM address_book WHERE key IN (SELECT value FROM json_each(?))", (json.dumps(keys),)
    )
    if at is not None:
        insert = "INSERT INTO address_book (key, address, match, lat, lon) VALUES (?, ?, ?, ?, ?)"
        tx.db.execute(insert, (keys[0], address, match, *at))

"""Crowd delivery. The database is right, and the allocator is built from it whenever it may not be."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime, time

from lastleg.api.allocator import Allocator
from lastleg.errors import InputError
from lastleg.reading.travel import TravelChoice
from lastleg.service.local_time import mean_factor
from lastleg.service.records import Record, milliseconds, rule_fields
from lastleg.service.refusal import Refusal
from lastleg.service.store.database import Store, Tx

_OF_PARCELS, _OF_WORKERS = rule_fields("parcels"), rule_fields("workers")


class Crowd:
    """For one thread. The allocator knows parcels by serial, so users' ids are never read as cells."""

    def __init__(self, store: Store, choice: TravelChoice, seed: int, expected_workers: int | None) -> None:
        self.store = store
        self._settings = {"seed": seed, "expected_workers": expected_workers, **asdict(choice)}
        self._settings["traffic"] = mean_factor(choice.hours)
        self._allocator: Allocator | None = None
        self._midnight = 0
        self._waiting: dict[str, int] = {}  # serials, by id

    def allocator(self) -> Allocator:
        """Each day has its own, since workers are expected by the day."""
        today = datetime.fromtimestamp(self.store.clock() / 1000)
        midnight, db = milliseconds(datetime.combine(today, time())), self.store.reader
        if self._allocator is None or midnight != self._midnight:
            arrived = db.execute("SELECT count(*) FROM workers WHERE arrived >= ?", (midnight,)).fetchone()[0]
            rows = db.execute("SELECT * FROM parcels WHERE worker IS NULL ORDER BY serial").fetchall()
            allocator = Allocator(arrived=arrived, **self._settings)
            _add(allocator, {row["serial"]: json.loads(row["body"]) for row in rows})
            self._allocator, self._midnight = allocator, midnight
            self._waiting = {row["id"]: row["serial"] for row in rows}
        return self._allocator

    def add(self, parcels: list[Record]) -> tuple[list[Record], bool]:
        """All or none. Returns each one's worker, and whether any is new."""
        db, answers, new = self.store.reader, [], dict[int, Record]()
        first = db.execute("SELECT coalesce(max(serial), 0) + 1 FROM parcels").fetchone()[0]
        for parcel in parcels:
            known = db.execute("SELECT * FROM parcels WHERE id = ?", (parcel["id"],)).fetchone()
            if known is None:
                new[first + len(new)] = parcel
            elif json.loads(known["body"]) != parcel:
                raise Refusal(409, f"There is already a parcel {parcel['id']!r}, with other content.", "id")
            answers.append({"id": parcel["id"], "worker": known and known["worker"]})
        if new:
            rows = [(serial, parcel["id"], json.dumps(parcel)) for serial, parcel in new.items()]
            insert = "INSERT INTO parcels (serial, id, body) VALUES (?, ?, ?)"
            with self._changing() as allocator:
                _add(allocator, new)
                self.store.submit(lambda tx: tx.db.executemany(insert, rows).rowcount).result()
            self._waiting.update((name, serial) for serial, name, _ in rows)
        return answers, bool(new)

    def arrive(self, worker: Record, digest: str) -> tuple[Record, bool]:
        """The worker's parcels, and whether they were given only now."""
        db, name, offers = self.store.reader, worker["id"], worker.get("offers")
        if known := db.execute("SELECT * FROM workers WHERE id = ?", (name,)).fetchone():
            if known["digest"] != digest:
                raise Refusal(409, f"Worker {name!r} has come before. Give each arrival its own id.", "id")
            return json.loads(known["answer"]), False
        for at, offer in enumerate(offers or ()):
            if not db.execute("SELECT 1 FROM parcels WHERE id = ?", (offer["parcel"],)).fetchall():
                raise Refusal(422, f"There is no parcel {offer['parcel']!r}.", "offers", at, "parcel")

        def store(tx: Tx) -> None:
            values = (name, digest, tx.now, json.dumps(answer))
            tx.db.execute("INSERT INTO workers (id, digest, arrived, answer) VALUES (?, ?, ?, ?)", values)
            given = [(name, parcel["parcel"]) for parcel in answer["parcels"]]
            tx.db.executemany("UPDATE parcels SET worker = ? WHERE id = ?", given)

        with self._changing() as allocator:
            answer = self._handout(allocator, worker)
            self.store.submit(store).result()
        for parcel in answer["parcels"]:
            del self._waiting[parcel["parcel"]]
        return answer, True

    def _handout(self, allocator: Allocator, worker: Record) -> Record:
        waiting, offers = self._waiting, worker.get("offers")
        if offers is not None:  # one for a parcel that has gone meanwhile is passed over
            offers = [
                each | {"parcel": waiting[each["parcel"]]} for each in offers if each["parcel"] in waiting
            ]
        row = {key: value for key, value in worker.items() if key in _OF_WORKERS}
        allocation, stops = allocator.arrive(row, offers)
        named = "SELECT id FROM parcels WHERE serial = ?"
        names = {
            serial: self.store.reader.execute(named, (int(serial),)).fetchone()[0]
            for serial in allocation["parcel"]
        }
        tables = {"parcels": allocation.drop("worker"), "stops": stops}
        return {"worker": worker["id"]} | {
            key: None
            if table is None
            else [each | {"parcel": names.get(each["parcel"])} for each in table.to_dicts()]
            for key, table in tables.items()
        }

    @contextmanager
    def _changing(self) -> Iterator[Allocator]:
        allocator = self.allocator()
        try:
            yield allocator
        except InputError as error:  # a call that fails changes nothing
            raise Refusal(422, str(error)) from None
        except BaseException:  # the allocator may be ahead of the disk
            self._allocator = None
            raise


def _add(allocator: Allocator, parcels: dict[int, Record]) -> None:
    """Those with places go first, as only they can be refused."""
    rows = [
        {"id": serial} | {key: value for key, value in parcel.items() if key in _OF_PARCELS}
        for serial, parcel in parcels.items()
    ]
    for alike in ([row for row in rows if "fee" in row], [row for row in rows if "fee" not in row]):
        if alike:
            allocator.add_parcels(alike)

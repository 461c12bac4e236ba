"""A day that was served, as the files that `simulate` reads."""

import json
import sqlite3
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial
from pathlib import Path

import polars as pl

from lastleg.errors import InputError
from lastleg.model.columns import BREAK_ARRAYS
from lastleg.model.declared import declared
from lastleg.model.units import NEVER, SECOND
from lastleg.model.zones import zone_info
from lastleg.service.own_fields import given_name, is_newer
from lastleg.service.records import (
    FURTHER_WINDOWS,
    Record,
    breaks_of,
    deadline,
    group_of,
    milliseconds,
    rule_fields,
)
from lastleg.service.store.backup import reading
from lastleg.service.store.database import DATABASE
from lastleg.service.store.schema import from_format_1, require_known
from lastleg.writing.folder import ensure_writable, replacing
from lastleg.writing.output import write_csv

FILES = ORDERS, COURIERS, CANCELLED, OUTCOMES = "orders.csv", "couriers.csv", "cancelled.csv", "outcomes.csv"
_OUTCOMES = pl.Schema(
    dict.fromkeys(("order", "state", "courier", "finished"), pl.String())
    | {"late": pl.Float64(), "attempts": pl.Int64()}
    | dict.fromkeys(("reason", "note", "received_by"), pl.String())
)


@dataclass(frozen=True)
class Exported:
    day: date
    orders: int
    shifts: int
    cancelled: int
    erased: int = 0


@dataclass
class _Shift:
    body: Record
    on: int
    off: int = NEVER

    @property
    def start(self) -> int:
        return max(self.on, milliseconds(self.body["shift_start"]) if "shift_start" in self.body else 0)

    @property
    def end(self) -> int:
        return min(self.off, milliseconds(self.body["shift_end"]) if "shift_end" in self.body else NEVER)


def export_day(data: Path, out: Path, day: str | None, timezone: str | None) -> Exported:
    path, zone, chosen = data / DATABASE, _zone(timezone), None if day is None else _date(day)
    ensure_writable(out, FILES)
    with reading(data) as db:
        db.execute("BEGIN")  # one snapshot, however the server goes on
        version = require_known(db, path)
        last = db.execute("SELECT max(placed) FROM orders").fetchone()[0]
        if last is None:
            raise InputError(f"{path} has no orders yet, so there is no day to export.")
        latest = datetime.fromtimestamp(last / 1000, zone).date()
        begin, end = day_span(chosen := chosen or latest, zone)
        query = "SELECT * FROM orders WHERE placed >= ? AND placed < ? ORDER BY serial"
        rows = [dict(row) for row in db.execute(query, (begin, end))]
        shifts = _shifts(db, version)
    if not rows:
        raise InputError(
            f"No order was placed on {chosen} ({zone}). Give another --day: the last is {latest}."
        )

    orders, cancelled = list[Record](), list[Record]()
    for row in rows:
        order = _record("orders", row["body"], version) | {"placed": row["placed"]}
        if not row.get("erased"):
            (cancelled if row["state"] == "cancelled" else orders).append(order)
    couriers = _roster(shifts, orders, begin, end)
    _part_groups(orders)
    with replacing(out, outdated=[CANCELLED]) as scratch:
        write_csv(_table(orders, "orders", zone), scratch / ORDERS)
        write_csv(_table(couriers, "couriers", zone), scratch / COURIERS)
        if cancelled:
            write_csv(_table(cancelled, "orders", zone), scratch / CANCELLED)
        write_csv(pl.DataFrame([_outcome(row, zone) for row in rows], _OUTCOMES), scratch / OUTCOMES)
    erased = len(rows) - len(orders) - len(cancelled)
    return Exported(chosen, len(orders), len(couriers), len(cancelled), erased)


def day_span(day: date, zone: tzinfo) -> tuple[int, int]:
    begin, end = (milliseconds(datetime.combine(day + timedelta(days), time(), zone)) for days in (0, 1))
    return begin, end


def _outcome(row: Record, zone: tzinfo) -> Record:
    """An earlier format lacks some of the columns."""
    order, late = json.loads(row["body"]), None
    if row["state"] == "delivered":
        # An erased order has no places, but its rules and its times still tell which stops it had.
        paired = row["collected"] is not None or any(
            name.startswith("dropoff_") and declared("orders", name) for name in order
        )
        late = row["finished"] - deadline(order, "dropoff" if paired else "pickup", True)
        late = max(0, late, (row["collected"] or 0) - deadline(order, "pickup", False)) / SECOND
    outcome = {"order": row["id"], "state": row["state"], "courier": row["courier"], "late": late}
    outcome |= {"finished": row["finished"] and _moment(row["finished"], zone), "reason": row["reason"]}
    words: Record = json.loads(row.get("report") or "{}")
    return outcome | {"attempts": row.get("attempts", 1)} | words


def _record(what: str, body: str, version: int) -> Record:
    """The file is only read, so it may still be in an earlier format."""
    record: Record = json.loads((version == 1 and from_format_1(what, body)) or body)
    return record


def _shifts(db: sqlite3.Connection, version: int) -> dict[str, list[_Shift]]:
    """Each courier's, oldest first, with the fields that they last had in it."""
    shifts = defaultdict[str, list[_Shift]](list)
    for at, event, name, detail in db.execute(
        """SELECT time, event, courier, detail FROM events
        WHERE event IN ('signed_on', 'changed', 'signed_off') AND "order" IS NULL ORDER BY id"""
    ):
        if event == "signed_on":
            shifts[name].append(_Shift(_record("couriers", detail, version), at))
        elif event == "changed":
            shifts[name][-1].body = _record("couriers", detail, version)
        else:
            shifts[name][-1].off = at
    return shifts


def _roster(shifts: dict[str, list[_Shift]], orders: list[Record], begin: int, end: int) -> list[Record]:
    """A row for each shift, since a file's courier has only one. Pins are turned to the rows' ids."""
    pinned, taken = {order["courier"] for order in orders if "courier" in order}, set(shifts)
    rows = defaultdict[str, list[Record]](list)
    for name, own in shifts.items():
        for shift in own:
            start = max(shift.start, begin)
            if start >= min(shift.end, end):
                continue
            label, number = name, 1
            while rows[name] and label in taken:
                number += 1
                label = f"{name} ({number})"
            taken.add(label)
            row: Record = shift.body | {"id": label, "shift_start": start, "shift_end": shift.end}
            past = {part + each.tail for each in breaks_of(row) if each.by < start for part in BREAK_ARRAYS}
            past -= {"break_duration"} if "break_every" in row else set()
            rows[name].append({key: value for key, value in row.items() if key not in past})
        if name in pinned and not rows[name]:
            place = {key: value for key, value in own[-1].body.items() if key.startswith("start_")}
            rows[name].append(place | {"id": name, "shift_start": begin, "shift_end": end, "max_orders": 0})
    for order in (order for order in orders if "courier" in order):
        theirs = rows[order["courier"]]
        order["courier"] = next((row for row in theirs if row["shift_end"] > order["placed"]), theirs[-1])[
            "id"
        ]
    return [row for theirs in rows.values() for row in theirs]


def _part_groups(orders: list[Record]) -> None:
    """In a file, a group cannot name two couriers. On a server it can, as in two shifts."""
    first, taken = dict[str, str](), set(map(group_of, orders))
    for order in orders:
        pin, group = order.get("courier"), group_of(order)
        if pin and group and first.setdefault(group, pin) != pin:
            while group_of(order) in taken:
                order["group"] += f" ({pin})"


def _table(records: list[Record], what: str, zone: tzinfo) -> pl.DataFrame:
    """The user's own fields are renamed, or a reader could take them for synonyms of rules."""
    rules = rule_fields(what)
    known = [*rules, *sorted(name for name in FURTHER_WINDOWS if declared(what, name))]
    amounts = tuple(f"{name}_" for name, column in rules.items() if column.kind == "load")
    given = dict.fromkeys(name for record in records for name in record)
    columns: dict[str, pl.Series] = {}
    for name in dict.fromkeys(["id", *(name for name in known if name in given), *given]):
        is_rule = name == "id" or name in known or name.startswith(amounts) or is_newer(what, name)
        column = declared(what, name) if is_rule else None
        show = partial(_moment, zone=zone) if column and column.kind == "time" else _text
        cells = [show(record[name]) if name in record else None for record in records]
        header, series = name if is_rule else f"own_{given_name(name)}", pl.Series(cells, dtype=pl.String)
        columns[header] = series.fill_null(columns[header]) if header in columns else series
    return pl.DataFrame(columns)


def _moment(value: str | int, zone: tzinfo) -> str | None:
    at = milliseconds(value) if isinstance(value, str) else value
    if at == NEVER:
        return None
    return datetime.fromtimestamp(at / 1000, zone).isoformat(timespec="milliseconds")


def _text(value: object) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def _zone(name: str | None) -> tzinfo:
    try:
        return UTC if name is None else zone_info(name)
    except KeyError:
        raise InputError(f"--timezone {name!r} is not a zone. Give one such as Europe/Berlin.") from None


def _date(text: str) -> date:
    with suppress(ValueError):
        if 1970 < (day := date.fromisoformat(text)).year < 3000:
            return day
    raise InputError(f"--day {text!r} is not a date. Give one such as 2026-01-05.")

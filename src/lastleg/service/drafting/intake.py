"""Reads a draft's file and fleet as `plan` would. Doubts and faults are part of what it finds."""

import csv
import hashlib
import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.declared import AXES
from lastleg.model.problem import Problem
from lastleg.model.units import ACTIONS
from lastleg.planning.timing import compiled
from lastleg.reading.addresses.finder import Finder
from lastleg.reading.files.grid import NotInFileError
from lastleg.reading.foreign import read_foreign
from lastleg.reading.meaning.answers import Answers, header_key
from lastleg.reading.meaning.pipeline import Understood, doubts_of, require_rows, understand
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.problem import build_problem
from lastleg.reading.travel import TravelChoice
from lastleg.reading.trial import trial_problem
from lastleg.reading.values import cells
from lastleg.reading.values.calendar import zone_named
from lastleg.reading.values.fleet_options import Fleet
from lastleg.reading.values.places import GLOBE, NODE, PLANE
from lastleg.reading.values.table import Table
from lastleg.running.plan_mode import refuse_plan_mode
from lastleg.service.drafting import sample
from lastleg.service.drafting.choices import (
    MOST_COLUMNS,
    MOST_ORDERS,
    MOST_ROWS,
    MOST_VEHICLES,
    Choices,
    FleetTable,
    ReadingAnswers,
)
from lastleg.service.drafting.wording import COMMAND, FLEET, named, on_the_page

CORRECTED = "Corrected address"  # a column for the drivers
_LONGEST_NAME = 60  # characters, each of which may take four bytes


class TooLarge(InputError):
    """For the page."""


@dataclass
class Intake:
    name: str
    folder: str  # where the files were while they were read, which no message should name
    finder: Finder
    sheets: list[Sheet] = field(default_factory=list)  # none for another tool's format
    found: Understood | None = None
    problem: Problem | None = None  # once nothing stands in the way
    couriers: Table | None = None
    fault: tuple[str, str] | None = None  # the step at which it is mended, and the message
    is_too_large: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def id_header(self) -> str | None:
        return column.header if self.sheets and (column := self.sheets[0].get("id")) else None

    @property
    def is_numbered(self) -> bool:
        return self.found is not None and self.id_header is None

    @property
    def loads(self) -> list[str]:
        """The headers of the orders' loads."""
        columns = self.sheets[0].columns if self.sheets else []
        return [each.header for each in columns if (each.name or "").startswith("size")]

    def said(self, message: object) -> str:
        return on_the_page(str(message).replace(self.folder, ""))


def file_name(given: str) -> str:
    """Safe as the name of a file of our own, whatever a client sent."""
    name = re.sub(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]', "_", re.split(r"[/\\]", given)[-1]).strip(". ")
    return name[-_LONGEST_NAME:].lstrip(". ") if name and name != FLEET else "orders"


@contextmanager
def _on_disk(name: str, content: bytes) -> Iterator[Path]:
    """The readers take paths. An error that they raise names the file alone."""
    with TemporaryDirectory(prefix="lastleg-") as folder:
        (path := Path(folder, name)).write_bytes(content)
        try:
            yield path
        except InputError as error:
            kind = TooLarge if isinstance(error, TooLarge) else InputError
            raise kind(on_the_page(str(error).replace(_prefix(path), ""))) from None


def _prefix(path: Path) -> str:
    return str(path).removesuffix(path.name)


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """This thread's warnings go there, and not to the server's log."""
    log, thread = logging.getLogger("lastleg"), threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            notes.append(record.getMessage())
        return record.thread != thread

    log.addFilter(is_anothers)
    try:
        yield
    finally:
        log.removeFilter(is_anothers)


def first_look(name: str, content: bytes, travel: TravelChoice) -> tuple[str | None, FleetTable | None]:
    """A key for the layout of its columns, and any fleet that it holds too. Raises InputError."""
    with _on_disk(name, content) as path, noting([]):
        if _foreign(path, travel) is not None:
            return None, None
        sheet = Sheet(path, "orders", Answers())
        _require_size(name, sheet.count, MOST_ROWS, "rows")
        headers = "\n".join(sorted(header_key(column.header) for column in sheet.columns))
        fleet = None
        with suppress(NotInFileError):
            fleet = _as_table(Sheet(path, "couriers", Answers(), beside_orders=True))
        return hashlib.sha256(headers.encode()).hexdigest(), fleet


def fleet_in(name: str, content: bytes) -> FleetTable:
    with _on_disk(name, content) as path, noting([]):
        if (table := _as_table(Sheet(path, "couriers", Answers()))).is_empty:
            raise InputError(f"{name} has no vehicles. Add a row for each, below the header.")
        return table


def _as_table(sheet: Sheet) -> FleetTable:
    _require_size(sheet.name, len(sheet), MOST_VEHICLES, "rows", "this page's fleet")
    _require_size(sheet.name, len(sheet.columns), MOST_COLUMNS, "columns", "this page's fleet")
    texts = [column.text.fill_null("").str.head(2000).to_list() for column in sheet.columns]
    headers = [column.header[:2000] for column in sheet.columns] or ["id"]
    return FleetTable(columns=headers, rows=[list(row) for row in zip(*texts, strict=True)])


def _foreign(path: Path, travel: TravelChoice) -> Problem | None:
    """Its own matrix, or its x and y, outrank the server's map."""
    try:
        problem = read_foreign(path, Fleet(), travel, Answers(), None)
    except InputError:
        problem = read_foreign(path, Fleet(), TravelChoice(), Answers(), None)
    if problem is not None:
        refuse_plan_mode(problem)
        _require_size(path.name, len(problem.orders), MOST_ORDERS, "orders")
        _require_size(path.name, len(problem.couriers), MOST_VEHICLES, "vehicles")
    return problem


def _require_size(name: str, count: int, most: int, what: str, taker: str = "this page") -> None:
    if count > most:
        raise TooLarge(f"{name} has {count:,} {what}, and {taker} takes {most:,}. {COMMAND}")


def take_in(
    name: str, content: bytes, choices: Choices, travel: TravelChoice, finder: Finder, reload: bool
) -> Intake:
    """`reload` is the server's option, which the plans that it is given must share."""
    with _on_disk(name, content) as path:
        intake = Intake(name, _prefix(path), finder)
        if choices.sample == "town":
            travel = TravelChoice(roads=sample.write_roads(path.parent))
        if choices.straight:
            travel = TravelChoice(traffic=travel.traffic)
        with noting(intake.notes):
            try:
                intake.problem = _foreign(path, travel)
                if intake.problem is None:
                    _read_sheets(intake, path, choices, travel, reload)
            except InputError as error:
                intake.fault, intake.is_too_large = (
                    ("orders", intake.said(error)),
                    isinstance(error, TooLarge),
                )
        if intake.problem is not None:
            compiled(intake.problem)  # now, so that the first routes need not wait for it
        return intake


def _answers(given: ReadingAnswers) -> Answers:
    settings = given.model_dump(exclude={"columns", "day", "shown"})
    return Answers.of(given.columns, None, **settings).where_they_fit()


def require_answers(given: ReadingAnswers) -> None:
    _answers(given)
    if given.timezone is not None:
        zone_named(given.timezone)


def _read_sheets(intake: Intake, path: Path, choices: Choices, travel: TravelChoice, reload: bool) -> None:
    answers, table = _answers(choices.answers), choices.fleet
    depot = table.depot.strip() or None
    fleet = Fleet(depot, no_return=bool(depot) and not table.returns, reload=table.reload or reload)

    def understood(couriers: Path | None, fleet: Fleet) -> Understood:
        day = choices.answers.day
        return understand(path, couriers, fleet, answers, day, travel.on_roads, False, intake.finder)

    try:
        found = understood(None if table.is_empty else _write_fleet(table, path.parent / FLEET), fleet)
    except InputError as error:
        # The orders are still shown, and failing that their columns, so that an answer can be taken back.
        intake.sheets, intake.fault = [Sheet(path, "orders", Answers())], ("fleet", intake.said(error))
        found = understood(None, Fleet(reload=fleet.reload))
    intake.sheets = found.sheets
    _require_size(intake.name, len(found.orders), MOST_ORDERS, "orders")
    require_rows(found.sheets[:1])
    if not len(found.orders):
        raise InputError(f"{intake.name} has no orders. Add a row for each, below the header.")
    found = _renumbered(found, choices.numbers) if intake.id_header is None else found
    _move_pins(found, choices)
    intake.found = found
    if found.orders.unplaced or any(doubt.blocking for doubt in doubts_of(found.sheets)):
        return
    if PLANE.appears(found.orders, ACTIONS):
        travel = TravelChoice(traffic=travel.traffic)
    if found.couriers is None or intake.fault:
        plain = travel if NODE.appears(found.orders, ACTIONS) else TravelChoice()
        trial_problem(replace(found, couriers=None, fleet=Fleet(reload=fleet.reload)), plain)
        return
    try:
        require_rows(found.sheets)
        orders = found.orders.copy()  # as reloading fills in pickups
        _fill_service(orders, table.stop_minutes)
        problem, intake.couriers = build_problem(orders, found.couriers, found.fleet, travel, found.calendar)
        _require_size(FLEET, len(problem.couriers), MOST_VEHICLES, "vehicles")
    except InputError as error:
        said = intake.said(error)
        intake.fault = ("orders", said) if str(error).startswith(str(path)) else ("fleet", named(said))
        return
    files = problem.labels.files + tuple(intake.finder.extracts)  # the report draws their streets
    carried = _with_corrections(problem, found.addresses, intake.finder)
    intake.problem = replace(
        problem, labels=replace(problem.labels, addresses=found.addresses, files=files, carried=carried)
    )


def _write_fleet(table: FleetTable, path: Path) -> Path:
    """A column that has been left blank says nothing."""
    filled = (each for each in zip(table.columns, *table.rows, strict=True) if "".join(each[1:]).strip())
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(zip(*filled, strict=True))
    return path


def _renumbered(found: Understood, numbers: dict[str, str]) -> Understood:
    if not numbers:
        return found
    own = cells.ids(found.orders.copy())
    # A row that only a later answer lets in must not take another's number.
    numbers = {name: numbers.get(name, f"row {name}") for name in own}
    found.orders.put("id", own.replace(numbers))
    if found.addresses is None:
        return found
    return replace(found, addresses=found.addresses.with_columns(pl.col("order").replace(numbers)))


def _fill_service(orders: Table, minutes: float) -> None:
    for action in ACTIONS if minutes else ():
        if (has_it := np.any([orders.given(f"{action}_{axis}") for axis in AXES], axis=0)).any():
            orders.fill(f"{action}_service", round(60 * minutes), where=has_it)


def _move_pins(found: Understood, choices: Choices) -> None:
    orders = found.orders
    if not choices.pins or not GLOBE.appears(orders, ACTIONS):
        return
    unplaced = set[str]()
    if found.addresses is not None:
        unplaced = set(found.addresses.filter(pl.col("lat").is_null())["order"])
    for at, name in enumerate(cells.ids(orders.copy())):
        for action, point in choices.pins.get(name, {}).items():
            for key, degrees in zip(GLOBE.keys(action), point, strict=True):
                orders.put(key, orders.text(key).clone().scatter(at, f"{degrees:.7f}"))
            if name not in unplaced:
                orders.set_aside.pop(int(orders.rows[at]), None)


def _with_corrections(problem: Problem, addresses: pl.DataFrame | None, finder: Finder) -> pl.DataFrame:
    """A driver who read only the file's address would go to the wrong door."""
    carried, right = problem.labels.carried, dict[str, list[str]]()
    if addresses is None or finder.corrections is None or CORRECTED in carried:
        return carried
    for order, place, text in addresses.select("order", "place", "address").iter_rows():
        if order and (match := finder.corrections.match(text, None)) and match.found != text:
            right.setdefault(order, []).append(f"pickup: {match.found}" if place == "pickup" else match.found)
    column = pl.Series(CORRECTED, ["; ".join(right.get(name, ())) or None for name in problem.labels.orders])
    return pl.DataFrame([*carried, column]) if right else carried

"""The steps from a user's tables to tables in lastleg's own columns, in turn."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import polars as pl

from lastleg.arguments import in_range
from lastleg.errors import NoRows
from lastleg.model.units import Floats
from lastleg.reading.addresses.finder import Finder
from lastleg.reading.files.grid import NotInFileError
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.meaning.columns import (
    amounts,
    date_order,
    duration_units,
    locale,
    places,
    shifts,
    skills,
    swapped_axes,
    time_units,
    windows,
    worded_cells,
)
from lastleg.reading.meaning.columns.address_parts import claim_numbers
from lastleg.reading.meaning.columns.addresses import Placing
from lastleg.reading.meaning.columns.distances import middle, places_in
from lastleg.reading.meaning.columns.loads import match_loads
from lastleg.reading.meaning.columns.naming import apply_answers, mind_formulas, name_columns, replace_values
from lastleg.reading.meaning.columns.unused import mind_unused
from lastleg.reading.meaning.doubts import Doubt, DoubtError
from lastleg.reading.meaning.explanation import told
from lastleg.reading.meaning.quantities import driving_range, money
from lastleg.reading.meaning.rows import days, depots, outliers, pairs, regrouping, skipping, stops, weeks
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.cells import LARGEST
from lastleg.reading.values.fleet_options import Fleet, pair_in, shift_texts
from lastleg.reading.values.table import Source, Table

log = logging.getLogger("lastleg")


@dataclass(frozen=True)
class Understood:
    sheets: list[Sheet]  # the orders', and any of the couriers
    orders: Table
    couriers: Table | int | None
    fleet: Fleet  # with what the depot's row says
    calendar: Calendar
    addresses: pl.DataFrame | None = None  # the rows of addresses.csv


def understand(
    orders: Source,
    couriers: Source | int | None,
    fleet: Fleet,
    answers: Answers,
    day: object = None,
    on_roads: bool = False,
    fleet_needed: bool = True,
    finder: Finder | None = None,
) -> Understood:
    """With no `couriers`, they are in the orders' file."""
    first = Sheet(orders, "orders", answers)
    count = int(couriers) if isinstance(couriers, Integral | int) else None
    second = None if count is not None else _fleet_sheet(orders, couriers, answers, fleet_needed)  # type: ignore[arg-type]
    sheets = [first, *([second] if second is not None else [])]
    shift = None if fleet.shift is None else shift_texts(fleet.shift)
    capacity = None if fleet.capacity is None else in_range("--capacity", fleet.capacity, 0, LARGEST)

    calendar = read_columns(sheets, answers, day, lines=True)
    calendar = days.pick_day(sheets, calendar, day, clocked=shift is not None)
    placing = Placing(sheets, Finder() if finder is None else finder)
    fleet = _with_places(sheets, fleet, on_roads, placing)
    for sheet in sheets:
        windows.find_windows(sheet)
    windows.mind_lone_bounds(first)
    windows.mind_service(first)
    windows.mind_afternoons(first)
    read_numbers(sheets, shift)

    stops.read_types(first)
    fleet = depots.take_depot(first, second, fleet, _start(sheets, fleet))
    skipping.skip_unvisited(first)
    if not on_roads:  # which refuse a far stop by themselves
        outliers.mind_outliers(sheets, _point(fleet.depot))
    fleet_known = couriers is not None or second is not None
    match_loads(first, second, capacity, fleet_known or capacity is not None)
    money.settle_money(first, second, fleet_known)
    pickups = stops.pickups_of(first)
    worded_cells.read_priorities(first)
    skills.read_skills(first, second)
    fleet_table: Table | int | None = count
    if second is not None:
        places.return_to_base(second)
        driving_range.read_range(first, second, _start(sheets, fleet))
        shifts.complete_breaks(second)
        shifts.mind_long_shifts(second)
        skills.mind_shared_values(first, second)
        fleet_table = regrouping.courier_table(second)
    worded_cells.read_pins(first, second, fleet_table)
    table = pairs.order_table(first, pickups)
    for sheet in sheets:
        mind_unused(sheet)
    return Understood(
        sheets, table, fleet_table, fleet, calendar, placing.outcome([table, fleet_table], fleet.depot)
    )


def _fleet_sheet(orders: Source, couriers: Source | None, answers: Answers, needed: bool) -> Sheet | None:
    if couriers is not None:
        return Sheet(couriers, "couriers", answers)
    try:
        if not (isinstance(orders, str | os.PathLike) and os.path.isfile(orders)):
            raise NotInFileError("There are no couriers. Give a table of them, or their number and a depot.")
        return Sheet(orders, "couriers", answers, beside_orders=True)
    except NotInFileError:
        if needed:
            raise
        return None


def read_columns(
    sheets: Sequence[Sheet],
    answers: Answers,
    day: object = None,
    lines: bool = False,
    every_row: bool = False,
    unwanted: Sequence[str] = (),
) -> Calendar:
    """Names the columns that speak for themselves, and skips the rows that are nothing to plan."""
    apply_answers(sheets, answers)
    refused = [replace_values(sheet) for sheet in sheets]
    for sheet in sheets:
        claim_numbers(sheet)
        name_columns(sheet, [*unwanted, *(["mark"] if every_row else [])], sheets[0].loads)
        places.drop_strays(sheet)
        if not every_row:
            skipping.skip_layout(sheet)
        mind_formulas(sheet)
    calendar = date_order.settle_order(sheets, answers.calendar, day)
    locale.settle_marks(sheets)
    amounts.prepare(sheets)
    if lines:
        weeks.find_days(sheets[0])
        regrouping.join_lines(sheets[0])
    for sheet, reasons in zip(sheets, refused, strict=True):
        for numbers, why in reasons:
            sheet.skip(np.isin(sheet.rows, numbers), why)
        skipping.skip_closed(sheet)
    return calendar


def read_places(
    sheets: Sequence[Sheet], given: object, on_roads: bool, placing: Placing | None = None
) -> Floats | None:
    """Returns the depot, if it proves to be meant otherwise than `given`, or if the first table names one."""
    for sheet in sheets:
        places.split_points(sheet)
    point = _point(given)
    depot = placing.depot(given) if placing else None
    depot = point if depot is None else depot
    named = None
    for sheet in sheets:
        others = [other for other in sheets if other is not sheet]
        anchor = (
            depot
            if depot is not None
            else next((centre for each in others if (centre := _centre(each)) is not None), None)
        )
        found = places.find_places(
            sheet, anchor, needed=sheet is sheets[0] or (depot is None and named is None)
        )
        named = found if found is not None else named
        split_places(sheet, placing, based=given is not None or depot is not None or named is not None)
    depot = swapped_axes.orient(sheets, depot, on_roads)
    if placing:
        placing.fill_blanks()
    return named if depot is None else None if depot is point else depot


def split_places(sheet: Sheet, placing: Placing | None = None, based: bool = False) -> None:
    places.split_points(sheet)
    if placing:
        placing.add_places(sheet, based)
    places.about_the_only_stop(sheet)


def _with_places(sheets: Sequence[Sheet], fleet: Fleet, on_roads: bool, placing: Placing) -> Fleet:
    depot = read_places(sheets, fleet.depot, on_roads, placing)
    return fleet if depot is None else replace(fleet, depot=(float(depot[0]), float(depot[1])))


def read_numbers(sheets: Sequence[Sheet], shift: tuple[str, str] | None = None) -> None:
    for sheet in sheets:
        money.read_money(sheet)
    unit = time_units.read_times(sheets, shift)
    clocked = shift is not None and ":" in shift[0]
    real = clocked or any(
        places_in(sheet) or any(each.values.hold("clock") for each in sheet.of_kind("time"))
        for sheet in sheets
    )
    for sheet in sheets:
        duration_units.read_durations(sheet, unit, real)
        worded_cells.read_travel(sheet)


def _point(depot: object) -> Floats | None:
    pair = None if depot is None else pair_in(depot)
    return np.array(pair) if pair and np.isfinite(pair).all() else None


def _centre(sheet: Sheet) -> Floats | None:
    found = places_in(sheet) or places_in(sheet, ("x", "y"))
    return middle(found[0].points) if found else None


def _start(sheets: Sequence[Sheet], fleet: Fleet) -> Floats | None:
    depot = _point(fleet.depot)
    return _centre(sheets[1]) if depot is None and sheets[1:] else depot


def doubts_of(sheets: Sequence[Sheet]) -> tuple[Doubt, ...]:
    return tuple(
        sorted((doubt for sheet in sheets for doubt in sheet.doubts), key=lambda doubt: not doubt.blocking)
    )


def tell(sheets: Sequence[Sheet], quietly: bool = False) -> None:
    """Say how each table was read, and raise all doubts at once if any needs an answer."""
    doubts = doubts_of(sheets)
    for sheet in () if quietly else sheets:
        logging.getLogger("lastleg.columns").info(told(sheet))
    if doubts and doubts[0].blocking:
        lines = [str(doubt) if doubt.blocking else f"Also: {doubt}" for doubt in doubts]
        raise DoubtError("\n".join(lines), doubts)
    for doubt in () if quietly else doubts:
        log.warning(str(doubt))


def require_rows(sheets: Sequence[Sheet]) -> None:
    if sheet := next((each for each in sheets if each.count and not len(each)), None):
        why = sheet.skipped_rows().row(0, named=True)
        raise NoRows(
            f"{sheet.name} has no {sheet.what} left, as every row is skipped "
            f"(row {why['row']}: {why['why']})."
        )

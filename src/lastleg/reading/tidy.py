"""The user's tables in lastleg's own columns, so that reading them again gives the same problem."""

import numpy as np
import polars as pl

from lastleg.model.declared import TABLES, declared
from lastleg.model.problem import Problem
from lastleg.model.time_cells import DATE
from lastleg.model.units import ACTIONS, LONGEST, NEVER, Ints
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.meaning.explanation import column_readings
from lastleg.reading.meaning.headers import OWN_PREFIX, kind_of_name
from lastleg.reading.meaning.pipeline import Understood, understand
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.values.breaks import tails_in
from lastleg.reading.values.cells import durations
from lastleg.reading.values.fleet_options import Fleet
from lastleg.reading.values.table import Table, row_numbers

Frames = tuple[pl.DataFrame, pl.DataFrame | None]  # of the orders and of the couriers


def tidy_tables(found: Understood, filled: Table | None, problem: Problem | None) -> Frames:
    """`filled` is the couriers' table with the options in it, and `problem` what could be built."""
    orders = _without_half_places(_own_columns(found.orders, "orders"), found.addresses)
    couriers = None if filled is None else _own_columns(filled, "couriers")
    if problem is not None:
        orders, couriers = _with_whole_dates(orders, couriers, problem)
    if not found.sheets:
        return orders, couriers
    again = understand(orders, couriers, Fleet(found.fleet.depot), Answers(), fleet_needed=False)
    earlier = [*found.sheets, None]
    orders = orders.rename(_to_keep_carried(again.sheets[0], earlier[0]), strict=False)
    if couriers is not None:
        return orders, couriers.rename(_to_keep_carried(again.sheets[1], earlier[1]), strict=False)
    if depots := found.sheets[0].depot_rows:  # for the fleet to come
        whole = pl.concat([pl.DataFrame(depots).cast(pl.String), orders], how="diagonal")
        names = [*orders.columns, *(name for name in whole.columns if name not in orders)]
        orders = pl.DataFrame({name: whole.get_column(name) for name in names})
    return orders, None


def _without_half_places(orders: pl.DataFrame, addresses: pl.DataFrame | None) -> pl.DataFrame:
    """With one address not found, an order would pass for one that has a single stop. 0,0 is no place."""
    if addresses is None or not {"pickup_lat", "dropoff_lat"} <= set(orders.columns):
        return orders
    for action in ACTIONS:
        lost = addresses.filter(pl.col("lat").is_null(), place=action)["order"]
        orders = orders.with_columns(
            pl.when(pl.col("id").is_in(lost.implode())).then(pl.lit("0")).otherwise(key).alias(key)
            for key in (f"{action}_lat", f"{action}_lon")
        )
    return orders


def _to_keep_carried(again: Sheet, before: Sheet | None) -> dict[str, str]:
    """New headers for the carried columns that would pass for rules, but not for those still in doubt."""
    was = {each.header: each for each in column_readings(before)} if before else {}
    rules, renamed = {name for each in was.values() for name in each.names}, {}
    for column, now in zip(again.columns, column_readings(again), strict=True):
        earlier = was.get(now.header)
        marks = now.state == "used" and kind_of_name(again.what, now.names[0]) == "mark"
        harmless = marks and earlier and earlier.names and not (again.skipped or column.doubted)
        ours = column.guess.own and not (earlier and earlier.state == "carried" and now.header not in rules)
        if now.state != "carried" and not (ours or harmless or (earlier and earlier.state == "doubt")):
            renamed[now.header] = OWN_PREFIX + now.header
    return renamed


def _own_columns(table: Table, what: str) -> pl.DataFrame:
    """In the order of their declaration, and then the user's other columns."""
    in_turn = {each.name: at for at, each in enumerate(TABLES[what])}
    rules = {key: found for key in table.cells if (found := declared(what, key))}
    keys = sorted(rules, key=lambda key: (in_turn[rules[key].name], key))
    numbers = row_numbers(len(table))
    columns = {"id": numbers} | {key: table.cells[key] for key in keys}
    columns["id"] = columns["id"].fill_null(numbers)
    for key in (key for key in table.cells if key not in rules):
        header = table.headers[key]
        while header.lower() in map(str.lower, columns):
            header = OWN_PREFIX + header
        columns[header] = table.cells[key]
    return pl.DataFrame(columns)


def _with_whole_dates(orders: pl.DataFrame, couriers: pl.DataFrame | None, problem: Problem) -> Frames:
    """Dates are written as they were understood, since --dates, --day and --timezone had a say in that."""
    clock = problem.labels.clock
    if clock.form != DATE and (clock.day is None or clock.zone is None):
        return orders, couriers

    def written(times: Ints) -> pl.Series:
        given = np.abs(times) <= LONGEST
        return clock.column(np.where(given, times, 0)).cast(pl.String).set(pl.Series(~given), None)

    def replaced(table: pl.DataFrame, times: dict[str, Ints]) -> pl.DataFrame:
        return table.with_columns(
            pl.when(pl.col(key).is_not_null()).then(written(each)).alias(key)
            for key, each in times.items()
            if key in table
        )

    orders = replaced(orders, {"placed": problem.orders.placed, "due": problem.orders.due})
    for side, action in enumerate(ACTIONS):
        stale = [
            key
            for key in orders.columns
            if key.startswith((f"{action}_after", f"{action}_by")) and declared("orders", key)
        ]
        ends = problem.orders.window_ends[side::2]
        names = (
            f"{action}_{end}{f'_{n}' * (n > 1)}"
            for n in range(1, ends.shape[1] // 2 + 1)
            for end in ("after", "by")
        )
        fresh = {
            name: written(times)
            for name, times in zip(names, ends.T, strict=True)
            if (np.abs(times) < NEVER).any()
        }
        orders = orders.drop(key for key in stale if key not in fresh).with_columns(**fresh)
    if couriers is not None:
        couriers = replaced(couriers, {"shift_end": problem.couriers.shift_end})
        times = {"shift_start": problem.couriers.shift_start} | _break_times(couriers, problem)
        couriers = couriers.with_columns(**{key: written(each) for key, each in times.items()})
    return orders, couriers


def _break_times(couriers: pl.DataFrame, problem: Problem) -> dict[str, Ints]:
    """The problem has each courier's breaks in turn. They go back to the columns that have their lengths."""
    keys = [key for key in couriers.columns if key.startswith("break_") and declared("couriers", key)]
    table = Table("", {}, {key: couriers[key] for key in keys}, np.arange(len(couriers)), tidy=True)
    tails = tails_in(table)
    lengths = [durations(table, f"break_duration{tail}") * table.given(f"break_by{tail}") for tail in tails]
    ranks = np.column_stack(lengths).argsort(kind="stable").argsort()
    turns = np.take_along_axis(problem.couriers.break_duration.argsort(kind="stable"), ranks, axis=1)
    return {
        name + tail: times
        for name in ("break_after", "break_by")
        for tail, times in zip(
            tails, np.take_along_axis(getattr(problem.couriers, name), turns, axis=1).T, strict=True
        )
        if name + tail in table or (np.abs(times) < NEVER).any()
    }

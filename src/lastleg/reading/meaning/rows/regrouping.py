"""From rows to orders and couriers, where they are not one to one."""

import logging

import numpy as np
import polars as pl

from lastleg.model.units import Ints
from lastleg.reading.meaning.columns.amounts import as_text, to_be_summed
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values import cells
from lastleg.reading.values.fleet_options import MOST_COURIERS
from lastleg.reading.values.table import Table, row_numbers

log = logging.getLogger("lastleg.columns")


def first_rows(keys: pl.Series) -> Ints:
    """For each row, the first with the same key. A blank is the same as no other."""
    frame = pl.DataFrame({"key": keys}).with_row_index("at")
    first = pl.when(pl.col("key").is_null()).then("at").otherwise(pl.col("at").first().over("key"))
    return frame.select(first).to_series().cast(pl.Int64).to_numpy()


def join_lines(sheet: Sheet) -> None:
    """A shop's export has a row for each item of an order, and leaves blank or repeats all else."""
    names = [each for each in sheet.columns if not each.used and not each.ignored and each.ideas == {"name"}]
    items = [each for each in sheet.columns if "item" in each.ideas and each.values.sample]
    for key in (*sheet.named("id"), *names) if items else ():
        first = first_rows(key.text)
        further = first != np.arange(len(sheet))
        for column in (each for each in sheet.leaves() if each.name and each not in sheet.loads):
            same = column.text.is_null() | column.text.eq_missing(column.text.gather(first))
            further &= same.to_numpy()
        if further.any():
            order = np.where(further, first, np.arange(len(sheet)))
            _add_up(sheet, items, order)
            if named := sheet.get("id"):
                named.text = named.text.gather(order)
            rows = pl.Series(sheet.rows[order]).cast(pl.String)
            sheet.skip(further, "it is a further line of the order in row " + rows)
            return


def _add_up(sheet: Sheet, items: list[Column], order: Ints) -> None:
    several = pl.Series(np.bincount(order, minlength=len(order)) > 1)
    for column in sheet.loads:
        if "item" in column.ideas or column.ideas.isdisjoint({"order", "total"}):
            numbers = to_be_summed(sheet, column)
            sums = np.bincount(order, np.nan_to_num(numbers), len(order)).astype(np.float64)
            column.text = as_text(sums).zip_with(several & pl.Series(sums > 0), column.text)
    for column in (each for each in items if not each.used):
        joined = pl.DataFrame({"cell": column.cells, "order": order}).select(
            pl.col("cell").str.join("; ").over("order")
        )
        column.cells = joined.to_series().zip_with(several & column.cells.is_not_null(), column.cells)


def with_distinct_ids(table: Table) -> Table:
    """The second `A1` is `A1 (2)`."""
    if "id" not in table:
        return table
    names = table.cells["id"].fill_null(row_numbers(len(table)))
    if names.n_unique() == len(names):
        return table
    taken, copies, changed = set(names), dict[str, int](), []
    again = (~names.is_first_distinct()).arg_true()
    for name in names.gather(again):
        label = name
        while label in taken:
            copies[name] = copies.get(name, 1) + 1
            label = f"{name} ({copies[name]})"
        taken.add(label)
        changed.append(label)
    table.put("id", names.clone().scatter(again, changed))
    log.info(
        f"{table.name}: ids repeat, so {len(changed):,} rows get a number after theirs, as in {changed[0]}."
    )
    return table


def courier_table(sheet: Sheet) -> Table:
    table = sheet.table()
    if "count" not in table:
        return with_distinct_ids(table)
    counts, stated = cells.declared(table, "couriers", "count"), table.given("count")
    if counts.clip(max=MOST_COURIERS + 1).sum() > MOST_COURIERS:
        table.reject(
            "count",
            counts == counts.max(),
            f"makes more than the limit of {MOST_COURIERS:,} couriers. Lower it.",
        )
        counts[:] = 1
    del table.cells["count"], table.headers["count"]
    if (counts == 1).all():
        return with_distinct_ids(table)
    table.put("id", sheet.ids())
    rows = np.repeat(np.arange(len(table)), counts)
    table = with_distinct_ids(table).take(rows)
    number = pl.Series(np.arange(len(rows)) - np.searchsorted(rows, rows) + 1).cast(pl.String)
    table.put("id", (table.cells["id"] + "-" + number).zip_with(pl.Series(stated[rows]), table.cells["id"]))
    return with_distinct_ids(table)

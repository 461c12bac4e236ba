"""What each row of the orders is: a pickup, a drop-off or the depot."""

import numpy as np
import polars as pl

from lastleg.model.units import Flags
from lastleg.reading.meaning.answers import SKIP
from lastleg.reading.meaning.columns.amounts import as_text, convert_load, is_return, measure_of
from lastleg.reading.meaning.evidence import SAMPLE, kind_of_stop
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.spelling import rewritten

DEPOTS = ("depot", "start", "end")


def read_types(sheet: Sheet) -> None:
    """Leaves every column of types with the words of KINDS_OF_STOP, or blanks."""
    for column in sheet.free() if not sheet.get("type") else ():
        if column.guess.name != "status" and "address" not in column.ideas and _all_kinds(column):
            column.use("type", "its values are kinds of stop")
            foreign = column.ideas and column.ideas.isdisjoint(
                {"pickup", "dropoff", "type", "job", "service"}
            )
            if foreign and column.saying("pickup").any():
                question = "by the values alone, this is taken to say which rows are pickups."
                sheet.doubt(
                    [column],
                    question,
                    sheet.answer("that is right", (column, "type")),
                    sheet.ignoring(column),
                )
            break
    for column in sheet.named("type"):
        yes = pl.Series(column.saying("yes"))
        column.text = sheet.blank().set(yes, column.unit) if column.unit else _kinds(sheet, column)


def _kinds(sheet: Sheet, column: Column) -> pl.Series:
    cells = set(column.text.drop_nulls().unique(maintain_order=True).head(SAMPLE))
    kinds = rewritten(column.text, lambda cell: kind_of_stop(cell, cells) if cell in cells else None)
    if (
        {cell.upper() for cell in cells} == {"D", "C"}
        and (kinds == "dropoff").arg_true().to_list() == [0]
        and len(kinds) > 2
    ):
        return kinds.replace({"dropoff": "depot", "pickup": "dropoff"})
    if column.chosen:
        return kinds
    unknown, pickups = column.given & kinds.is_null().to_numpy(), kinds.eq_missing("pickup").to_numpy()
    vague = 2 * unknown.sum() > column.given.sum()
    if pickups.any() and (vague or "method" in column.ideas):
        _ask_of_pickups(sheet, column, pickups)
        kinds = kinds.replace("pickup", None)
    elif pickups.any() and unknown.any():
        names = column.text.filter(unknown).unique(maintain_order=True).head(5)
        answers = (
            sheet.value_answer(f"they are {words}", column, *((name, kind) for name in names))
            for words, kind in (("drop-offs", "dropoff"), ("pickups", "pickup"))
        )
        sheet.doubt([column], "these kinds of stop are planned as drop-offs.", *answers, rows=unknown)
    depots = kinds.is_in(DEPOTS).fill_null(False)
    # Among shops and schools, several warehouses are customers too.
    return kinds.set(depots, None) if vague and depots.sum() > 1 else kinds


def _all_kinds(column: Column) -> bool:
    cells = set(column.values.sample)
    if column.text.n_unique() > 6 or any(len(cell) == 1 and cell.isascii() for cell in cells):
        return False
    kinds = {kind_of_stop(cell, cells) for cell in cells}
    return (
        None not in kinds
        and len(kinds) > 1
        and not any(letter.isdigit() for cell in cells for letter in cell)
    )


def _ask_of_pickups(sheet: Sheet, column: Column, rows: Flags) -> None:
    """In a shop, a pickup is what the customer comes to fetch."""
    if (rows := rows & ~sheet.is_kept()).any():
        names = column.text.filter(rows).unique(maintain_order=True)
        fetched = sheet.value_answer("the customer collects them", column, *((name, SKIP) for name in names))
        collected = sheet.answer("a courier collects them", (column, "type"))
        answers = (fetched, collected) if "method" in column.ideas else (collected, fetched)
        sheet.doubt([column], "these rows are planned as deliveries.", *answers, rows=rows)


def pickups_of(sheet: Sheet) -> Flags:
    """The rows that are collected, in a table with one place. Their loads are made positive."""
    pickups = np.zeros(len(sheet), bool)
    places = sheet.of_kind("place")
    if not places or any((column.name or "").startswith("pickup") for column in places):
        return pickups
    for column in sheet.named("type"):
        rows = (column.text == "pickup").fill_null(False).to_numpy()
        if rows.any() and not (column.chosen or places[0].guess.lone or not places[0].guess.name):
            answer = sheet.answer("they are collected there", (column, "type"))
            sheet.doubt(
                [column],
                f"these rows are planned as drop-offs, as {places[0].header} says.",
                answer,
                sheet.ignoring(column, label="that is right"),
                rows=rows,
            )
        else:
            pickups |= rows
    loads, named = [each for each in sheet.of_kind("load") if not is_return(each)], sheet.get("id")
    for load in loads:
        if (below := sheet.make_plain(load) < 0).any():
            if (
                not pickups.any()
                and named
                and named.text.filter(below).is_in(named.text.filter(load.numbers > 0).implode()).any()
            ):
                pickups = load.numbers > 0  # one job takes on at one stop what it gives up at another
            if pickups.any():
                load.text = load.text.str.strip_prefix("-")
    for collected in (each for each in sheet.loads if each.guess.unit == "pickup" and not each.used):
        pickups |= _returns(
            sheet,
            collected,
            [
                each
                for each in loads
                if measure_of(each) == measure_of(collected)
                and max(each.guess.number, 1) == max(collected.guess.number, 1)
            ],
        )
    return pickups


def _returns(sheet: Sheet, collected: Column, identical_rows: list[Column]) -> Flags:
    """A row with something to collect and nothing to deliver is a pickup. With both, it has a return."""
    for twin in identical_rows[:1]:
        convert_load(sheet, collected, twin.unit, up=True)
    some = sheet.make_plain(collected) > 0
    only = some & ~np.any(
        [sheet.make_plain(each) > 0 for each in sheet.loads if each.guess.unit != "pickup"], axis=0
    )
    for twin in identical_rows[:1]:
        twin.text = as_text(collected.numbers).zip_with(pl.Series(only), twin.text)
    collected.why = "a row with only this is a pickup" if only.any() else collected.why
    if identical_rows and (some & ~only).any():
        name = f"return_{identical_rows[0].name}"
        if rival := sheet.get(name):
            sheet.passed_over(collected, rival, name)
        else:
            collected.text = collected.text.set(pl.Series(only), None)
            collected.use(name)
    collected.doubted = True
    return np.asarray(only)

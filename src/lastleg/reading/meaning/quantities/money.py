"""Rates, fixed costs and prizes, which are added up and so must all be in one money."""

import numpy as np
import polars as pl

from lastleg.model.declared import BY_KEY
from lastleg.model.time_cells import BLANK, HOUR
from lastleg.model.units import SECOND
from lastleg.reading.meaning.columns.amounts import as_text
from lastleg.reading.meaning.headers import parts
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import RATE_UNITS, SECONDS_IN, WAGE
from lastleg.reading.values.durations import with_units
from lastleg.reading.values.money import money_in
from lastleg.reading.values.spelling import rewritten
from lastleg.reading.values.table import trimmed

_USUAL_RATE = BY_KEY["couriers"]["cost_per_hour"].default
_WORDED = r"[^\d\s.,eE+-]|[.,]-"


def read_money(sheet: Sheet) -> None:
    """Leaves plain numbers, and each rate for a kilometre or an hour."""
    columns = [*sheet.of_kind("money"), *sheet.named("fixed_cost")]
    # All signs go first, so that one column's decimal commas can speak for another's.
    for column, per in [(column, _strip(sheet, column)) for column in columns]:
        sizes = RATE_UNITS.get(str(column.name), {})
        if sizes and (per.count() or sizes.get(column.unit or "", 1) != 1):
            size = per.replace_strict(sizes, default=sizes.get(column.unit or "", 1), return_dtype=pl.Float64)
            column.text = as_text(sheet.make_plain(column) / size.to_numpy()).fill_null(column.text)
        if column.name == WAGE:
            sheet.make_plain(column)
            column.why = "it is paid while stopped too"
            column.split((name, column.text) for name in parts(WAGE))
        elif column.name == "cost_per_hour" and not (column.is_ours or sheet.get("cost_per_stopped_hour")):
            column.why = "of driving only"


def _strip(sheet: Sheet, column: Column) -> pl.Series:
    """Takes off currencies, and what each amount is for. Returns the latter."""
    worded = column.text.filter(column.text.str.contains(_WORDED)).unique(maintain_order=True)
    units = (None, *RATE_UNITS.get(str(column.name), ()))
    found = {cell: money for cell in worded if (money := money_in(cell)) and money.per in units}
    if not found:
        return sheet.blank()
    first = next((each.currency for each in found.values() if each.currency), None)
    others = [cell for cell, each in found.items() if each.currency not in (None, first)]
    sheet.reject(column, column.among(others), f"is not in {first}, as those above are. Use one currency.")
    per = rewritten(column.text, lambda cell: found[cell].per if cell in found else None)
    column.text = rewritten(column.text, lambda cell: found[cell].number if cell in found else cell)
    return per


def settle_money(orders: Sheet, couriers: Sheet | None, fleet_known: bool) -> None:
    hourly = couriers.get("cost_per_hour") if couriers else None
    if couriers and hourly and (fixed := couriers.get("fixed_cost")):
        _price_fixed_times(couriers, fixed, hourly)
    unpriced = ~hourly.given if hourly else np.ones(len(couriers) if couriers else int(fleet_known), bool)
    if not unpriced.any():
        return
    question = (
        f"a courier with no cost_per_hour pays {_USUAL_RATE:,g} for an hour of driving, in this same money. "
        "Give each courier a cost_per_hour, even if it is 0."
    )
    # A prize comes first: against that rate, hardly any order is worth its trip.
    for sheet, name in (
        (orders, "prize"),
        *(
            (couriers, name)
            for name in ("cost_per_hour", "cost_per_km", "cost_per_stopped_hour", "fixed_cost")
        ),
    ):
        if sheet and (column := sheet.get(name)) and _is_money(sheet, column):
            sheet.doubt([column], question)
            return


def _is_money(sheet: Sheet, column: Column) -> bool:
    """Rather than seconds of driving, which is what cost is with no rates."""
    numbers = sheet.make_plain(column)
    if column.name not in ("prize", "fixed_cost"):
        return bool(((numbers > 0) & (numbers != _USUAL_RATE)).any())
    written = map(money_in, trimmed(column.cells).drop_nulls().head(100))
    signed = "currency" in column.ideas or any(each and each.currency for each in written)
    return bool((numbers > 0).any() and not column.unit and (signed or not column.guess.own))


def _price_fixed_times(sheet: Sheet, fixed: Column, hourly: Column) -> None:
    """Beside rates, a fixed cost of `10 min` is what so much driving costs."""
    lengths = {cell: with_units(cell) for cell in fixed.text.drop_nulls().unique()}
    timed = {cell: length / SECOND for cell, length in lengths.items() if length != BLANK}
    seconds = fixed.text.replace_strict(timed, default=None, return_dtype=pl.Float64).to_numpy()
    if fixed.unit in SECONDS_IN:
        seconds = np.where(np.isnan(seconds), fixed.numbers, seconds)
    amounts = as_text(seconds * sheet.make_plain(hourly).clip(0) / (HOUR / SECOND), 3)
    if amounts.count():
        fixed.text, fixed.why = amounts.fill_null(fixed.text), f"that much driving, at {hourly.header}"
    elif fixed.is_ours and not (hourly.guess.own or hourly.chosen) and not _is_money(sheet, fixed):
        question = f"this is taken to be in the same money as {hourly.header}, and not in seconds."
        answers = (("that is right", "fixed_cost"), ("they are seconds of driving", "fixed_cost:s"))
        if (fixed.numbers > 0).any():
            sheet.doubt([fixed], question, *(sheet.answer(label, (fixed, name)) for label, name in answers))

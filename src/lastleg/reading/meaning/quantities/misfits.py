"""Values that do not fit a rule that release 0.1.0 lacked. Its users may have had the name first."""

import unicodedata

import polars as pl

from lastleg.model.declared import declared
from lastleg.reading.meaning.evidence import fits
from lastleg.reading.meaning.headers import parts
from lastleg.reading.meaning.sheet import Column, Sheet

# By kind of column: the kind of values, and that in words.
_WANTED = {
    "money": ("money", "an amount of money"),
    "distance": ("length", "a distance"),
    "duration": ("hours", "a length of time"),
    "load": ("amount", "an amount"),
}


def fits_its_rule(sheet: Sheet, column: Column) -> bool:
    """If not, it is carried along with a warning. So are the odd cells of a column that does fit."""
    rule = declared(sheet.what, parts(column.guess.name)[0])
    if rule is None or not rule.newer or column.chosen or not column.guess.sure:
        return True
    if rule.name == "group":
        return _names_groups(sheet, column)
    holds, wanted = _WANTED[rule.kind]
    worded = column.text.filter(~column.text.str.contains(r"^-?[0-9]+([.,][0-9]+)?$")).unique()
    if len(worded):  # East Asian keyboards write wide digits
        column.text, worded = column.text.str.normalize("NFKC"), worded.str.normalize("NFKC")
    # A header that is repeated further down is skipped with its row.
    header = unicodedata.normalize("NFKC", column.header)
    odd = column.among([cell for cell in worded if cell != header and not fits(cell, holds)])
    if not odd.any():
        return True
    # A limit that is kept does no harm, but a stray number among gifts would make its order optional.
    usable = bool(odd.sum() * (2 if rule.name == "prize" else 1) < column.given.sum())
    rows = f"row {sheet.rows[odd][0]}" + (f" and {odd.sum() - 1:,} more" if odd.sum() > 1 else "")
    question = (
        f"in {rows}, this is not {wanted}, so {'those cells have' if usable else 'the column has'} no effect "
        f"on the plan. For the rule {rule.name}, write a number or leave the cell blank."
    )
    sheet.doubt([column], question, sheet.ignoring(column, label="the column is no rule"), rows=odd)
    if usable:
        column.text, column.shown = column.text.set(pl.Series(odd), None), True
    return usable


def _names_groups(sheet: Sheet, column: Column) -> bool:
    answers = sheet.answer("orders with one value share a courier", (column, "group")), sheet.ignoring(column)
    worded = column.values.hold("text") and column.saying("no").any()
    if column.values.share("flag") == 1 and (worded or not column.guess.own):
        question = "yes and no name no groups, so this has no effect on the plan. Give each group a name."
        sheet.doubt([column], question, *answers[::-1])
        return False
    shares = column.text.drop_nulls().str.to_lowercase().is_duplicated().any()
    if shares and column.guess.own and column.header != "group" and not sheet.is_ours():
        # A person's `Group` may as well be a kind of customer.
        sheet.doubt([column], "orders with the same value here are all given to one courier.", *answers)
    return True

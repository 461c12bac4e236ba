"""Which columns say what an order needs of its courier, and what each courier has."""

import re
from itertools import product

import polars as pl

from lastleg.reading.meaning.doubts import Answer
from lastleg.reading.meaning.headers import header_keys
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.spelling import rewritten
from lastleg.reading.words import folded, key_of, squeezed

_SEPARATORS = ",;\n\u3001\uff0c\uff1b"


def _listed(column: Column) -> pl.Series:
    """With bars between the skills. A column of yes and no is one skill, named by its header."""
    named = header_keys(column.header, "skill")
    if (named or "skills" not in column.ideas) and column.values.hold("flag"):
        none = column.text.clear(len(column.text))
        return none.set(pl.Series(column.saying("yes")), named[0] if named else squeezed(column.header))
    if not column.text.str.contains_any([*_SEPARATORS, "[", "{"]).any():
        return column.text
    text = column.text.str.replace_all(r"""^[\[{]\s*['"]?|['"]?\s*[\]}]$""", "")
    return text.str.replace_all(rf"""['"]?\s*[{_SEPARATORS}]\s*['"]?|['"] ['"]""", "|").replace("", None)


def _names(text: pl.Series, separator: str = r"\|") -> set[str]:
    cells = text.drop_nulls().unique()
    return {folded(name.strip()) for cell in cells for name in re.split(separator, cell)} - {""}


def read_skills(orders: Sheet, couriers: Sheet | None) -> None:
    if couriers is not None:
        _find_vague(orders, couriers)
    for sheet in filter(None, (orders, couriers)):
        if columns := sheet.named("skills"):
            lists = pl.DataFrame({str(at): _listed(each) for at, each in enumerate(columns)})
            joined = pl.concat_str(pl.all(), separator="|", ignore_nulls=True).replace("", None)
            columns[0].text = lists.select(joined).to_series()
    needed, offered = orders.get("skills"), couriers.get("skills") if couriers else None
    if needed and offered and "name" in needed.ideas and not _names(needed.text) <= _names(offered.text):
        for column in (needed, offered):  # a list of names has spaces between them
            column.text = column.text.str.replace_all(r"\s+", "|")


def _find_vague(orders: Sheet, couriers: Sheet) -> None:
    """A vaguer header, such as `Features`, holds skills if the other table has a column with its values."""
    needs, offers = (
        [*sheet.named("skills"), *(each for each in sheet.free() if each.guess.name == "skills")]
        for sheet in (orders, couriers)
    )
    flagged = {name for each in offers for name in header_keys(each.header, "skill")}
    for column in orders.free() if flagged else ():  # a `Temperature` of chilled, beside the fleet's `Fridge`
        if (
            column not in needs
            and (rows := column.where(lambda cell: key_of(cell, "skills") in flagged)).any()
        ):
            column.text = rewritten(
                column.text.set(pl.Series(~rows), None), lambda cell: key_of(cell, "skills")
            )
            column.shown = True
            needs.append(column)
    for pair in product(needs, offers):
        unused = [column for column in pair if not column.used]
        if unused and _names(_listed(pair[0])) & _names(_listed(pair[1])):
            for column in unused:
                column.use("skills", "both tables have its values")
    for column in offers:
        column.ignored = not column.used  # what no order needs changes nothing


def mind_shared_values(orders: Sheet, couriers: Sheet) -> None:
    """`Zone` in both tables may say who can go where."""
    offers = {squeezed(each.header).rstrip("s"): each for each in couriers.free() if each.values.hold("text")}
    for column in orders.free():
        other = offers.get(squeezed(column.header).rstrip("s"))
        if (
            other is None
            or column.ideas & {"name", "address", "date", "status", "time"}
            or other.text.n_unique() < 2
        ):
            continue
        if _names(_listed(column)) & _names(_listed(other)):
            options = orders.options((column, "skills")) + couriers.options((other, "skills"))
            both = Answer("an order needs a courier with the same value", options)
            question = "the couriers have this column too, but it plays no part."
            orders.doubt([column], question, both, orders.ignoring(column))
            other.doubted = True

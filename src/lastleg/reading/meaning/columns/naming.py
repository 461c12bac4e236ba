"""The first say on each column: the user's answers, then what header and values agree on."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.time_cells import HOUR
from lastleg.model.units import SECOND, Ints
from lastleg.reading.files.grid import UNWORKED
from lastleg.reading.meaning.address_headers import own_address_name
from lastleg.reading.meaning.answers import (
    IGNORE,
    KEEP,
    SKIP,
    Answers,
    Said,
    header_key,
    meaning_said,
    unknown_name,
)
from lastleg.reading.meaning.columns.windows import instants, opens_first
from lastleg.reading.meaning.evidence import NOTHING
from lastleg.reading.meaning.headers import (
    Guess,
    guesses_for,
    header_keys,
    header_words,
    kind_of_name,
    last_unit,
    parts,
)
from lastleg.reading.meaning.quantities.misfits import fits_its_rule
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import SECONDS_IN, WAGE, units_for
from lastleg.reading.values.spelling import PLAIN, plain_bound, rewritten
from lastleg.reading.values.table import shorten
from lastleg.reading.words import folded

log = logging.getLogger("lastleg")

_RANKED = ("id", "courier", "day", "type", "parcel", "worker")  # of these, the plainer header wins
_LONGEST_SPELL = 6 * HOUR  # of work with no break
_SEVERAL = ("status", "skills", "type")  # these may come from any number of columns


def apply_answers(sheets: Sequence[Sheet], answers: Answers) -> None:
    for sheet in sheets:
        others = {
            header_key(column.header) for other in sheets if other is not sheet for column in other.columns
        }
        sheet.shared = others & {header_key(column.header) for column in sheet.columns}
    for said in answers.said:
        meant = [sheet for sheet in sheets if said.table in (None, sheet.what)]
        if [sheet for sheet in meant if _name_column(sheet, said) or _replace_value(sheet, said)]:
            continue
        if said.origin is None:
            found = ", ".join(dict.fromkeys(column.header for sheet in sheets for column in sheet.columns))
            raise InputError(
                f"--column {said.subject!r}: the table that it is for has no such column. "
                f"The columns are: {shorten(found, 400)}."
            )
        if meant and said.target != IGNORE and not said.of_value:
            log.warning(
                f"{said.origin} says what {said.subject} means, but {meant[0].name} has no such column."
            )


def _columns_named(sheet: Sheet, header: str) -> list[Column]:
    exact = [column for column in sheet.columns if column.header == header.strip()]
    return (
        exact or [column for column in sheet.columns if header_key(column.header) == header_key(header)][:1]
    )


def _name_column(sheet: Sheet, said: Said) -> bool:
    found = [] if said.of_value else _columns_named(sheet, said.subject)
    # `Status:-` is about a value, though its letters are those of the header.
    if not found or said.subject.count(":") > found[0].header.count(":"):
        return False
    if (guess := meaning_said(said, sheet.what)) is None:
        if said.table:
            raise unknown_name(said)
        return False
    (column,), kind = found, kind_of_name(sheet.what, guess.name)
    units, bracketed = last_unit(column.header)
    stated = min(units.intersection(units_for(kind, guess.name)), default=None)
    own = next(
        (each.unit for each in guesses_for(column.header, sheet.what) if each.name == guess.name), None
    )
    if kind == "mark" or guess.name == "size":
        stated = own or stated
    elif kind == "time" and not bracketed and own != stated:  # `t_min` is a bound
        stated = None
    column.chosen = guess.name != IGNORE
    column.ignored = not column.chosen or bool(own_address_name(guess.name, sheet.what))  # until it is placed
    column.guess = replace(guess, unit=guess.unit or stated, firm=True)
    return True


def _replace_value(sheet: Sheet, said: Said) -> bool:
    for colon in () if said.of_value is False else re.finditer(":", said.subject):
        for column in _columns_named(sheet, said.subject[: colon.start()]):
            sheet.replaced.setdefault(column.header, {})[said.subject[colon.end() :].strip()] = said.target
            return True
    return False


def replace_values(sheet: Sheet) -> list[tuple[Ints, str]]:
    """Returns the rows that the user wants skipped, as their numbers with the reason."""
    unwanted = []
    for column in (column for column in sheet.columns if column.header in sheet.replaced):
        keys = rewritten(column.text, folded).fill_null("")
        for value, target in {folded(old): new for old, new in sheet.replaced[column.header].items()}.items():
            rows = keys == value
            if target.lower() == KEEP:
                sheet.kept.update(sheet.rows[rows.to_numpy()].tolist())
            elif target.lower() == SKIP:
                unwanted.append(
                    (
                        sheet.rows[rows.to_numpy()],
                        f"{column.header} is {value or 'blank'}, which is to be skipped",
                    )
                )
            else:
                column.text = column.text.set(rows, target or None)
    return unwanted


def name_columns(sheet: Sheet, unwanted: Collection[str] = (), loads: Sequence[Column] = ()) -> None:
    """Loads are only listed, since it takes both tables to settle them.

    `unwanted` are kinds of column, and `loads` those of the orders.
    """
    measures = {key for load in loads for key in header_keys(load.header, "load")}
    claims = []
    for column in (column for column in sheet.columns if not column.ignored):
        column.guess = column.guess if column.chosen else _likeliest(sheet, column, measures)
        kind = kind_of_name(sheet.what, column.guess.name)
        if not column.guess.name or kind in unwanted:
            continue
        if (
            (kind != "text" or column.guess.name == "group")
            and not column.guess.name.endswith("_node")
            and (nothing := column.among(NOTHING)).any()
        ):
            column.text = column.text.set(pl.Series(nothing), None)
        if not fits_its_rule(sheet, column):
            continue
        if kind == "time" and len(parts(column.guess.name)) == 1:
            column.text = rewritten(column.text, plain_bound, but=PLAIN)
        if kind == "load":
            sheet.loads.append(column)
        elif column.guess.sure:
            claims.append(column)
        elif column.guess.name == "status" and column.guess.holds == "text":
            # Whatever `Web status` is the status of, an order that it calls cancelled is not to go.
            column.guess = replace(column.guess, unit="payment")
            claims.append(column)
    _set_lunch_apart(claims)
    _narrow_wage(sheet, claims)
    owners: dict[str, Column] = {}
    for column in sorted(claims, key=lambda each: (*_standing(each), len(parts(each.guess.name)))):
        names = parts(column.guess.name)
        rival = next((owners[name] for name in names if name in owners), None)
        if rival is None or (
            names[0] in _SEVERAL and not (rival.guess.own and names[0] == "skills" and not column.chosen)
        ):
            owners |= dict.fromkeys(names, column)
            column.use()
        elif _standing(rival) == _standing(column):
            _settle(sheet, rival, column)
        elif column.guess.holds == "degrees" and not column.values.hold("fine"):
            column.ignored = True
    if (named := sheet.get("id")) and not (named.chosen or named.guess.own):
        # Its cells may get a number after them, and a driver knows the stop by them as they were.
        named.shown = named.guess.holds not in ("any", "varied") or not named.ideas.isdisjoint(
            {"customer", "site"}
        )


def _set_lunch_apart(claims: list[Column]) -> None:
    """`Lunch` beside `Break` is a further break."""
    breaks = [each for each in claims if re.match("break_(?!every)", each.guess.name)]
    lunch = [each for each in breaks if "meal" in each.ideas and not (each.chosen or each.guess.number)]
    others = {part for each in breaks if each not in lunch for part in parts(each.guess.name)}
    if any(others.intersection(parts(each.guess.name)) for each in lunch):
        number = next(n for n in count(2) if not any(name.endswith(f"_{n}") for name in others))
        for column in lunch:
            column.guess = replace(column.guess, name=f"{column.guess.name}_{number}")


def _narrow_wage(sheet: Sheet, claims: list[Column]) -> None:
    """A rate for any hour is for those hours that have no column of their own."""
    rates = {each.guess.name: each for each in claims if each.guess.name in parts(WAGE)}
    for wage in (each for each in claims if each.guess.name == WAGE and len(rates) == 1):
        (name,) = set(parts(WAGE)) - set(rates)
        wage.guess = replace(wage.guess, name=name)
        if driving := rates.get("cost_per_hour"):
            question = (
                f"this counts only while stopped. If it is paid on top of {driving.header}, add it there."
            )
            sheet.doubt([wage], question, sheet.answer("that is right", (wage, name)), sheet.ignoring(wage))


def mind_formulas(sheet: Sheet) -> None:
    """One that was never worked out is no blank and no 0, if its column could be a rule."""
    for column in sheet.columns if sheet.typed else ():
        if (unworked := (column.cells == UNWORKED).fill_null(False)).any():
            if not column.ignored and (
                column.chosen or any(each.sure for each in guesses_for(column.header, sheet.what))
            ):
                question = (
                    f"the formula in row {sheet.rows[unworked.arg_true()[0]]} has no saved value. "
                    "Open the workbook in a spreadsheet and save it."
                )
                sheet.doubt(
                    [column],
                    question,
                    sheet.ignoring(column, label="the plan does not need it"),
                    blocking=True,
                )
            column.cells, column.text = column.cells.set(unworked, None), column.text.set(unworked, None)


def _likeliest(sheet: Sheet, column: Column, measures: set[str]) -> Guess:
    guesses = guesses_for(column.header, sheet.what)
    if measures & set(header_keys(column.header, "load")):  # one word may mean both pieces and orders
        guesses = tuple(sorted(guesses, key=lambda guess: guess.name == "max_orders"))
    if not guesses or guesses[0].own:
        return guesses[0] if guesses else Guess("")
    if column.values.sample:
        for guess in guesses:
            if column.values.hold(guess.holds) and not _is_belied(sheet, column, guess):
                return guess
    firm = next((guess for guess in guesses if guess.firm), None)
    if firm is None or not column.values.sample:
        blank = next(
            (each for each in guesses if each.sure and (each.holds in ("any", "amount", "moment"))), None
        )
        return (firm or blank if not column.values.sample else None) or Guess("")
    # One time where a window should be is asked about. Anything else there is a fault of its cell.
    return Guess("") if firm.holds == "range" and column.values.hold("clock") else firm


def _is_belied(sheet: Sheet, column: Column, guess: Guess) -> bool:
    """Whether values of the right form still speak against the guess, as a `Ready` of 1 or 0 does."""
    numbers, what = column.values.hold("number"), sheet.what
    if guess.name == "break_every" and "past" in column.ideas and not column.ideas & {"travel", "shift"}:
        # `Break after (h)` may be a time of day: 12, or 4 beside a latest start of 6.
        closed = any("break" in each.ideas and each.ideas & {"latest", "to", "end"} for each in sheet.columns)
        late = (column.numbers * SECONDS_IN.get(guess.unit or "h", 1) * SECOND > _LONGEST_SPELL).any()
        return bool(closed or late or column.values.hold("clock"))
    if guess.name == "day":
        tagged = "features" in column.ideas  # as `Tag` is, in English
        plural = any(word.plural and "date" in word.ideas for word in header_words(column.header))
        return numbers and (tagged or plural) and not (column.numbers > 31).any()
    if what == "couriers" and guess.holds in ("duration", "hours") and not guess.firm and guess.unit == "h":
        # More hours than a day has are a week's, or a lifetime's.
        return bool((column.numbers > 24).any())
    if guess.name.endswith("_service") and not guess.sure:  # `9h00` is a time of day
        return column.values.hold("clock") and bool(np.median(instants(column)) >= 6 * HOUR)
    if guess.name == "shift_start" and "active" in column.ideas:
        return column.values.hold("whole") and not column.ideas & {"from", "start"}
    if guess.name == "courier":
        return numbers and "vehicles" in column.ideas
    if kind_of_name(what, guess.name) != "time" or guess.firm:
        return False
    flags = numbers and column.values.share("flag") == 1 and (column.numbers == 1).any()
    return bool(flags or (not guess.sure and "measure" in column.ideas))  # `Kegs to collect` is a count


def _standing(column: Column) -> tuple[object, ...]:
    """The least is the strongest claim."""
    guess = column.guess
    if column.chosen or guess.own:
        return (not column.chosen, False)
    coarse = guess.holds == "degrees" and not column.values.hold("fine")  # `Breite` is a width too
    lone = guess.lone, guess.lone and "customer" not in column.ideas
    rank = guess.rank if guess.name in _RANKED else None
    return True, True, not column.text.count(), lone, coarse, rank or (0, 0)


def _settle(sheet: Sheet, first: Column, second: Column) -> None:
    """Two columns claim one meaning with equal right."""
    name = first.guess.name
    halves_and_whole = name != second.guess.name and first.guess.holds == "degrees"
    if name == "id" or first.text.equals(second.text) or halves_and_whole:
        second.ignored = True
    elif not (_join_date_and_time(first, second) or _part_into_shift(sheet, first, second)):
        _ask_which(sheet, first, second)


def _join_date_and_time(first: Column, second: Column) -> bool:
    kinds = {(each.values.hold("dated"), each.values.hold("clock")): each.text for each in (first, second)}
    if set(kinds) != {(True, False), (False, True)}:
        return False
    date, time = kinds[True, False], kinds[False, True]
    first.text, first.why = (date + " " + time).fill_null(time).fill_null(date), f"with {second.header}"
    second.ignored = True
    return True


def _part_into_shift(sheet: Sheet, first: Column, second: Column) -> bool:
    """One word is both leaving the depot and leaving work. Of two such times, the later ends the shift."""
    ends = any(each.guess.name in ("shift_end", "shift") for each in sheet.columns)
    for early, late in ((first, second), (second, first)) if first.name == "shift_start" and not ends else ():
        if opens_first(early, late):
            early.use("shift_start")
            late.use("shift_end", "it is the later of two times")
            return True
    return False


def _ask_which(sheet: Sheet, first: Column, second: Column) -> None:
    """A word that can mean nothing else outweighs one that can, as `Service time` does `Duration`."""
    keep, other = (second, first) if second.guess.firm > first.guess.firm else (first, second)
    first.drop()
    if settled := keep.guess.firm > other.guess.firm:
        keep.use()
    question = f"each could be {first.guess.name}" + (
        f", and {keep.header} is taken." if settled else ". Which is?"
    )
    ways = ((keep, other), (other, keep))
    answers = (sheet.answer(f"{one.header} is", (one, one.guess.name), (two, IGNORE)) for one, two in ways)
    # With no rate, the plan is that of the shortest driving: not the cheapest, but not wrong.
    sheet.doubt([first, second], question, *answers, blocking=not settled and first.guess.holds != "money")

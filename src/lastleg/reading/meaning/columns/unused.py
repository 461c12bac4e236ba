"""Doubts about the columns that nothing has used. A rule that is dropped in silence makes a wrong plan."""

from lastleg.reading.meaning.columns.windows import says_closed, span_names
from lastleg.reading.meaning.evidence import Values
from lastleg.reading.meaning.headers import guesses_for, kind_of_name, parts
from lastleg.reading.meaning.quantities.driving_range import LEAST_METRES
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.table import trimmed

_OF_TIME = frozenset({"window", "break", "soft", "due", "duration", "shift"})
_OF_RULES = _OF_TIME | {"max", "capacity", "speed", "skills", "priority"}
_OF_FLEETS = _OF_RULES | {"min", "distance", "service", "time_unit", "count", "travel"}
_EXAMPLES = {"range": "8:00-12:00", "amount": "1"}
_NO_EFFECT = "has no effect on the plan."


def mind_unused(sheet: Sheet) -> None:
    for column in sheet.columns:
        if column.name and column.guess.holds in _EXAMPLES and not (column.chosen or column.doubted):
            _mind_misfit(sheet, column)
    for column in sheet.free():
        settled = column.guess.name in ("id", "status", "courier") or (
            column in sheet.loads and column.guess.sure
        )
        if not (settled or "address" in column.ideas or _mind_guess(sheet, column)):
            _mind_unknown(sheet, column)
    for column in sheet.columns:
        idle = not (column.used or column.ignored or column.doubted) and column.values.sample
        if idle and not (column.guess.holds == "money" and _mind_guess(sheet, column)):
            _mind_cost(sheet, column)


def _mind_cost(sheet: Sheet, column: Column) -> None:
    """A cost matters if it differs between couriers, or grows with the route."""
    rate = column.ideas & {"cost", "currency"} and column.ideas & {"distance", "time_unit", "hourly"}
    differs = "money" in column.ideas and column.text.drop_nulls().n_unique() > 1
    if sheet.what == "couriers" and (rate or differs):
        question = (
            f"this {_NO_EFFECT} The costs that do are fixed_cost, cost_per_km, cost_per_hour and "
            "cost_per_stopped_hour."
        )
        sheet.doubt([column], question, sheet.ignoring(column, label="that is fine"))


def _mind_misfit(sheet: Sheet, column: Column) -> None:
    """Its cells are about to be refused, and the cure may lie with the whole column."""
    if column.values.share("number"):
        return
    values = Values(trimmed(column.cells))
    if values.sample and column.header not in sheet.replaced and not values.share(column.guess.holds):
        example = sheet.value_answer("", column, (values.sample[0], _EXAMPLES[column.guess.holds])).line
        question = f"these cannot be read as {column.name}. Say what each stands for, as in {example}."
        sheet.doubt([column], question, sheet.ignoring(column))


def _mind_guess(sheet: Sheet, column: Column) -> bool:
    """Whether the header's likeliest meaning is all that there is to say."""
    guess, name = column.guess, column.guess.name
    kind = kind_of_name(sheet.what, name)
    if not name or kind == "load":
        return False
    if rival := next((found for part in parts(name) if (found := sheet.get(part))), None):
        plainly = guess.sure or not guess.rest
        if plainly and kind != "mark" and not column.text.equals(rival.text):
            sheet.passed_over(column, rival.whole or rival, name)
        return plainly or kind == "mark"
    if kind == "place" or (kind == "mark" and (column.text.n_unique() < 2 or (guess.rest and name != "day"))):
        return kind == "mark"
    if guess.lone and span_names(sheet)[0].startswith("pickup"):
        name = name.replace("dropoff", "pickup")
    unit = guess.unit or _likely_unit(column, kind)
    unit = unit if kind != "time" or column.values.hold("number") else None
    answer = sheet.answer(f"it is {name}", (column, f"{name}:{unit}" if unit else name))
    sheet.doubt([column], f"this {_NO_EFFECT} It may be {name}.", answer, sheet.ignoring(column))
    return True


def _likely_unit(column: Column, kind: str) -> str | None:
    if kind == "distance":
        return "m" if (column.numbers >= LEAST_METRES).any() else "km"
    if column.guess.holds == "hours" and not (column.numbers > 24).any():
        return "h"
    short = kind == "duration" and column.guess.holds != "money" and not (column.numbers > 120).any()
    return "min" if short else None


def _mind_unknown(sheet: Sheet, column: Column) -> None:
    ideas = column.ideas
    recorded = "placed" in ideas or {"order", "date"} <= ideas or sheet.what not in ("orders", "couriers")
    if not recorded and (column.values.hold("clock") or column.values.hold("clock_range")):
        meanings = _meanings_of_times(sheet, column)
        answers = [sheet.answer(label, (column, name)) for label, name in meanings if not sheet.claimed(name)]
        needed = bool(answers) and any(guess.firm for guess in guesses_for(column.header, sheet.what))
        sheet.doubt(
            [column], f"this holds times, but {_NO_EFFECT}", *answers, sheet.ignoring(column), blocking=needed
        )
    elif _is_like_a_rule(sheet, column):
        question = f"this looks like a rule, but {_NO_EFFECT} If lastleg has a column for it, name it."
        sheet.doubt([column], question, sheet.ignoring(column, label="the plan may pass it over"))


def _is_like_a_rule(sheet: Sheet, column: Column) -> bool:
    ideas, values = column.ideas, column.values
    if "pay" in ideas or (values.hold("flag") and values.hold("text")):
        return False
    bounded = bool(ideas & {"earliest", "latest"}) and values.hold("moment")
    return bounded or bool(ideas & (_OF_FLEETS if sheet.what == "couriers" else _OF_RULES))


def _meanings_of_times(sheet: Sheet, column: Column) -> list[tuple[str, str]]:
    """The likeliest first. That is never a deadline that could leave an order out."""
    opens, closes, both = span_names(sheet)
    ideas, ranges = column.ideas, column.values.hold("clock_range")
    if (
        ideas & {"soft", "closed"}
        or (ranges and says_closed(column) and sheet.what == "orders")
        or (ideas & {"start", "earliest"} and ideas & {"end", "latest"})
    ):
        return []
    if sheet.what == "couriers":
        return (
            [("it is the shift", both)] if ranges else [("work starts then", opens), ("it ends then", closes)]
        )
    if "pickup" in ideas and sheet.claimed("pickup_lat_lon"):
        ends = [("it is ready then", "pickup_after"), ("it must be collected by then", "pickup_by")]
        return [("it is the pickup's window", "pickup_window")] if ranges else ends
    if ranges:
        return [
            ("it is a further window", f"{both}_2") if sheet.claimed(both) else ("it is the window", both)
        ]
    ends = [("it must be there by then", closes), ("it may not come before", opens)]
    if "appointment" in ideas:
        return [*ends[::-1], ("it is promised for then", "due")]
    if sheet.claimed(both):
        return ends
    return [("it is promised for then", "due"), *ends]

"""Which columns are windows, shifts and breaks, where the headers leave that open."""

import re

import numpy as np

from lastleg.model.time_cells import BLANK, CLOCK, DATE, DAY, MINUTE, split
from lastleg.model.units import Ints
from lastleg.reading.meaning.answers import IGNORE
from lastleg.reading.meaning.doubts import Answer
from lastleg.reading.meaning.headers import header_words, kind_of_name, parts
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.spelling import PLAIN, plain_time, rewritten, windows_in

_OTHER_END = {"after": "by", "by": "after", "start": "end", "end": "start"}
_OTHER_TIMES = frozenset({"placed", "break", "soft", "pickup", "max", "duration", "closed", "done"})
_OPENING = re.compile(r".*_after(_\d+)?|shift_start")


def span_names(sheet: Sheet) -> tuple[str, str, str]:
    """The opening, the closing and both at once, of the span that this table most likely has."""
    if sheet.what == "couriers":
        return "shift_start", "shift_end", "shift"
    stop = "pickup" if sheet.places() == {"pickup"} else "dropoff"
    return f"{stop}_after", f"{stop}_by", f"{stop}_window"


def instants(column: Column) -> Ints:
    """Good for comparing two columns of one form. BLANK for what is no time."""
    cells = split(rewritten(column.text, plain_time, but=PLAIN))
    days = np.where(cells.day_first == BLANK, cells.month_first, cells.day_first)
    timed = (cells.time != BLANK) & (cells.numeric | (cells.form == CLOCK) | (cells.form == DATE))
    return np.where(timed, cells.time + np.where(cells.form == DATE, days, 0) * DAY, BLANK)


def opens_first(one: Column, other: Column) -> bool:
    first, second = instants(one), instants(other)
    both = (first != BLANK) & (second != BLANK)
    return bool(both.any() and (first < second)[both].mean() >= 0.8)


def find_windows(sheet: Sheet) -> None:
    """Leaves each window as two columns."""
    ranges = [each for each in sheet.free() if each.values.hold("clock_range") and not says_closed(each)]
    for spans in _vague_spans(sheet).values():
        if len(spans) == 1 and not (spans[0][0] in ranges and ranges[1:] and spans[0][0].guess.rest):
            for column in spans[0]:
                column.use(why="its values are such times" if column.guess.rest else "")
        elif spans[1:] and sheet.what == "orders":
            _ask_of_several(sheet, spans)
    opens, closes, both = span_names(sheet)
    if not sheet.claimed(both):
        _find_by_values(sheet, opens, closes, both)
    for column in sheet.of_kind("time"):
        if len(parts(str(column.name))) == 2:
            _split_ranges(sheet, column)
        elif not column.guess.name:
            column.text = rewritten(column.text, plain_time, but=PLAIN)


def _vague_spans(sheet: Sheet) -> dict[str, list[list[Column]]]:
    """Columns such as `Dock from` with `Dock until`, by what they would be the span of."""
    groups: dict[str, dict[str, list[Column]]] = {}
    for column in sheet.free():
        guess = column.guess
        bounded = kind_of_name(sheet.what, guess.name) == "time" and guess.name not in ("placed", "due")
        if bounded and not guess.sure and not sheet.claimed(guess.name):
            topic = re.sub("_(after|by|window|start|end)", "", guess.name)
            groups.setdefault(topic, {}).setdefault(guess.rest, []).append(column)
    return {
        topic: [each for each in alike.values() if _is_span(sheet, each)] for topic, alike in groups.items()
    }


def _is_span(sheet: Sheet, group: list[Column]) -> bool:
    name = group[0].guess.name
    if len(group) == 1 and len(parts(name)) == 2:
        return group[0].values.hold("clock_range")
    other = re.sub("after|by|start|end", lambda end: _OTHER_END[end[0]], name)
    pair = group if len(group) == 2 else [*group, *sheet.named(other)]
    if len(pair) != 2 or (pair[1].name or pair[1].guess.name) != other:
        return False
    opens, closes = pair if _OPENING.fullmatch(name) else pair[::-1]
    plain = len(group) == 2 and not opens.guess.rest  # so that numbers will do
    return (plain or group[0].values.hold("clock")) and opens_first(opens, closes)


def _ask_of_several(sheet: Sheet, spans: list[list[Column]]) -> None:
    names = [
        (each, each.guess.name + f"_{at + 1}" * (at > 0)) for at, span in enumerate(spans) for each in span
    ]
    answers = [sheet.answer("any one of them will do", *names)]
    for span in spans:
        alone = ((each, each.guess.name if each in span else IGNORE) for each, _ in names)
        answers.append(sheet.answer(f"only {' to '.join(each.header for each in span)} counts", *alone))
    sheet.doubt([each for each, _ in names], "these look like several windows.", *answers, blocking=True)


def _find_by_values(sheet: Sheet, opens: str, closes: str, both: str) -> None:
    """With a warning, since a header that is not understood may say when not to come."""
    free = [each for each in sheet.free() if each.ideas.isdisjoint(_OTHER_TIMES)]
    ranges = [each for each in free if each.values.hold("clock_range") and not says_closed(each)]
    clocks = [each for each in free if each.values.hold("clock") and not each.guess.name]
    found = [(ranges[0], both)] if len(ranges) == 1 else []
    if both != "shift" and [[word.text for word in header_words(each.header)] for each in ranges] == [
        ["1"],
        ["2"],
    ]:
        found = [(ranges[0], both), (ranges[1], f"{both}_2")]  # a morning's and an afternoon's
    for first, second in (clocks, clocks[::-1]) if len(clocks) == 2 and all(map(_are_round, clocks)) else ():
        against = first.ideas & {"to", "end", "latest"} or second.ideas & {"start", "earliest"}
        if not (found or against) and opens_first(first, second):
            found = [(first, opens), (second, closes)]
    for column, name in found:
        column.use(name, "its values are such times")
    if found:
        columns, what = [column for column, _ in found], "shift" if both == "shift" else "window"
        answers = sheet.answer("that is right", *found), sheet.ignoring(*columns)
        sheet.doubt(columns, f"by the values alone, this is taken as the {what}.", *answers)


def says_closed(column: Column) -> bool:
    """Of a column of spans: a closing, a break or a ban."""
    return bool(column.ideas & {"closed", "break"}) or (
        "latest" in column.ideas and not column.guess.name.endswith("_window")
    )


def _are_round(column: Column) -> bool:
    """People promise round times. What a machine has recorded is not round."""
    times = instants(column)
    return not (times[times != BLANK] % (5 * MINUTE)).any()


def _split_ranges(sheet: Sheet, column: Column) -> None:
    found = {cell: windows_in(cell) for cell in column.text.drop_nulls().unique()}
    if any(found.values()):  # beside 9-11, 1-3 is in the afternoon
        found = {
            cell: windows_in(f"{cell} pm") if each is None and cell[-1].isdigit() else each
            for cell, each in found.items()
        }
    if sheet.what != "orders":  # whose morning it is says nothing of a shift's hours
        found = {
            cell: each if any(map(str.isdigit, cell)) or each == () else None for cell, each in found.items()
        }
    most = max((len(each) for each in found.values() if each), default=1)
    # Of a list of breaks, each lasts from its start to its end, unless there is a length for just one.
    several = str(column.name).endswith("_window") and not sheet.get("break_duration")
    bad = [cell for cell, each in found.items() if each is None or (len(each) > 1 and not several)]
    sheet.reject(column, column.among(bad), "is not a clear window. Write 9:00-11:00, or 9:00 AM - 1:00 PM.")
    tails = [f"_{n}" for n in range(2, 100) if most > 1 and not sheet.claimed(f"{column.name}_{n}")]
    texts = []
    for at, tail in enumerate(["", *tails][: most if several else 1]):
        for end, name in enumerate(parts(f"{column.name}{tail}")):
            ends = {cell: each[at][end] if each and at < len(each) else None for cell, each in found.items()}
            texts.append((name, rewritten(column.text, ends.__getitem__)))
    if column.unit == "h" and not column.chosen and column.text.str.contains(":").any():
        column.unit = None  # as in `Opening hours`
    column.split(texts)


def mind_lone_bounds(sheet: Sheet) -> None:
    """Headers whose meaning hangs on the table's other columns."""
    opens, closes, _ = span_names(sheet)
    after, by, due = sheet.get(opens), sheet.get(closes), sheet.get("due")
    if not after or after.chosen or after.guess.own:
        return
    ready = "ready" in after.ideas and "customer" not in after.ideas and after.guess.lone
    if ready and len(sheet.places()) == 2 and not sheet.claimed("pickup_after"):
        if "time" in after.ideas:  # in the field's benchmarks, it opens any stop's window
            ways = (("it can be collected then", "pickup_after"), ("that is right", opens))
            answers = (sheet.answer(label, (after, name)) for label, name in ways)
            sheet.doubt([after], "this is taken as the earliest drop-off.", *answers)
        else:
            after.use("pickup_after", "what is ready can be collected")
    elif due and not (by or due.chosen) and {"due", "date"} <= due.ideas:  # as in the field's benchmarks
        due.use(closes, f"it goes with {after.header}")
    elif by and not by.guess.own:
        # A program writes 0:00 for no window, and a person for the end of the day.
        none, midnight = (each.text.str.contains(r"^0?0:00(:00)?$").fill_null(False) for each in (after, by))
        by.text = by.text.set(midnight & ~none, "24:00").set(midnight & none, None)
        after.text = after.text.set(midnight & none, None)


def mind_afternoons(sheet: Sheet) -> None:
    """Among times that never pass 12:59, a deadline of 1:30 is seldom at night."""
    times = [each for each in sheet.of_kind("time") if each.values.hold("clock") and not each.whole]
    if sheet.is_ours() or any(each.text.str.contains(r"(?i)^(0|1[3-9]|2\d)|m").any() for each in times):
        return
    early = {each: each.text.str.contains(r"^[1-5]:\d\d$").fill_null(False).to_numpy() for each in times}
    if ends := [each for each in times if not _OPENING.fullmatch(str(each.name)) and early[each].any()]:
        options: list[tuple[str, str]] = []
        for column in times:
            cells = column.text.filter(early[column] & early[ends[0]]).unique(maintain_order=True)
            later = ((cell, f"{int(cell[0]) + 12}{cell[1:]}") for cell in cells)
            options += sheet.value_answer("", column, *later).options
        answer = Answer("they are in the afternoon", tuple(options))
        sheet.doubt(ends[:1], "these are read as times in the night.", answer, rows=early[ends[0]])


def mind_service(sheet: Sheet) -> None:
    """A bare `Duration` or `Minutes` is spent at the stop if there is one, but may be a trip's if two."""
    opens, _, both = span_names(sheet)
    name, single = opens.replace("after", "service"), len(sheet.places()) == 1
    if service := sheet.get(name):
        if not (
            single or service.chosen or service.ideas & {"service", "job", "site", "customer", "dropoff"}
        ):
            service.drop()
        return
    for column in sheet.free() if single else ():
        guess = column.guess
        bare = (
            guess.name == "dropoff_service" and guess.lone and not guess.rest and "faint" not in column.ideas
        )
        short = (
            column.values.hold("number")
            and not (column.numbers > (120 if guess.unit == "min" else 900)).any()
        )
        if bare and short and (guess.unit or sheet.claimed(both)):
            column.use(name, "the table has no other time at the stop")
            return

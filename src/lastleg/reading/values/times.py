"""Every moment in the input, moved to the problem's own origin."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from lastleg.errors import InputError
from lastleg.model.clock import Clock
from lastleg.model.declared import BY_KEY
from lastleg.model.time_cells import BLANK, CLOCK, DATE, DAY, EMPTY, HOUR, split
from lastleg.model.units import ACTIONS, LONGEST, SECOND, Flags, Ints
from lastleg.reading.values import overnight
from lastleg.reading.values.breaks import read_breaks, tails_in
from lastleg.reading.values.calendar import Calendar, Column, settle, with_day
from lastleg.reading.values.overnight import Night, OfDay
from lastleg.reading.values.table import Table
from lastleg.reading.values.windows import gap_column, merged, window_keys

log = logging.getLogger("lastleg")

TIME_FORMS = {
    "34200": "seconds from any one origin, such as midnight",
    "9:30": "a clock time",
    "6:0:0": "a clock time with seconds",
    "9:30 PM": "a clock time of 12 hours",
    "25:30": "1:30 on the next day",
    "2026-01-05 09:30": "a date and a local time",
    "2026-01-05T09:30:00+01:00": "an instant; `Z` is UTC",
    "2026-01-05": "the start of that day or, as a deadline, its last second",
    "25/1/2026 9:30": "day first",
    "1/25/2026 9:30 AM": "month first",
    "5.1.2026 9:30": "with dots, day first",
    "Mon 5 Jan 2026 9h30": "with the month's name",
    "2026年1月5日 9時30分": "as in China and Japan",
    "1767605400": "epoch seconds",
    "1767605400000": "epoch milliseconds",
}
DURATION_FORMS = {
    "300": 300,
    "5 min": 300,
    "90 s": 90,
    "1.5 h": 5400,
    "1h30": 5400,
    "00:05:00": 300,
    "PT5M": 300,
}

_MORNING = 8 * HOUR  # when work begins on a day that has no times
_SHIFT = ("shift_start", "shift_end")


def read_times(
    orders: Table, couriers: Table, calendar: Calendar, shift: tuple[str, str] | None
) -> tuple[Clock, dict[str, Ints]]:
    """The clock, whose origin is the earliest shift start, and the model's columns of times by name."""
    windows = {action: window_keys(orders, action) for action in ACTIONS}
    pairs = [pair for action in ACTIONS for pair in windows[action]]
    asked = {key: _column(orders, key) for key in ("placed", "due", *(key for pair in pairs for key in pair))}
    fills = dict(zip(_SHIFT, shift or (), strict=False))
    breaks = [(f"break_after{tail}", f"break_by{tail}") for tail in tails_in(couriers)]
    worked = {key: _column(couriers, key, fills.get(key)) for pair in (_SHIFT, *breaks) for key in pair}
    clock = settle(list(asked.values()), list(worked.values()), calendar)
    clock, own = _resolved(clock, asked, worked, pairs, breaks, calendar.day)
    for table, (opens, closes) in [
        *((orders, pair) for pair in pairs),
        *((couriers, pair) for pair in (_SHIFT, *breaks)),
    ]:
        _require_in_turn(table, opens, closes, own)

    starts, ends = own["shift_start"], own["shift_end"]
    if (blank := starts == BLANK).any():
        unstated = worked["shift_start"].cells.form == EMPTY
        starts[blank] = _default_start(clock, list(asked), own, couriers.name, unstated, calendar.day)
        couriers.reject(
            "shift_end",
            unstated & (ends != BLANK) & (ends < starts),
            f"is before the shift's start, which is taken as {_text(clock, starts[blank][0])}. "
            "Give shift_start.",
        )
    origin = int(starts.min())
    # No time in a plan is before the origin, so none that we write is read back as the next morning's.
    night_ends = min(clock.night_ends, origin) if clock.day is None else clock.night_ends
    clock = replace(clock, origin=origin, night_ends=night_ends)
    for table, keys in ((orders, asked), (couriers, worked)):
        for key in keys:
            own[key] = on_clock(table, key, own[key], clock)

    sides = []
    for action in ACTIONS:
        spans = [(own[after], own[by]) for after, by in windows[action]]
        for pair in windows[action]:
            if f"{pair[0]} eve" in own:
                after, by = (own[f"{key} eve"] for key in pair)
                spans.append((_since(after, clock), _since(by, clock)))
        sides.append(merged(spans))
    first, last, gaps = zip(*sides, strict=True)
    plain = {"placed": "orders", "due": "orders", **dict.fromkeys(_SHIFT, "couriers")}
    blanks = {key: int(BY_KEY[what][key].default) for key, what in plain.items()}
    times = {key: np.where(own[key] == BLANK, blank, own[key]) for key, blank in blanks.items()}
    times |= {
        "opens": np.column_stack(first),
        "closes": np.column_stack(last),
        "window_gaps": gap_column(gaps),
    }
    times["offsets"] = _offsets(clock, asked, own)
    return clock, times | read_breaks(couriers, own, clock)


def _offsets(clock: Clock, asked: dict[str, Column], own: dict[str, Ints]) -> Ints:
    """As `Labels.offsets`. When an order was placed counts only if it gives no other offset."""
    keys = [key for key, column in asked.items() if (column.cells.offset != BLANK).any()]
    if clock.zone is not None or not keys:
        return np.zeros((0, 0, 2), np.int64)
    given = np.stack([np.column_stack([own[key], asked[key].cells.offset]) for key in keys], axis=1)
    if keys[0] == "placed":
        given[(given[:, 1:, 1] != BLANK).any(axis=1), 0, 1] = BLANK
    return given[:0, :0] if np.isin(given[..., 1], (BLANK, clock.offset or 0)).all() else given


def on_clock(table: Table, key: str, column: Ints, clock: Clock) -> Ints:
    """The user's moments as the problem's. Blank ones stay BLANK."""
    times = _since(column, clock)
    table.reject(
        key,
        (times != BLANK) & (np.abs(times) > LONGEST),
        f"is over 17 years from the earliest shift start ({clock.text(0)}). "
        "Count all times from one origin, and leave a cell blank for no limit.",
    )
    return times


def _since(column: Ints, clock: Clock) -> Ints:
    return np.where(column == BLANK, BLANK, column - clock.origin)


def _text(clock: Clock, own: int) -> str:
    return replace(clock, origin=int(own)).text(0)


def _column(table: Table, key: str, fill: str | None = None) -> Column:
    closing = key in ("due", "shift_end") or "_by" in key
    if fill is None:
        return Column(split(table.text(key)), partial(table.reject, key), closing, np.zeros(len(table), bool))
    optional = ~table.given(key)
    table.fill(key, fill)

    def reject(bad: Flags, why: str) -> None:
        if (bad & optional).any():
            raise InputError(f"--shift: {fill!r} {why}")
        table.reject(key, bad, why)

    return Column(split(table.text(key)), reject, closing, optional)


def _resolved(
    clock: Clock,
    asked: dict[str, Column],
    worked: dict[str, Column],
    pairs: list[tuple[str, str]],
    breaks: list[tuple[str, str]],
    day: int | None,
) -> tuple[Clock, dict[str, Ints]]:
    """The user's times by key. A window that also holds on the evening before has that under `KEY eve`."""
    columns = asked | worked
    clocked = any((column.cells.form == CLOCK).any() for column in columns.values())
    if clock.day is not None and day is not None and not (worked["shift_start"].cells.form == DATE).any():
        clock = replace(clock, day=day * DAY)
    elif clock.day is not None:
        written = (worked[key].cells for key in _SHIFT)
        start, end = (OfDay(np.where(c.form == CLOCK, c.time, BLANK), c.form == CLOCK) for c in written)
        stops = [column for key, column in asked.items() if key != "placed"]
        groups = ([worked["shift_start"]], stops, [asked["placed"]], list(worked.values()))
        clock = with_day(clock, groups, Night.of(*overnight.shifts(start, end)).ends, warn=clocked)
    start, end = overnight.shifts(*(worked[key].of_day(clock) for key in _SHIFT))
    night = Night.of(start, end)
    clock = replace(clock, night_ends=night.deadlines)
    if not clocked:
        return clock, {
            key: clock.resolve(c.cells, c.cells.time, c.reject, c.closing) for key, c in columns.items()
        }

    times = {key: column.of_day(clock) for key, column in columns.items()}
    own: dict[str, Ints] = {}
    times["shift_start"], times["shift_end"] = start, end
    for after, by in breaks:
        times[after], times[by] = overnight.breaks(times[after], times[by], start, end)
    times["placed"] = placed = night.opening(times["placed"])
    times["due"] = night.deadline(times["due"], placed)
    for after, by in pairs:
        if (twice := night.twice(times[after], times[by])).any():
            for key in (after, by):
                eve = clock.resolve(columns[key].cells, times[key].time, lambda *_: None)
                own[f"{key} eve"] = np.where(twice, eve, BLANK)
        times[after], times[by] = night.window(times[after], times[by], placed)
        # 24:00 is the one time that can be written for the next day and still have to move.
        times[by].time[twice & (times[by].time == 24 * HOUR)] += 24 * HOUR
    for key, column in columns.items():
        own[key] = clock.resolve(column.cells, times[key].time, column.reject, column.closing)
    return clock, own


def _require_in_turn(table: Table, opens: str, closes: str, own: dict[str, Ints]) -> None:
    table.reject(
        closes,
        (own[closes] != BLANK) & (own[closes] < own[opens]),
        lambda row: (
            f"is before {table.headers[opens]} ({table.text(opens)[row]}), so the window closes before it "
            "opens. Swap or correct the two."
        ),
    )


def _default_start(
    clock: Clock, asked: list[str], own: dict[str, Ints], couriers: str, unstated: Flags, day: int | None
) -> int:
    """0 for plain seconds. But nobody's shift began in 1970, and few begin at midnight."""
    if clock.day is None and clock.form != CLOCK:
        return 0

    def wall(time: int) -> int:
        return int(clock.wall(np.array([time]))[0])

    start = _earliest(own["placed"])
    ahead = start is not None and clock.day is not None and day is not None and wall(start) < day * DAY
    first = _earliest(*(own[key] for key in asked if not (ahead and key == "placed")))
    if start is not None and not ahead:
        why = "when the first order is placed"
    elif first is not None and clock.day is not None and wall(first) % DAY == DAY - SECOND:
        start, why = first + SECOND - DAY + _MORNING, "as the orders give only their day"
    elif first is not None:
        start, why = max(first - HOUR, min(first, 0)), "an hour before the orders' earliest time"
    elif start is not None and day is not None:
        start, why = (
            day * DAY + _MORNING - (wall(day * DAY + _MORNING) - day * DAY - _MORNING),
            "as the orders give only their day",
        )
    elif (start := _earliest(own["shift_start"])) is not None:
        why = "with the earliest of the others"
    elif unstated.all() and _earliest(*own.values()) is not None:
        raise InputError(
            f"{couriers}: nothing says when the day begins, so give shift_start too, or --shift."
        )
    else:
        return 0  # the cells are at fault, and that is reported
    if unstated.any():
        log.warning(f"Couriers with no shift_start start at {_text(clock, start)}, {why}.")
    return start


def _earliest(*columns: Ints) -> int | None:
    given = np.concatenate([column[column != BLANK] for column in columns])
    return int(given.min()) if len(given) else None

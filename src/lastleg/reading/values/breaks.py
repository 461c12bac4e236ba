"""Couriers' breaks, as the model has them."""

import numpy as np

from lastleg.errors import InputError
from lastleg.model.clock import Clock, duration_text
from lastleg.model.columns import break_tails
from lastleg.model.time_cells import BLANK, MINUTE
from lastleg.model.units import NEVER, Array, Flags, Ints
from lastleg.reading.values.cells import durations
from lastleg.reading.values.table import Table

MOST_BREAKS = 20
LEAST_EVERY = MINUTE


def tails_in(couriers: Table) -> list[str]:
    tails = break_tails(couriers.cells)
    if len(tails) > MOST_BREAKS:
        raise InputError(f"{couriers.name} has over {MOST_BREAKS} breaks for a courier. Remove some.")
    return tails


def read_breaks(couriers: Table, own: dict[str, Ints], clock: Clock) -> dict[str, Ints]:
    """`own` has the times by key. Each courier's breaks are put in turn."""
    tails, every = tails_in(couriers), durations(couriers, "break_every", NEVER)
    rest, rests = durations(couriers, "break_duration"), every < NEVER
    couriers.reject(
        "break_every",
        every < LEAST_EVERY,
        "is under a minute. Write one such as 4.5 h, or leave it blank: a plain number is seconds.",
    )
    couriers.reject(
        "break_duration",
        rests & (rest == 0) & ~couriers.given("break_by") & ~couriers.given("break_after"),
        "leaves break_every without a length for its breaks. Write one, such as 45 min.",
    )
    columns = zip(*(_one(couriers, tail, rests & (not tail), own, clock) for tail in tails), strict=True)
    after, by, length = (np.column_stack(each) for each in columns)
    in_turn = np.argsort(by, axis=1, kind="stable")
    after, by, length = (np.take_along_axis(each, in_turn, axis=1) for each in (after, by, length))
    for later in range(1, len(tails)):
        _require_apart(
            couriers, np.array(tails)[in_turn[:, later - 1 : later + 1]], after, by, length, later, clock
        )
    every = np.where((every < LEAST_EVERY) | (rest == 0), NEVER, every)
    return {
        "break_after": after,
        "break_by": by,
        "break_duration": length,
        "break_every": every,
        "rest": rest,
    }


def _one(
    couriers: Table, tail: str, rests: Flags, own: dict[str, Ints], clock: Clock
) -> tuple[Ints, Ints, Ints]:
    """Where `rests`, a length with no window is that of the breaks for `break_every`."""
    opens, closes, lasts = (f"break_{part}{tail}" for part in ("after", "by", "duration"))
    after, by, length = own[opens], own[closes], durations(couriers, lasts)
    timed = couriers.given(closes)
    couriers.reject(
        lasts,
        (timed | couriers.given(opens)) & ~couriers.given(lasts),
        f"leaves the break without a length. Write one, such as 30 min, or clear {opens} and {closes}.",
    )
    couriers.reject(
        closes,
        (length > 0) & ~timed & (~rests | couriers.given(opens)),
        f"leaves the break without a latest start. Write one, or clear {lasts}.",
    )
    taken = (length > 0) & (by != BLANK)
    couriers.reject(
        closes,
        taken & (by < own["shift_start"]),
        lambda row: (
            f"is before the shift starts ({clock.text(int(own['shift_start'][row]))}), so the break cannot "
            "be taken. Correct it, or give an earlier shift_start."
        ),
    )
    return np.where(taken & (after != BLANK), after, -NEVER), np.where(taken, by, NEVER), length * taken


def _require_apart(
    couriers: Table, tails: Array, after: Ints, by: Ints, length: Ints, later: int, clock: Clock
) -> None:
    """`tails` are those of each row's break of that turn, and of the one before it."""
    sooner, taken = later - 1, by[:, later] < NEVER
    overlaps = taken & (
        (after[:, later] > -NEVER) & (after[:, later] < by[:, sooner]) | (by[:, later] == by[:, sooner])
    )
    crowded = taken & ~overlaps & (after[:, sooner] + length[:, sooner] > by[:, later])
    for tail in np.unique(tails[overlaps | crowded, 1]).tolist():
        couriers.reject(
            f"break_after{tail}" if f"break_after{tail}" in couriers else f"break_by{tail}",
            overlaps & (tails[:, 1] == tail),
            lambda row: (
                f"makes this break overlap another, which may start until {clock.text(int(by[row, sooner]))} "
                f"(break_by{tails[row, 0]}). Give each break a window of its own."
            ),
        )
        couriers.reject(
            f"break_by{tail}",
            crowded & (tails[:, 1] == tail),
            lambda row: (
                f"makes this break overlap another, which lasts {duration_text(int(length[row, sooner]))} "
                f"from {clock.text(int(after[row, sooner]))} at the earliest. Give a later time."
            ),
        )

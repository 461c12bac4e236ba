"""A stop's windows as the model has them: one span, with gaps in it."""

import re
from collections.abc import Sequence

import numpy as np

from lastleg.errors import InputError
from lastleg.model.time_cells import BLANK
from lastleg.model.units import NEVER, Ints
from lastleg.reading.values.table import Table

MOST_WINDOWS = 50


def window_keys(orders: Table, action: str) -> list[tuple[str, str]]:
    """The keys of the opening and the closing of each window that the stop has columns for."""
    found = (re.fullmatch(rf"{action}_(?:after|by)(_[0-9]+)", key) for key in orders.cells)
    tails = ["", *sorted({match[1] for match in found if match})]
    if len(tails) > MOST_WINDOWS:
        raise InputError(f"{orders.name} has over {MOST_WINDOWS} windows for a {action}. Remove some.")
    return [(f"{action}_after{tail}", f"{action}_by{tail}") for tail in tails]


def merged(windows: Sequence[tuple[Ints, Ints]]) -> tuple[Ints, Ints, Ints]:
    """The first opening, the last closing and the gaps, (orders, k, 2), of windows that may be BLANK."""
    after, by = (np.column_stack(side) for side in zip(*windows, strict=True))
    unused = (after == BLANK) & (by == BLANK)
    after, by = np.where(after == BLANK, -NEVER, after), np.where(by == BLANK, NEVER, by)
    if len(windows) == 1:
        return after[:, 0], by[:, 0], np.zeros((len(after), 0, 2), np.int64)
    unused[unused.all(axis=1), 0] = False
    after[unused], by[unused] = NEVER, -NEVER
    in_turn = np.argsort(after, axis=1)
    after = np.take_along_axis(after, in_turn, axis=1)
    by = np.maximum.accumulate(np.take_along_axis(by, in_turn, axis=1), axis=1)
    real = (after[:, 1:] > by[:, :-1]) & (after[:, 1:] < NEVER)
    gaps = np.sort(np.where(real[..., None], np.stack([by[:, :-1], after[:, 1:]], axis=2), NEVER), axis=1)
    return after[:, 0], by[:, -1], gaps[:, : real.sum(axis=1).max()]


def gap_column(sides: Sequence[Ints]) -> Ints:
    """`Orders.window_gaps`, from the pickups' gaps and the drop-offs'."""
    orders, most = len(sides[0]), max(side.shape[1] for side in sides)
    gaps = np.full((orders, 2, most, 2), NEVER)
    for at, side in enumerate(sides):
        gaps[:, at, : side.shape[1]] = side
    return gaps.reshape(orders, 4 * most)

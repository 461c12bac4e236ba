"""`--traffic`: one factor for every travel time, or a table of them by the hour."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np

from lastleg.arguments import in_range
from lastleg.errors import InputError
from lastleg.model.time_cells import DAY, MINUTE
from lastleg.model.traffic import Traffic
from lastleg.model.units import Floats, Ints
from lastleg.reading.meaning.traffic_table import hours_in, read_hours_table
from lastleg.reading.values.table import Source

FACTORS = 0.01, 100
_DAYS_AHEAD = 14  # within which a change of the clocks is followed


@dataclass(frozen=True)
class Hours:
    """From each time of day until the next, round the clock, driving takes so many times as long."""

    starts: Ints  # rising
    factors: Floats
    files: tuple[Path, ...] = ()

    @property
    def least(self) -> float:
        return float(self.factors.min())

    def traffic(self, wall: Callable[[Ints], Ints], since: int) -> Traffic | None:
        """From that time on. `wall` says what a clock on the wall shows. None if all hours are alike."""
        if (self.factors == self.least).all():
            return None
        first = since - int(wall(np.array([since]))[0]) % DAY
        steps = first + np.arange(0, _DAYS_AHEAD * DAY, 15 * MINUTE)
        ahead = wall(steps) - steps
        if (ahead == ahead[0]).all():
            steps, ahead, days = steps[:1], ahead[:1], 1
        else:
            days = _DAYS_AHEAD
        daily = (first + ahead[-1] + np.arange(-1, days + 2)[:, None] * DAY) // DAY * DAY + self.starts
        changes = np.concatenate([steps, *(daily.ravel() - each for each in np.unique(ahead))])
        changes = np.unique(changes[(changes >= first) & (changes < first + days * DAY)])
        factors = self.factors[np.searchsorted(self.starts, wall(changes) % DAY, "right") - 1]
        differs = np.diff(factors, prepend=np.nan) != 0
        return Traffic(np.append(changes[differs], first + days * DAY), factors[differs] / self.least)


def read_traffic(given: float | Source) -> Hours:
    if isinstance(given, str) and not os.path.lexists(given):
        try:
            given = float(given)
        except ValueError:
            raise InputError(
                f"--traffic {given!r} is neither a number nor a file. "
                "Give a factor such as 1.2, or a table with the columns from and factor."
            ) from None
    if isinstance(given, Real | int | float) or given is None:
        return Hours(np.zeros(1, np.int64), np.array([in_range("--traffic", given, *FACTORS)], np.float64))
    table = read_hours_table(given)
    starts, factors = hours_in(table, FACTORS)
    return Hours(starts, factors, (table.path,) if table.path else ())

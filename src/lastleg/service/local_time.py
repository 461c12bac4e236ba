"""Hourly traffic and history go by the clock of the server's machine."""

import time

import numpy as np

from lastleg.model.time_cells import DAY
from lastleg.model.traffic import Traffic
from lastleg.model.units import SECOND, Ints
from lastleg.reading.traffic import Hours


def local_wall(moments: Ints) -> Ints:
    ahead = [time.localtime(moment // SECOND).tm_gmtoff for moment in moments.tolist()]
    return moments + SECOND * np.array(ahead, np.int64)


def local_traffic(hours: Hours, now: int, origin: int = 0) -> Traffic | None:
    """From the day before `now`, for well over a week. Times count from `origin`, in epoch milliseconds."""
    return hours.traffic(lambda times: local_wall(times + origin), now - DAY)


def mean_factor(hours: Hours) -> float:
    """Over the day, for trips that have no hour."""
    if len(hours.factors) == 1:
        return hours.least
    return float(np.average(hours.factors, weights=np.diff(hours.starts, append=hours.starts[0] + DAY)))

"""Time zones by the tzdata package. Polars and the system carry rules of their own, which may be old."""

from datetime import datetime
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from lastleg.model.time_cells import DAY
from lastleg.model.units import SECOND, Ints

_DAYS = (-25_567, 106_650)  # 1900 to 2261; beyond them, the offset at that end holds


@cache
def zone_names() -> tuple[str, ...]:
    return tuple(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def zone_info(name: str) -> ZoneInfo:
    """Raises KeyError for a name that is no zone."""
    if name not in zone_names():
        raise KeyError(name)
    with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, name)


def offsets(name: str, instants: Ints) -> Ints:
    """How far the zone is ahead of UTC at each instant. Both are milliseconds."""
    zone = zone_info(name)

    def ahead(second: int) -> int:
        offset = datetime.fromtimestamp(second, zone).utcoffset()
        return round(offset.total_seconds()) * SECOND if offset else 0

    instants = instants.clip(_DAYS[0] * DAY, _DAYS[1] * DAY)
    begins, values = [], []
    # No zone changes twice in a day, so one search by halves finds a day's change.
    for day in np.unique(instants // DAY).tolist():
        low, high = day * DAY // SECOND, (day + 1) * DAY // SECOND
        before, after = ahead(low), ahead(high)
        begins.append(low * SECOND)
        values.append(before)
        while before != after and high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if ahead(middle) == before else (low, middle)
        begins.append(high * SECOND)
        values.append(after)
    return np.array(values, np.int64)[np.searchsorted(begins, instants, side="right") - 1]


def instants(name: str, wall: Ints) -> tuple[Ints, Ints]:
    """The first and the last instant at which a clock shows each time.

    They differ for a time that comes twice. For one that is skipped the first is the later: each is where
    the time would be, by the offset before the change and by that after it.
    """
    before, after = offsets(name, wall - DAY), offsets(name, wall + DAY)
    early, late = wall - before, wall - after
    holds_early, holds_late = offsets(name, early) == before, offsets(name, late) == after
    return np.where(holds_late & ~holds_early, late, early), np.where(holds_early & ~holds_late, early, late)

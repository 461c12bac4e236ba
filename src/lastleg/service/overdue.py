"""A route's times once its next stop should have been over, and has not been reported.

Nothing is stored, so times stay current whatever the engine is doing.
"""

from typing import NamedTuple

import numpy as np

from lastleg.model.time_cells import MINUTE
from lastleg.model.units import Ints


class Moment(NamedTuple):
    now: int
    soonest: int  # that a stop which is still to do can be over. It moves on once a batch

    @staticmethod
    def of(now: int, batch: int) -> "Moment":
        return Moment(now, now - now % min(batch, MINUTE))


def delayed(who: Ints, arrival: Ints, start: Ints, departure: Ints, soonest: int) -> tuple[Ints, Ints, Ints]:
    """Of stops that are by courier, and then in turn. A planned wait takes up some of the delay."""
    is_first = np.diff(who, prepend=-1) != 0
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    waits = (start - arrival) * ~is_first
    waited = np.cumsum(waits)
    behind = soonest - departure[first] - (waited - waited[first])
    after = np.maximum(behind, 0)
    return arrival + np.maximum(behind + waits, 0), start + after, departure + after

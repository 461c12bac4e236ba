"""All that has been learnt in the course of a day. A server stores it, so that a restart forgets nothing."""

import math
from typing import NamedTuple

import numpy as np

from lastleg.model.units import NEVER, SECOND, Floats, Ints

MOST_STRAY = 0.5
EXPECTED_STOPS = 20
FADING = 0.99  # of the weight of what went before, with each stop
SHORTEST = 60 * SECOND  # in less, the moment of a courier's tap would be all that is measured


class Stray(NamedTuple):
    """How far legs and stops have strayed from their planned times."""

    squares: float
    stops: float

    @staticmethod
    def expected(share: float) -> "Stray":
        """Before any are made. It counts as much as a few."""
        return Stray(EXPECTED_STOPS * share**2, EXPECTED_STOPS)

    @property
    def share(self) -> float:
        """A standard deviation."""
        return min(math.sqrt(self.squares / self.stops), MOST_STRAY)

    def after(self, planned: Ints, overrun: Ints) -> "Stray":
        telling = planned >= SHORTEST
        shares = np.clip(overrun[telling] / planned[telling], -1, 1)
        left = FADING ** len(shares)
        return Stray(left * self.squares + float(shares @ shares), left * self.stops + len(shares))


class Memory(NamedTuple):
    """The policy's. It comes with each situation, and goes back with the changes."""

    needs: Floats = np.zeros(0)  # the courier time of recent orders; infinite where there was no room
    reviewed: int = -NEVER  # when it last weighed who should leave
    next_review: int = NEVER  # when it will again, even if no order comes
    unreviewed: bool = False  # whether orders have been taken since
    busy: bool = False  # whether it then found that the fleet had no time to wait in
    judged: int = -NEVER  # when it last compared history with the day
    trusts_history: bool = True

"""Driving that takes longer at some hours. A leg is driven partly at each pace that it meets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lastleg import kernel
from lastleg.model.units import LONGEST, Floats, Ints


@dataclass(frozen=True, eq=False)
class Traffic:
    """Each factor holds from one of the `changes` to the next, and after the last it all begins again.

    The least factor is 1: a travel source's own legs are those of the quietest hour.
    """

    changes: Ints
    factors: Floats

    def __getstate__(self) -> dict[str, object]:
        return {"changes": self.changes, "factors": self.factors}

    @cached_property
    def compiled(self) -> kernel.Traffic:
        return kernel.Traffic(self.changes, self.factors)

    def covered(self, leaves: Ints, until: Ints) -> Floats:
        """How far a courier gets between these times, as a leg on empty roads."""
        return self._reach(until) - self._reach(leaves)

    def driving(self, leaves: Ints, leg: Ints | Floats) -> Ints:
        """How long those legs take. With a leg below 0: minus how long it takes up to that time."""
        periods, reach = np.divmod(self._reach(leaves) + leg, self._reached[-1])
        since = self.changes - self.changes[0]
        arrives = periods * since[-1] + np.interp(reach, self._reached, since) - (leaves - self.changes[0])
        return np.where(np.abs(leg) > LONGEST, leg, np.rint(arrives)).astype(np.int64)

    @cached_property
    def _reached(self) -> Floats:
        return np.concatenate([[0], np.cumsum(np.diff(self.changes) / self.factors)])

    def _reach(self, times: Ints) -> Floats:
        since = self.changes - self.changes[0]
        periods, time = np.divmod(times - self.changes[0], since[-1])
        reach: Floats = periods * self._reached[-1] + np.interp(time, since, self._reached)
        return reach

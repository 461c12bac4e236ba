"""What every travel source offers."""

from typing import Protocol

import numpy as np

from lastleg import kernel
from lastleg.model.columns import Couriers
from lastleg.model.units import Array, Floats, Ints


class Travel(Protocol):
    """Legs between places, which are numbered from 0. Equal places have one number.

    The arrays passed to a method have one entry a leg. `who` is the row of `couriers` that drives it.
    """

    @property
    def metric(self) -> bool:
        """Whether going by way of a third place is never quicker."""

    @property
    def points(self) -> Floats:
        """(places, 2): roughly where each place is, in metres on a plane. For finding neighbours."""

    @property
    def compiled(self) -> kernel.Travel | list[kernel.Travel]:
        """The same look-ups for the kernel: for all couriers, or for each profile."""

    @property
    def compiled_metres(self) -> list[kernel.Travel]:
        """For each profile: look-ups whose legs are millimetres."""

    @property
    def tolls(self) -> "Tolls | None":
        """Only another tool's problem has any."""

    def times(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Ints:
        """Milliseconds at the quietest hour, or NO_WAY."""

    def metres(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        """The length of the way that `times` takes."""

    def least_pace(self, couriers: Couriers) -> float:
        """Milliseconds a metre between `points` that none of these couriers beats; 0 if unknown."""

    def describe(self, places: Ints) -> dict[str, Array]:
        """The places as the user gave them: `lat` and `lon`, `x` and `y`, or `node`."""


class Tolls(Protocol):
    """What each leg costs, for the profiles whose driving is not paid by its time and length."""

    @property
    def compiled(self) -> list[kernel.Travel | None]:
        """For each profile: look-ups whose legs are thousandths of money."""

    def of(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        """NaN for a courier who pays none."""


def leg_times(
    travel: Travel, couriers: Couriers, origin: Ints | int, target: Ints | int, who: Ints | int
) -> Ints:
    """As `Travel.times`, for arrays that broadcast together."""
    origins, targets, drivers = np.broadcast_arrays(origin, target, who)
    if origins.size == 0:
        return np.zeros(origins.shape, np.int64)
    return travel.times(origins.flatten(), targets.flatten(), couriers, drivers.flatten()).reshape(
        origins.shape
    )

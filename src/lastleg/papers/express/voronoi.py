"""The network Voronoi index (section 3.1): lower bounds on travel times, by way of the stations."""

import numpy as np

from lastleg.model.columns import Couriers
from lastleg.model.travel import Travel, leg_times
from lastleg.model.units import NOWHERE, Ints

FAR = 2**48  # milliseconds; stands for no way, and is small enough to add up
ROUNDING = 10  # milliseconds by which rounded legs may break the triangle inequality
MOST_STATIONS = 256  # each costs a look-up for every place


class Voronoi:
    """For couriers who travel as `like` does. A place's region is the station's that reaches it soonest."""

    def __init__(self, travel: Travel, couriers: Couriers, like: int = 0) -> None:
        self.travel, self.courier = travel, couriers.take(np.array([like]))
        stations = np.unique(np.where(couriers.end == NOWHERE, couriers.start, couriers.end))
        self.stations = stations[:: -(-len(stations) // MOST_STATIONS)]
        self.between = self._times(self.stations[:, None], self.stations)
        self.region = self.outward = self.inward = np.zeros(0, np.int64)
        self.lookups = 0
        self.grow()

    def suits(self, couriers: Couriers, who: int) -> bool:
        own = self.courier
        return bool(couriers.speed[who] == own.speed[0] and couriers.profile[who] == own.profile[0])

    def grow(self) -> None:
        """Takes in the places that are new, such as the junctions at which couriers turn."""
        for first in range(len(self.region), len(self.travel.points), 4096):
            places = np.arange(first, min(first + 4096, len(self.travel.points)))
            times = self._times(self.stations[:, None], places)
            region = times.argmin(axis=0)
            self.region = np.append(self.region, region)
            self.outward = np.append(self.outward, times.min(axis=0))
            self.inward = np.append(self.inward, self._times(places, self.stations[region]))

    def bound(self, origin: Ints, target: Ints) -> Ints:
        """Equation 3. The arrays are broadcast."""
        bound: Ints = self.between.take(self.region[origin] * len(self.stations) + self.region[target])
        bound -= self.outward[origin] + ROUNDING
        bound -= self.inward[target]
        return np.maximum(bound, 0, out=bound)

    def exact(self, origin: Ints, target: Ints) -> Ints:
        """Counted in `lookups`. The way to NOWHERE, where an open route ends, takes no time."""
        real = target != NOWHERE
        count = int(np.count_nonzero(real))
        self.lookups += count
        times, legs = np.zeros(len(target), np.int64), slice(None) if count == len(real) else real
        times[legs] = self.travel.times(origin[legs], target[legs], self.courier, np.zeros(count, np.int64))
        return np.minimum(times, FAR, out=times)

    def _times(self, origin: Ints, target: Ints) -> Ints:
        return np.minimum(leg_times(self.travel, self.courier, origin, target, 0), FAR)

"""What a pool of waiting parcels will earn from the workers to come, by a dynamic program on its size.

Values here are gains: a pair's utility less its parcel's usual one. That makes the parcels interchangeable.
"""

from collections.abc import Sequence

import numpy as np

from lastleg.crowd.model import Worker
from lastleg.model.units import Floats, Ints

POOLS = np.append(0, np.unique(np.geomspace(1, 2**24, 49).round()))  # sizes at which a worker is tried
TIME_PRICES = np.array([0, 0.5, 1, 2, 4, 8, 32, 1000])  # of a whole budget, in spreads of utility
# These three bound the time of an arrival, however large the day.
SIZES = 128  # of the pool, in the program
COUNTS = 12  # of parcels that a worker may take in it
STEPS = 40


def gains(worker: Worker, offered: float, usual: Floats, random: np.random.Generator) -> Floats:
    """A worker's best gain from each of POOLS (rows), if they take 0, 1, 2... parcels (columns).

    They have offers for the share `offered` of a pool. A count that does not fit them has a gain of -inf.
    """
    offers = worker.offers.take(random.permutation(len(worker.offers)))
    seconds, value = offers.seconds, offers.utility - usual[offers.parcel]
    if not len(value):
        return np.zeros((len(POOLS), 1))
    # A pool shows them their first few offers. Each price of time ranks those, and the best ranking counts.
    shown = np.minimum(POOLS * offered + random.random(), len(value)).astype(int)
    seen, row = np.unique(shown, return_inverse=True)
    rates = TIME_PRICES * (value.std() + 1e-9) / max(worker.budget, 1e-9)
    ranked = np.argsort(rates[:, None] * seconds - value, axis=1)
    first = np.argsort(ranked >= seen[:, None, None], axis=2, kind="stable")[..., : worker.capacity]
    taken = ranked[np.arange(len(rates))[:, None], first]
    fits = (taken < seen[:, None, None]) & (seconds[taken].cumsum(axis=2) <= worker.budget)
    best = np.where(fits, value[taken].cumsum(axis=2), -np.inf).max(axis=1)
    return np.column_stack([np.zeros(len(POOLS)), best[row]])


def worth(sample: Sequence[Floats], usual: Floats, waiting: int, coming: int) -> tuple[Floats, Floats]:
    """Sizes of the pool, and what each will gain from `coming` workers drawn from the `sample` of `gains`.

    The `waiting` parcels have usual utilities like those in `usual`.
    """
    sizes = np.linspace(0, waiting, min(waiting, SIZES) + 1)
    most = max(table.shape[1] - 1 for table in sample)
    counts = np.arange(most + 1)
    if most > COUNTS:
        counts = np.append(0, np.unique(np.geomspace(1, most, COUNTS).round().astype(int)))
    gain = _at_sizes(sample, sizes, counts, max(float(usual.max()), 0))
    # A parcel that is left forgoes its usual utility, and the least valuable are the ones to be left.
    forgone = np.append(0, np.sort(usual).cumsum()) * waiting / len(usual)
    value = -np.interp(sizes, np.linspace(0, waiting, len(forgone)), forgone)
    steps = min(coming, STEPS)
    # A step is a block of alike workers, of whom as many are served as the pool allows.
    served = np.minimum(coming / steps, sizes / np.maximum(counts, 1e-9)[:, None])
    gain, left = (served[:, None] * gain).astype(np.float32), sizes - served * counts[:, None]
    for _ in range(steps):
        later = np.interp(left, sizes, value)
        value = later[0] + (gain + (later - later[0]).astype(np.float32)[:, None]).max(axis=0).mean(axis=0)
    return sizes, value


def _at_sizes(sample: Sequence[Floats], sizes: Floats, counts: Ints, waste: float) -> Floats:
    """The gains by count, worker and size. A parcel that does not fit is as good as thrown away."""
    place = np.interp(sizes, POOLS, np.arange(len(POOLS)))
    below = np.minimum(place.astype(int), len(POOLS) - 2)
    pools = below[-1] + 2
    known = np.full((len(counts), len(sample), pools), -np.inf)
    for at, table in enumerate(sample):
        held = np.searchsorted(counts, table.shape[1])
        known[:held, at] = table[:pools, counts[:held]].T
    wasted = waste * counts[:, None, None]
    known = np.maximum.accumulate(known + wasted) - wasted
    gain: Floats = known[..., below] + (place - below) * np.diff(known)[..., below]
    return np.ascontiguousarray(gain)

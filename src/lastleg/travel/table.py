"""Travel from a dense table of times, which a file or a routing server has filled."""

from functools import cached_property

import numpy as np

from lastleg import kernel
from lastleg.errors import InputError
from lastleg.model.columns import Couriers
from lastleg.model.units import LONGEST, NO_WAY, SECOND, Array, Floats, Ints

MOST_PLACES = 5_000
LONGEST_LEG = (2**31 - 1) // SECOND  # seconds: the kernel keeps a leg in 32 bits
_MOST_VERIFIED = 1_000  # trying every triangle takes cubic time
_LANDMARKS = 100
_TYPICAL_SPEED = 7 / SECOND  # metres a millisecond, to give an embedding a likely size


class Dense:
    """`seconds` is infinite where there is no way. Without `metres`, every leg has length 0."""

    tolls = None

    def __init__(
        self,
        seconds: Floats,
        metres: Floats | None,
        names: dict[str, Array],
        traffic: float = 1.0,
        points: Floats | None = None,
    ) -> None:
        self.table = np.minimum(np.rint(seconds * SECOND), NO_WAY).astype(np.int64)
        np.fill_diagonal(self.table, 0)
        self.lengths = metres
        self.names = names
        self.traffic = traffic
        self.known_points = points

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("compiled")}

    @cached_property
    def metric(self) -> bool:
        return len(self.table) <= _MOST_VERIFIED and _keeps_triangles(self.table)

    @cached_property
    def points(self) -> Floats:
        return _embed(self.table) if self.known_points is None else self.known_points

    @cached_property
    def compiled(self) -> kernel.Travel:
        return kernel.table(self.table, self.traffic)

    @cached_property
    def compiled_metres(self) -> list[kernel.Travel]:
        lengths = np.zeros(self.table.shape) if self.lengths is None else self.lengths
        return [in_thousandths(np.where(self.table < NO_WAY, lengths, 0))]

    def times(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Ints:
        times = self.table[origin, target]
        paced = np.rint(times * (self.traffic * couriers.pace[who]))
        return np.where((times >= NO_WAY) | (paced > LONGEST), NO_WAY, paced).astype(np.int64)

    def metres(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        driven = (origin != target) & (self.table[origin, target] < NO_WAY)
        return np.where(driven, 0.0 if self.lengths is None else self.lengths[origin, target], 0.0)

    def least_pace(self, couriers: Couriers) -> float:
        return 0.0

    def describe(self, places: Ints) -> dict[str, Array]:
        return {axis: column[places] for axis, column in self.names.items()}


def in_thousandths(square: Floats) -> kernel.Travel:
    """As finely as 32 bits hold the largest. A place is no way from itself."""
    step = 1
    while square.max(initial=0) * 1000 / step >= 2**31 - 1:
        step *= 10
    steps = np.rint(square * (1000 / step)).astype(np.int64)
    np.fill_diagonal(steps, 0)
    return kernel.table(steps, step)


def require_room(places: int, option: str, cure: str = "Use --roads") -> None:
    if places > MOST_PLACES:
        raise InputError(
            f"The orders and couriers have {places:,} different places, and {option} serves at most "
            f"{MOST_PLACES:,}. {cure}, or split the problem."
        )


def _keeps_triangles(table: Ints) -> bool:
    """Whether no leg is slower than two legs by way of a third place."""
    # 32 bits are quicker, and do where "no way" can stay above any sum of two legs.
    narrow = table.max(where=table < NO_WAY, initial=0) < 2**28
    times: Array = np.minimum(table, 2**29).astype(np.int32) if narrow else table
    return not any((times[:, [via]] + times[via] < times).any() for via in range(len(times)))


def _embed(table: Ints) -> Floats:
    """Points whose distances resemble the times: classical scaling on landmarks, which place the rest."""
    landmarks = np.linspace(0, len(table) - 1, min(len(table), _LANDMARKS)).astype(np.int64)
    near = np.minimum(table[:, landmarks], table[landmarks].T)
    # A place with no way to a landmark counts as far from it, not as infinitely far.
    squares = np.square(np.minimum(near, near.max(where=near < NO_WAY, initial=1)) * _TYPICAL_SPEED)
    squares -= squares[landmarks].mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, axes = np.linalg.eigh(-squares[landmarks] / 2)
    points = np.zeros((len(table), 2))
    for column, (value, axis) in enumerate(zip(values[::-1][:2], axes.T[::-1], strict=False)):
        if value > 1e-9 * max(values[-1], 1):
            points[:, column] = -(squares * axis).sum(axis=1) / (2 * np.sqrt(value))
    return points

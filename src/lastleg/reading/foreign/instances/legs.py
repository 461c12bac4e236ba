"""Where a VRPLIB instance's nodes are, and the travel between them."""

import logging
from dataclasses import replace

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import NOWHERE, SECOND, Flags, Floats, Ints
from lastleg.reading.foreign.instances import weights
from lastleg.reading.foreign.instances.document import Document
from lastleg.reading.foreign.translation import Cell, Row
from lastleg.reading.matrix import Square
from lastleg.reading.values.table import shorten
from lastleg.travel.straight import Plane, RoundedPlane, Rounding
from lastleg.travel.table import LONGEST_LEG, MOST_PLACES, Dense

_PLANAR = ("EUC_2D", "EXACT_2D", *weights.LINES)

log = logging.getLogger("lastleg")


class Legs:
    """Straight lines are measured when they are needed. Any other weights are a matrix."""

    def __init__(self, document: Document, count: int, barred: bool) -> None:
        """`barred`: whether some legs will be closed, which only a matrix can say."""
        self.document = document
        self.kind = kind = _weight_type(document)
        if count > MOST_PLACES and (barred or kind not in _PLANAR):
            cure = "the TYPE cannot be VRPB" if barred else f"the weights must be {', '.join(_PLANAR)}"
            raise document.fault(
                "DIMENSION", f"{count:,} nodes are over {MOST_PLACES:,}. For so many, {cure}."
            )
        self.matrix: Square | None = None
        self.step = 1
        self.places: list[Row]
        if kind == "EXPLICIT":
            square = weights.explicit(document, count)
        else:
            cells = document.cells("NODE_COORD", count, "node", weights.FUNCTIONS[kind][0])
            coordinates = np.array([[cell.value for cell in row] for row in cells], float)
            if kind in ("EUC_2D", "EXACT_2D") or count > MOST_PLACES:
                self.places = [{"x": x, "y": y} for x, y in cells]
                return
            square = weights.computed(kind, coordinates)
        self.step = self._step(square)
        self.matrix = Square(pl.Series([str(node + 1) for node in range(count)]), square, square)
        self.places = [{"node": Cell(node + 1, f"node {node + 1}")} for node in range(count)]

    def finish(self, problem: Problem) -> Problem:
        """With the travel that no option can ask for."""
        travel = problem.travel
        if isinstance(travel, Dense) and travel.lengths is not None and self.step > 1:
            coarse = Dense(
                travel.lengths / self.step, travel.lengths, travel.names, travel.traffic * self.step
            )
            return replace(problem, travel=coarse)
        if isinstance(travel, Plane) and self.kind != "EUC_2D":
            if isinstance(travel, RoundedPlane):
                log.warning(f"{self.document.path} says how long its legs are, so --round has no effect.")
            how, arguments = weights.LINES.get(self.kind), (travel.coordinates, travel.traffic)
            return replace(problem, travel=_ScaledPlane(*arguments, *how) if how else Plane(*arguments))
        return problem

    def close(self, problem: Problem, closed: Flags, orders: Ints, couriers: Ints) -> Problem:
        """With no way where `closed` says, from node to node. Orders and couriers are at the nodes given.

        Each node becomes a place of its own, since two at one spot may differ in what is closed.
        """
        travel = problem.travel
        assert isinstance(travel, Dense | Plane)
        dropoffs, starts = problem.orders.place[:, 1], problem.couriers.start
        old = np.zeros(len(closed), np.int64)
        old[orders], old[couriers] = dropoffs, starts
        if isinstance(travel, Dense):
            assert travel.lengths is not None
            square = travel.lengths[np.ix_(old, old)]
        else:
            square = np.array([travel.line(np.full(len(old), place), old) for place in old]) * travel.detour
        square[closed] = np.inf
        step = self._step(square)
        pace = travel.traffic / self.step * step
        points = travel.points[old] if isinstance(travel, Plane) else None
        place = np.column_stack([problem.orders.place[:, 0], orders])
        ends = np.where(problem.couriers.end == NOWHERE, NOWHERE, couriers)
        return replace(
            problem,
            orders=replace(problem.orders, place=place),
            couriers=replace(problem.couriers, start=couriers, end=ends),
            travel=Dense(square / step, square, travel.describe(old), pace, points),
        )

    def _step(self, square: Floats) -> int:
        """A table has 32 bits for a leg, so long ones are counted in steps of several thousandths."""
        longest = square.max(where=np.isfinite(square), initial=0)
        if longest <= LONGEST_LEG:
            return 1
        subject = f"{self.document.path} has a leg of {longest:,.0f}"
        if longest > weights.HEAVIEST:
            raise InputError(f"{subject}, and the limit is {weights.HEAVIEST:,}. Use a larger unit.")
        step = next(step for step in (10, 100, 1000) if longest <= LONGEST_LEG * step)
        if (np.rint(square[np.isfinite(square)] * SECOND) % step).any():
            raise InputError(
                f"{subject}. Beside so long a one, no weight can be finer than {step / SECOND:g}. "
                "Round the weights, or use a larger unit."
            )
        return step


class _ScaledPlane(RoundedPlane):
    """Whose legs are rounded to whole units of so many metres, and counted in those."""

    def __init__(self, coordinates: Floats, traffic: float, rounding: Rounding, unit: float) -> None:
        super().__init__(coordinates, traffic, Rounding(1 / unit, rounding.lift))
        self.detour = 1 / unit

    def at(self, coordinates: Floats) -> "_ScaledPlane":
        return _ScaledPlane(coordinates, self.traffic, self.rounding, 1 / self.detour)


def _weight_type(document: Document) -> str:
    path, listed = document.path, "EDGE_WEIGHT" in document
    if "EDGE_WEIGHT_TYPE" not in document and not listed:
        raise InputError(f"{path} has no EDGE_WEIGHT_TYPE. Add it, such as EDGE_WEIGHT_TYPE : EUC_2D.")
    kind = document.word("EDGE_WEIGHT_TYPE", "EXPLICIT")
    if kind != "EXPLICIT" and kind not in weights.FUNCTIONS:
        known = ", ".join(("EXPLICIT", *weights.FUNCTIONS))
        raise document.fault("EDGE_WEIGHT_TYPE", f"{shorten(kind)} is not supported. Give one of {known}.")
    needed = "EDGE_WEIGHT" if kind == "EXPLICIT" else "NODE_COORD"
    if kind != "EXPLICIT" and listed:
        why = f"the weights are {kind} already. Remove the section, or make the EDGE_WEIGHT_TYPE EXPLICIT."
        raise document.fault("EDGE_WEIGHT", why)
    if needed not in document:
        raise InputError(f"{path} has no {needed}_SECTION, which {kind} needs. Add it; it may be cut short.")
    return kind

"""What planning or a replay comes to: all that its files are made from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import polars as pl

from lastleg.model.problem import Problem
from lastleg.model.visits import Visits

if TYPE_CHECKING:
    from lastleg.dispatch.replay import Day


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    visits: Visits  # as the checker passed them
    stops: pl.DataFrame
    unassigned: pl.DataFrame
    summary: dict[str, Any]
    events: pl.DataFrame | None = None  # of a replay
    day: "Day | None" = None

    @property
    def problem(self) -> Problem:
        return self.visits.problem

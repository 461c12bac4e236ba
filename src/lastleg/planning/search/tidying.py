"""For no more cost, couriers come to a door once, and load only what the next trip delivers."""

import logging
import time

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences, offsets_of
from lastleg.model.units import Flags
from lastleg.planning.settings import Timer
from lastleg.planning.timing import compiled

# Both stay well inside the 10% + 1 s by which a command may outlast --seconds.
LEAST_SECONDS = 0.25
SHARE = 0.03  # of the search's seconds, on top of that
CUT_SHORT = "There was no time to tidy every route, so a courier may come to one place more than is needed."

log = logging.getLogger("lastleg")


class Tidier:
    """The work grows with the square of a route's length, so all calls share a part of the search's time."""

    def __init__(self, objective: Objective, search: Timer) -> None:
        self.objective, self.stop = objective, search.stop
        self.seconds = LEAST_SECONDS + SHARE * max(search.seconds, 0)
        self.spent = 0.0
        self.cut_short = False

    def tidy(self, problem: Problem, sequences: Sequences, couriers: Flags | None = None) -> Sequences:
        """The routes of those couriers, or all."""
        chosen = np.ones(len(problem.couriers), bool) if couriers is None else couriers
        instance, stops, theirs = compiled(problem), sequences.stops.copy(), chosen[sequences.who]
        began = time.monotonic() - self.spent

        def gives_up() -> bool:
            over = time.monotonic() - began > (LEAST_SECONDS if self.stop.is_set() else self.seconds)
            if over and not self.cut_short:
                self.cut_short = True
                log.warning(CUT_SHORT)
            return over

        offsets, objective = offsets_of(sequences.lengths * chosen), self.objective
        stops[theirs] = kernel.tidy(
            instance, offsets, stops[theirs], objective.first, objective.second, gives_up
        )
        self.spent = time.monotonic() - began
        return Sequences(sequences.offsets, stops)

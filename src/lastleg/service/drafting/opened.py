"""A draft at one moment, and all that follows from it. Each part is worked out when first wanted."""

import datetime as dt
import sqlite3
from dataclasses import dataclass, field
from functools import cached_property

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem, objective_of
from lastleg.model.units import NEVER
from lastleg.service.drafting import drafts
from lastleg.service.drafting.arrangement import Arrangement, Roster
from lastleg.service.drafting.choices import Aim, Choices
from lastleg.service.drafting.inserting import Inserter
from lastleg.service.drafting.intake import Intake
from lastleg.service.drafting.judging import Judged
from lastleg.service.drafting.places_view import places_view
from lastleg.service.drafting.reading_view import own_day, reading_view
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal


@dataclass
class Reading:
    """All that follows from a draft's file and choices and the address book, until one of them changes."""

    edition: str
    sources: str  # the part of the edition that the finder has learnt from
    intake: Intake
    choices: Choices
    judged: tuple[int, Judged] | None = None  # at that version
    streets: str | None = None
    _inserters: dict[str, Inserter] = field(default_factory=dict)

    @cached_property
    def view(self) -> Record:
        return reading_view(self.intake)

    @cached_property
    def places(self) -> Record:
        return places_view(self.intake, self.choices)

    @cached_property
    def roster(self) -> Roster:
        if self.intake.problem is None:
            why = self.intake.fault[1] if self.intake.fault else "It lacks an answer, a map or a fleet."
            raise Refusal(409, f"The draft cannot be planned yet. {why}")
        return Roster(self.intake.problem)

    def inserter(self, objective: Objective) -> Inserter:
        """Its problem is under that objective."""
        if objective.name not in self._inserters:
            self._inserters[objective.name] = Inserter(self.roster.problem.under(objective))
        return self._inserters[objective.name]


@dataclass
class Draft:
    """One at a moment."""

    row: sqlite3.Row
    choices: Choices
    reading: Reading
    steps: drafts.Steps

    @property
    def day(self) -> dt.date:
        return own_day(self.reading.intake) or dt.date.fromisoformat(self.row["day"])

    @property
    def aim(self) -> Aim:
        problem = self.reading.intake.problem
        promises = problem is not None and (problem.orders.due < NEVER).any()
        return self.choices.objective or ("tardiness" if promises else "travel")

    @cached_property
    def objective(self) -> Objective:
        return objective_of(self.reading.roster.problem, self.aim)

    @property
    def inserter(self) -> Inserter:
        return self.reading.inserter(self.objective)

    @property
    def problem(self) -> Problem:
        return self.inserter.problem

    @property
    def judged(self) -> Judged:
        reading, version = self.reading, self.row["version"]
        if reading.judged is None or reading.judged[0] != version:
            plan = Arrangement.from_json(self.steps.arrangement, reading.roster)
            reading.judged = version, Judged(self.problem, plan)
        return reading.judged[1]

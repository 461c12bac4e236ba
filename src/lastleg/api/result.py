"""The plan that a user gets."""

import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from lastleg.dispatch.replay import Day
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes
from lastleg.travel.tracks import Tracks, tracks_of
from lastleg.writing.folder import ensure_writable, replacing
from lastleg.writing.geojson import write_geojson
from lastleg.writing.output import (
    EVENTS,
    FILES,
    REPORT,
    ROUTES,
    SKIPPED,
    SOLUTION,
    STOPS,
    SUMMARY,
    UNASSIGNED,
    summary_text,
    write_csv,
)
from lastleg.writing.report.page import framed
from lastleg.writing.report.plan import plan_page
from lastleg.writing.sheets import SHEETS, earlier_sheets, require_room, write_sheets
from lastleg.writing.solution import write_solution


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """Routes that have passed the checker, the orders left out, and the figures."""

    stops: pl.DataFrame
    unassigned: pl.DataFrame
    summary: dict[str, Any]
    _problem: Problem
    _routes: Routes
    events: pl.DataFrame | None = None  # of a replay
    _day: Day | None = None

    @property
    def skipped(self) -> pl.DataFrame:
        """The rows of the orders' table that are no orders to plan, and why."""
        return self._problem.labels.skipped

    def __repr__(self) -> str:
        return "<Plan: {served} of {orders} orders served, {couriers_used} couriers used>".format(
            **self.summary
        )

    def _repr_html_(self) -> str:
        """The figures and the map, for a notebook."""
        lines = tracks_of(self._problem, self._routes)
        return framed(self._page(lines, brief=True), repr(self), 730 if lines else 240)

    def _page(self, lines: Tracks | None, brief: bool = False) -> str:
        tables = (self.stops, self.unassigned, self.summary)
        return plan_page(self._problem, self._routes, lines, *tables, self._day, brief)

    def write(self, folder: str | os.PathLike[str], *, report: bool = True, sheets: bool = False) -> None:
        """Write the plan's files. If that fails, earlier ones are kept.

        `report` is report.html. With `sheets`, also a workbook, run sheets and GPX for the drivers.
        """
        write_plan(self, Path(folder), sheets=sheets, report=report)


def ensure_room(problem: Problem, folder: Path, sheets: bool) -> None:
    """Refuse now what could not be written later."""
    ensure_writable(folder, FILES + SHEETS if sheets else FILES, problem.labels.files)
    if sheets:
        require_room(problem)


def write_plan(
    plan: Plan, folder: Path, started: float | None = None, sheets: bool = False, report: bool = True
) -> None:
    """With `started`, the summary's `seconds` is brought up to date, so that it counts the writing too."""
    problem = plan._problem
    ensure_room(problem, folder, sheets)
    with replacing(folder, FILES + earlier_sheets(folder, problem)) as scratch:
        write_csv(plan.stops, scratch / STOPS)
        write_csv(plan.unassigned, scratch / UNASSIGNED)
        write_csv(plan.skipped, scratch / SKIPPED)
        if plan.events is not None:
            write_csv(plan.events, scratch / EVENTS)
        write_solution(problem, plan._routes, plan.stops, scratch / SOLUTION)
        lines = tracks_of(problem, plan._routes)
        if lines is not None and lines.on_globe:
            write_geojson(lines, problem.labels.couriers, scratch / ROUTES)
        if sheets:
            write_sheets(problem, plan._routes, plan.stops, plan.unassigned, plan.summary, lines, scratch)
        if report:
            (scratch / REPORT).write_bytes(plan._page(lines).encode())
        if started is not None:
            plan.summary["seconds"] = round(time.monotonic() - started, 3)
        (scratch / SUMMARY).write_text(summary_text(plan.summary), encoding="utf-8")

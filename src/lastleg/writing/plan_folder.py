"""A plan's folder of files."""

import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.travel.tracks import tracks_of
from lastleg.writing.address_file import earlier_addresses, ensure_room_for_addresses, write_addresses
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
    UNASSIGNED,
    write_csv,
    write_summary,
)
from lastleg.writing.report.plan import plan_page
from lastleg.writing.result import Result
from lastleg.writing.rule_facts import costs_of
from lastleg.writing.sheets import SHEETS, earlier_sheets, require_room, write_sheets
from lastleg.writing.solution import write_solution


def ensure_room(problem: Problem, folder: Path, sheets: bool) -> None:
    """Refuse now what could not be written later."""
    ensure_writable(folder, FILES + SHEETS if sheets else FILES, problem.labels.files)
    ensure_room_for_addresses(problem.labels.addresses, folder, problem.labels.files)
    if sheets:
        require_room(problem)


def write_plan(
    result: Result, folder: Path, started: float | None = None, sheets: bool = False, report: bool = True
) -> None:
    """With `started`, the summary's `seconds` is brought up to date, so that it counts the writing too."""
    problem = result.problem
    ensure_room(problem, folder, sheets)
    earlier = earlier_sheets(folder, problem)
    earlier += earlier_addresses(problem.labels.addresses, folder, problem.labels.files)
    with replacing(folder, FILES + earlier) as scratch:
        write_csv(result.stops, scratch / STOPS)
        write_csv(result.unassigned, scratch / UNASSIGNED)
        write_csv(problem.labels.skipped, scratch / SKIPPED)
        write_addresses(problem.labels.addresses, scratch)
        if result.events is not None:
            write_csv(result.events, scratch / EVENTS)
        write_solution(result, scratch / SOLUTION)
        tracks = tracks_of(result.visits)
        if tracks is not None and tracks.on_globe:
            write_geojson(tracks, problem.labels.couriers, costs_of(result), scratch / ROUTES)
        if sheets:
            write_sheets(result, tracks, scratch)
        if report:
            (scratch / REPORT).write_bytes(plan_page(result, tracks).encode())
        if started is not None:
            result.summary["seconds"] = round(time.monotonic() - started, 3)
        write_summary(result.summary, scratch)


def rehearse_writing(result: Result, sheets: bool, report: bool) -> None:
    """Takes as long as `write_plan`, and leaves nothing behind. A machine need have no temporary folder."""
    with suppress(OSError, InputError), TemporaryDirectory(prefix="lastleg-") as folder:
        write_plan(result, Path(folder), None, sheets, report)

"""A plan for its drivers: a workbook, run sheets to print, and GPX."""

import zipfile
import zlib
from pathlib import Path

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import NOWHERE
from lastleg.travel.tracks import Tracks
from lastleg.writing.result import Result
from lastleg.writing.rule_facts import costs_of, is_priced

WORKBOOK, PAGES, GPX = SHEETS = ("plan.xlsx", "run-sheets.html", "routes.gpx")
# Within a worksheet's 1,048,576 rows and 16,384 columns, with room for our own.
MOST_STOPS, MOST_COLUMNS = 1_000_000, 16_000
_MARKS = {WORKBOOK: b"<dc:creator>lastleg<", PAGES: b'content="lastleg"', GPX: b'creator="lastleg"'}
# How opening a file, or a member of an archive that is damaged or encrypted, can fail.
_UNREADABLE = (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)


def require_room(problem: Problem) -> None:
    stops = max(int((problem.orders.place != NOWHERE).sum()), len(problem.orders), len(problem.couriers))
    columns = problem.labels.carried.width + len(problem.labels.dimensions)
    for count, most, what in ((stops, MOST_STOPS, "stops"), (columns, MOST_COLUMNS, "columns")):
        if count > most:
            raise InputError(
                f"The plan would have {count:,} {what}, and --sheets takes at most {most:,}. "
                "Leave it out, or split the problem."
            )


def earlier_sheets(folder: Path, problem: Problem) -> tuple[str, ...]:
    """Those in the folder that we wrote. A user's own plan.xlsx is not one, and nor is an input."""
    inputs = {path.resolve() for path in problem.labels.files}
    return tuple(
        name for name in SHEETS if _is_ours(folder / name) and (folder / name).resolve() not in inputs
    )


def _is_ours(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        if path.name != WORKBOOK:
            with path.open("rb") as file:
                return _MARKS[path.name] in file.read(2000)
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as properties:
            return _MARKS[WORKBOOK] in properties.read(2000)
    except _UNREADABLE:  # and so not ours to remove
        return False


def write_sheets(result: Result, tracks: Tracks | None, folder: Path) -> None:
    from lastleg.writing.sheets.gpx import write_gpx
    from lastleg.writing.sheets.pages import write_pages
    from lastleg.writing.sheets.runs import runs_of
    from lastleg.writing.sheets.workbook import write_workbook

    runs = runs_of(result.visits, result.stops, tracks)
    costs = costs_of(result).tolist() if is_priced(result.problem) else None
    write_workbook(runs, result.unassigned, result.summary, costs, folder / WORKBOOK)
    write_pages(runs, folder / PAGES)
    if tracks is not None and tracks.on_globe:
        write_gpx(runs, tracks, folder / GPX)

"""A draft as the files that `plan` writes."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from lastleg.errors import InputError
from lastleg.running.solving import described
from lastleg.service.drafting.desk import Draft
from lastleg.service.refusal import Refusal
from lastleg.travel.tracks import tracks_of
from lastleg.writing.output import REPORT, STOPS, UNASSIGNED, unassigned_table, write_csv
from lastleg.writing.report.plan import plan_page
from lastleg.writing.rule_facts import costs_of, is_priced
from lastleg.writing.sheets import GPX, PAGES, WORKBOOK

KINDS = {
    WORKBOOK: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    PAGES: "text/html",
    GPX: "application/gpx+xml",
    REPORT: "text/html",
    STOPS: "text/csv",
    UNASSIGNED: "text/csv",
}


def download(draft: Draft, name: str) -> bytes:
    from lastleg.writing.sheets.gpx import write_gpx
    from lastleg.writing.sheets.pages import write_pages
    from lastleg.writing.sheets.runs import runs_of
    from lastleg.writing.sheets.workbook import write_workbook

    judged, problem = draft.judged, draft.problem
    result = described(judged.visits, "lastleg", draft.objective, time.monotonic(), exhaustive=False)
    result = replace(result, unassigned=unassigned_table(problem, judged.left_out, judged.reasons))
    tracks, costs = tracks_of(judged.visits), costs_of(result).tolist() if is_priced(problem) else None
    runs = runs_of(result.visits, result.stops, tracks)
    writers: dict[str, Callable[[Path], object]] = {
        WORKBOOK: lambda path: write_workbook(runs, result.unassigned, result.summary, costs, path),
        PAGES: lambda path: write_pages(runs, path),
        REPORT: lambda path: path.write_bytes(plan_page(result, tracks).encode()),
        STOPS: lambda path: write_csv(result.stops, path),
        UNASSIGNED: lambda path: write_csv(result.unassigned, path),
    }
    if tracks is not None and tracks.on_globe:
        writers[GPX] = lambda path: write_gpx(runs, tracks, path)
    if name not in writers:
        raise Refusal(409, "GPX needs places with latitude and longitude, and this plan has none.")
    try:
        with TemporaryDirectory(prefix="lastleg-") as folder:
            writers[name](path := Path(folder, name))
            return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot write a temporary file: {error.strerror}. Make room.") from None

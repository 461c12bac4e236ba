"""A draft as the files that `plan` writes."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from lastleg.errors import InputError
from lastleg.model.visits import Visits
from lastleg.running.solving import described
from lastleg.service.drafting.opened import Draft
from lastleg.service.drafting.wording import rounded
from lastleg.service.refusal import Refusal
from lastleg.travel.tracks import tracks_of
from lastleg.writing.output import REPORT, STOPS, UNASSIGNED, unassigned_table, write_csv
from lastleg.writing.report.plan import plan_page
from lastleg.writing.rule_facts import costs_of, is_priced
from lastleg.writing.sheets import GPX, PAGES, WORKBOOK

BROKEN = "Broken rule"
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
    result = described(_with_faults(draft), "lastleg", draft.objective, time.monotonic(), exhaustive=False)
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


def _with_faults(draft: Draft) -> Visits:
    """They go into a column of the orders, and so into every file. A whole route's are at its first stop."""
    judged, roster, labels = draft.judged, draft.reading.roster, draft.problem.labels
    if not judged.faults or BROKEN in labels.carried:
        return judged.visits
    texts: dict[int, list[str]] = {}
    for fault in judged.faults:
        first = judged.plan.routes[roster.courier_rows[fault.courier or ""]][0] >> 1
        row = roster.order_rows.get(fault.order or "", first)
        texts.setdefault(row, []).append("this route: " * (fault.order is None) + rounded(fault.detail))
    column = pl.Series(BROKEN, ["; ".join(texts.get(row, ())) or None for row in range(len(roster.orders))])
    labels = replace(labels, carried=pl.DataFrame([column, *labels.carried]))
    return Visits(replace(draft.problem, labels=labels), judged.visits.routes)

"""How a draft's file and fleet were read, as the API shows it."""

import datetime as dt

from lastleg.model.time_cells import DAY
from lastleg.reading.meaning.doubts import Answer, Doubt
from lastleg.reading.meaning.explanation import column_readings
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.values.table import shorten
from lastleg.service.drafting.intake import Intake
from lastleg.service.drafting.wording import named
from lastleg.service.records import Record

MOST_SKIPPED, EXAMPLES = 1000, 3  # listed


def reading_view(intake: Intake) -> Record:
    sheets, problem, found = intake.sheets, intake.problem, intake.found
    skipped = sheets[0].skipped_rows() if sheets else None
    return {
        "orders": len(problem.orders) if problem else len(found.orders) if found else 0,
        "vehicles": len(problem.couriers) if problem else 0,
        "foreign": bool(problem and not sheets),
        "columns": [column for sheet in sheets for column in _columns(intake, sheet)],
        "doubts": [_doubt(intake, sheet, doubt) for sheet in sheets for doubt in sheet.doubts],
        "skipped": [] if skipped is None else skipped.head(MOST_SKIPPED).to_dicts(),
        "skipped_count": 0 if skipped is None else len(skipped),
        "notes": [
            named(intake.said(note))
            for note in dict.fromkeys(intake.notes)
            if not note.startswith("--column")
        ],
        "fault": intake.fault and dict(zip(("step", "message"), intake.fault, strict=True)),
        "loads": intake.loads,
        "needs_map": bool(found and found.orders.unplaced),
        "dated": own_day(intake) is not None,
        "ready": problem is not None,
    }


def own_day(intake: Intake) -> dt.date | None:
    """The one that the file says it is for."""
    days = intake.found.calendar.day if intake.found else None
    if intake.problem is not None and (clock := intake.problem.labels.clock).day is not None:
        days = int(clock.wall(intake.problem.couriers.shift_start + clock.origin).min()) // DAY
    is_date = days is not None and 0 <= days < 100_000
    return dt.date(1970, 1, 1) + dt.timedelta(days or 0) if is_date else None


def _columns(intake: Intake, sheet: Sheet) -> list[Record]:
    return [
        {
            "table": reading.table,
            "header": reading.header,
            "state": reading.state,
            "names": reading.names or [column.address] * ("_" in column.address),
            "unplaced": column.header in sheet.unplaced,
            "unit": reading.unit,
            "evidence": intake.said(reading.evidence),
            "examples": [
                shorten(cell, 60)
                for cell in column.cells.drop_nulls().head(200).unique(maintain_order=True).head(EXAMPLES)
            ],
        }
        for column, reading in zip(sheet.columns, column_readings(sheet), strict=True)
    ]


def _doubt(intake: Intake, sheet: Sheet, doubt: Doubt) -> Record:
    return {
        "table": sheet.what,
        "columns": doubt.columns,
        "values": [shorten(value, 60) for value in doubt.values],
        "question": named(intake.said(doubt.question)),
        "blocking": doubt.blocking,
        "answers": [_answer(intake, answer) for answer in doubt.answers],
    }


def _answer(intake: Intake, answer: Answer) -> Record:
    """With what it adds to the draft's answers, or the depot that it gives the fleet."""
    settings = {flag.removeprefix("--"): value for flag, value in answer.options if flag != "--column"}
    columns = [value for flag, value in answer.options if flag == "--column"]
    return {"label": named(intake.said(answer.label)), "columns": columns, **settings}

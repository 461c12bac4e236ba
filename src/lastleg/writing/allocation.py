"""An allocation of crowd delivery as tables, and as files."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from lastleg.crowd.day import REASONS, CrowdDay
from lastleg.crowd.model import Worker
from lastleg.crowd.online import upper_bound
from lastleg.crowd.primal_dual import Duals
from lastleg.model.units import Ints
from lastleg.reading.values.cells import positions
from lastleg.writing.address_file import earlier_addresses, ensure_room_for_addresses, write_addresses
from lastleg.writing.allocation_map import AllocationMap, allocation_map
from lastleg.writing.folder import ensure_writable, replacing
from lastleg.writing.output import (
    FORMAT,
    REPORT,
    SKIPPED,
    SUMMARY,
    UNASSIGNED,
    with_own,
    write_csv,
    write_summary,
)

ALLOCATION, WORKER_STOPS, DUALS = "allocation.csv", "worker_stops.csv", "duals.csv"
FILES = (ALLOCATION, WORKER_STOPS, DUALS, UNASSIGNED, SKIPPED, SUMMARY, REPORT)


class AllocationTables(NamedTuple):
    allocation: pl.DataFrame
    unassigned: pl.DataFrame
    workers: pl.DataFrame
    stops: pl.DataFrame | None  # from geography only
    summary: dict[str, Any]
    map: AllocationMap | None  # for the report
    files: tuple[Path, ...]  # the input, which no output may overwrite
    skipped: pl.DataFrame
    duals: pl.DataFrame | None  # from primal-dual only
    addresses: pl.DataFrame | None


def write_allocation(tables: AllocationTables, folder: Path, report: bool) -> None:
    ensure_writable(folder, FILES, tables.files)
    ensure_room_for_addresses(tables.addresses, folder, tables.files)
    with replacing(folder, FILES + earlier_addresses(tables.addresses, folder, tables.files)) as scratch:
        write_addresses(tables.addresses, scratch)
        write_csv(tables.allocation, scratch / ALLOCATION)
        write_csv(tables.unassigned, scratch / UNASSIGNED)
        write_csv(tables.skipped, scratch / SKIPPED)
        if tables.stops is not None:
            write_csv(tables.stops, scratch / WORKER_STOPS)
        if tables.duals is not None:
            write_csv(tables.duals, scratch / DUALS)
        if report:
            from lastleg.writing.report.crowd import crowd_report

            places, streets = tables.map or (None, ())
            page = crowd_report(
                tables.allocation,
                tables.unassigned,
                tables.workers,
                tables.summary,
                places,
                streets,
                tables.files,
            )
            (scratch / REPORT).write_bytes(page.encode())
        write_summary(tables.summary, scratch)


def given_table(worker: Worker, name: str, parcels: Ints, ids: pl.Series) -> pl.DataFrame:
    """The rows of allocation.csv for one worker."""
    offers = worker.offers
    wanted = np.zeros(len(ids), bool)
    wanted[parcels] = True
    chosen = np.flatnonzero(wanted[offers.parcel])
    return pl.DataFrame(
        {
            "parcel": ids.gather(offers.parcel[chosen]),
            "worker": pl.Series([name] * len(chosen), dtype=pl.String),
            "utility": offers.utility[chosen].round(9),
            "seconds": offers.seconds[chosen],
        }
    )


def duals_table(duals: Duals, parcels: pl.Series, workers: pl.Series) -> pl.DataFrame:
    """The rows of duals.csv. `workers` are in order of arrival."""
    return pl.DataFrame(
        {
            "dual": pl.Series(["alpha"] * len(parcels) + ["beta"] * len(workers), dtype=pl.String),
            "id": pl.concat([parcels, workers]),
            "value": np.concatenate([duals.alpha, duals.beta]),
        }
    )


def allocation_tables(
    day: CrowdDay, owner: Ints, algorithm: str, duals: Duals | None = None
) -> AllocationTables:
    ids, detours = day.parcels, day.detours
    given, routes, figures = [], [], []
    for turn, (row, worker) in enumerate(zip(day.workers.turn.tolist(), day.crowd.workers, strict=True)):
        name, mine = day.workers.ids[row], np.flatnonzero(owner == turn)
        given.append(table := given_table(worker, name, mine, ids))
        seconds = detours.seconds(row, mine) if detours else float(table["seconds"].sum())
        if len(table) != len(mine) or len(mine) > worker.capacity or seconds > worker.budget + 1e-4:
            raise RuntimeError(f"{algorithm} gave worker {name} a set that breaks a rule. This is a bug.")
        figures.append((name, worker.capacity, worker.budget, len(mine), seconds, table["utility"].sum()))
        if detours:
            routes.append(detours.stops(row, mine, ids).select(pl.lit(name).alias("worker"), pl.all()))
    allocation, left = pl.concat(given), np.flatnonzero(owner < 0)
    why = {"reason": pl.Series(list(REASONS)), "detail": pl.Series(list(REASONS.values()))}
    unassigned = pl.DataFrame(
        {"parcel": ids.gather(left)} | {k: v.gather(day.reasons[left]) for k, v in why.items()}
    )
    if day.details:
        own = pl.Series([day.details.get(parcel) for parcel in left.tolist()], dtype=pl.String)
        unassigned = unassigned.with_columns(detail=own.fill_null(unassigned["detail"]))
    columns = ["id", "capacity", "time_budget", "parcels", "seconds", "utility"]
    workers = pl.DataFrame(figures, columns, orient="row", infer_schema_length=None)
    utility, bound = round(float(allocation["utility"].sum()), 6), round(upper_bound(day.crowd), 6)
    summary = {
        "format": FORMAT,
        "algorithm": algorithm,
        "utility": utility,
        "upper_bound": bound,
        "gap": round(max(1 - utility / bound, 0), 6) if bound > 0 else 0.0,
        "parcels": len(ids),
        "served": len(allocation),
        "workers": len(workers),
        "workers_used": int((workers["parcels"] > 0).sum()),
    }
    stops = drawn = None
    if detours:
        stops = pl.concat(routes)
        drawn = allocation_map(day, stops, left)
        stops = stops.filter(pl.len().over("worker") > 2)
        stops = _with_own(day, stops)
    allocation, unassigned = _with_own(day, allocation), _with_own(day, unassigned)
    workers = with_own(workers, day.own[1], day.workers.turn, "worker_")
    skipped = day.skipped.rename({"order": "parcel"})
    values = duals_table(duals, ids, day.workers.ids.gather(day.workers.turn)) if duals else None
    return AllocationTables(
        allocation, unassigned, workers, stops, summary, drawn, day.files, skipped, values, day.addresses
    )


def _with_own(day: CrowdDay, table: pl.DataFrame) -> pl.DataFrame:
    """With the user's other columns of each row's parcel, and of its worker."""
    keys = [key for key in ("parcel", "worker") if key in table]
    for key, ids, own in zip(keys, (day.parcels, day.workers.ids), day.own, strict=False):
        table = with_own(table, own, pl.Series(positions(table[key], ids)).replace(-1, None), f"{key}_")
    return table

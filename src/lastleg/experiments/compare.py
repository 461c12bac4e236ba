"""Which runs a comparison needs, and what their rows add up to."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import polars as pl

from lastleg.arguments import one_of, whole_in_range
from lastleg.errors import InputError
from lastleg.experiments.runs import DONE, FIGURES, REPLAY_FIGURES, Case, Row, Run
from lastleg.running.catalogue import ALGORITHMS, POLICIES
from lastleg.writing.folder import replacing
from lastleg.writing.output import FORMAT, REPORT, SUMMARY, write_csv, write_summary
from lastleg.writing.report.page import page

RESULTS = "results.csv"
FILES = (RESULTS, SUMMARY, REPORT)
KEYS = ("algorithm", "policy", "batch", "couriers")  # runs that differ only in their seeds share these
MOST_RUNS, LARGEST_FLEET = 10_000, 1_000_000
_ASSETS = ("compare.html", "style.css", "compare.css", "dom.js", "units.js", "charts.js", "compare.js")


def algorithms_in(text: str) -> list[str]:
    return [one_of("algorithm", name, ALGORITHMS) for name in _listed("--algorithms", text, "lastleg,fesi")]


def policies_in(text: str) -> list[str]:
    return [one_of("policy", name, POLICIES) for name in _listed("--policies", text, "lastleg,nearest")]


def batches_in(text: str) -> list[float]:
    batches = _listed("--batches", text, "15,60")
    for batch in batches:
        if not (re.fullmatch(r"[0-9]*\.?[0-9]+", batch) and 0.1 <= float(batch) <= 86_400):
            raise InputError(f"A batch in --batches is {batch!r}. Give seconds, from 0.1 to 86,400.")
    return sorted(set(map(float, batches)))


def fleet_sizes_in(text: str) -> list[int]:
    sizes = _listed("--fleet-sizes", text, "10,20")
    numbers = (int(size) if re.fullmatch("[0-9]{1,18}", size) else size for size in sizes)
    return sorted({whole_in_range("A size in --fleet-sizes", number, 1, LARGEST_FLEET) for number in numbers})


def runs_of(
    case: Case,
    names: Sequence[str],
    sizes: Sequence[int],
    seeds: range,
    options: Mapping[str, Any],
    batches: Sequence[float | None] = (None,),
) -> list[Run]:
    if (count := len(names) * len(sizes) * len(batches) * len(seeds)) > MOST_RUNS:
        raise InputError(f"That is {count:,} runs, over the limit of {MOST_RUNS:,}. Give fewer --seeds.")
    return [
        Run(case, name, size, seed, options, batch=batch)
        for size, batch, name, seed in product(sizes, batches, names, seeds)
    ]


def summarise(rows: Sequence[Row], objective: str, seconds: float) -> dict[str, Any]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(key) for key in KEYS), []).append(row)
    results = [_over_seeds(group) for group in groups.values()]
    return {"format": FORMAT, "objective": objective, "seconds": round(seconds, 3), "results": results}


def write_comparison(rows: Sequence[Row], summary: Mapping[str, Any], folder: Path, report: bool) -> None:
    with replacing(folder, FILES) as scratch:
        write_csv(pl.DataFrame(rows, infer_schema_length=None), scratch / RESULTS)
        write_summary(summary, scratch)
        if report:
            data = {**summary, "runs": list(rows)}
            (scratch / REPORT).write_bytes(page("Comparison", _ASSETS, data).encode())


def _over_seeds(rows: Sequence[Row]) -> Row:
    """Means of the runs that gave a plan. The status is that of the first that did not."""
    worst = min(rows, key=lambda row: (row["status"] == DONE, row["detail"] is None))
    names = [name for name in (*FIGURES, *REPLAY_FIGURES) if name in worst]
    values = {name: [row[name] for row in rows if row[name] is not None] for name in names}
    return {
        **{key: worst[key] for key in KEYS if key in worst},
        "runs": len(rows),
        "done": sum(row["status"] == DONE for row in rows),
        "status": worst["status"],
        **{name: round(fmean(found), 6) if found else None for name, found in values.items()},
        "detail": worst["detail"],
    }


def _listed(option: str, text: str, example: str) -> list[str]:
    if not (items := list(dict.fromkeys(text.replace(",", " ").split()))):
        raise InputError(f"{option} is empty. Give a list, such as {example}.")
    return items

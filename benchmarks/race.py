"""Race lastleg against PyVRP, VROOM and OR-Tools for the least travel.

Runs take turns, each in a process of its own. `lastleg check` judges every plan from its sequence alone.
A run's time is its whole process's: a peer is handed its matrix ready-made, and lastleg reads the files.
The limit of lastleg covers its start-up, whereas that of a peer covers only its search.
The gap is to the least travel of any run here that served every order. Exit 1 if a run of lastleg fails.

The families are depot and pairs, which are generated, and from --data li-lim (1,000 tasks) and olist.
"""

import argparse
import json
import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from importlib.metadata import PackageNotFoundError, version
from itertools import product
from pathlib import Path
from typing import Any

import peers
import polars as pl
from peers.case import whole_case
from race_cases import GENERATED, generate, stored
from runner import LASTLEG

import lastleg
from lastleg.model.units import ACTIONS
from lastleg.writing.report.page import page

HERE = Path(__file__).resolve().parent
SOLVERS = ("lastleg", *peers.NAMES)
ASSETS = (
    f"{HERE}/race.html",
    "style.css",
    "compare.css",
    "dom.js",
    "units.js",
    "charts.js",
    f"{HERE}/race.js",
)
SEQUENCE = ["courier", "action", "order"]
FIGURES = ("served", "couriers_used", "travel")


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]


class Track:
    """One case, ready for any solver."""

    def __init__(self, folder: Path, scratch: Path, args: argparse.Namespace) -> None:
        self.files = [folder.resolve() / "orders.csv", folder.resolve() / "couriers.csv"]
        self.problem, self.scratch, self.args = lastleg.read(*self.files), scratch, args
        if set(args.solvers) & set(peers.NAMES):
            (scratch / "case").write_bytes(pickle.dumps(whole_case(self.problem)))

    def run(self, solver: str, limit: float) -> dict[str, Any]:
        out, threads, seed = self.scratch / f"{solver}-{limit}", self.args.threads, self.args.seed
        if solver == "lastleg":
            command = [LASTLEG, "plan", *self.files, "--out", out, "--objective", "travel", "--no-report"]
            command += ["--seconds", limit, "--threads", threads, "--seed", seed]
        else:
            command = [
                sys.executable,
                "-m",
                "peers",
                solver,
                self.scratch / "case",
                out,
                limit,
                threads,
                seed,
            ]
        began, used, allowed = time.perf_counter(), cpu_seconds(), limit + self.args.grace
        try:
            done = subprocess.run(
                list(map(str, command)), cwd=HERE, capture_output=True, text=True, timeout=allowed
            )
        except subprocess.TimeoutExpired:
            done = None
        times = {
            "seconds": round(time.perf_counter() - began, 2),
            "cpu_seconds": round(cpu_seconds() - used, 2),
        }
        if done is None:
            return times | {"status": "timed out", "detail": f"no answer in {allowed:g} s"}
        if done.returncode:
            return times | {"status": "failed", "detail": f"exit {done.returncode}: {last_line(done.stderr)}"}
        return times | self.judge(self.sequence(solver, out))

    def sequence(self, solver: str, out: Path) -> pl.DataFrame:
        if solver == "lastleg":
            stops = pl.read_csv(out / "stops.csv", infer_schema=False)
            return stops.filter(pl.col("action").is_in(ACTIONS)).select(SEQUENCE)
        labels = self.problem.labels
        rows = [
            (labels.couriers[int(courier)], ACTIONS[stop % 2], labels.orders[stop // 2])
            for courier, stops in json.loads(out.read_text()).items()
            for stop in stops
        ]
        return pl.DataFrame(rows, dict.fromkeys(SEQUENCE, pl.String), orient="row")

    def judge(self, sequence: pl.DataFrame) -> dict[str, Any]:
        if sequence.is_empty():
            return {"status": "no plan"}
        sequence.write_csv(path := self.scratch / "stops.csv")
        verdict = subprocess.run(
            [LASTLEG, "check", *self.files, path, "--json"], capture_output=True, text=True
        )
        if verdict.returncode:
            return {"status": "refused", "detail": last_line(verdict.stderr)}
        figures = json.loads(verdict.stdout)
        left = figures["orders"] - figures["served"]
        outcome = {"status": "incomplete", "detail": f"{left} left out"} if left else {"status": "ok"}
        return outcome | {name: figures[name] for name in FIGURES}


def scored(runs: list[dict[str, Any]]) -> pl.DataFrame:
    """Leaving orders out saves travel, so such a plan has no gap."""
    schema = {
        **dict.fromkeys(("family", "case", "solver", "status"), pl.String),
        **dict.fromkeys(("limit", "seconds", "cpu_seconds", "travel"), pl.Float64),
        **dict.fromkeys(("served", "couriers_used"), pl.Int64),
        "detail": pl.String,
    }
    full = pl.when(pl.col("status") == "ok").then("travel")
    return pl.DataFrame(runs, schema).with_columns(gap=(100 * (full / full.min().over("case") - 1)).round(3))


def means(results: pl.DataFrame) -> pl.DataFrame:
    """Travel and gap are given only over a whole family, so that a missed case flatters nobody."""
    ok = pl.col("status") == "ok"
    return results.group_by("family", "limit", "solver", maintain_order=True).agg(
        pl.len().alias("cases"),
        ok.sum().alias("complete"),
        pl.col("seconds", "cpu_seconds").mean().round(1),
        *(pl.when(ok.all()).then(pl.col(name).mean().round(2)).alias(name) for name in ("travel", "gap")),
    )


def arguments() -> tuple[argparse.Namespace, dict[str, tuple[str, Path | None]]]:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--data", type=Path, help="a folder with li-lim/ or olist/, laid out as for plan.py")
    add("--cases", nargs="+", help="families or names (default: depot, and those in --data or else pairs)")
    add("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    add("--seconds", nargs="+", type=float, default=[3, 10, 60], help="time limits (default: 3 10 60)")
    add(
        "--grace",
        type=float,
        default=60,
        help="seconds past its limit at which a run is killed (default: 60)",
    )
    add("--stops", type=int, default=1000, help="in a generated case (default: 1000)")
    add("--threads", type=int, default=os.cpu_count(), help="for lastleg and VROOM; the others use one")
    add("--seed", type=int, default=0, help="for lastleg and PyVRP; the others take none")
    add(
        "--out",
        type=Path,
        default=Path("out/race"),
        help="for results.csv and report.html (default: out/race)",
    )
    args = parser.parse_args()
    if min(*args.seconds, args.grace, args.threads, args.stops - 1) <= 0:
        parser.error("--seconds, --grace and --threads must be above 0, and --stops above 1")
    args.solvers, args.seconds = list(dict.fromkeys(args.solvers)), sorted(set(args.seconds))
    try:
        args.versions = [f"{solver} {version(solver)}" for solver in args.solvers]
    except PackageNotFoundError as error:
        parser.error(f"{error.name} is not installed. Run `make bench`, or leave it out of --solvers")
    found = stored(args.data) if args.data else {}
    if args.data and not found:
        parser.error(f"{args.data} holds neither li-lim/ with cases of 1,000 tasks nor olist/")
    known = {name: (family, None) for name, (family, _) in GENERATED.items()} | found
    wanted = set(args.cases or ["depot", *(found or ["pairs"])])
    choices = {*known, *(family for family, _ in known.values())}
    if unknown := wanted - choices:
        parser.error(f"there is no case {min(unknown)}. Choose from {', '.join(sorted(choices))}")
    return args, {name: case for name, case in known.items() if wanted & {name, case[0]}}


def main() -> int:
    args, cases = arguments()
    about = f"{', '.join(args.versions)} · --threads {args.threads} --seed {args.seed}"
    turns = list(product(args.seconds, args.solvers))
    minutes = len(cases) * sum(limit for limit, _ in turns) / 60
    print(
        f"{about}\n{len(cases) * len(turns)} runs, whose limits add up to {minutes:.1f} minutes", flush=True
    )
    args.out.mkdir(parents=True, exist_ok=True)
    runs = []
    for name, (family, folder) in cases.items():
        with tempfile.TemporaryDirectory() as scratch:
            track = Track(folder or generate(name, args.stops, args.out / name), Path(scratch), args)
            for limit, solver in turns:
                run = track.run(solver, limit)
                runs.append({"family": family, "case": name, "solver": solver, "limit": limit} | run)
                outcome = f"{run['travel']:,.0f}" if run["status"] == "ok" else run["status"]
                line = f"{name:<15}{solver:<9}{limit:>4g} s, took {run['seconds']:>5.1f}{outcome:>12}"
                print(f"  {line}  {run.get('detail', '')}".rstrip(), flush=True)
                # After every run, so that a race cut short keeps what it has.
                results = scored(runs)
                results.write_csv(args.out / "results.csv")
                data = {"about": about, "runs": results.to_dicts(), "means": means(results).to_dicts()}
                (args.out / "report.html").write_text(page("Race", ASSETS, data), encoding="utf-8")
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=120, tbl_formatting="ASCII_MARKDOWN") as config:
        config.set_tbl_hide_column_data_types().set_tbl_hide_dataframe_shape().set_fmt_float("full")
        print(f"\n{means(results)}\n\nSee results.csv and report.html in {args.out}")
    return int(any(run["solver"] == "lastleg" and "travel" not in run for run in runs))


if __name__ == "__main__":
    sys.exit(main())

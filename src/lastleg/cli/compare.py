"""lastleg compare"""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from lastleg.cli import console
from lastleg.cli.options import (
    Cluster,
    CouriersFile,
    DispatchOptions,
    FleetOptions,
    Json,
    NoReport,
    ObjectiveText,
    OrdersFile,
    Out,
    TravelOptions,
    read_arguments,
)
from lastleg.cli.progress import stopping_on_interrupt
from lastleg.errors import InputError

if TYPE_CHECKING:
    from lastleg.experiments.runs import Row, Run
    from lastleg.model.problem import Problem

TIMEOUT = 600
# Each figure of the table, with its decimals.
_SHOWN = {
    **dict.fromkeys(
        ("couriers", "batch", "served", "on_time", "latency", "makespan", "travel", "tardiness", "idle"), 0
    ),
    **{"on_time": 3, "fairness": 2, "seconds": 2, "megabytes": 0},
}


@dataclass(frozen=True)
class CompareOptions:
    algorithms: Annotated[str | None, Option(metavar="A,B", help="Plan with each, such as lastleg,fesi.")] = (
        None
    )
    policies: Annotated[
        str | None, Option(metavar="P,Q", help="Replay with each, such as lastleg,nearest.")
    ] = None
    fleet_sizes: Annotated[
        str | None, Option(metavar="N,M", help="Run with each of these numbers of couriers.")
    ] = None
    batches: Annotated[
        str | None,
        Option(metavar="S,T", help="Replay with each of these seconds between decisions. [default: 15]"),
    ] = None
    target: Annotated[
        str | None,
        Option(metavar="NAME=SHARE", help="Find the smallest fleet for served=0.8, or on_time=0.99."),
    ] = None
    confirm: Annotated[float | None, Option(metavar="S", help="As in simulate. [default: 900]")] = None
    objective: ObjectiveText = None
    seconds: Annotated[
        float | None, Option(metavar="S", help="Wall time for each search. [default: by size]")
    ] = None
    iterations: Annotated[int | None, Option(metavar="N", help="Search steps, in place of --seconds.")] = None
    seed: Annotated[int, Option(metavar="N", help="The first seed.")] = 0
    seeds: Annotated[int, Option(metavar="N", help="How many seeds to run each with.")] = 1
    jobs: Annotated[int | None, Option(metavar="N", help="Runs at once. [default: one a core]")] = None
    timeout: Annotated[
        float | None,
        Option(metavar="S", help=f"End a run that takes longer. [default: {TIMEOUT} more than --seconds]"),
    ] = None
    cluster: Cluster = None


def compare(
    context: typer.Context,
    orders: OrdersFile,
    couriers_file: CouriersFile = None,
    *,
    out: Out,
    asked: CompareOptions,
    json: Json = False,
    no_report: NoReport = False,
    fleet: FleetOptions,
    travel: TravelOptions,
) -> None:
    """Run several algorithms or policies on one input, side by side.

    Writes results.csv, summary.json and report.html. Ctrl-C writes the runs that are done.
    """
    from lastleg.arguments import whole_in_range
    from lastleg.experiments import compare as comparing
    from lastleg.experiments import fleets, sizing
    from lastleg.experiments.processes import side_by_side
    from lastleg.experiments.runs import Case
    from lastleg.model.problem import objective_of
    from lastleg.running.solving import MOST_THREADS, settings_for
    from lastleg.writing.folder import ensure_writable
    from lastleg.writing.output import REPORT, summary_text

    names, batches = _contenders(asked)
    target = None if asked.target is None else sizing.Target.of(asked.target)
    sizes = [] if asked.fleet_sizes is None else comparing.fleet_sizes_in(asked.fleet_sizes)
    seeds = range(asked.seed, asked.seed + whole_in_range("--seeds", asked.seeds, 1, comparing.MOST_RUNS))
    if asked.timeout is not None and not asked.timeout > 0:
        raise InputError(f"--timeout is {asked.timeout:g}. Give a number of seconds above 0.")
    if (sizes or target) and couriers_file is None and fleet.couriers is None and fleet.depot is not None:
        fleet = replace(fleet, couriers=sizes[-1] if sizes else 1)

    # What would fail every run is refused here, once.
    case = Case(orders, *read_arguments(couriers_file, fleet, travel))
    problem = case.read()
    objective, couriers = objective_of(problem, asked.objective).name, len(problem.couriers)
    whole_in_range("--seed", asked.seed, -(2**63), 2**63 - len(seeds))
    cores = settings_for(0, asked.seconds, asked.iterations, asked.seed, None).workers
    ensure_writable(out, comparing.FILES, problem.labels.files)
    sizes = sizes or [couriers]
    total = len(names) * len(sizes) * len(batches) * len(seeds)
    jobs = min(total, cores if asked.jobs is None else whole_in_range("--jobs", asked.jobs, 1, MOST_THREADS))
    threads = max(1, cores // jobs) if asked.cluster is None else 1
    runs = comparing.runs_of(case, names, sizes, seeds, _keywords(asked, problem, threads), batches)
    # With a copy of the whole fleet for each order, more could not help.
    most = min(comparing.LARGEST_FLEET, couriers * len(problem.orders))
    stop, ended, executor = threading.Event(), count(1), None

    def tell(row: Mapping[str, Any]) -> None:
        if not stop.is_set():
            which = f"{_name(row)}, {console.counted(row['couriers'], 'courier')}, seed {row['seed']}"
            console.note(f"[{next(ended)}{'' if target else f'/{total}'}] {which}: {_status(row)}")

    def execute(some: "Sequence[Run]") -> "list[Row]":
        return side_by_side(some, jobs, asked.timeout or TIMEOUT + (asked.seconds or 0), stop, tell, executor)

    with stopping_on_interrupt(stop), ExitStack() as stack:
        if asked.cluster is not None:
            from lastleg.experiments.remote import on_cluster

            slots, executor = stack.enter_context(on_cluster(asked.cluster, case))
            jobs = asked.jobs or slots
        rows, answers = sizing.search(target, runs, most, execute) if target else (execute(runs), [])
        summary = comparing.summarise(rows, objective, time.monotonic() - context.obj)
        if target:
            for answer in answers:
                answer["fleet"] = answer["couriers"] and fleets.described(problem, answer["couriers"])
            summary["target"] = {"figure": target.name, "share": target.least, "answers": answers}
        comparing.write_comparison(rows, summary, out, not no_report)
    if stop.is_set():
        console.note("Interrupted: the runs that had not ended are listed as such.")
    if json:
        console.say(summary_text(summary).rstrip())
        return
    _say_table(summary["results"])
    means = f", as means over {len(seeds):,} seeds" if len(seeds) > 1 else ""
    console.say(f"Times are in seconds{means}. Less is better in each column after on_time.")
    for answer in answers:
        console.say(f"{_name(answer)}: {answer['detail']}")
        if answer["fleet"]:
            console.say(f"  {answer['fleet']['how']}")
    for size in [] if target else [size for size in sizes if size != couriers]:
        console.say(fleets.described(problem, size)["how"])
    console.say(f"Written to {out}" if no_report else f"To see the charts, open {out / REPORT}")


def _contenders(asked: CompareOptions) -> tuple[list[str], Sequence[float | None]]:
    """The names, and the batches. A plan has no batch."""
    from lastleg.experiments.compare import algorithms_in, batches_in, policies_in

    if asked.algorithms is not None and asked.policies is None:
        _refuse(asked, ("batches", "confirm"), "--policies")
        return algorithms_in(asked.algorithms), [None]
    if asked.policies is not None and asked.algorithms is None:
        _refuse(asked, ("seconds", "iterations"), "--algorithms")
        return policies_in(asked.policies), batches_in(
            str(DispatchOptions.batch) if asked.batches is None else asked.batches
        )
    raise InputError("Give either --algorithms A,B to plan, or --policies P,Q to replay the day.")


def _refuse(asked: CompareOptions, options: Sequence[str], owner: str) -> None:
    for option in options:
        if getattr(asked, option) is not None:
            raise InputError(f"--{option} goes with {owner}. Remove it.")


def _keywords(asked: CompareOptions, problem: "Problem", threads: int) -> dict[str, Any]:
    """What each run passes to `plan` or `simulate`."""
    from lastleg.running.replaying import dispatch_settings

    if asked.policies is None:
        return {
            "objective": asked.objective,
            "seconds": asked.seconds,
            "iterations": asked.iterations,
            "threads": threads,
        }
    confirm = DispatchOptions.confirm if asked.confirm is None else asked.confirm
    dispatch_settings(problem, asked.objective, DispatchOptions.batch, confirm, asked.seed, True, True)
    return {"objective": asked.objective, "confirm": confirm}


def _name(row: Mapping[str, Any]) -> str:
    return f"{row['policy']}, batch {row['batch']:g} s" if "policy" in row else str(row["algorithm"])


def _say_table(results: Sequence[Mapping[str, Any]]) -> None:
    kind = "policy" if "policy" in results[0] else "algorithm"
    shown = {name: f",.{places}f" for name, places in _SHOWN.items() if name in results[0]}
    if "batch" in shown:
        shown["batch"] = "g"
    lines = [[kind, *shown]]
    for row in results:
        cells = ("-" if row[name] is None else format(row[name], form) for name, form in shown.items())
        lines.append([row[kind], *cells])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    failed = [row for row in results if row["done"] < row["runs"]]
    notes = ["", *(_status(row) if row in failed else "" for row in results)]
    for (name, *rest), note in zip(lines, notes, strict=True):
        console.say("  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), note]).rstrip())
    for reason in dict.fromkeys(f"{row[kind]}: {row['detail']}" for row in results if row["detail"]):
        console.say(reason)


def _status(row: Mapping[str, Any]) -> str:
    words: str = row["status"].replace("_", " ")
    return f"{words} ({row['done']} of {row['runs']} done)" if row.get("done") else words

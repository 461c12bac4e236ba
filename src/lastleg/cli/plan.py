"""lastleg plan"""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import lastleg
from lastleg.cli import console, last_lines
from lastleg.cli.options import (
    CouriersFile,
    FleetOptions,
    OrdersFile,
    OutputOptions,
    SearchOptions,
    TravelOptions,
    read_problem,
)
from lastleg.cli.progress import progress_bar, search_lines, stopping_on_interrupt

Earlier = Annotated[Path | None, typer.Option("--from", metavar="DIR", help="Start from this earlier plan.")]
Now = Annotated[
    str | None, typer.Option(metavar="TIME", help="With --from: stops begun before then are fixed.")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Show the search as it runs.")]


def plan(
    context: typer.Context,
    orders: OrdersFile,
    couriers_file: CouriersFile = None,
    *,
    output: OutputOptions,
    search: SearchOptions,
    earlier: Earlier = None,
    now: Now = None,
    verbose: Verbose = False,
    fleet: FleetOptions,
    travel: TravelOptions,
) -> None:
    """Plan who delivers what, in which order and when.

    Writes stops.csv, unassigned.csv and summary.json. Once planning has begun, Ctrl-C writes the best
    plan so far.
    """
    plan_and_write(
        read_problem(orders, couriers_file, fleet, travel), search, output, context.obj, earlier, now, verbose
    )


def plan_and_write(
    problem: "lastleg.Problem",
    search: SearchOptions,
    output: OutputOptions,
    started: float,
    earlier: Path | None = None,
    now: str | None = None,
    verbose: bool = False,
) -> None:
    from lastleg.running.plan_mode import in_plan_mode
    from lastleg.running.solving import settings_for, solve
    from lastleg.writing.output import summary_text
    from lastleg.writing.plan_folder import ensure_room, rehearse_writing, write_plan

    if in_plan_mode(problem):
        _time_given_routes(problem, output)
        return
    ensure_room(problem, output.out, output.sheets)
    settings = settings_for(
        started, search.seconds, search.iterations, search.seed, search.threads, search.cluster
    )
    with stopping_on_interrupt(settings.stop):
        with search_lines(settings.record, started) if verbose else progress_bar() as show:
            found = solve(
                problem,
                search.objective,
                search.algorithm,
                replace(settings, progress=show),
                started,
                earlier,
                now,
                partial(rehearse_writing, sheets=output.sheets, report=not output.no_report),
            )
        write_plan(found, output.out, started, sheets=output.sheets, report=not output.no_report)
    if settings.stop.is_set():
        console.note("Interrupted: this is the best plan found so far.")
    if output.json:
        console.say(summary_text(found.summary).rstrip())
        return
    console.say_figures(found.summary)
    if "moves" in found.summary:
        console.say(f"{console.counted(found.summary['moves'], 'order')} changed courier.")
    last_lines.say_undone(found)
    console.say(f"Planned in {found.summary['seconds']:.1f} s and written to {output.out}")
    last_lines.say_files(output)


def _time_given_routes(problem: "lastleg.Problem", output: OutputOptions) -> None:
    from lastleg.running.plan_mode import write_given_routes
    from lastleg.writing.output import SOLUTION

    summary = write_given_routes(problem, output.out)["summary"]
    if output.json:
        console.say(json.dumps(summary, indent=2))
        return
    causes = ", ".join(each["cause"] for each in summary["violations"]) or "none"
    console.say(f"Plan mode: timed {console.counted(summary['routes'], 'route')}. Violations: {causes}.")
    console.say(f"Written to {output.out / SOLUTION}")

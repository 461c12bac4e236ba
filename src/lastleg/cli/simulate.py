"""lastleg simulate"""

import threading
from typing import TYPE_CHECKING, Annotated

import typer

from lastleg.cli import console, last_lines
from lastleg.cli.options import (
    CouriersFile,
    DispatchOptions,
    FleetOptions,
    OrdersFile,
    OutputOptions,
    TravelOptions,
    read_problem,
)
from lastleg.cli.progress import replay_bar, stopping_on_interrupt

if TYPE_CHECKING:
    from lastleg.model.problem import Problem


def simulate(
    context: typer.Context,
    orders: OrdersFile,
    couriers_file: CouriersFile = None,
    *,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="Also plan the day with every order known from the start.")
    ] = False,
    output: OutputOptions,
    live: DispatchOptions,
    fleet: FleetOptions,
    travel: TravelOptions,
) -> None:
    """Replay a day in which each order is known only once it is placed.

    Writes what plan does, and events.csv. Ctrl-C writes the part that is done.
    """
    from lastleg.running.replaying import run_day
    from lastleg.writing.output import EVENTS, summary_text
    from lastleg.writing.plan_folder import ensure_room, write_plan

    problem, stop = read_problem(orders, couriers_file, fleet, travel), threading.Event()
    ensure_room(problem, output.out, output.sheets)
    settings = live.settings(problem)
    with stopping_on_interrupt(stop):
        with replay_bar(problem) as show:
            day = run_day(
                problem, live.policy, settings, live.noise, context.obj, stop, show, live.history, hindsight
            )
        write_plan(day, output.out, context.obj, sheets=output.sheets, report=not output.no_report)
    summary = day.summary
    if stop.is_set():
        console.note("Interrupted: the orders that had no answer yet are listed as unfinished.")
    if output.json:
        console.say(summary_text(summary).rstrip())
        return
    console.say_figures(summary)
    if summary["served"]:
        median, high = console.span(summary["wait_median"]), console.span(summary["wait_p95"])
        moved = console.counted(summary["reassignments"], "reassignment")
        console.say(f"Half wait at most {median}, and 95% at most {high}; {moved}.")
    last_lines.say_undone(day)
    if "fleet_full" in day.unassigned["reason"] and _has_later_loads(problem):
        console.say(
            "An order with no pickup needs a courier who has not left. With --reload, they come back."
        )
    if learnt := summary.get("history"):
        orders_learnt, days = (
            console.counted(learnt["orders"], "order"),
            console.counted(learnt["days"], "day"),
        )
        console.say(f"History had {orders_learnt} on {days}.")
    if summary["missed_promises"]:
        console.say(f"Missed {console.counted(summary['missed_promises'], 'promise')}. {EVENTS} says which.")
    if "hindsight" in summary:
        last_lines.say_hindsight(summary)
    console.say(f"Replayed in {summary['seconds']:.1f} s and written to {output.out}")
    last_lines.say_files(output)


def _has_later_loads(problem: "Problem") -> bool:
    """Whether orders that go out from the couriers' start are placed after the day has begun."""
    from lastleg.model.units import NOWHERE, PICKUP

    orders = problem.orders
    loaded = (orders.place[:, PICKUP] == NOWHERE) & (orders.last_place != NOWHERE)
    return bool((orders.placed[loaded] > problem.couriers.shift_start.min()).any())

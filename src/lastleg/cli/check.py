"""lastleg check"""

from pathlib import Path
from typing import Annotated

import typer

import lastleg
from lastleg.cli import console
from lastleg.cli.options import FleetOptions, Json, OrdersFile, TravelOptions, read_problem
from lastleg.errors import InputError

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="[COURIERS] DIR", help="The couriers, then the plan's folder or its stops.csv."),
]


def check(
    orders: OrdersFile, paths: Paths, *, json: Json = False, fleet: FleetOptions, travel: TravelOptions
) -> None:
    """Name each rule that a plan breaks, and work out its figures.

    Give the same fleet and travel options as to plan. To score a plan that you have edited, delete its
    start column: the routes are then timed from their sequence. Exits with 1 if a rule is broken.
    """
    from lastleg.model.checker import listing
    from lastleg.writing.output import summary_text

    if len(paths) > 2:
        raise InputError(f"There are {len(paths) + 1} paths. Give ORDERS COURIERS DIR.")
    couriers = paths[0] if len(paths) == 2 else None
    if couriers is None and fleet.couriers is None and orders.suffix.lower() in (".csv", ".tsv"):
        raise InputError("Give ORDERS COURIERS DIR, or ORDERS DIR with --couriers N --depot LAT,LON.")
    verdict = lastleg.check(read_problem(orders, couriers, fleet, travel), paths[-1])
    if json:
        console.say(summary_text(verdict.figures).rstrip())
    else:
        console.say_figures(verdict.figures)
        console.say(
            f"The plan has {console.counted(len(verdict.faults), 'fault')}:"
            if verdict.faults
            else "The plan keeps every rule."
        )
    if verdict.faults:
        (console.note if json else console.say)(listing(verdict.faults))
        if any(fault.rule in ("times", "travel") for fault in verdict.faults):
            console.note(
                "Give the same options as to plan, such as --round, --traffic or --matrix. "
                "If you edited the plan, delete the start column of stops.csv to have it timed afresh."
            )
        raise typer.Exit(1)

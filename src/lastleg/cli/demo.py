"""lastleg demo"""

import shlex
import sys
import time
from pathlib import Path

import lastleg
from lastleg.cli import console
from lastleg.cli.options import Json, NoReport, Out, OutputOptions, SearchOptions
from lastleg.cli.plan import plan_and_write

# Not orders.csv and couriers.csv, which could be the user's own.
INPUTS = ("town-orders.csv", "town-couriers.csv")
ROADS, GRAPH = "town-roads", ("nodes.csv", "edges.csv")
SECONDS = 2.5


def demo(out: Out = Path("out", "demo"), json: Json = False, no_report: NoReport = False) -> None:
    """Plan a morning's deliveries in a generated town."""
    from lastleg.experiments.town import town, town_roads
    from lastleg.writing.folder import ensure_writable, replacing
    from lastleg.writing.output import FILES, write_csv
    from lastleg.writing.sheets import SHEETS

    ensure_writable(out, FILES + SHEETS + INPUTS)
    ensure_writable(out / ROADS, GRAPH)
    for folder, tables, names in ((out, town(), INPUTS), (out / ROADS, town_roads(), GRAPH)):
        with replacing(folder) as scratch:
            for table, name in zip(tables, names, strict=True):
                write_csv(table, scratch / name)
    orders, couriers, roads = (str(out / name) for name in (*INPUTS, ROADS))
    problem = lastleg.read(orders, couriers, roads=roads)
    plan_and_write(
        problem,
        SearchOptions(seconds=SECONDS),
        OutputOptions(out, json, no_report=no_report, sheets=True),
        time.monotonic(),  # making the town is not planning it
    )
    if not json:
        again = shlex.join(["lastleg", "plan", orders, couriers, "--roads", roads, "--out", str(out)])
        console.say(
            f"The town's files are there too. To use fewer couriers, try:\n  {again} --objective fleet"
        )
        console.say(f"To plan your own sheet in the browser, run:\n  {_command()} open")


def _command() -> str:
    """`make demo` leaves it in a folder that the user's shell does not search."""
    own = Path(sys.argv[0])
    return shlex.quote(str(own)) if own.name == "lastleg" and not own.is_absolute() else "lastleg"

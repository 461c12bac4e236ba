"""lastleg inspect"""

from pathlib import Path
from typing import Annotated

import typer

import lastleg
from lastleg.cli import console, questions
from lastleg.cli.options import CouriersFile, FleetOptions, OrdersFile, TravelOptions, read_arguments
from lastleg.errors import InputError

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the tables in lastleg's own columns, and a mapping.")
]


def inspect(
    orders: OrdersFile,
    couriers_file: CouriersFile = None,
    *,
    out: Out = None,
    fleet: FleetOptions,
    travel: TravelOptions,
) -> None:
    """Show how your files are read: each column, the first rows, and every doubt.

    Takes the options of plan, but needs no couriers and plans nothing.
    """
    source, keywords = read_arguments(couriers_file, fleet, travel)
    reading = lastleg.inspect(orders, source, **keywords)
    if questions.on_terminal() and any(doubt.answers for doubt in reading.doubts):
        keywords = questions.answered(orders, source, keywords, offer_saving=out is None)
        reading = lastleg.inspect(orders, source, **keywords)
    console.say(str(reading).removesuffix(reading.error or "").rstrip())  # the error comes last
    if out is not None:
        reading.write(out)
        console.say(
            f"Written to {out}. To read another file like this, give --mapping {out / 'mapping.toml'}"
        )
    if reading.error:
        raise InputError(reading.error)

"""lastleg export"""

from pathlib import Path
from typing import Annotated

from typer import Option

from lastleg.cli import console
from lastleg.cli.options import Out


def export(
    *,
    data: Annotated[Path, Option(metavar="DIR", help="The folder that holds the server's state.")],
    out: Out,
    day: Annotated[
        str | None, Option(metavar="DATE", help="Such as 2026-01-05. [default: that of the last order]")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Where the day is, such as Europe/Berlin. [default: UTC]")
    ] = None,
) -> None:
    """Write a day that was served as files for simulate."""
    from lastleg.service.store.export import CANCELLED, export_day

    done = export_day(data, out, day, timezone)
    orders, shifts = console.counted(done.orders, "order"), console.counted(done.shifts, "shift")
    console.say(f"Wrote {orders} and {shifts} of {done.day} to {out}")
    if done.cancelled:
        console.say(f"Set apart in {CANCELLED}: {console.counted(done.cancelled, 'cancelled order')}.")

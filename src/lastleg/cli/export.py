"""lastleg export and lastleg backup"""

from pathlib import Path
from typing import Annotated

from typer import Option

from lastleg.cli import console
from lastleg.cli.options import Out

Data = Annotated[Path, Option(metavar="DIR", help="The folder that holds the server's state.")]


def export(
    *,
    data: Data,
    out: Out,
    day: Annotated[
        str | None, Option(metavar="DATE", help="Such as 2026-01-05. [default: that of the last order]")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Where the day is, such as Europe/Berlin. [default: UTC]")
    ] = None,
) -> None:
    """Write a day that was served as files for simulate, with its outcomes."""
    from lastleg.service.store.export import CANCELLED, OUTCOMES, export_day

    done = export_day(data, out, day, timezone)
    orders, shifts = console.counted(done.orders, "order"), console.counted(done.shifts, "shift")
    console.say(f"Wrote {orders} and {shifts} of {done.day} to {out}")
    if done.cancelled:
        console.say(f"Set apart in {CANCELLED}: {console.counted(done.cancelled, 'cancelled order')}.")
    if done.erased:
        console.say(f"Only in {OUTCOMES}, having no places: {console.counted(done.erased, 'erased order')}.")


def backup(
    *, data: Data, out: Annotated[Path, Option(metavar="FILE", help="It replaces an earlier backup.")]
) -> None:
    """Copy all that a server has stored into one file, whether it runs or not."""
    from lastleg.service.store.backup import back_up

    console.say(f"Wrote {console.counted(back_up(data, out), 'order')}, and all else in {data}, to {out}")
    console.say("To restore it, put it into an empty folder as lastleg.db, and serve that.")

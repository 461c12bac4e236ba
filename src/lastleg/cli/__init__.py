"""The command line. Commands import the library only when they run, so that help comes at once."""

import sys
import time
from collections.abc import Sequence
from typing import Annotated

import typer

from lastleg.cli import (
    allocate,
    check,
    compare,
    console,
    demo,
    export,
    generate,
    inspect,
    plan,
    serve,
    simulate,
)
from lastleg.cli.option_groups import with_groups
from lastleg.errors import InputError

INTERRUPTED = 130  # the exit code

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    plan.plan,
    inspect.inspect,
    simulate.simulate,
    check.check,
    compare.compare,
    allocate.allocate,
    generate.generate,
    serve.serve,
    export.export,
    demo.demo,
):
    app.command()(with_groups(command))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"lastleg {version('lastleg')}")
        raise typer.Exit


@app.callback()
def _lastleg(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """A dispatch engine for last-mile delivery. To see it work, run: lastleg demo"""


def main(arguments: Sequence[str] | None = None) -> None:
    """Commands find the moment at which the process started, by time.monotonic, in their context's `obj`."""
    # Python has done nothing but load so far, so its processor time is about its age.
    started = time.monotonic() - (min(time.process_time(), 1.0) if arguments is None else 0.0)
    try:
        with console.showing_warnings():
            app(arguments, prog_name="lastleg", obj=started)
    except InputError as error:
        console.note(f"Error: {error}")
        sys.exit(2)
    except SystemExit as ended:
        if ended.code == INTERRUPTED:
            console.note("Interrupted before the work was done.")
        raise

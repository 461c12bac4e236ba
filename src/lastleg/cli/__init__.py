"""The command line. Commands import the library only when they run, so that help comes at once."""

import functools
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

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
    maps,
    open,
    plan,
    progress,
    serve,
    simulate,
)
from lastleg.errors import InputError

INTERRUPTED = 130  # the exit code


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the fields of each dataclass parameter in its place, and the command gets the dataclass."""
    groups: dict[str, Any] = {}
    flat: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def run(**given: Any) -> None:
        made = {
            name: group(**{field.name: given.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**given, **made)

    keywords = Signature([parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat])
    run.__signature__ = keywords  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    open.open_,
    plan.plan,
    inspect.inspect,
    maps.map_,
    simulate.simulate,
    check.check,
    compare.compare,
    allocate.allocate,
    generate.generate,
    serve.serve,
    export.export,
    export.backup,
    demo.demo,
):
    app.command(command.__name__.rstrip("_"))(with_groups(command))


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
        with console.showing_warnings(), progress.showing_long_steps():
            app(arguments, prog_name="lastleg", obj=started)
    except InputError as error:
        console.note(f"Error: {error}")
        sys.exit(2)
    except SystemExit as ended:
        if ended.code == INTERRUPTED:
            console.note("Interrupted before the work was done.")
        raise

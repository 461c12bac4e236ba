"""What users rely on, against the list in surface.txt. Run this file to write that list again."""

import dataclasses
import inspect
import io
import json
import tempfile
from contextlib import chdir, closing, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from typer.main import get_command

import lastleg
from lastleg.api import allocating
from lastleg.api.allocator import Handout
from lastleg.api.checking import Verdict
from lastleg.api.inspecting import Reading
from lastleg.cli import app, main
from lastleg.crowd import online
from lastleg.model.checker import Fault
from lastleg.model.declared import BY_KEY
from lastleg.reading.meaning.doubts import Answer, Doubt
from lastleg.reading.meaning.explanation import ColumnReading
from lastleg.reading.travel import TravelChoice
from lastleg.running import catalogue
from lastleg.running.replaying import dispatch_settings
from lastleg.service.http.app import make_app
from lastleg.service.pages import routes as pages
from lastleg.service.state import Service

LIST = Path(__file__).with_name("surface.txt")
INPUT = {
    "orders.csv": "id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,fee\na,52.52,13.40,52.53,13.41,50\n",
    "couriers.csv": "id,start_lat,start_lon\nvan,52.52,13.40\n",
    "workers.csv": "id,start_lat,start_lon,end_lat,end_lon,capacity,time_budget,pay_per_hour\n"
    "w,52.52,13.40,52.53,13.40,1,3600,10\n",
}
RUNS = {
    "plan": "orders.csv couriers.csv --iterations 10 --sheets",
    "simulate": "orders.csv couriers.csv",
    "allocate": "orders.csv workers.csv",
    "compare": "orders.csv couriers.csv --algorithms gdp",
}


def signature(function):
    """Without annotations, which name internal types and print differently from one Python to the next."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([each.replace(annotation=each.empty) for each in parameters])


def python_names():
    named = {name: getattr(lastleg, name) for name in lastleg.__all__}
    for name, thing in named.items():
        called = inspect.isfunction(thing) or thing is lastleg.Allocator
        yield f"python lastleg.{name}{signature(thing) if called else ''}"
    # A Problem's attributes are internal. Those returned are not exported.
    returned = (allocating.Allocation, Handout, Verdict, Fault, Reading, ColumnReading, Doubt, Answer)
    for kind in (lastleg.Plan, lastleg.Allocator, *returned):
        fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        for name in {*fields, *vars(kind), *(vars(kind()) if kind is lastleg.Allocator else ())}:
            if not name.startswith("_"):
                member = getattr(kind, name, None)
                parameters = signature(member) if inspect.isfunction(member) else ""
                yield f"python {kind.__name__}.{name}{parameters}"


def commands():
    top = get_command(app)
    for name, command in {"lastleg": top, **top.commands}.items():
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        yield " ".join(["command", name, *arguments])
        for each in command.params:
            if each.param_type_name == "option":
                yield from (f"flag {name} {flag}" for flag in each.opts)
    yield from (f"choice plan --algorithm {name}" for name in catalogue.ALGORITHMS)
    yield from (f"choice simulate --policy {name}" for name in catalogue.POLICIES)
    yield from (f"choice allocate --algorithm {name}" for name in online.ALGORITHMS)


def routes():
    settings = dispatch_settings(None, None, 15, 900, 0, True, True)
    with closing(Service(Path("server").resolve(), TravelChoice(), "lastleg", settings)) as service:
        for path, methods in make_app(service).openapi()["paths"].items():
            yield from (f"route {path} {method.upper()}" for method in methods)
        for route in pages.router(service).routes:
            yield from (f"route {route.path} {method}" for method in route.methods)


def inputs():
    return (f"column {what} {key}" for what, keys in BY_KEY.items() for key in keys)


def outputs():
    for name, text in INPUT.items():
        Path(name).write_text(text)
    for command, arguments in RUNS.items():
        with suppress(SystemExit):
            main([command, *arguments.split(), "--out", command])
        for path in Path(command).iterdir():
            columns = path.read_text().splitlines()[0] if path.suffix == ".csv" else ""
            yield f"file {command} {path.name} {columns}".rstrip()
        summary = json.loads(Path(command, "summary.json").read_text())
        yield from (f"key {command} {key}" for key in keys(summary))


def keys(value):
    if isinstance(value, list):
        for each in value:
            yield from keys(each)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield key
            yield from (f"{key}.{each}" for each in keys(inner))


def surface():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return {*python_names(), *commands(), *routes(), *inputs(), *outputs()}


def extends(new, old):
    """Whether it is the same signature, with more keywords at its end that all have defaults."""
    added = new.removeprefix(old.removesuffix(")") + ", ")
    return old.endswith(")") and added != new and all("=" in each for each in added.split(", "))


def test_the_public_surface_is_as_listed():
    listed, found = set(LIST.read_text().splitlines()), surface()
    gone = [line for line in listed - found if not any(extends(each, line) for each in found)]
    assert sorted(gone) == [], "These are gone or changed, which breaks users' programs."
    assert sorted(found - listed) == [], "These are new. If they are to stay, run tests/test_surface.py."


if __name__ == "__main__":
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # of the commands that it runs
        before, after = set(LIST.read_text().splitlines()), surface()
    LIST.write_text("".join(f"{line}\n" for line in sorted(before | after)))
    print(*sorted(after - before), f"{LIST.name} has gained {len(after - before)} lines.", sep="\n")

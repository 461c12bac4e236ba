"""Tries lastleg where it has no extras: every import, released command and algorithm, and the examples.

The tests cannot tell that a dependency is missing, since the development tools bring many along.
Run it with the Python of a plain install, in an empty folder.
"""

import ast
import io
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, redirect_stderr, redirect_stdout
from http.client import HTTPConnection
from importlib import import_module
from importlib.metadata import entry_points
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

CHECKOUT = Path(__file__).resolve().parents[1]
IN_EXTRAS = {"dask", "distributed"}
FILES = {
    "rides.csv": "id,pickup_x,pickup_y,dropoff_x,dropoff_y,fee\n"
    + "".join(f"r{i},{i},{i * i},{900 + i},{i % 2},9\n" for i in range(4)),
    "doors.csv": "id,lat,lon,Straße,due\na,52.5,13.401,Müllerstraße,2026-01-05 10:00\n",
    "typed.csv": "id,address\na,4 Mill Ln\n",
    "workers.csv": "id,start_x,start_y,end_x,end_y,capacity,time_budget,pay_per_hour\nw,0,0,900,0,2,9000,1\n",
    "street.osm": '<osm version="0.6">'
    '<node id="1" lat="52.5" lon="13.4"/><node id="2" lat="52.5" lon="13.41"/>'
    '<node id="3" lat="52.5" lon="13.405">'
    '<tag k="addr:street" v="Mill Lane"/><tag k="addr:housenumber" v="4"/></node>'
    '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>',
}
RIDES = "rides.csv --couriers 1 --depot 0,0 --capacity 4"
DOORS = "doors.csv --couriers 1 --depot 52.5,13.4 --roads street.osm --timezone Europe/Berlin"
COMMANDS = [
    "--help",
    "map --help",  # it would need the network
    "plan typed.csv --couriers 1 --depot 52.5,13.4 --roads street.osm --iterations 10 --out typed",
    f"inspect {DOORS}",
    f"plan {DOORS} --iterations 10 --sheets --out doors",
    f"check {DOORS} doors",
    f"compare {RIDES} --algorithms gdp --out race",
    "generate uniform --orders 5 --couriers 2 --out uniform",
    "export --data city --out exported",
    "backup --data city --out backup.db",
    "demo --out demo",
]


def imported() -> set[str]:
    """The libraries. Read from the source, since many imports wait in a function until they are needed."""
    names = set()
    for file in Path(str(files("lastleg"))).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.add(node.module)
    others = {"lastleg", *IN_EXTRAS, *sys.stdlib_module_names}
    return {name for name in names if name.split(".")[0] not in others}


def released(kind: str) -> list[list[str]]:
    lines = map(str.split, (CHECKOUT / "tests/surface.txt").read_text().splitlines())
    return [words[1:] for words in lines if words[0] == kind]


def choices() -> Iterator[str]:
    inputs = {"plan": f"{RIDES} --iterations 10", "simulate": RIDES, "allocate": "rides.csv workers.csv"}
    for command, flag, name in released("choice"):
        # The policies of city express serve orders with one place, on roads.
        given = DOORS if name in ("nearest", "basic", "sidf", "sidf-star") else inputs[command]
        yield f"{command} {given} {flag} {name} --out {command}-{name}"


def run(command: str) -> None:
    """In this process, which saves starting one each time."""
    (program,) = entry_points(group="console_scripts", name="lastleg")
    sys.argv, said = ["lastleg", *command.split()], io.StringIO()
    try:
        with redirect_stdout(said), redirect_stderr(said):
            program.load()()
    except SystemExit as ended:
        if ended.code:
            sys.exit(f"{said.getvalue()}`lastleg {command}` fails after a plain install.")


def serve(folder: str) -> None:
    """The example's client leaves a delivered order in the folder."""
    sys.path.insert(0, str(CHECKOUT / "examples"))
    client = import_module("server_client")
    with redirect_stdout(io.StringIO()), client.server(folder) as api:
        client.deliver(api)


def open_planner(folder: str) -> None:
    """The page must find each of its scripts, and the sample must be ready to plan."""
    command = [sys.executable, "-m", "lastleg", "open", "--no-browser", "--port", "0", "--data", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            address = urlsplit(server.stdout.readline().split()[-1])

            def ask(method: str, path: str) -> bytes:
                with closing(HTTPConnection(address.netloc, timeout=60)) as connection:
                    token = address.fragment.removeprefix("token=")
                    connection.request(method, path, headers={"Authorization": f"Bearer {token}"})
                    if (answer := connection.getresponse()).status >= 300:
                        sys.exit(f"{method} {path} gets {answer.status} after a plain install.")
                    return answer.read()

            for name in re.findall(r'"(static/[^"]+)"', ask("GET", "/plan").decode()):
                ask("GET", f"/{name}")
            if not json.loads(ask("POST", "/v1/drafts?sample=true"))["reading"]["ready"]:
                sys.exit("The planner's sample cannot be planned after a plain install.")
        finally:
            server.terminate()


def main() -> None:
    for name in sorted(imported()):
        import_module(name)
    for name, text in FILES.items():
        Path(name).write_text(text, "cp1252")  # so that the encoding has to be guessed
    commands = [*COMMANDS, *choices()]
    tried = {"lastleg", "serve", "open", *(command.split()[0] for command in commands)}
    if untried := {words[0] for words in released("command")} - tried:
        sys.exit(f"Add {', '.join(sorted(untried))} to COMMANDS in {__file__}.")
    serve("city")
    open_planner("desk")
    for command in commands:
        run(command)
    for example in sorted(CHECKOUT.glob("examples/*.py")):
        subprocess.run([sys.executable, example], check=True, stdout=subprocess.DEVNULL)
    print(f"A plain install serves, and runs {len(commands)} commands and the examples")


if __name__ == "__main__":
    main()

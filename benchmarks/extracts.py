"""Measure a plan and a server in one town on a country's extract, beside the same on the town's own.

The country is made of copies of DATA/osm/milan.osm.pbf, a degree apart. Their ids are interleaved, as they
are in real data, so that every block of the file holds many towns. Exit 1 if a target is missed.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import osmium
import polars as pl
import psutil
from roads import doors
from runner import Run, against, run_and_judge
from serve import TOKEN, serving

from lastleg.travel.osm.reader import read_streets

RUN = 200  # elements in a row that are of one town
ACROSS = 30  # towns in a row
ORDERS = 200
_ID = re.compile(r"(?<![^\n,])([nwr])(\d+)|(?<= [NM])([nwr])(\d+)")


def make_country(town: Path, country: Path, copies: int) -> None:
    """By way of OPL, a text with a line for each element, in which a copy is a matter of replacing marks."""
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "town.opl")
        with osmium.SimpleWriter(osmium.io.File(str(text), "opl,add_metadata=false")) as writer:
            osmium.apply(str(town), writer)
        lines = text.read_text(encoding="utf-8").splitlines(keepends=True)
    rank = {line.split(" ", 1)[0]: at for at, line in enumerate(lines)}

    def marked_id(found: re.Match[str]) -> str:
        run, at = divmod(rank.setdefault(found[0], len(rank)), RUN)
        return f"{found[0][0]}{run + 1}\0{at:03}"

    # The town lies within one whole degree each way.
    lon, lat = map(int, re.findall(r" x(\d+)\.\d+ y(\d+)\.", lines[0])[0])
    with osmium.SimpleWriter(osmium.io.File(str(country), "pbf,add_metadata=false")) as writer:
        for kind in "nwr":
            own = [_ID.sub(marked_id, line) for line in lines if line[0] == kind]
            starts = [
                at for at, line in enumerate(own) if not at or line.split(" ", 1)[0].endswith("\x00000")
            ]
            for start, end in zip(starts, [*starts[1:], len(own)], strict=False):
                run = "".join(own[start:end])
                text = "".join(
                    run.replace("\0", f"{copy:03}")
                    .replace(f" x{lon}.", f" x{lon + copy % ACROSS}.")
                    .replace(f" y{lat}.", f" y{lat + copy // ACROSS}.")
                    for copy in range(copies)
                )
                with osmium.io.Reader(osmium.io.FileBuffer(text.encode(), "opl")) as reader:
                    osmium.apply(reader, writer)


def write_day(folder: Path, points: np.ndarray) -> Path:
    folder.mkdir()
    pl.DataFrame({"id": range(ORDERS), "dropoff_lat": points[1:, 0], "dropoff_lon": points[1:, 1]}).write_csv(
        folder / "orders.csv"
    )
    pl.DataFrame({"id": range(5), "start_lat": points[0, 0], "start_lon": points[0, 1]}).write_csv(
        folder / "couriers.csv"
    )
    return folder


def plan(name: str, day: Path, extract: Path) -> Run:
    run = run_and_judge(
        "plan", day, ["--iterations", "100", "--threads", "1"], travel=["--roads", str(extract)]
    )
    print(f"{name:<42}{run.seconds:>6.1f} s{run.megabytes:>7,.0f} MB", flush=True)
    return run


def serve(day: Path, extract: Path) -> None:
    """From starting a server, with an empty cache, until it has decided on each of the day's orders."""
    if sys.platform != "linux":  # whose /proc has the peak of a process that still runs
        return
    orders, couriers = (pl.read_csv(day / f"{name}.csv").to_dicts() for name in ("orders", "couriers"))
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LASTLEG_CACHE"], began = folder, time.perf_counter()
        with (
            serving(Path(folder, "data"), 1, "--roads", extract) as (server, port),
            httpx.Client(
                base_url=f"http://127.0.0.1:{port}/v1",
                headers={"Authorization": f"Bearer {TOKEN}"},
                trust_env=False,
                timeout=600,
            ) as client,
        ):
            for courier in couriers:
                client.put(f"/couriers/{courier.pop('id')}", json=courier).raise_for_status()
            depot = {f"pickup_{axis}": couriers[0][f"start_{axis}"] for axis in ("lat", "lon")}
            client.post("/orders", json=[order | depot for order in orders]).raise_for_status()
            while client.get("/orders", params={"state": "pending", "limit": 1}).json()["orders"]:
                time.sleep(0.1)
            seconds = time.perf_counter() - began
            both = (server.pid, *(engine.pid for engine in psutil.Process(server.pid).children()))
            status = "".join(Path(f"/proc/{pid}/status").read_text() for pid in both)
            peak = sum(map(int, re.findall(r"VmHWM:\s*(\d+) kB", status)))
    print(f"{'  a server':<42}{seconds:>6.1f} s{peak * 1024 / 1e6:>7,.0f} MB", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("copies", type=int, nargs="*", default=[120, 400], help="from 60 to 1,000 each")
    parser.add_argument("--keep", type=Path, help="a folder in which the countries are kept for the next run")
    arguments = parser.parse_args()
    town, met = arguments.data / "osm" / "milan.osm.pbf", []
    streets, random = read_streets(town, "car"), np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        days = [write_day(Path(folder, day), doors(streets, ORDERS + 1, random)) for day in ("today", "next")]
        os.environ["LASTLEG_CACHE"] = str(Path(folder, "cache"))
        alone = plan(f"the town, {town.stat().st_size / 1e6:,.0f} MB", days[0], town)
        plan("  the next day", days[1], town)
        serve(days[0], town)
        for copies in arguments.copies:
            country = (arguments.keep or Path(folder)) / f"country-{copies}.osm.pbf"
            if not country.exists():
                make_country(town, country, copies)
            os.environ["LASTLEG_CACHE"] = str(Path(folder, f"cache-{copies}"))
            first = plan(
                f"a country of {copies} towns, {country.stat().st_size / 1e6:,.0f} MB", days[0], country
            )
            plan("  the next day", days[1], country)
            serve(days[0], country)
            met.append(against("memory over the town's", first.megabytes / alone.megabytes, 1.5, 2))
            met.append(
                against("travel differs by, s", abs(first.figures["travel"] - alone.figures["travel"]), 0)
            )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

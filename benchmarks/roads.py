"""Measure travel on roads and print the figures beside their targets.

DATA holds osm/malta.osm.pbf, osm/milan.osm.pbf and express-large/roads/. The comparisons start an OSRM
server on loopback (`make osrm` installs it). Exit 1 if a target is missed.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch
from urllib.request import ProxyHandler, build_opener

import numpy as np
import polars as pl
from runner import LASTLEG, against, parser_for, run_and_judge
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import lastleg
from lastleg.model.columns import Couriers
from lastleg.model.units import NO_WAY, SECOND, Floats
from lastleg.travel.cache import osm_network
from lastleg.travel.network import Network
from lastleg.travel.osm.reader import read_streets
from lastleg.travel.roads import Roads
from lastleg.travel.streets import Streets

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.osrm import osrm_server

PAIRS = 1_000
PLACES = 30_000
LOOK_UPS = 5_000_000
TABLE = 1_000  # places in the table asked of OSRM
ORDERS, COURIERS, SECONDS = 20_000, 500, 60
ONE = Couriers.of(1)


def doors(streets: Streets, count: int, random: np.random.Generator) -> Floats:
    """Random points on streets where a courier may stop and can drive both to and from the rest."""
    chosen = random.choice(np.flatnonzero(streets.stoppable), 2 * count)
    step = random.integers(streets.shape_offsets[chosen], streets.shape_offsets[chosen + 1] - 1)
    share = random.uniform(0.1, 0.9, (len(step), 1))
    points = streets.shape[step] * share + streets.shape[step + 1] * (1 - share)
    return points[connected(streets)[streets.ends[chosen]].all(axis=1)][:count].round(6)


def connected(streets: Streets) -> np.ndarray:

    forward, backward = np.isfinite(streets.effort).T
    arcs = np.vstack([streets.ends[forward], streets.ends[backward, ::-1]])
    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(len(streets.junctions),) * 2)
    part = connected_components(graph, connection="strong")[1]
    return part == np.bincount(part).argmax()


def ask(url: str, service: str, points: Floats, options: str = "") -> dict:
    where = ";".join(f"{lon},{lat}" for lat, lon in points)
    with build_opener(ProxyHandler({})).open(
        f"{url}/{service}/v1/car/{where}{options}", timeout=300
    ) as reply:
        return json.load(reply)


def osrm_legs(url: str, pairs: Floats) -> Floats:
    """Metres and seconds for each pair, or nan where OSRM finds no way."""
    tables = [ask(url, "table", pair, "?annotations=distance,duration") for pair in pairs]
    return np.array([[table["distances"][0][1], table["durations"][0][1]] for table in tables], dtype=float)


def own_legs(streets: Streets, pairs: Floats) -> Floats:
    roads = Roads([Network(streets)])
    origin, target = roads.add_points(pairs.reshape(-1, 2)).reshape(-1, 2).T
    who = np.zeros(len(pairs), dtype=np.int64)
    times = roads.times(origin, target, ONE, who)
    legs = np.column_stack([roads.metres(origin, target, ONE, who), times / SECOND])
    return np.where(times[:, None] < NO_WAY, legs, np.nan)


def show_differences(pairs: Floats, ours: Floats, theirs: Floats) -> list[bool]:
    # A pair that only one side can drive counts as the worst of differences.
    apart = np.nan_to_num(100 * np.abs(ours - theirs) / np.maximum(theirs, 1), nan=np.inf, posinf=np.inf)
    print(f"  {'from':<22}{'to':<22}{'metres':>8}{'OSRM':>8}{'seconds':>9}{'OSRM':>7}")
    for at in np.argsort(-apart.max(axis=1))[:10]:
        ends = "".join(f"{f'{lat},{lon}':<22}" for lat, lon in pairs[at])
        print(f"  {ends}{ours[at, 0]:>8.0f}{theirs[at, 0]:>8.0f}{ours[at, 1]:>9.0f}{theirs[at, 1]:>7.0f}")
    metres, seconds = np.percentile(apart, 90, axis=0, method="nearest")
    print(f"  nine pairs in ten are within {metres:.1f}% in metres and {seconds:.1f}% in seconds")
    metres, seconds = np.median(apart, axis=0)
    return [against("median metres, %", metres, 3, 1), against("median seconds, %", seconds, 15, 1)]


def agreement(data: Path, random: np.random.Generator) -> list[bool]:
    met = []
    for name in ("malta", "milan"):
        print(f"{name}: {PAIRS:,} pairs against OSRM's car profile, and the worst ten", flush=True)
        extract = data / "osm" / f"{name}.osm.pbf"
        streets = read_streets(extract, "car")
        pairs = doors(streets, 2 * PAIRS, random).reshape(-1, 2, 2)
        with osrm_server(extract) as url:
            met += show_differences(pairs, own_legs(streets, pairs), osrm_legs(url, pairs))
    return met


def write_case(folder: Path, pickups: Floats, dropoffs: Floats, starts: Floats) -> tuple[Path, Path]:
    orders, couriers = folder / "orders.csv", folder / "couriers.csv"
    columns = ["pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"]
    pl.DataFrame(np.hstack([pickups, dropoffs]), columns, orient="row").write_csv(orders)
    pl.DataFrame(starts, ["start_lat", "start_lon"], orient="row").with_columns(capacity=10).write_csv(
        couriers
    )
    return orders, couriers


def start_up(data: Path, random: np.random.Generator) -> list[bool]:
    print("milan: `lastleg plan` of one order, as a whole process", flush=True)
    extract = data / "osm" / "milan.osm.pbf"
    points = doors(read_streets(extract, "car"), 3, random)
    met = []
    with tempfile.TemporaryDirectory() as folder:
        files = write_case(Path(folder), *points[:, None])
        for run, most in (("first", 15), ("cached", 1)):
            options = ["--roads", extract, "--iterations", "1", "--out", Path(folder, run)]
            began = time.perf_counter()
            subprocess.run(
                [LASTLEG, "plan", *files, *options],
                env=os.environ | {"LASTLEG_CACHE": str(Path(folder, "cache"))},
                check=True,
                capture_output=True,
            )
            met.append(against(f"{run}, s", time.perf_counter() - began, most, 2))
        with patch.dict(os.environ, LASTLEG_CACHE=str(Path(folder, "cache"))):
            began = time.perf_counter()
            Roads([osm_network(extract, "car")]).add_points(points)
            met.append(against("the roads alone, s", time.perf_counter() - began, 1, 2))
    return met


def own_look_ups(graph: Path, points: Floats, random: np.random.Generator) -> tuple[float, float, float]:
    """Pairs a second, milliseconds for a new place, and this process's peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        files = write_case(Path(folder), points[: PLACES // 2], points[PLACES // 2 : PLACES], points[:1])
        roads = lastleg.read(*files, roads=graph).travel
    origin, target = random.integers(len(roads.points), size=(2, LOOK_UPS))
    who = np.zeros(LOOK_UPS, dtype=np.int64)
    roads.times(origin[:1], target[:1], ONE, who[:1])
    began = time.perf_counter()
    roads.times(origin, target, ONE, who)
    rate = LOOK_UPS / (time.perf_counter() - began)
    began = time.perf_counter()
    for point in points[PLACES:]:
        roads.times(roads.add_points(point[None]), target[:1], ONE, who[:1])
    adding = 1000 * (time.perf_counter() - began) / len(points[PLACES:])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return rate, adding, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def osrm_rate(nodes: pl.DataFrame, edges: pl.DataFrame, points: Floats) -> float:
    """Pairs a second from OSRM's table service, on the same graph written as one-way streets."""
    street = '<tag k="highway" v="residential"/><tag k="oneway" v="yes"/>'
    lines = [f'<node id="{node + 1}" lat="{lat}" lon="{lon}"/>' for node, lat, lon in nodes.iter_rows()]
    lines += [
        f'<way id="{way}"><nd ref="{tail + 1}"/><nd ref="{head + 1}"/>{street}</way>'
        for way, (tail, head) in enumerate(edges.select("from", "to").iter_rows(), 1)
    ]
    with tempfile.TemporaryDirectory() as folder:
        extract = Path(folder, "graph.osm")
        extract.write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]))
        with osrm_server(extract, max_table_size=len(points)) as url:
            began = time.perf_counter()
            ask(url, "table", points)
            return len(points) ** 2 / (time.perf_counter() - began)


def express_points(graph: Path, count: int, random: np.random.Generator) -> Floats:
    nodes = pl.read_csv(graph / "nodes.csv").select("lat", "lon").to_numpy()
    return (random.choice(nodes, count, replace=False) + random.normal(0, 1e-4, (count, 2))).round(6)


def look_ups(data: Path, random: np.random.Generator) -> list[bool]:
    print(f"express-large: random pairs among {PLACES:,} places, on one core", flush=True)
    graph = data / "express-large" / "roads"
    points = express_points(graph, PLACES + 1_000, random)
    # A process of its own, so that the peak memory is this part's alone.
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        rate, adding, megabytes = pool.submit(own_look_ups, graph, points, random).result()
    return [
        against("million pairs a second", rate / 1e6, 10, 1, at_least=True),
        against("a new place, ms", adding, 1, 2),
        against("peak memory, MB", megabytes, 1_000),
    ]


def osrm_table(data: Path, random: np.random.Generator) -> list[bool]:
    print(f"express-large: OSRM's table of {TABLE:,} places, on one core", flush=True)
    graph = data / "express-large" / "roads"
    nodes, edges = pl.read_csv(graph / "nodes.csv"), pl.read_csv(graph / "edges.csv")
    rate = osrm_rate(nodes, edges, express_points(graph, TABLE, random))
    print(f"  million pairs a second{rate / 1e6:>14.3f}")
    return []


def city_plan(data: Path, random: np.random.Generator) -> list[bool]:
    print(f"milan: {ORDERS:,} orders and {COURIERS} couriers, --seconds {SECONDS}", flush=True)
    extract = data / "osm" / "milan.osm.pbf"
    points = doors(read_streets(extract, "car"), 2 * ORDERS + COURIERS, random)
    with tempfile.TemporaryDirectory() as folder:
        write_case(Path(folder), *np.split(points, [ORDERS, 2 * ORDERS]))
        travel = ["--roads", str(extract)]
        run = run_and_judge("plan", Path(folder), ["--seconds", str(SECONDS)], travel=travel)
    return [
        against("served", run.figures["served"], ORDERS, at_least=True),
        against("wall time, s", run.seconds, 1.1 * SECONDS + 1, 1),
        against("peak memory, MB", run.megabytes, 1_500),
    ]


PARTS = {
    "agreement": agreement,
    "start-up": start_up,
    "look-ups": look_ups,
    "osrm-table": osrm_table,
    "plan": city_plan,
}


def main() -> int:
    parser = parser_for(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_intermixed_args()
    met = [
        ok for name in args.parts or PARTS for ok in PARTS[name](args.data, np.random.default_rng(args.seed))
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

"""How well and how fast addresses are placed.

    python benchmarks/addresses.py EXTRACT [ORDERS TRUTH] [--faults]

ORDERS has `id, address`, and TRUTH has `id, lat, lon`, blank where an address must not be placed. Without
them, the extract's own houses are typed in the ways that people do, and a tenth of its streets and a tenth of
the other houses are taken off the map: their addresses must not come out as `house`.
"""

import argparse
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
import unicodedata
from collections import Counter, defaultdict
from pathlib import Path

import osmium
import polars as pl

import lastleg
from lastleg.reading.addresses.geometry import apart

NEAR = 50  # metres
RUNS = 5
SHORT = {
    "straße": "str.",
    "gasse": "g.",
    "platz": "pl.",
    "gade": "g.",
    "vej": "v.",
    "katu": "k.",
    "Via ": "V. ",
    "Viale ": "V.le ",
    "Piazza ": "P.za ",
    "Corso ": "C.so ",
    "Avenue": "Av.",
    "Boulevard": "Bd",
    "Street": "St",
    "Road": "Rd",
}
FLATS = ("Flat 2, {}", "{}, 3rd floor", "{}, Top 4", "{} int. 7", "{}, 2. th", "{}, as 12", "Apt 5B, {}")
FIRMS = ("Blue Kettle, {}", "c/o Studio 54 GmbH, {}", "North Pier Bakery Ltd, {}")
TIMED = """
import time, sys
from pathlib import Path
import numpy, osmium, polars, scipy.spatial, scipy.sparse.csgraph
from lastleg.reading.addresses.extracts import extract_index
from lastleg.travel.cache import osm_network
path, times = Path(sys.argv[1]), [time.perf_counter()]
for step in (lambda: osm_network(path, "car"), lambda: extract_index(path, numpy.zeros((0, 2)))):
    step()
    times.append(time.perf_counter())
print(times[1] - times[0], times[2] - times[1])
"""
MATCHED = """
import time, sys, polars
from pathlib import Path
from lastleg.reading.addresses.finder import Finder
texts = polars.read_csv(sys.argv[2])["address"].to_list()
start = time.perf_counter()
Finder(extracts=[Path(sys.argv[1])]).find(texts)
print(time.perf_counter() - start)
"""


def houses_of(extract: Path) -> list[dict]:
    """Those whose street and number the extract has in one place only."""
    found = defaultdict(list)
    for item in (
        osmium.FileProcessor(extract).with_locations().with_filter(osmium.filter.KeyFilter("addr:street"))
    ):
        number = item.tags.get("addr:housenumber", "")
        nodes = [item] if item.is_node() else list(item.nodes)[:-1] if item.is_way() else []
        spots = [(node.lat, node.lon) for node in nodes if node.location.valid()]
        if spots and re.fullmatch(r"\d+ ?[A-Za-z]?", number):
            lat, lon = map(statistics.mean, zip(*spots, strict=True))
            parts = {key: item.tags.get(f"addr:{key}", "") for key in ("street", "postcode", "city")}
            found[plain(parts["street"]), plain(number)].append(
                parts | {"number": number, "lat": lat, "lon": lon}
            )
    return [
        each[0]
        for each in found.values()
        if all(apart((each[0]["lat"], each[0]["lon"]), (one["lat"], one["lon"])) < NEAR / 2 for one in each)
    ]


def plain(text: str) -> str:
    return re.sub(r"\W", "", unicodedata.normalize("NFKD", text.casefold()))


def typed(house: dict, rng: random.Random, postcodes: list[str]) -> tuple[str, str]:
    street, number, postcode, city = (house[key] for key in ("street", "number", "postcode", "city"))
    kind = rng.choice(
        ["exact", "case", "short", "slip", "flat", "firm", "order", "missing", "postcode", "run on"]
    )
    if kind == "short":
        for long, short in SHORT.items():
            street = street.replace(long, short)
    elif kind == "slip" and (words := list(re.finditer(r"[^\W\d]{6,}", street))):
        at, letter = rng.randrange(words[-1].start() + 1, words[-1].end() - 1), rng.choice("aeinrst")
        head, one, two, tail = street[:at], street[at], street[at + 1], street[at + 2 :]
        street = head + rng.choice([two, letter + two, one + one + two, two + one]) + tail
    elif kind == "missing":
        postcode, city = rng.choice([("", ""), (postcode, ""), ("", city)])
    elif kind == "postcode" and postcode and city:
        postcode = rng.choice(postcodes)
    line = f"{number} {street}" if kind == "order" else f"{street} {number}"
    line = rng.choice({"flat": FLATS, "firm": FIRMS}.get(kind, ["{}"])).format(line)
    text = f"{line}, {postcode} {city}".strip(", ")
    if kind == "case":
        text = re.sub(
            "[\u0300-\u036f]", "", unicodedata.normalize("NFD", rng.choice([text.upper(), text.lower()]))
        )
    return kind, text.replace(",", "") if kind == "run on" else text


def made_up(extract: Path, folder: Path) -> tuple[Path, pl.DataFrame]:
    rng, houses = random.Random(0), houses_of(extract)
    streets = sorted({plain(each["street"]) for each in houses})
    gone_streets = set(rng.sample(streets, len(streets) // 10))
    gone = {(plain(each["street"]), plain(each["number"])) for each in rng.sample(houses, len(houses) // 10)}
    with osmium.SimpleWriter(thinned := folder / "thinned.osm.pbf") as writer:
        for item in osmium.FileProcessor(extract):
            street, number, name = (
                plain(item.tags.get(key, "")) for key in ("addr:street", "addr:housenumber", "name")
            )
            is_gone = street in gone_streets or name in gone_streets or (street, number) in gone
            writer.add(item.replace(tags={}) if is_gone else item)
    postcodes, rows = sorted({each["postcode"] for each in houses} - {""}), []
    for at, house in enumerate(rng.choices(houses, k=2000)):
        key = plain(house["street"]), plain(house["number"])
        there = key[0] not in gone_streets and key not in gone
        rows.append((at, *typed(house, rng, postcodes), house["lat"], house["lon"], there))
    return thinned, pl.DataFrame(rows, ["id", "kind", "address", "lat", "lon", "there"], orient="row")


def score(extract: Path, truth: pl.DataFrame, faults: bool) -> None:
    found = lastleg.inspect(truth.select("id", "address"), addresses=extract).addresses
    counts: Counter[str] = Counter()
    for row, (*_, match, lat, lon, quality) in zip(
        truth.iter_rows(named=True), found.iter_rows(), strict=True
    ):
        near = None not in (lat, row["lat"]) and apart((lat, lon), (row["lat"], row["lon"])) <= NEAR
        wrong = quality == "house" and not near
        counts.update(near=near and row["there"], wrong=wrong, there=row["there"])
        if faults and (wrong or (row["there"] and not near)):
            print("WRONG" if wrong else "     ", row.get("kind"), repr(row["address"]), quality, match)
    print(
        f"{counts['near']:,} of the {counts['there']:,} that can be placed are within {NEAR} m "
        f"({counts['near'] / counts['there']:.1%}); {counts['wrong']} of {len(truth):,} are a wrong house"
    )


def seconds(script: str, cache: Path, *arguments: Path) -> list[float]:
    environment = os.environ | {"LASTLEG_CACHE": str(cache)}
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], env=environment, capture_output=True, check=True
    )
    return [float(each) for each in done.stdout.split()]


def first_run(extract: Path, house: pl.DataFrame, columns: list[str], folder: Path) -> float:
    """The whole command, with an empty cache."""
    folder.mkdir()
    house.select(columns).write_csv(folder / "orders.csv")
    options = f"--couriers 1 --depot {house['lat'][0]},{house['lon'][0]} --iterations 1 --no-report".split()
    command = [sys.executable, "-m", "lastleg", "plan", "orders.csv", "--roads", extract.absolute(), *options]
    start = time.perf_counter()
    subprocess.run(
        command, cwd=folder, env=os.environ | {"LASTLEG_CACHE": str(folder)}, capture_output=True, check=True
    )
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("extract", type=Path)
    parser.add_argument("tables", type=Path, nargs="*")
    parser.add_argument("--faults", action="store_true", help="list them, and time nothing")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, extract = Path(name), given.extract
        os.environ["LASTLEG_CACHE"] = name
        if given.tables:
            orders, truth = map(pl.read_csv, given.tables)
            truth = orders.join(truth, "id", maintain_order="left").with_columns(
                there=pl.col("lat").is_not_null()
            )
        else:
            extract, truth = made_up(extract, folder)
        score(extract, truth, given.faults)
        if given.faults:
            return
        truth.head(1000).write_csv(orders := folder / "orders.csv")
        first = [seconds(TIMED, folder / str(run), given.extract) for run in range(RUNS)]
        roads, index = map(statistics.median, zip(*first, strict=True))
        again = statistics.median(seconds(MATCHED, folder, extract, orders)[0] for _ in range(RUNS))
        print(f"first reading: roads {roads:.2f} s, addresses {index:.2f} s more ({index / roads:.0%})")
        house = truth.filter("there").head(1)
        pairs = [
            [
                first_run(given.extract, house, keys, folder / f"{run}-{keys[0]}")
                for keys in (["lat", "lon"], ["address"])
            ]
            for run in range(RUNS)
        ]
        by_point, by_address = map(statistics.median, zip(*pairs, strict=True))
        more = by_address / by_point - 1
        print(
            f"first plan of one order: {by_point:.2f} s, and by address {by_address:.2f} s ({more:.0%} more)"
        )
        print(f"1,000 addresses, with loading the cached index: {again:.2f} s")


if __name__ == "__main__":
    main()

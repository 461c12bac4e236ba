"""The time of one arrival through `lastleg.Allocator`, for each way of handing it offers."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

import lastleg
from benchmarks.papers.study import Figures, Study, show
from lastleg.crowd.online import ONLINE

PARCELS = 50_000
ARRIVALS = 20
FORMS = ("Polars", "shuffled", "pandas", "dicts", "CSV", "Parquet", "100 dicts", "places")
PLENTY, SCARCE = 200, 15_000  # workers expected. Only with the second do parcels have prices


def handed(form: str, offers: pl.DataFrame, folder: Path) -> object:
    if form in ("CSV", "Parquet"):
        (offers.write_csv if form == "CSV" else offers.write_parquet)(folder / "offers")
        return folder / "offers"
    return {
        "Polars": lambda: offers,
        "shuffled": lambda: offers.sample(fraction=1, shuffle=True, seed=0),
        "pandas": lambda: pd.DataFrame(offers.to_dict(as_series=False)),
        "dicts": offers.to_dicts,
        "100 dicts": lambda: offers.sample(100, seed=0).to_dicts(),
        "places": lambda: None,
    }[form]()


def arrivals(algorithm: str, form: str, expected: int, seed: int) -> Figures:
    random = np.random.default_rng(seed)

    def spots(places: str, count: int | None) -> dict[str, object]:
        keys = (f"{place}_{axis}" for place in places.split() for axis in ("lat", "lon"))
        return {key: random.uniform(45, 45.1, count) for key in keys} if form == "places" else {}

    ids = pl.Series([f"p{number}" for number in range(PARCELS)])
    allocator, waits = lastleg.Allocator(algorithm, expected_workers=expected, seed=seed), []
    fees = random.uniform(10, 20, PARCELS)
    allocator.add_parcels(pl.DataFrame({"id": ids, "fee": fees, **spots("pickup dropoff", PARCELS)}))
    with tempfile.TemporaryDirectory() as folder:
        # Prices cost the most once their sample of workers is full.
        for _ in range(ARRIVALS if expected == PLENTY else 5 * ARRIVALS):
            worker = {"capacity": int(random.integers(1, 7)), "time_budget": random.uniform(1, 9) * 3600}
            worker |= {"pay_per_hour": 12, **spots("start end", None)}
            values = {
                "utility": random.uniform(10, 20, PARCELS),
                "seconds": random.uniform(900, 7200, PARCELS),
            }
            offers = handed(form, pl.DataFrame({"parcel": ids, **values}), Path(folder))
            started = time.perf_counter()
            allocator.arrive(worker, offers)
            waits.append(1000 * (time.perf_counter() - started))
    return {"mean, ms": float(np.mean(waits)), "slowest, ms": max(waits)}


def time_arrivals(study: Study) -> None:
    cases = {f"lastleg, {form}": ("lastleg", form, PLENTY) for form in FORMS}
    cases["lastleg, scarce"] = "lastleg", "Polars", SCARCE
    cases |= {f"{name}, Polars": (name, "Polars", PLENTY) for name in ONLINE[1:]}
    table = {name: study.sample("arrivals", name, partial(arrivals, *case)) for name, case in cases.items()}
    show(f"an arrival, {PARCELS:,} parcels", table, {"mean, ms": ".1f", "slowest, ms": ".1f"})
    print()
    for name, sample in table.items():
        study.target(name, sample.mean("mean, ms"), 20, 1)

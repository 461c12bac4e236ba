"""Measure the size of report.html, and how long it takes to write and to open; and the time of --sheets.

DATA holds cainiao/ and manhattan-day/, each with orders.csv and couriers.csv. The case `sheets` makes its own
orders, and needs no DATA. Exit 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from playwright.sync_api import sync_playwright
from runner import against

import lastleg
from lastleg.travel.tracks import tracks_of
from lastleg.writing.report.plan import plan_page
from lastleg.writing.sheets import write_sheets

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.browser import LAPTOP, launch

CASES = {
    "cainiao": lambda problem: lastleg.plan(problem, seconds=5),
    "manhattan-day": lambda problem: lastleg.simulate(problem, objective="tardiness", batch=120),
}
SHEETS, STOPS, FLEETS = "sheets", 20_000, (100, 500)
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def measure(case: Path, path: Path) -> bool:
    plan = CASES[case.name](lastleg.read(case / "orders.csv", case / "couriers.csv"))
    print(case.name, plan, flush=True)
    began = time.perf_counter()
    path.write_bytes(plan_page(plan._result, tracks_of(plan._result.visits)).encode())
    writing = time.perf_counter() - began
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport=LAPTOP)
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.evaluate(PAINTED)
        page.locator("#couriers td button").first.click()
        page.wait_for_selector("#route tbody tr")
        opening = time.perf_counter() - began
    met = [
        against("size, MB", path.stat().st_size / 1e6, 25, 1),
        against("writing, s", writing, 3, 1),
        against("open and pick, s", opening, 5, 1),
    ]
    return all(met)


def deliveries(couriers: int) -> lastleg.Problem:
    """Each order has a window, a name and an address, and most have a note. All couriers are needed."""
    random = np.random.default_rng(1)
    opens = random.integers(8, 13, STOPS)
    notes = ["Ring twice", "Leave with the neighbour & text me", "Gate code <{}>", "Call 0171 {} first", None]
    orders = {
        "id": [f"ORD-{number:06}" for number in range(STOPS)],
        "dropoff_lat": random.normal(52.52, 0.03, STOPS).round(6),
        "dropoff_lon": random.normal(13.4, 0.05, STOPS).round(6),
        "dropoff_window": [f"{hour}:00-{hour + 8}:00" for hour in opens],
        "dropoff_service": 60,
        "size": 1,
        "name": [f"Customer {number:x} O'Neill" for number in random.integers(2**32, size=STOPS)],
        "address": [f"Straße {number // 200} Nr. {number % 200}, Berlin" for number in range(STOPS)],
        "note": [note and note.format(random.integers(10**6)) for note in random.choice(notes, STOPS)],
    }
    return lastleg.read(pl.DataFrame(orders), couriers, depot=(52.52, 13.4), capacity=STOPS // couriers)


def time_sheets(couriers: int, folder: Path) -> bool:
    result = lastleg.plan(deliveries(couriers), seconds=10)._result
    tracks = tracks_of(result.visits)
    folder.mkdir(exist_ok=True)
    began, processor = time.perf_counter(), time.process_time()
    write_sheets(result, tracks, folder)
    writing, processor = time.perf_counter() - began, time.process_time() - processor
    served, used = result.summary["served"], result.summary["couriers_used"]
    print(f"sheets: {served:,} stops, {used} couriers, {processor:.2f} s of processor time")
    return all([against("stops", served, STOPS, at_least=True), against("writing, s", writing, 2, 2)])


def measure_sheets(folder: Path) -> bool:
    """Each fleet has a new process, so that the time includes the imports that only the sheets need."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        met = list(pool.map(time_sheets, FLEETS, [folder / f"sheets-{couriers}" for couriers in FLEETS]))
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", nargs="?")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the files in this folder")
    parser.add_argument("--case", choices=[*CASES, SHEETS], action="append", help="only this one")
    given = parser.parse_args()
    names = given.case or [*CASES, SHEETS]
    if given.data is None and set(names) != {SHEETS}:
        parser.error("only --case sheets needs no DATA")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        results = [
            measure_sheets(folder) if name == SHEETS else measure(given.data / name, folder / f"{name}.html")
            for name in names
        ]
    sys.exit(not all(results))

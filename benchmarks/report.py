"""Measure the size of report.html, and how long it takes to write and to open.

DATA holds cainiao/ and manhattan-day/, each with orders.csv and couriers.csv. Exit 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright
from runner import against

import lastleg
from lastleg.travel.tracks import tracks_of
from lastleg.writing.report.plan import plan_page

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.browser import LAPTOP, launch

CASES = {
    "cainiao": lambda problem: lastleg.plan(problem, seconds=5),
    "manhattan-day": lambda problem: lastleg.simulate(problem, objective="tardiness", batch=120),
}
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the reports in this folder")
    parser.add_argument("--case", choices=CASES, action="append", help="only this one")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        results = [measure(given.data / name, folder / f"{name}.html") for name in given.case or CASES]
    sys.exit(not all(results))

"""The planner's page in headless Chromium, with no GPU: its clicks, and how soon it answers.

DATA holds osm/copenhagen.osm.pbf, and addresses/orders.csv with its truth.csv.
"""

import csv
import io
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright
from runner import LASTLEG, against, parser_for

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.browser import LAPTOP, drop, launch, press

DEPOT, EDITS, FRAMES = "55.6737,12.5636", 40, 240
# Milliseconds from a press on that button, until the frame after the one in which that element has changed.
ANSWERED = """([button, changes]) => new Promise((done) => {
  const began = performance.now(), seen = new MutationObserver(() => {
    if (!document.querySelector(changes).textContent) return;
    seen.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
  });
  seen.observe(document.querySelector(changes), {childList: true});
  document.querySelector(button).click();
})"""
# Milliseconds between frames, while each frame pans the map and every fourth zooms it.
MOVING = """async (frames) => {
  const {map} = PlannerMap, gaps = [], frame = () => new Promise(requestAnimationFrame);
  for (let at = 0, last = await frame(); at < frames; at++) {
    map.pan(8 * Math.cos(at / 20), 8 * Math.sin(at / 20));
    if (at % 4 === 0) map.zoom(at < frames / 2 ? 1.05 : 1 / 1.05);
    const now = await frame();
    gaps.push(now - last);
    last = now;
  }
  const began = performance.now();
  map.draw();
  await frame(), await frame();
  return [gaps, performance.now() - began];
}"""


@contextmanager
def planner(roads: Path, vans: int, capacity: int) -> Iterator[Page]:
    """With a fleet that is known from an earlier plan."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [LASTLEG, "open", "--no-browser", "--port", "0", "--data", folder, "--roads", roads]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                page = launch(playwright).new_page(viewport=LAPTOP)
                page.set_default_timeout(300_000)
                page.goto(server.stdout.readline().split()[-1])
                drop(page, "earlier.csv", "id,address\n1,Duevej 108B\n")
                page.click("[data-go=fleet]")
                page.fill("#depot", DEPOT)
                page.click("#fleet-form h2")
                page.wait_for_selector("[data-go=fleet].done")
                with page.expect_file_chooser() as chooser:
                    press(page, "Use a file…")
                content = fleet(vans, capacity).encode()
                chooser.value.set_files({"name": "fleet.csv", "mimeType": "text/csv", "buffer": content})
                page.get_by_text(f"{vans} vehicles").wait_for()
                press(page, "All plans")
                page.wait_for_selector("#choose")
                yield page
            finally:
                server.terminate()


def fleet(vans: int, capacity: int) -> str:
    """Its day has begun at any hour, so sending it takes the one click more that a warning needs."""
    rows = "".join(f"Van {number},{capacity},0:00,18:00\n" for number in range(1, vans + 1))
    return f"id,capacity,shift_start,shift_end\n{rows}"


def orders_near(data: Path, count: int) -> str:
    """Within about 50 m of real doors. Half have a window of four hours."""
    with (data / "addresses" / "truth.csv").open(encoding="utf-8") as file:
        doors = np.array([[row["lat"], row["lon"]] for row in csv.DictReader(file) if row["lat"]], float)
    random = np.random.default_rng(0)
    points = doors[random.integers(len(doors), size=count)] + random.normal(0, 0.0004, (count, 2))
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(
        ["id", "dropoff_lat", "dropoff_lon", "size", "dropoff_after", "dropoff_by", "dropoff_service"]
    )
    for number, (lat, lon) in enumerate(points):
        opens = int(random.choice([8, 10, 12]))
        window = [f"{opens}:00", f"{opens + 4}:00"] if number % 2 else ["", ""]
        table.writerow([f"A{number}", f"{lat:.6f}", f"{lon:.6f}", random.integers(1, 4), *window, 180])
    return text.getvalue()


def clicks(data: Path, roads: Path) -> list[bool]:
    lines = (data / "addresses" / "orders.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    with planner(roads, 5, 50) as page:
        page.evaluate("window.clicks = 0; addEventListener('click', () => window.clicks++, true)")
        drop(page, "addresses.csv", "".join(lines[:201]))
        for name in ("Next: Places", "Next: Routes", "Plan"):
            press(page, name)
        page.wait_for_selector("[data-go=routes].done")
        for name in ("Next: Send", "Send to the drivers", "Send it for tomorrow"):
            press(page, name)
        page.wait_for_selector("#codes .code")
        print(f"200 addresses, {page.locator('#codes .code').count()} drivers' links")
        return [against("clicks", page.evaluate("clicks"), 8)]


def planned(page: Page, orders: str, roads: Path, vans: int, capacity: int) -> float:
    """Seconds to the first routes. The plan that it ends with must pass `lastleg check`."""
    drop(page, "orders.csv", orders)
    page.click("[data-go=routes]")
    page.wait_for_function("() => PlannerMap.map?.streets")
    first: float = page.evaluate(ANSWERED, ["#plan", "#figures"]) / 1000
    page.wait_for_selector("[data-go=routes].done")
    stops = page.evaluate("async () => (await Desk.call('GET', '/files/stops.csv')).text()")
    with tempfile.TemporaryDirectory() as folder:
        files = {"orders.csv": orders, "fleet.csv": fleet(vans, capacity), "stops.csv": stops}
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        check: list[Any] = [LASTLEG, "check", *files, "--depot", DEPOT, "--roads", roads.resolve()]
        if (verdict := subprocess.run(check, cwd=folder, capture_output=True, text=True)).returncode:
            sys.exit(f"The plan did not pass:\n{verdict.stdout}{verdict.stderr}")
    print("  {served:,} of {orders:,} served by {couriers_used}".format(**page.evaluate("Desk.plan.figures")))
    return first


def edits(page: Page) -> list[float]:
    """Each takes a stop of an open route to its best place in another."""
    random, times = np.random.default_rng(0), []
    for _ in range(EDITS):
        routes = page.evaluate(
            "Desk.plan.routes.filter(r => r.stops.length).map(r => [r.courier, r.stops[0].order])"
        )
        (_, order), (courier, _) = (routes[at] for at in random.choice(len(routes), 2, replace=False))
        page.evaluate("order => { RouteList.opened.clear(); RouteList.pickFrom(order); }", order)
        page.get_by_label("Move to which driver").select_option(courier)
        page.wait_for_timeout(300)
        times.append(page.evaluate(ANSWERED, ["#picked .primary", "#said"]))
    return times


def thousand(data: Path, roads: Path) -> list[bool]:
    print("1,000 orders, 25 vans")
    with planner(roads, 25, 100) as page:
        first, times = planned(page, orders_near(data, 1000), roads, 25, 100), edits(page)
    return [
        against("first routes, s", first, 2, 2),
        against("edit, median, ms", float(np.median(times)), 100),
        against(f"slowest of {EDITS}, ms", max(times), 100),
    ]


def ten_thousand(data: Path, roads: Path) -> list[bool]:
    print("10,000 orders, 200 vans")
    with planner(roads, 200, 120) as page:
        first = planned(page, orders_near(data, 10_000), roads, 200, 120)
        gaps, redrawn = page.evaluate(MOVING, FRAMES)
        times = edits(page)
    print(
        f"  first routes {first:.1f} s, median edit {np.median(times):.0f} ms, drawn anew in {redrawn:.0f} ms"
    )
    return [
        against("frames a second", 1000 / float(np.mean(gaps)), 50, at_least=True),
        against("99% of frames, ms", float(np.percentile(gaps, 99)), 50),
    ]


PARTS = {"clicks": clicks, "1000": thousand, "10000": ten_thousand}


def main() -> None:
    given = parser_for(__doc__, PARTS).parse_args()
    roads = given.data / "osm" / "copenhagen.osm.pbf"
    met = [each for name in given.parts or PARTS for each in PARTS[name](given.data, roads)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()

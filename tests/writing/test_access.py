"""The written reports, as axe judges them and by keyboard alone."""

from dataclasses import replace
from pathlib import Path

import polars as pl
from playwright.sync_api import expect
from support.browser import barriers
from support.files import COURIERS, problem_of

import lastleg
from lastleg.experiments.compare import summarise, write_comparison
from lastleg.experiments.runs import FIGURES, Case, Run
from lastleg.writing.report.crowd import crowd_report
from lastleg.writing.report.page import page as page_of

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
# One is late, and those that nobody can carry fill two pages of their table.
ORDERS = "id,pickup_x,pickup_y,dropoff_x,dropoff_y,size,due\nbox,100,0,200,0,2,150\nbag,0,900,100,900,1,\n"
ORDERS += "".join(f"piano{number},50,50,300,500,9,\n" for number in range(16))
FLEET = COURIERS + "bike,0,800,1,3.6\n"


def table(columns, *rows):
    return pl.DataFrame(list(rows), schema=columns.split(), orient="row")


def saved(folder, text):
    (folder / "report.html").write_text(text, encoding="utf-8")
    return folder / "report.html"


def test_a_plan(tmp_path, visit):
    problem = problem_of(tmp_path, ORDERS, FLEET)
    addresses = table("order place address match quality", ("box", "pickup", "Oak 9", "Oak Street", "street"))
    problem = replace(problem, labels=replace(problem.labels, addresses=addresses))
    lastleg.plan(problem, iterations=10).write(tmp_path / "out")
    page = visit(tmp_path / "out" / "report.html").page
    assert barriers(page) == []

    page.get_by_label("Next page").press("Enter")
    expect(page.get_by_label("Previous page")).to_be_focused()
    page.locator("#search").press_sequentially("box")
    expect(page.locator("#found-count")).to_have_text("1 order and 0 couriers found")
    page.keyboard.press("Enter")
    expect(page.locator("#route [aria-current]").first).to_be_focused()
    assert barriers(page) == []


def test_a_replayed_day(tmp_path, visit):
    lastleg.simulate(problem_of(tmp_path, ORDERS, FLEET), batch=1).write(tmp_path / "out")
    page = visit(tmp_path / "out" / "report.html").page
    page.get_by_label("Time of day").press("ArrowRight")
    expect(page.locator("#state")).to_contain_text("open")
    assert barriers(page) == []


def test_a_crowd(tmp_path, visit):
    stops = [("pickup", "a", "ann", 1, 52.5, 13.4), ("dropoff", "a", "ann", 2, 52.51, 13.41)]
    report = crowd_report(
        table("parcel worker utility seconds", ("a", "ann", 4.0, 600)),
        table("parcel reason detail", ("piano", "time_budget", "Nobody has the time.")),
        table("id capacity time_budget parcels seconds utility", ("ann", 2, 3600, 1, 600, 4.0)),
        {"utility": 4.0, "served": 1, "upper_bound": 10.0, "algorithm": "greedy"},
        table("kind parcel worker sequence lat lon", *stops),
    )
    page = visit(saved(tmp_path, report)).page
    page.get_by_role("button", name="ann").press("Enter")
    assert barriers(page) == []
    page.get_by_role("button", name="All workers").press("Enter")
    expect(page.get_by_role("button", name="ann")).to_be_focused()


def test_a_comparison(tmp_path, visit):
    run = Run(Case(tmp_path / "o.csv", tmp_path / "c.csv"), "fussy", 2)
    rows = [run.row("refused", "It takes no time windows.")]
    for name, size, latency in (("good", 2, 20), ("good", 5, 10), ("slow", 2, 50), ("slow", 5, 40)):
        figures = dict.fromkeys(FIGURES, 2) | {"latency": latency}
        rows.append(replace(run, algorithm=name, couriers=size).row("done", figures=figures))
    write_comparison(rows, summarise(rows, "latency", 1), tmp_path / "out", True)
    assert barriers(visit(tmp_path / "out" / "report.html").page) == []


def test_a_race(tmp_path, visit):
    run = dict.fromkeys(("limit", "seconds", "cpu_seconds", "served", "couriers_used", "travel", "gap"), 1)
    run |= {"case": "town", "solver": "lastleg", "status": "ok"}
    runs = [run, run | {"solver": "other", "status": "failed", "detail": "No plan.", "gap": None}]
    shared = ("style.css", "compare.css", "dom.js", "units.js", "charts.js")
    assets = (f"{BENCHMARKS}/race.html", *shared, f"{BENCHMARKS}/race.js")
    report = page_of("Race", assets, {"about": "One thread", "runs": runs, "means": []})
    assert barriers(visit(saved(tmp_path, report)).page) == []

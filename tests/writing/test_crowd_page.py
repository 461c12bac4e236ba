"""The report of a crowd allocation, in a real browser."""

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect
from support.browser import PHONE

from lastleg.writing.report.crowd import crowd_report

MAP = "#map canvas"


def table(columns, *rows):
    return pl.DataFrame(list(rows), schema=columns.split(), orient="row")


def small(ann="ann", parcel="a", left="piano", detail="Nobody has the time.", axes="x y"):
    return [
        table(
            "parcel worker utility seconds",
            (parcel, ann, 4.0, 600),
            ("b", ann, 2.0, 1200),
            ("c", "bo", 1.5, 900),
        ),
        table("parcel reason detail", (left, "time_budget", detail)),
        table(
            "id capacity time_budget parcels seconds utility",
            *((ann, 2, 3600, 2, 1800, 6.0), ("bo", 3, 1800, 1, 900, 1.5), ("cy", 1, 5400, 0, 0, 0.0)),
        ),
        {"utility": 7.5, "served": 3, "upper_bound": 10.0, "algorithm": "greedy"},
        table(
            f"kind parcel worker sequence {axes}",
            *(
                ("start", None, ann, 0, 0, 0),
                ("pickup", parcel, ann, 1, 10, 5),
                ("dropoff", parcel, ann, 2, 20, 30),
            ),
            *(
                ("pickup", "c", "bo", 1, 40, 5),
                ("dropoff", "c", "bo", 2, 50, 60),
                ("dropoff", left, None, None, 5, 50),
            ),
        ),
    ]


def written(folder, parts):
    (folder / "report.html").write_text(crowd_report(*parts), encoding="utf-8")
    return folder / "report.html"


@pytest.mark.parametrize("axes", ["x y", "lat lon"])
def test_figures_and_picking_a_worker(tmp_path, visit, axes):
    seen = visit(written(tmp_path, small(axes=axes)))
    page, whole = seen.page, seen.drawn(MAP)
    assert page.locator("#figures dt + dd").all_inner_texts() == ["7.5", "75%", "3", "2", "25%", "50%"]
    assert page.locator("#workers td").all_text_contents()[:4] == ["ann", "30 min of 1 h", "2 of 2", "6"]
    assert page.locator("#left td").all_inner_texts() == ["piano", "Time budget", "Nobody has the time."]
    page.get_by_role("button", name="bo", exact=True).press("Enter")
    assert page.locator("#given td").all_inner_texts() == ["c", "bo", "15 min", "1.5"]
    assert seen.drawn(MAP) != whole
    page.keyboard.press("Escape")
    assert seen.drawn(MAP) == whole


def test_users_text_stays_text(tmp_path, visit):
    text = "</script><img src=x onerror=alert(1)><b>$data&amp;"
    page = visit(written(tmp_path, small(text, text, text, text)), PHONE).page
    page.locator("#workers td button").first.click()
    expect(page.locator("#given-title")).to_have_text(f"Parcels given to {text}")
    assert page.locator("#given td").all_text_contents()[:2] == [text, text]
    assert page.locator("#left td").all_text_contents()[::2] == [text, text]
    assert page.locator("img, b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_nothing_to_allocate_and_no_places(tmp_path, visit):
    summary = {"utility": 0, "served": 0, "upper_bound": 0, "algorithm": "offline"}
    page = visit(written(tmp_path, [*(each.clear() for each in small()[:3]), summary, None])).page
    expect(page.locator("#map")).to_be_hidden()
    expect(page.locator("#workers")).to_have_text("No worker came.")
    assert "NaN" not in page.inner_text("main")


def test_many_parcels_make_a_small_page_that_counts_them_all(tmp_path, visit):
    parts, ids = small(), [f"parcel-{each}" for each in range(50_000)]
    parts[1] = pl.DataFrame({"id": ids, "reason": ["taken"] * 49_999 + ["loss"], "detail": ids})
    x, y = np.random.default_rng(0).uniform(0, 9000, (2, len(ids)))
    parts[4] = pl.DataFrame(
        {"kind": "dropoff", "parcel": ids, "worker": None, "sequence": None, "x": x, "y": y}
    )
    path = written(tmp_path, parts)
    assert path.stat().st_size < 200_000
    page = visit(path).page
    expect(page.locator("#reasons")).to_have_text("Taken: 49,999 · Loss: 1")
    expect(page.locator("#left .pager")).to_contain_text("of 1,001")
    expect(page.locator("#notes")).to_contain_text("unassigned.csv has them all")

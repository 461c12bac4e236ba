"""run-sheets.html: a page to print for each courier."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from lastleg.model.clock import number_text
from lastleg.writing.sheets.runs import Runs


def write_pages(runs: Runs, path: Path) -> None:
    pages = Environment(
        loader=PackageLoader("lastleg.writing.sheets", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["amount"] = lambda value: value if isinstance(value, str) else number_text(value, 9)
    page = pages.get_template("run-sheets.html").generate(
        runs=runs,
        couriers=runs.rows["courier"].unique(maintain_order=True).to_list(),
        timed=runs.has("window") or runs.has("due"),
        zip=zip,
    )
    with path.open("w", encoding="utf-8") as file:
        file.writelines(page)

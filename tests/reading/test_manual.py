"""The manual's tables against the code. Run this file to print the tables of columns."""

import re
from pathlib import Path

import pytest
from support.sheets import reading_of

from lastleg.model.declared import TABLES
from lastleg.reading import limits, words
from lastleg.reading.meaning.columns.duration_units import USUAL
from lastleg.reading.meaning.columns.worded_cells import PRIORITIES
from lastleg.reading.meaning.headers import guesses_for
from lastleg.reading.meaning.units import LOAD_UNITS, MARK_UNITS, METRES_IN, SPEED_UNITS, TIME_UNITS

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def table_of(what):
    def row(column):
        kind = column.kind + (f", in {column.unit}" if column.unit else "")
        further = ("_NAME" if column.kind == "load" else "_2") if column.further else None
        names = f"`{column.name}`" + (f", `{column.name}{further}`" if further else "")
        return f"| {names} | {kind} | {column.meaning} | {column.absent} |\n"

    return "| column | kind | meaning | if not given |\n|---|---|---|---|\n" + "".join(map(row, TABLES[what]))


@pytest.mark.parametrize("what", TABLES)
def test_each_table_of_columns_is_as_declared(what):
    assert f"\n{table_of(what)}\n" in page("input" if what in ("orders", "couriers") else "crowd")


def test_each_example_of_a_header_means_what_the_manual_says():
    rows = re.findall(r"^\| (orders|couriers) \| `(\w+)` \| (.*) \|$", page("reading"), re.MULTILINE)
    assert len(rows) > 20
    for what, name, examples in rows:
        for header in re.findall("`([^`]+)`", examples):
            assert name in [guess.name for guess in guesses_for(header, what) if guess.sure], header


def test_the_units_words_and_limits_are_listed():
    text, english = page("input") + page("reading"), words.languages()["en"]
    sheets = [name for what in ("orders", "couriers") for name in english["sheets"][what].split(", ")]
    marks = [f"{name}:{unit}" for name, units in MARK_UNITS.items() for unit in units]
    named = (
        *LOAD_UNITS,
        *METRES_IN,
        *SPEED_UNITS,
        *TIME_UNITS,
        *english["loads"],
        *PRIORITIES,
        *sheets,
        *marks,
    )
    assert [name for name in named if f"`{name}`" not in text] == []
    for most in (limits.MOST_ROWS, limits.MOST_COLUMNS, limits.MOST_CELLS, limits.LONGEST_CELL):
        assert f"| {most:,} |" in text
    for most in (limits.MOST_BYTES, limits.MOST_WORKBOOK_BYTES):
        assert f"| {most // 10**6} MB |" in text
    for ranges in USUAL.values():
        spans = (ranges.get(unit) for unit in ("h", "min", "s"))
        cells = (
            "" if not span else f"{span[0]:,g} " + (f"to {span[1]:,g}" if span[1] < 1e9 else "or more")
            for span in spans
        )
        assert "|".join(["", *(f" {cell} ".replace("  ", " ") for cell in cells), "\n"]) in text


def test_the_first_example_is_read_as_shown(tmp_path):
    (orders,) = re.findall(r"```csv\n(.*?)```", page("input"), re.DOTALL)[:1]
    shown = re.findall(r"```text\n(.*?)```", page("input"), re.DOTALL)
    said = str(reading_of(tmp_path, orders, None, depot=None)).replace(f"{tmp_path}/orders", "monday")
    assert shown[0] == f"{said}\n"
    (doubt,) = reading_of(
        tmp_path, "lat,lon,Service time\n53.8,-1.5,90\n53.8,-1.5,120\n53.8,-1.5,75\n"
    ).doubts
    assert shown[1] == f"Error: {doubt}\n".replace(f"{tmp_path}/orders", "monday")


if __name__ == "__main__":
    print(*map(table_of, TABLES), sep="\n")

"""The sheets of an OpenDocument workbook. Its rows and cells may each stand for any number of copies."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from lastleg.reading import limits
from lastleg.reading.files.frames import cell_text
from lastleg.reading.files.grid import UNWORKED
from lastleg.reading.files.workbook import Page, Row

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text", "style")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_LENGTH = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")

_Run = tuple[int, bool, list[tuple[int, str | None]]]  # a row's copies, whether it is hidden, and its cells


@contextmanager
def ods_pages(archive: ZipFile, name: str) -> Iterator[list[Page]]:
    from defusedxml.ElementTree import iterparse

    pages, unseen, ranges, merged = [], set(), list[_Run](), None
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    unseen.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                cells = [cell for cell in element if cell.tag in _CELLS]
                hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
                texts = [(_count(cell, "columns-repeated"), _text(cell)) for cell in cells]
                ranges.append((_count(element, "rows-repeated"), hidden, texts))
                if merged is None and any(_count(cell, "rows-spanned") > 1 for cell in cells):
                    merged = f"those in row {sum(run[0] for run in ranges)}"
                element.clear()
            elif element.tag == f"{_TABLE}table":
                if element.get(f"{_TABLE}style-name", "") not in unseen:
                    pages.append(
                        Page(element.get(f"{_TABLE}name", ""), partial(_rows, ranges, name), merged=merged)
                    )
                ranges, merged = [], None
    yield pages


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _rows(ranges: list[_Run], name: str, page: Page) -> Iterator[Row]:
    """Blanks to the sheet's very edge are usual, so those at an end are never spelt out."""
    number = waiting = 0
    for copies, hidden, cells in ranges:
        while cells and not cells[-1][1]:
            cells.pop()
        if not cells:
            waiting += copies
            continue
        limits.require_shape(name, number + waiting + copies, sum(count for count, _ in cells))
        yield from ([] for _ in range(waiting))
        number, waiting = number + waiting, 0
        row = [text for count, text in cells for _ in range(count)]
        for _ in range(copies):
            number += 1
            if hidden:
                page.hidden.add(number)
            yield list(row)


def _text(cell: Element) -> str | None:
    kind, seen = cell.get(f"{_OFFICE}value-type"), "\n".join(map(_joined, cell.findall(f"{_TEXT}p")))
    if kind is None and cell.get(f"{_TABLE}formula") and cell.find(f"{_TEXT}p") is None:
        return UNWORKED
    if kind in ("float", "percentage", "currency") and not re.fullmatch(r"0\d+|#.*|Err:.*", seen):
        return f"{float(cell.get(f'{_OFFICE}value', '')):.15g}"
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").title()
    if kind == "date":
        value = dt.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
        if value.year <= 1900:
            return cell_text(value - dt.datetime(1899, 12, 30))
        return cell_text(value if value.time() != dt.time() or ":" in seen else value.date())
    if kind == "time" and (found := _LENGTH.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return cell_text(dt.timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if found[1] else 1))
    return seen or cell.get(f"{_OFFICE}string-value")


def _joined(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_joined(part) + (part.tail or "") for part in element)

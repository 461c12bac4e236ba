"""From a workbook of any kind to the grid of one of its sheets."""

import datetime as dt
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import TypeAlias

from lastleg.errors import InputError, NoRows
from lastleg.reading import limits
from lastleg.reading.files.frames import cell_text, text_column
from lastleg.reading.files.grid import HEAD, Grid, NotInFileError, Wanted, header_among, known_in
from lastleg.reading.words import Word, lexicon, names_table, squeezed, words_of

log = logging.getLogger("lastleg")

LAST_ROW = 1_048_576

Row: TypeAlias = list[str | None]


@dataclass
class Page:
    """A sheet that the user can see. The last two fields are complete once its rows have been read."""

    title: str
    rows: Callable[["Page"], Iterable[Row]]  # every one, from the first
    hidden: set[int] = field(default_factory=set)  # rows, from 1
    merged: str | None = None  # some cells that are merged down a column


Book: TypeAlias = AbstractContextManager[list[Page]]


def sheet_grid(book: Book, name: str, kind: str, wanted: Wanted) -> Grid:
    try:
        with book as pages:
            page = _choose(pages, name, wanted)
            name = f"{name}, sheet {page.title}" if len(pages) > 1 else name
            rows = list(_rows(page, name))
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in any of zip's, XML's and the libraries' ways
        raise InputError(
            f"{name} is damaged, has a password, or is no {kind} workbook. Save it again as .xlsx or CSV."
        ) from None
    if page.merged:
        log.warning(
            f"{name}: merged cells such as {page.merged} count for their first row only. "
            "To apply a value to each row, unmerge them and fill it in."
        )
    head = list(islice((at for at, row in enumerate(rows) if row), HEAD))
    if not head:
        raise NoRows(f"{name} is empty. It needs a header row, and rows below it.")
    at = head[header_among([rows[at] for at in head], wanted.known)]
    columns = list(zip_longest(*rows[at : max(at for at, row in enumerate(rows) if row) + 1]))
    headers, cells = [column[0] or "" for column in columns], [text_column(c[1:]) for c in columns]
    return Grid(name, headers, cells, at + 2, hidden=frozenset(page.hidden))


def _choose(pages: list[Page], name: str, wanted: Wanted) -> Page:
    what = wanted.what
    if found := [page for page in pages if names_table(page.title, what)]:
        words = [lexicon("sheets").get(squeezed(page.title), Word("")) for page in found]
        return min(zip(words, found, strict=True), key=lambda each: (not each[0].english, each[0].rank))[1]
    # As in `Van list`.
    found = [page for page in pages if any(what in word.ideas for word in words_of(page.title, "sheets"))]
    if not wanted.beside_orders and (len(found) != 1 or not _has_table(found[0], name, wanted)):
        found = pages
        if len(pages) > 1:
            found = [page for page in pages if not _names_another(page.title, what)]
            tables = [page for page in found if _has_table(page, name, wanted)]
            found = tables or [page for page in found if any(islice(_rows(page, name), HEAD))]
    if len(found) != 1:
        other = ", or give a couriers file or --couriers N --depot LAT,LON" if wanted.beside_orders else ""
        raise (NotInFileError if wanted.beside_orders else InputError)(
            f"{name}: cannot tell which sheet has the {what}. Name one sheet {what!r}{other}. "
            f"Its sheets are: {', '.join(page.title for page in pages)}."
        )
    return found[0]


def _names_another(title: str, what: str) -> bool:
    return any(word.ideas and what not in word.ideas for word in words_of(title, "sheets"))


def _has_table(page: Page, name: str, wanted: Wanted) -> bool:
    return any(known_in(row, wanted.known) > 1 for row in islice(_rows(page, name), HEAD))


def _rows(page: Page, name: str) -> Iterator[Row]:
    """Without the blank cells at their ends."""
    widest = size = 0
    for number, row in enumerate(page.rows(page), 1):
        if number > LAST_ROW:
            raise InputError(f"{name} has more than a sheet's {LAST_ROW:,} rows. Save it as CSV.")
        if row:
            widest = max(widest, len(row))
            limits.require_shape(name, number, widest)
            # A small file can name one long text in every cell.
            size += sum(map(len, filter(None, row)))
            limits.require_size(name, size, limits.MOST_WORKBOOK_BYTES, "unpacks to")
        while row and not row[-1]:
            row.pop()
        yield row


def shown(value: object, number_format: str, epoch: dt.datetime) -> str | None:
    """A cell as text. `epoch` is the day that the workbook counts from."""
    if isinstance(value, int | float) and value % 1 == 0 and re.fullmatch("00+", number_format):
        return str(int(value)).zfill(len(number_format))  # an id shown as 007
    if isinstance(value, float):
        return f"{value:.15g}"  # as many digits as a spreadsheet shows; the rest is noise
    if isinstance(value, dt.datetime):
        if value.year <= max(epoch.year, 1900):
            value -= epoch  # a clock time of 24:00 or later
        elif value.time() == dt.time() and not re.search("(?i)[hs]", _codes(number_format)):
            value = value.date()
    return cell_text(value)


def _codes(number_format: str) -> str:
    return re.sub(r'"[^"]*"|\[[^]]*\]|\\.', "", number_format)

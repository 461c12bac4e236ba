"""From the text of a CSV or TSV file to a grid."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from lastleg.errors import InputError, NoRows
from lastleg.reading import limits
from lastleg.reading.files.grid import HEAD, Grid, Known, header_among, known_in


@dataclass(frozen=True)
class _Header:
    separator: str
    fit: tuple[int, int]  # columns that it names, and cells
    row: int
    line: int  # from 0; a quoted cell may hold several lines


def delimited_grid(data: bytes, name: str, known: Known) -> Grid:
    if b"\r" in data:
        data = re.sub(rb"\r\r\n", b"\n", data).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.startswith(b"```"):  # pasted from Markdown; the opening fence passes for a title
        data = data.rstrip().removesuffix(b"```")
    separators = ",;\t|"
    if hint := re.match(rb'"?sep=([,;\t|])"?\n', data):  # Excel obeys this line and hides it
        separators, data = hint[1].decode(), data[hint.end() :]
    if not data or data.isspace():
        raise NoRows(f"{name} is empty. It needs a header row, and rows below it.")
    head = data[:1_000_000].decode(errors="ignore")
    separators = "".join(separator for separator in separators if separator in head) or separators[0]
    header = max((_header(head, separator, known) for separator in separators), key=lambda found: found.fit)
    body = data.split(b"\n", header.line)[-1]
    limits.require_shape(name, body.count(b"\n") - 1, header.fit[1])
    frame = None
    # Polars misreads a quote after a space or inside a cell, such as an inch mark.
    mark = re.escape(header.separator).encode()
    odd_quote = rb'"(?<=[^\n"%b]")(?:[^\n"%b]|(?<=%b "))' % (mark, mark, mark)
    if not re.search(odd_quote, body):
        with suppress(pl.exceptions.PolarsError):
            frame = pl.read_csv(body, has_header=False, separator=header.separator, infer_schema=False)
    if frame is None:
        frame = _read_slowly(body.decode(), header.separator, name, header.row)
    headers = [cell or "" for cell in frame.row(0)]
    return Grid(name, headers, frame.slice(1).get_columns(), header.row + 1, typed=False)


def _header(head: str, separator: str, known: Known) -> _Header:
    """Where the header would be, were this the separator."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    rows, starts, line = [], [], 0
    with suppress(csv.Error):
        for number, row in enumerate(reader, 1):
            if any(cell.strip() for cell in row):
                rows.append(row)
                starts.append((number, line))
            if len(rows) == HEAD:
                break
            line = reader.line_num
    if not rows:
        return _Header(separator, (0, 0), 1, 0)
    at = header_among(rows, known)
    return _Header(separator, (known_in(rows[at], known), len(rows[at])), *starts[at])


def _read_slowly(text: str, separator: str, name: str, first_row: int) -> pl.DataFrame:
    """Polars names no row when it fails, and also fails on a harmless inch mark or a trailing comma."""
    rows: list[list[str]] = []
    text = re.sub(rf'" +(?=[\n{separator}])', '"', text)
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=separator, strict=True, skipinitialspace=True))
    except csv.Error as error:
        where = f"{name}, row {first_row + len(rows)}"
        if "limit" in str(error):
            raise limits.long_cell(where) from None
        raise InputError(
            f"{where}: a quoted cell does not end where it should. "
            'Close its quotes, and write a quote inside it as "".'
        ) from None
    width = len(rows[0])
    wide = [at for at, row in enumerate(rows) if any(cell.strip() for cell in row[width:])]
    if wide:
        lines = [
            f"{name}, row {first_row + at}: {len(rows[at])} cells, but the header in row {first_row} has "
            f"{width}. Put quotes round any cell that holds {separator!r}."
            for at in wide[: limits.MOST_FAULTS_SHOWN]
        ]
        raise limits.fault_list(lines, len(wide))
    rows = [row[:width] + [""] * (width - len(row)) for row in rows]
    return pl.DataFrame(rows, {f"column_{i}": pl.String for i in range(width)}, orient="row")

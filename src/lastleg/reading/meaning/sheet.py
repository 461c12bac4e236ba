"""A user's table while it is being understood: its columns, the rows that are left, and the doubts."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import polars as pl

from lastleg.model.labels import NO_SKIPPED_ROWS
from lastleg.model.problem import Reason
from lastleg.model.units import Flags, Floats
from lastleg.reading.files import formulas
from lastleg.reading.files.grid import Wanted
from lastleg.reading.files.header_rows import distinct, with_header
from lastleg.reading.meaning.address_headers import address_header
from lastleg.reading.meaning.answers import IGNORE, KEEP, SKIP, Answers, header_key
from lastleg.reading.meaning.doubts import Answer, Doubt
from lastleg.reading.meaning.evidence import Values
from lastleg.reading.meaning.headers import (
    OWN_PREFIX,
    Guess,
    header_ideas,
    header_words,
    is_known,
    kind_of_name,
    parts,
)
from lastleg.reading.values import decimals
from lastleg.reading.values.table import (
    Faults,
    Source,
    Table,
    Why,
    blanks,
    filled_part,
    open_grid,
    path_of,
    trimmed,
)
from lastleg.reading.words import cell_idea, squeezed

_NUMERIC = ("place", "load", "time", "duration", "distance", "whole", "speed", "money")
_FIRST_IDS = {
    "orders": (
        *("id", "orderid", "ordernumber", "orderno", "order", "orderref", "stopid", "jobid"),
        *("deliveryid", "shipmentid", "parcelid", "trackingnumber", "reference"),
    ),
    "couriers": (
        *("id", "courierid", "vehicleid", "driverid", "courier"),
        *("vehicle", "driver", "rider", "drivername", "name"),
    ),
}


@dataclass(eq=False)
class Column:
    header: str
    cells: pl.Series  # as the user wrote them
    text: pl.Series  # trimmed, and rewritten step by step into lastleg's own forms
    guess: Guess = field(default_factory=lambda: Guess(""))  # the likeliest that its values bear out
    name: str | None = None  # what it is used as
    unit: str | None = None
    why: str = ""  # the evidence, where the header was not enough
    chosen: bool = False  # the user has said what it is
    ignored: bool = False
    shown: bool = False  # it is carried along, though it is used
    address: str = ""  # the part of an address that it is read as. It is carried along all the same
    doubted: bool = False
    plain: bool = False  # its numbers have decimal points and no other marks
    parts: list["Column"] = field(default_factory=list)  # where a cell holds several values
    whole: "Column | None" = None  # of which it is a part
    faults: Faults = field(default_factory=Faults)
    _values: Values | None = None
    _numbers: tuple[pl.Series, Floats] | None = None

    @property
    def values(self) -> Values:
        if self._values is None or self._values.text is not self.text:
            self._values = Values(self.text)
        return self._values

    @property
    def numbers(self) -> Floats:
        """NaN for what is none. Before it is plain, a comma is taken for a decimal mark."""
        if self._numbers is None or self._numbers[0] is not self.text:
            text = self.text if self.plain else self.text.str.replace(",", ".", literal=True)
            numbers = text.cast(pl.Float64, strict=False).to_numpy()
            self._numbers = self.text, np.where(np.abs(numbers) < 1e100, numbers, np.nan)
        return self._numbers[1]

    @property
    def given(self) -> Flags:
        return self.text.is_not_null().to_numpy()

    @property
    def ideas(self) -> frozenset[str]:
        return header_ideas(self.header)

    @property
    def is_ours(self) -> bool:
        """Its header is one of lastleg's names as a program writes it, and not a person's words."""
        return self.guess.own and not self.chosen and re.search("_|[a-z][A-Z]", self.header) is not None

    @property
    def used(self) -> bool:
        return any(part.used for part in self.parts) if self.parts else self.name is not None

    def among(self, cells: Sequence[str]) -> Flags:
        return self.text.is_in(cells).fill_null(False).to_numpy(writable=True)

    def where(self, test: Callable[[str], object]) -> Flags:
        """The rows whose cell passes. A column with very many values is no list of words."""
        return self.among(list(filter(test, self.text.drop_nulls().unique(maintain_order=True).head(1000))))

    def saying(self, *ideas: str) -> Flags:
        return self.where(lambda cell: not cell_idea(cell).isdisjoint(ideas))

    def use(self, name: str | None = None, why: str = "") -> None:
        self.name, self.unit, self.why = (
            name or self.guess.name,
            self.unit or self.guess.unit,
            why or self.why,
        )

    def drop(self) -> None:
        self.name, self.parts, self.why = None, [], ""

    def split(self, texts: Iterable[tuple[str | None, pl.Series]]) -> list["Column"]:
        """Its parts, each with the name that it is used as."""
        self.parts = [replace(self, name=name, text=text, parts=[], whole=self) for name, text in texts]
        return self.parts


class Sheet:
    def __init__(self, source: Source, what: str, answers: Answers, beside_orders: bool = False) -> None:
        said = {header_key(each.subject) for each in answers.said if each.table in (None, what)}

        def known(header: str) -> bool:
            part = address_header(header.strip(), what)
            return header_key(header) in said or is_known(header, what) or bool(part and part.sure)

        grid = with_header(open_grid(source, Wanted(what, known, beside_orders, answers.encoding)), known)
        columns, self.rows = filled_part(grid)
        self.what, self.name, self.path, self.typed = what, grid.name, path_of(source), grid.typed
        self.hidden = grid.hidden
        headers = distinct([header for header, _ in columns])
        cells = [column for _, column in columns]
        if self.path and not grid.typed:
            headers, cells = formulas.as_typed(headers, cells)
        self.columns = [Column(*each, trimmed(each[1])) for each in zip(headers, cells, strict=True)]
        for column in self.columns:
            column.ignored = column.header.lower().startswith(OWN_PREFIX)
        self.count = len(self.rows)  # before any is skipped
        self.ordinals = np.arange(1, self.count + 1)  # the id of a row that has none
        self.loads: list[Column] = []  # loads and limits, used or not
        self.derived: list[Column] = []  # marks that no one column holds
        self.placed: list[Column] = []  # what addresses came to
        self.unplaced: list[
            str
        ] = []  # the headers of addresses that are needed, with nowhere to look them up
        self.kept: set[int] = set()  # rows that the user says are to be planned as they are
        self.set_aside: dict[int, Reason] = {}
        self.replaced: dict[str, dict[str, str]] = {}  # the user's answers for values, by header
        self.shared: set[str] = set()  # headers that another table has too
        self.skipped: list[pl.DataFrame] = []
        self.depot_rows: list[dict[str, str | None]] = []  # in own columns, for a tidy table with no fleet
        self.doubts: list[Doubt] = []
        self.usual_marks: set[str] = set()  # for decimals, where the table's own numbers do not say
        self._marks: set[str] = set()
        self._searched: dict[Column, pl.Series] = {}  # for those marks, each with its text at the time

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return True  # even with no rows

    def leaves(self) -> Iterator[Column]:
        for column in self.columns:
            yield from column.parts or [column]
        yield from self.derived
        yield from self.placed

    def get(self, name: str) -> Column | None:
        return next(iter(self.named(name)), None)

    def named(self, name: str) -> list[Column]:
        return [column for column in self.leaves() if column.name == name]

    def of_kind(self, *kinds: str) -> list[Column]:
        return [each for each in self.leaves() if each.name and kind_of_name(self.what, each.name) in kinds]

    def is_ours(self) -> bool:
        """It was written for lastleg."""
        return any(column.is_ours for column in self.columns)

    def was_numbered(self) -> bool:
        """Whether release 0.1.0 saw no ids here, so that its plans and pins go by the rows' numbers."""
        named = self.get("id")
        return bool(named and not named.chosen and squeezed(named.header) not in _FIRST_IDS[self.what])

    def places(self) -> set[str]:
        """Such as `dropoff`."""
        return {str(column.name).partition("_")[0] for column in self.of_kind("place")}

    def claimed(self, name: str) -> bool:
        taken = {part for column in self.leaves() if column.name for part in parts(column.name)}
        return not taken.isdisjoint(parts(name))

    def free(self) -> list[Column]:
        """Those that have values and no use yet, and whose headers do not rule one out."""
        idle = (
            each for each in self.columns if not (each.used or each.ignored or each.doubted or each.address)
        )
        return [each for each in idle if each.values.sample and not _is_ruled_out(each.header)]

    def ids(self) -> pl.Series:
        numbers, column = pl.Series(self.ordinals).cast(pl.String), self.get("id")
        return column.text.fill_null(numbers) if column else numbers

    def skip(self, where: Flags, why: str | pl.Series) -> None:
        if not where.any():
            return
        row = {"row": self.rows, "order": self.ids(), "why": why}
        self.skipped.append(pl.DataFrame(row).filter(where))
        self.rows, self.ordinals = self.rows[~where], self.ordinals[~where]
        for column in {*self.columns, *self.leaves(), *self.loads}:
            column.cells, column.text = column.cells.filter(~where), column.text.filter(~where)

    def skipped_rows(self) -> pl.DataFrame:
        return pl.concat([NO_SKIPPED_ROWS, *self.skipped]).sort("row")

    def is_kept(self) -> Flags:
        return np.isin(self.rows, list(self.kept))

    def reject(self, column: Column, bad: Flags, why: Why) -> None:
        if bad.any():
            column.faults.add(self.name, column.header, self.rows, trimmed(column.cells), bad, why)

    def make_plain(self, column: Column) -> Floats:
        """Rewrite its numbers with decimal points, by the marks that the table's other numbers have."""
        if not column.plain:
            if (
                not (self._marks or self._searched.get(column) is column.text)
                and column.text.str.contains_any([",", "."]).any()
            ):
                numeric = [
                    each
                    for each in {*self._numeric(), *self.loads, column}
                    if not (each.parts or each in self.placed)
                ]
                self._marks = decimals.decimal_marks([(each.text, _is_degrees(each)) for each in numeric])
                self._searched.update((each, each.text) for each in numeric)
            marks, degrees = self._marks or self.usual_marks, _is_degrees(column)
            # Beside decimal commas, a person's 1.250 is over a thousand. A program's may be either.
            if marks == {","} and not (self.typed or degrees or (column.guess.own and not self.usual_marks)):
                column.text = decimals.without_thousands(column.text)
            column.text = decimals.with_points(
                column.text, marks, degrees, self.typed, partial(self.reject, column)
            )
            column.plain = True
        return column.numbers

    def _numeric(self) -> list[Column]:
        numeric = self.of_kind(*_NUMERIC)
        return [
            each for each in numeric if len(parts(each.name or "")) == 1 and "_node" not in (each.name or "")
        ]

    def options(self, *meanings: tuple[Column, str]) -> tuple[tuple[str, str], ...]:
        return tuple(("--column", f"{each.header}={self._prefix(each)}{name}") for each, name in meanings)

    def _prefix(self, column: Column) -> str:
        return f"{self.what}." if header_key(column.header) in self.shared else ""

    def answer(self, label: str, *meanings: tuple[Column, str]) -> Answer:
        return Answer(label, self.options(*meanings))

    def value_answer(self, label: str, column: Column, *meanings: tuple[str, object]) -> Answer:
        prefix = self._prefix(column)
        return Answer(
            label, tuple(("--column", f"{column.header}:{old}={prefix}{new}") for old, new in meanings)
        )

    def skip_or_keep(self, column: Column, rows: Flags, skip: str, keep: str) -> tuple[Answer, Answer]:
        """For the rows that have those values in the column. The texts are the answers' labels."""
        cells = trimmed(column.cells).filter(rows).fill_null("").unique(maintain_order=True).head(20)
        skipping, keeping = ([(cell, target) for cell in cells] for target in (SKIP, KEEP))
        return self.value_answer(skip, column, *skipping), self.value_answer(keep, column, *keeping)

    def passed_over(self, column: Column, rival: Column, name: str) -> None:
        instead = self.answer("this is the one", (column, name), (rival, IGNORE))
        question = f"this has no effect on the plan. {rival.header} is read in its place."
        self.doubt([column], question, self.ignoring(column, label="that is right"), instead)

    def ignoring(self, *columns: Column, label: str = "it is no rule") -> Answer:
        return self.answer(label, *((column, IGNORE) for column in columns))

    def doubt(
        self,
        columns: Sequence[Column],
        question: str,
        *answers: Answer,
        blocking: bool = False,
        rows: Flags | None = None,
    ) -> None:
        """`rows` are those whose values are shown."""
        columns = list(dict.fromkeys(column.whole or column for column in columns))
        shown = pl.DataFrame({str(at): trimmed(column.cells) for at, column in enumerate(columns)})
        shown = (
            (shown if rows is None else shown.filter(rows))
            .drop_nulls()
            .head(1000)
            .unique(maintain_order=True)
        )
        values = tuple(", ".join(row) for row in shown.head(3).rows())
        for column in columns:
            column.doubted = True
        headers = tuple(column.header for column in columns)
        self.doubts.append(Doubt(self.name, headers, values, question, answers, blocking))

    def table(self) -> Table:
        """In lastleg's own columns. Those that are only carried have keys that no reader asks for."""
        self._hold_back()
        table = Table(
            self.name, {}, {}, self.rows, self.path, self.typed, tidy=True, set_aside=self.set_aside
        )
        for column in self._numeric():
            self.make_plain(column)
        for at, column in enumerate(self.columns):
            marks = bool(column.name) and kind_of_name(self.what, column.name or "") == "mark"
            for leaf in (column.parts or [column]) if not marks else ():
                if leaf.name and leaf.name not in table:
                    table.put(
                        leaf.name,
                        leaf.text,
                        column.header,
                    )
            if column.used:
                table.faults.extend(column.faults)
            if not column.used or column.shown or marks:
                table.put(
                    f"~{at}",
                    column.cells,
                    column.header,
                )
        for column in self.placed:
            table.put(str(column.name), column.text, column.header)
            table.faults.extend(column.faults)
        table.unplaced = self.unplaced
        if len(self) < self.count:
            table.put("id", self.ids())
        return table

    def _hold_back(self) -> None:
        """A column that awaits an answer stays as it was written, so that no guess passes for a fact."""
        awaiting = {header for doubt in self.doubts if doubt.blocking for header in doubt.columns}
        for column in self.columns:
            if column.header in awaiting and kind_of_name(self.what, column.name or "") != "place":
                column.drop()

    def blank(self) -> pl.Series:
        return blanks(len(self))


def _is_ruled_out(header: str) -> bool:
    words = (word for word in header_words(header) if word.exact and word.ideas & {"other", "money"})
    return any(word.ideas <= {"other", "money", "cost", "currency", "penalty", "distance"} for word in words)


def _is_degrees(column: Column) -> bool:
    return (column.name or "").endswith(("_lat", "_lon"))

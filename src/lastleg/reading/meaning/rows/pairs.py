"""A pickup's row and a delivery's row that are one order."""

import numpy as np
import polars as pl

from lastleg.model.problem import Reason
from lastleg.model.units import ACTIONS, Flags, Ints
from lastleg.reading.meaning.columns.amounts import as_text
from lastleg.reading.meaning.headers import guesses_for
from lastleg.reading.meaning.rows.regrouping import first_rows, with_distinct_ids
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.table import Table, blanks

_NO_JOBS = frozenset({"courier", "vehicle", "driver", "route", "site", "depot", "customer", "address"})
_NO_KEYS = (_NO_JOBS - {"route"}) | {"measure", "load", "quantity", "time", "date", "group"}


def order_table(sheet: Sheet, pickups: Flags) -> Table:
    """`pickups` are the rows whose one place is where they are collected."""
    pickup, dropoff = _paired(sheet, pickups) if pickups.any() else (np.zeros(0, np.int64),) * 2
    _mind_halves(sheet, np.concatenate([pickup, dropoff])[np.tile((pickup >= 0) & (dropoff >= 0), 2)])
    table = sheet.table()
    if pickups.any():
        table.put("id", sheet.ids())
        table = _joined(sheet, table, pickup, dropoff)
    return with_distinct_ids(table)


def _mind_halves(sheet: Sheet, joined: Ints) -> None:
    """With its pickup cancelled or on another day, a delivery would start the day on board."""
    named = sheet.get("id")
    if named and sheet.skipped and sheet.get("type") and "customer" not in named.ideas:
        gone = sheet.skipped_rows().filter(~pl.col("why").str.contains("further line|depot"))["order"]
        halves = named.among(gone.to_list())
        halves[joined] = False
        if halves.any():
            question = "these are planned as one stop each, though another row with the same id is skipped."
            answers = sheet.skip_or_keep(named, halves, "the whole job is off", "that is right")
            if (halves & ~sheet.is_kept()).any():
                sheet.doubt([named], question, *answers, rows=halves)


def _paired(sheet: Sheet, pickups: Flags) -> tuple[Ints, Ints]:
    """For each order, the row of its pickup and that of its drop-off, or -1."""
    places = pl.DataFrame({str(at): each.text for at, each in enumerate(sheet.of_kind("place"))}).rows()
    found: list[tuple[int, int]] = []
    free = sheet.free()
    keys = [*filter(_could_pair, free), *(each for each in free if _only_pairs(each, pickups))]
    for key in (*sheet.named("id"), *keys):
        groups: dict[int, tuple[list[int], list[int]]] = {}
        for at, first in enumerate(first_rows(key.text).tolist()):
            groups.setdefault(first, ([], []))[not pickups[at]].append(at)
        single = (group for group in groups.values() if min(map(len, group)) == 1)
        # A customer who gets one thing and hands back another is not one job.
        jobs = [(ups, downs) for ups, downs in single if places[ups[0]] != places[downs[0]]]
        if jobs and (key.name == "id" or 2 * sum(len(ups) for ups, _ in jobs) > pickups.sum()):
            found = [(up, down) for ups, downs in jobs for up in ups for down in downs]
            key.why = "rows with the same value make one order"
            break
    joined = {row for pair in found for row in pair}
    found += [(at, -1) if pickups[at] else (-1, at) for at in range(len(pickups)) if at not in joined]
    pickup, dropoff = np.array(sorted(found, key=lambda pair: (min(row for row in pair if row >= 0), pair))).T
    return pickup, dropoff


def _could_pair(column: Column) -> bool:
    names = any(guess.name == "id" for guess in guesses_for(column.header, "orders"))
    return names and column.ideas.isdisjoint(_NO_JOBS)


def _only_pairs(column: Column, pickups: Flags) -> bool:
    """Whatever its header, it has codes, each once for a pickup and once for a delivery."""
    ups, downs = column.text.filter(pickups).drop_nulls(), column.text.filter(~pickups).drop_nulls()
    paired = 1 < len(ups) == ups.n_unique() == len(downs) and set(ups) == set(downs)
    return paired and column.values.hold("codes") and column.ideas.isdisjoint(_NO_KEYS)


def _joined(sheet: Sheet, table: Table, pickup: Ints, dropoff: Ints) -> Table:
    both, main = (pickup >= 0) & (dropoff >= 0), np.where(dropoff >= 0, dropoff, pickup)
    sides = [pl.Series(side).replace(-1, None) for side in (pickup, dropoff)]
    # Where one stop serves several orders, its time is spent once, and the other stops have their loads.
    again = [~side.is_first_distinct() for side in sides]
    loaded = np.where(both & sides[1].is_duplicated().to_numpy(), pickup, main)
    joined, types = table.take(main), [each.header for each in sheet.named("type")]
    for key, column in table.cells.items():
        here, there = (column.gather(side) for side in sides)
        header, twin = table.headers[key], key.replace("dropoff", "pickup")
        if key.startswith("dropoff_"):
            if key.endswith("_service"):
                here, there = here.set(again[0], None), there.set(again[1], None)
            own = table.cells[twin].gather(sides[0]) if twin in table else here
            joined.put(twin, own.fill_null(here), table.headers.get(twin, header))
            joined.put(key, there)
            joined.rows_of[twin] = table.rows[np.where(pickup >= 0, pickup, main)]
        elif key.startswith("pickup_"):
            if key.replace("pickup", "dropoff") not in table:
                joined.put(key, here)
        elif key.startswith("~"):  # the driver needs the pickup's address too
            differs = here.ne_missing(there) & here.is_not_null() & pl.Series(both)
            if differs.any() and header not in types and f"Pickup {header}" not in table.headers.values():
                joined.put(f"{key} pickup", here.zip_with(differs, blanks(len(main))), f"Pickup {header}")
        elif key == "skills":
            joined.put(key, (here + "|" + there).fill_null(here).fill_null(there))
        elif key.startswith("size"):
            joined.put(key, column.gather(loaded).replace("0", None).fill_null(here).fill_null(there))
        elif key.startswith("return_size"):
            here, there = here.set(again[0], None), there.set(again[1], None)
            joined.put(key, there.replace("0", None).fill_null(here).fill_null(there))
        elif key in ("prize", "group"):
            joined.put(key, _agreed(joined, key, here, there, table.rows[pickup]))
        else:
            joined.put(key, there.fill_null(here))
    for key in [key for key in table.cells if key.startswith("return_size")]:
        _collect_returns(joined, key, dropoff < 0)
    joined.set_aside = _without_places(sheet, pickup, dropoff, main)
    return joined


def _agreed(joined: Table, key: str, here: pl.Series, there: pl.Series, pickup_rows: Ints) -> pl.Series:
    """What either row says of the whole order. Beside a prize, 0 only fills the other row."""
    one, other = (
        each.cast(pl.Float64, strict=False).replace(0, None) if key == "prize" else each.str.to_lowercase()
        for each in (here, there)
    )
    joined.put(key, there)
    joined.reject(
        key,
        (one != other).fill_null(False).to_numpy(),
        lambda at: f"differs from row {pickup_rows[at]}, which is this order's pickup. Keep one of the two.",
    )
    return here.zip_with(other.is_null() & one.is_not_null(), there).fill_null(here)


def _collect_returns(joined: Table, key: str, alone: Flags) -> None:
    """What a pickup `alone` takes back stays on board, just as its load does."""
    name = key.removeprefix("return_")
    returned = joined.cells[key].cast(pl.Float64, strict=False).to_numpy()
    sizes = joined.cells.get(name, blanks(len(joined)))
    size = sizes.fill_null("0").cast(pl.Float64, strict=False).to_numpy()
    if (moved := pl.Series(alone & (returned > 0) & (size >= 0))).any():
        joined.put(name, as_text(size + returned).zip_with(moved, sizes))
        joined.put(key, joined.cells[key].set(moved, None))


def _without_places(sheet: Sheet, pickup: Ints, dropoff: Ints, main: Ints) -> dict[int, Reason]:
    """A job with one of its places missing must not pass for an order with only one."""
    blank = ~np.any([column.given for column in sheet.of_kind("place")], axis=0)
    found = dict(sheet.set_aside)
    for action, side in zip(ACTIONS, (pickup, dropoff), strict=True):
        for at in np.flatnonzero((side >= 0) & (pickup >= 0) & (dropoff >= 0)).tolist():
            row = int(sheet.rows[side[at]])
            lacking = (
                Reason("no_place", f"its {action} in row {row} has no place") if blank[side[at]] else None
            )
            if reason := sheet.set_aside.get(row) or lacking:
                found[int(sheet.rows[main[at]])] = reason
    return found

"""Orders' sizes and couriers' capacities, as whole numbers on one scale for each dimension."""

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.labels import Dimension
from lastleg.model.units import UNLIMITED, Ints
from lastleg.reading.values.cells import DECIMALS, LARGEST, exact, wide
from lastleg.reading.values.table import Table


def read_sizes(orders: Table, couriers: Table) -> tuple[tuple[Dimension, ...], Ints, Ints, Ints]:
    """The dimensions, then sizes, returns and capacities with a column for each."""
    sized = dict.fromkeys(["", *_suffixes(orders, "size"), *_suffixes(orders, "return_size")])
    dimensions, sizes, returns, capacities = zip(*(_read(orders, couriers, s) for s in sized), strict=True)
    return dimensions, np.column_stack(sizes), np.column_stack(returns), np.column_stack(capacities)


def _suffixes(table: Table, stem: str) -> list[str]:
    return [key.removeprefix(stem) for key in table.cells if key.startswith(f"{stem}_")]


def _read(orders: Table, couriers: Table, suffix: str) -> tuple[Dimension, Ints, Ints, Ints]:
    size = exact(orders, f"size{suffix}", 0, LARGEST).fill_null(0 if suffix else 10**DECIMALS)
    returned = exact(orders, f"return_size{suffix}", 0, LARGEST).fill_null(0)
    capacity = exact(couriers, f"capacity{suffix}", 0, LARGEST)
    amounts = pl.concat([size, returned, capacity]).drop_nulls().unique()
    decimals = next(d for d in range(DECIMALS + 1) if (amounts % wide(10 ** (DECIMALS - d)) == wide(0)).all())
    unit = wide(10 ** (DECIMALS - decimals))
    size, returned, capacity = size // unit, returned // unit, capacity // unit
    if (size + returned).sum() >= UNLIMITED:
        raise InputError(
            f"{orders.name}, column size{suffix}: the sizes have too many digits to add up exactly. "
            "Round sizes and capacities to fewer decimals, or use a larger unit."
        )
    capacity = capacity.fill_null(UNLIMITED).clip(upper_bound=UNLIMITED)
    sizes, returns, capacities = (each.cast(pl.Int64).to_numpy() for each in (size, returned, capacity))
    return Dimension(suffix, decimals), sizes, returns, capacities

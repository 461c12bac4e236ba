"""What a driver's sheet says of addresses, beyond the orders' own columns."""

import polars as pl

ROUGH, TYPED = "Map pin", "Address"  # the headings of columns
_ROUGH_WORDS = {"interpolated": "estimated: look for the number", "street": "only the street is known"}


def with_addresses(
    stops: pl.DataFrame, own: list[str], addresses: pl.DataFrame | None
) -> tuple[pl.DataFrame, list[str]]:
    """The stops and their `own` columns, with each start's and end's address, and a word on rough pins."""
    if addresses is None:
        return stops, own
    visits, ends = _of_visits(stops, addresses), _of_ends(stops, addresses)
    added, typed = {}, visits["address"]
    holding = (name for name in own if stops[name].dtype == pl.String and (stops[name] == typed).any())
    if (name := next(holding, None)) is not None:
        added[name] = _said(stops[name], stops["action"], typed, ends["address"])
    elif ends["address"].count() and TYPED not in stops:
        added[TYPED] = ends["address"]
    rough = visits["quality"].fill_null(ends["quality"])
    rough = rough.replace_strict(_ROUGH_WORDS, default=None, return_dtype=pl.String)
    if rough.count() and ROUGH not in stops:
        added[ROUGH] = rough
    return stops.with_columns(**added), list(dict.fromkeys([*own, *added]))


def _said(cells: pl.Series, action: pl.Series, typed: pl.Series, base: pl.Series) -> pl.Series:
    """An order's columns show at both its stops. Where it is loaded, the customer's address would mislead."""
    loading = (action == "pickup") & typed.is_null() & cells.is_not_null()
    for_whom = (base + "; ").fill_null("") + "for " + cells
    return for_whom.zip_with(loading, cells.fill_null(base))


def _of_visits(stops: pl.DataFrame, addresses: pl.DataFrame) -> pl.DataFrame:
    keys = ["order", "action"]
    return stops.select(keys).join(addresses.rename({"place": "action"}), keys, "left", maintain_order="left")


def _of_ends(stops: pl.DataFrame, addresses: pl.DataFrame) -> pl.DataFrame:
    """These are known by their place, as one row of the addresses may serve many couriers, and pickups."""
    where = pl.col("lat", "lon").round(7)
    ends = addresses.filter(pl.col("order").is_null()).select(where, "address", "quality")
    at = stops.select(pl.when(pl.col("action").is_in(["start", "pickup", "end"])).then(where))
    return at.join(ends.unique(["lat", "lon"], keep="first"), ["lat", "lon"], "left", maintain_order="left")

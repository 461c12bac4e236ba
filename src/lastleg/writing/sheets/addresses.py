"""What a driver's sheet says of addresses, beyond the orders' own columns."""

import polars as pl

ROUGH, TYPED = "Map pin", "Go to"  # the headings of columns
_ROUGH_WORDS = {"interpolated": "estimated: look for the number", "street": "only the street is known"}


def with_addresses(
    stops: pl.DataFrame, own: list[str], addresses: pl.DataFrame | None
) -> tuple[pl.DataFrame, list[str]]:
    """The stops and their `own` columns, of which one says where to go, and the next if its pin is rough."""
    if addresses is None:
        return stops, own
    visits, ends = _of_visits(stops, addresses), _of_ends(stops, addresses)
    typed, action = visits["address"], stops["action"]
    holding = [name for name in own if stops[name].dtype == pl.String and (stops[name] == typed).any()]
    if len(holding) == 1 and not typed.filter(action == "pickup").count():
        name = holding[0]
        stops = stops.with_columns(_said(stops[name], action, ends["address"]).alias(name))
    elif (name := TYPED) not in stops:  # the address is in parts, or an order has two
        stops, own = stops.with_columns(typed.fill_null(ends["address"]).alias(name)), [name, *own]
    rough = visits["quality"].fill_null(ends["quality"])
    rough = rough.replace_strict(_ROUGH_WORDS, default=None, return_dtype=pl.String)
    if rough.count() and ROUGH not in stops:
        after = own.index(name) + 1
        stops, own = stops.with_columns(rough.alias(ROUGH)), [*own[:after], ROUGH, *own[after:]]
    return stops, own


def _said(cells: pl.Series, action: pl.Series, base: pl.Series) -> pl.Series:
    """An order's columns show at both its stops. Where it is loaded, the customer's address would mislead."""
    loading = (action == "pickup") & cells.is_not_null()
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

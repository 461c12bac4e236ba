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
    added = {}
    if ends["address"].count():
        typed = visits["address"]
        holding = (name for name in own if stops[name].dtype == pl.String and (stops[name] == typed).any())
        if (name := next(holding, TYPED)) in own and stops[name].dtype == pl.String:
            added[name] = stops[name].fill_null(ends["address"])
        elif name not in stops:
            added[name] = ends["address"]
    rough = visits["quality"].fill_null(ends["quality"])
    rough = rough.replace_strict(_ROUGH_WORDS, default=None, return_dtype=pl.String)
    if rough.count() and ROUGH not in stops:
        added[ROUGH] = rough
    return stops.with_columns(**added), list(dict.fromkeys([*own, *added]))


def _of_visits(stops: pl.DataFrame, addresses: pl.DataFrame) -> pl.DataFrame:
    keys = ["order", "action"]
    return stops.select(keys).join(addresses.rename({"place": "action"}), keys, "left", maintain_order="left")


def _of_ends(stops: pl.DataFrame, addresses: pl.DataFrame) -> pl.DataFrame:
    """These are known by their place, as one row of the addresses may serve many couriers."""
    where = pl.col("lat", "lon").round(7)
    ends = addresses.filter(pl.col("order").is_null()).select(where, "address", "quality")
    at = stops.select(pl.when(pl.col("action").is_in(["start", "end"])).then(where))
    return at.join(ends.unique(["lat", "lon"], keep="first"), ["lat", "lon"], "left", maintain_order="left")

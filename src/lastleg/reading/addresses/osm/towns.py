"""The town and the postcode of each point, from the boundaries around it or else the nearest town."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from lastleg.model.routes import ranges
from lastleg.model.units import Floats, Ints
from lastleg.reading.addresses.geometry import metres
from lastleg.reading.addresses.index import BETWEEN, PLACES
from lastleg.reading.addresses.osm.objects import Objects, has, tag, unescaped

# Metres from its middle within which an address may be said to be in such a place.
REACH = {"city": 15_000, "town": 5000, "village": 2500, "hamlet": 1000, "municipality": 5000}
_PARTS_OF_TOWN = {"borough": 5000, "suburb": 2500, "quarter": 1500, "neighbourhood": 1000}
_TOWN_LEVEL, _COUNTY_LEVEL = 7, 6  # the least admin_level of each
NAMES = r",(?:(?:alt|official|short|loc|int|reg|old)_)?name(?::(?:[a-z]{2,3}|left|right))?=[^,]+"


def _names(frame: pl.DataFrame) -> pl.DataFrame:
    """Adds `name`, and all its `names` in one text."""
    names = pl.col("tags").str.extract_all(NAMES).list.join("").str.replace_all(",[^=]*=|;", BETWEEN)
    return unescaped(frame.with_columns(name=tag("name"), names=names), "name", "names")


def _settlements(objects: Objects) -> pl.DataFrame:
    drawn = objects.ways.filter(has("place"))
    corners = objects.corners.filter(pl.col("way").is_in(drawn["id"].implode()))
    middles = corners.group_by(id="way").agg(pl.col("lat", "lon").mean())
    drawn = drawn.join(middles, "id", maintain_order="left")
    reach = pl.col("place").replace_strict(REACH | _PARTS_OF_TOWN, default=None, return_dtype=pl.Float64)
    found = pl.concat([objects.nodes.filter(has("place")), drawn]).with_columns(place=tag("place"))
    return _names(found.with_columns(reach=reach)).drop_nulls()


def _boundaries(objects: Objects) -> pl.DataFrame:
    """The largest first. A closed way is a relation of itself."""
    outlines = objects.members.filter(type="w").group_by(id="relation").agg(ways=pl.col("id").unique())
    found = pl.concat(
        [
            objects.relations.filter(has("boundary")).join(outlines, "id", maintain_order="left"),
            objects.ways.filter(has("boundary", "place")).with_columns(ways=pl.concat_list("id")),
        ]
    )
    by_place = (
        pl.when(tag("place").is_in(list(REACH)))
        .then(8)
        .when(tag("place").is_in(list(_PARTS_OF_TOWN)))
        .then(10)
    )
    level = pl.when(tag("boundary") == "administrative").then(tag("admin_level").cast(pl.Int64, strict=False))
    postal = pl.when(tag("boundary") == "postal_code").then(tag("ref"))
    found = found.with_columns(level=level.fill_null(by_place), postcode=tag("postal_code").fill_null(postal))
    found = unescaped(_names(found), "postcode").filter(
        pl.col("postcode").is_not_null() | (pl.col("level").is_not_null() & pl.col("name").is_not_null())
    )
    return found.sort("level", nulls_last=True, maintain_order=True)


def _insides(objects: Objects, boundaries: pl.DataFrame, points: Floats) -> Iterator[tuple[int, Ints]]:
    """Each boundary that closes within the extract, with the points inside it."""
    sides = objects.corners.filter(pl.col("way").is_in(boundaries["ways"].explode().implode()))
    sides = sides.with_columns(pl.col("way", "node", "lat", "lon").shift(-1).name.prefix("next_"))
    owned = boundaries.with_row_index("row").select("row", way="ways").explode("way")
    sides = sides.filter(pl.col("way") == pl.col("next_way")).join(owned, "way", maintain_order="left")
    by_lat = np.argsort(points[:, 0], kind="stable")
    lats, lons = points[by_lat].T
    for (row,), own in sides.group_by("row"):
        y0, x0, y1, x1 = own.select("lat", "lon", "next_lat", "next_lon").to_numpy().T
        ends = np.unique(own.select("node", "next_node").to_numpy(), return_counts=True)[1]
        if np.isnan(y0 + y1).any() or (ends % 2).any():
            continue
        # A point is inside if a line from it to the east crosses an odd number of sides.
        first, last = np.searchsorted(lats, np.sort([y0, y1], axis=0))
        side, at = np.repeat(np.arange(len(own)), last - first), ranges(first, last - first)
        crosses = lons[at] < x0[side] + (lats[at] - y0[side]) * (x1 - x0)[side] / (y1 - y0)[side]
        yield row, by_lat[np.flatnonzero(np.bincount(at[crosses]) % 2)]


def _nearest(settlements: pl.DataFrame, points: Floats) -> pl.Series:
    """The row of the one within whose reach each point lies deepest, if any."""
    cells, cell = np.unique(np.round(points * 500) @ [1, 1j], return_inverse=True)
    middles, least = np.column_stack([cells.real, cells.imag]) / 500, np.ones(len(cells))
    best = np.full(len(cells), -1)
    for row, (lat, lon, reach) in enumerate(settlements.select("lat", "lon", "reach").iter_rows()):
        near = slice(*np.searchsorted(middles[:, 0], [lat - reach / 110_000, lat + reach / 110_000]))
        share = metres(middles[near], (lat, lon)) / reach
        best[near][share < least[near]] = row
        least[near] = np.minimum(least[near], share)
    return pl.Series(best[cell]).replace(-1, None)


def with_towns(points: pl.DataFrame, objects: Objects) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The points, with what the map adds to their own `postcode`, `town` and `towns`; and its places."""
    where = points.select("lat", "lon").to_numpy()
    boundaries, settlements = _boundaries(objects), _settlements(objects)
    # Points in the same boundaries share an area, so that text is made once for each.
    area, areas = np.zeros(len(points), np.int64), [("", "", "", "")]
    for row, inside in sorted(_insides(objects, boundaries, where), key=lambda each: each[0]):
        old, new = np.unique(area[inside], return_inverse=True)
        area[inside] = len(areas) + new
        boundary = boundaries.select("name", "names", "level", "postcode").row(row)
        areas += [_within(areas[each], *boundary) for each in old.tolist()]
    around = pl.DataFrame(areas, ["postcode", "town", "towns", "wider"], orient="row")[area]
    whole = settlements.filter(pl.col("place").is_in(list(REACH)))
    nearest = _nearest(whole, where)
    town = points["town"].fill_null(around["town"].replace("", None))
    guessed = whole["names"].gather(nearest).set(town.is_not_null(), None).fill_null("")
    found = points.with_columns(
        postcode=points["postcode"].str.replace(".*;.*", "").replace("", None).fill_null(around["postcode"]),
        town=town.fill_null(whole["name"].gather(nearest)),
        towns=points["towns"].fill_null("") + around["towns"] + guessed,
        wider=around["wider"],
        firm=town.is_not_null(),
    )
    regions = boundaries.filter(pl.col("level") < _COUNTY_LEVEL).select(towns="names")
    places = settlements.select("lat", "lon", "reach", towns="names")
    return found, pl.concat([pl.DataFrame(schema=PLACES), places, regions], how="diagonal")


def _within(
    area: tuple[str, str, str, str], name: str | None, names: str, level: int | None, code: str | None
) -> tuple[str, str, str, str]:
    postcode, town, towns, wider = area
    if name and level and level >= _TOWN_LEVEL:
        town, towns = name if level <= 8 else town, towns + names
    elif name and level and level >= _COUNTY_LEVEL - 2:  # Berlin and Vienna are states
        wider += names
    # A town with several postcodes lists them, or gives a range.
    return postcode if not code or set(code) & set(";,") else code, town, towns, wider

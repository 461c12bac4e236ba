"""Of a large extract only the part around the places is read, and a plan on it is the plan on the whole."""

import gzip
import logging
from itertools import count

import numpy as np
import osmium
import polars as pl
import pytest

import lastleg
from lastleg.errors import InputError
from lastleg.travel.cache import osm_network
from lastleg.travel.osm import parts, pbf, region
from lastleg.travel.osm.area import Area
from lastleg.travel.osm.parts import is_large, part_around, settlements

# The second town is 107 km east of the first, and the third is far from both.
WEST, EAST, NORTH = (50.04, 8.04), (50.04, 9.54), (53.04, 13.04)
BLOCK = 0.002  # degrees between a town's streets


class Map:
    def __init__(self):
        self.lines, self.ids = {"node": [], "way": [], "relation": []}, count(1, 1_000_003)

    def add(self, kind, tags, body="", attributes=""):
        number = next(self.ids)
        body += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        self.lines[kind].append(f'<{kind} id="{number}" {attributes}>{body}</{kind}>')
        return number

    def node(self, lat, lon, **tags):
        return self.add("node", tags, attributes=f'lat="{lat:.7f}" lon="{lon:.7f}"')

    def way(self, nodes, attributes="", **tags):
        return self.add("way", tags, "".join(f'<nd ref="{node}"/>' for node in nodes), attributes)

    def relation(self, members, **tags):
        body = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
        return self.add("relation", tags, body)

    def town(self, lat, lon, name):
        """Four streets each way, those to the north one-way in turn. Returns the corners."""
        grid = np.array(
            [
                [self.node(lat + BLOCK * y, (lon + BLOCK * x + 180) % 360 - 180) for x in range(4)]
                for y in range(4)
            ]
        )
        across = [self.way(row, highway="residential", name=name) for row in grid]
        up = [self.way(grid[:, x], highway="residential", oneway=("no", "yes")[x % 2]) for x in range(4)]
        turn = [("way", across[0], "from"), ("node", grid[0, 1], "via"), ("way", up[1], "to")]
        self.relation(turn, type="restriction", restriction="no_left_turn", name=name)
        self.node(lat, lon, place="town", name=name)
        return grid

    def area(self, name, **tags):
        """A ring of two ways, of which only the first comes near the western town."""
        near, first, second, far = (self.node(*point) for point in (WEST, (52, 7), (52, 8), (53, 7)))
        ways = self.way([first, near, second]), self.way([second, far, first], name=name)
        self.relation([("way", way, "outer") for way in ways], name=name, **tags)

    def text(self, kinds=("node", "way", "relation")):
        return (
            '<osm version="0.6">' + "\n".join(line for kind in kinds for line in self.lines[kind]) + "</osm>"
        )

    def write(self, path, options="pbf", **order):
        with osmium.SimpleWriter(osmium.io.File(str(path), options)) as writer:
            osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(self.text(**order).encode(), "osm")), writer)
        return path


def draw_country():
    land = Map()
    west = land.town(*WEST, "West")
    for tree in range(8100):  # more than a block holds, so that the towns' nodes are in different ones
        land.node(53.5 + tree * 1e-6, 13.5)
    east = land.town(*EAST, "East")
    land.town(*NORTH, "North")
    # The only road between the towns swings 29 km to the north.
    bends = [land.node(50.3, lon) for lon in (8.3, 8.6, 8.9, 9.2)]
    for ends in zip([west[0, 3], *bends], [*bends, east[0, 0]], strict=True):
        land.way(ends, highway="primary", name="Highway")
    land.way([bends[1], land.node(50.29, 8.7)], highway="residential", name="Lane")
    land.way([west[0, 0], west[3, 3]], 'visible="false"', highway="primary", name="Deleted")
    land.node(50.045, 8.045, name="Bäckerei", **{"addr:housenumber": "7"})
    land.area("County", type="boundary", boundary="administrative", admin_level="6")
    land.area("State", type="boundary", boundary="administrative", admin_level="4")
    land.area("Postcode", type="boundary", boundary="postal_code")
    return land


@pytest.fixture(scope="module")
def land():
    return draw_country()


@pytest.fixture(scope="module")
def country(land, tmp_path_factory):
    return land.write(tmp_path_factory.mktemp("maps") / "country.osm.pbf", "pbf,history=true")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LASTLEG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(parts, "LARGE", 0)
    return tmp_path / "cache"


def cut(path, *points):
    return part_around(path, np.array(points, float))


def contents(path):
    """As osmium reads them: by kind and id, the tags and then the location or the members."""

    def rest(item):
        if item.is_node():
            return item.location.y, item.location.x
        if item.is_way():
            return [("n", node.ref, "") for node in item.nodes]
        return [(member.type, member.ref, member.role) for member in item.members]

    return {(item.type_str(), item.id): (dict(item.tags), rest(item)) for item in osmium.FileProcessor(path)}


def names(path, kind="w"):
    return {tags["name"] for (own, _), (tags, _) in contents(path).items() if own == kind and "name" in tags}


def towns(path):
    return names(path) & {"West", "East", "North"}


def day(*points):
    lat, lon = np.array(points).T
    return pl.DataFrame({"id": range(len(points)), "dropoff_lat": lat, "dropoff_lon": lon})


def doors(town):
    return [(town[0] + BLOCK * y, town[1] + BLOCK * x) for y, x in ((0, 0.5), (1.5, 1), (3, 2.5), (0.5, 3))]


def test_an_extract_is_large_by_the_map_that_it_holds(land, country, tmp_path, monkeypatch):
    text = tmp_path / "country.osm"
    text.write_text(land.text())
    monkeypatch.setattr(parts, "LARGE", text.stat().st_size // 2)
    assert not is_large(text)
    assert cut(country, WEST) == country
    monkeypatch.setattr(parts, "LARGE", country.stat().st_size - 1)
    assert is_large(country)


def test_a_part_has_the_town_unchanged_and_not_the_others(country):
    part = cut(country, WEST)
    assert contents(part).items() <= contents(country).items()
    assert towns(part) == names(part, "r") & {"West", "East", "North"} == {"West"}
    assert names(part, "n") == {"West", "Bäckerei"}
    assert "Deleted" not in names(part)


def test_ways_are_whole_and_so_are_the_boundaries_of_counties_and_postcodes(country):
    found = contents(part := cut(country, WEST))
    assert all(
        member[:2] in found for key, (_, members) in found.items() if key[0] == "w" for member in members
    )
    assert {"County", "Postcode", "State"} <= names(part, "r")
    assert names(part) & {"County", "Postcode", "State"} == {"County", "Postcode"}


@pytest.mark.parametrize("stops", [doors(WEST), doors(WEST) + doors(EAST)], ids=["one town", "two"])
def test_a_plan_on_the_part_is_the_plan_on_the_whole(country, monkeypatch, stops):
    def planned():
        problem = lastleg.read(day(*stops), 1, depot=WEST, roads=country)
        return lastleg.plan(problem, iterations=50, threads=1), len(problem.travel.networks[0].streets.ends)

    on_part, fewer = planned()
    monkeypatch.setattr(parts, "LARGE", 10**9)
    on_whole, segments = planned()
    assert fewer < segments
    assert on_part.summary["served"] == len(stops)
    assert on_part.stops.equals(on_whole.stops)


def test_a_wide_area_between_the_places_keeps_only_its_main_roads(country, monkeypatch):
    assert "Lane" in names(cut(country, WEST, EAST))
    monkeypatch.setattr(region, "MOST_BETWEEN", 0)
    part = cut(country, WEST, EAST)
    assert "Lane" not in names(part)
    assert sum(tags.get("name") == "Highway" for tags, _ in contents(part).values()) == 5
    assert towns(part) == {"West", "East"}


@pytest.mark.parametrize("wild", [(0, 0), (60, 100), (-33.9, 151.2), (90, 180), (np.nan, np.nan)])
def test_a_place_off_the_map_does_not_stretch_the_part(country, wild):
    assert cut(country, WEST, wild) == cut(country, WEST)


def test_the_next_day_in_the_town_reads_nothing_of_the_extract(country, monkeypatch):
    today = osm_network(country, "car", np.array(doors(WEST)[:2]))
    monkeypatch.delattr(pbf.Pbf, "each")
    assert np.array_equal(osm_network(country, "car", np.array(doors(WEST)[2:])).ranks, today.ranks)


def test_a_wider_part_in_the_cache_is_not_used_instead(country):
    cut(country, WEST, EAST)
    assert towns(cut(country, WEST)) == {"West"}


def test_swapped_columns_are_still_found_out(country):
    with pytest.raises(InputError, match="Swap the lat and lon columns"):
        lastleg.read(day(*(door[::-1] for door in doors(EAST))), 1, depot=WEST[::-1], roads=country)
    with pytest.raises(InputError, match="Swap its latitude and longitude"):
        lastleg.read(day(*doors(WEST)), 1, depot=NORTH[::-1], roads=country)


def test_places_that_are_all_off_the_map_are_told_what_it_covers(country):
    with pytest.raises(
        InputError, match=r"40.70000,-74.00000.*latitudes 50.0 to 53.6 and longitudes 7.0 to 13.6"
    ):
        cut(country, (40.7, -74))


def test_a_part_with_no_roads_is_named_by_the_users_file(country):
    with pytest.raises(InputError, match=r"country.osm.pbf, around the places: has no roads"):
        osm_network(country, "car", np.array([(53.5, 13.5)]))


def test_a_part_over_the_limit_is_refused_before_it_is_cut(country, cache, monkeypatch):
    monkeypatch.setattr(region, "MOST_NODES", 60)
    cut(country, WEST)
    with pytest.raises(
        InputError, match=r"limit of 60. The place farthest from the rest is 53.04000,13.04000"
    ):
        cut(country, *doors(WEST), NORTH, (0, 0))
    assert len(list(cache.glob("part-*"))) == 1


def test_a_part_may_cross_longitude_180(tmp_path):
    land = Map()
    for lon, name in ((179.997, "West"), (-179.2, "East"), (0, "North")):
        land.town(-16.84, lon, name)
    land.town(-16.84, 179.4, "Outer")
    islands = land.write(tmp_path / "islands.pbf")
    assert towns(cut(islands, (-16.84, 180))) == {"West"}
    assert Area.of(islands).widened(np.array([(-16.84, 179.99)])).holds(np.array([(-16.84, -179.99)])).all()
    assert names(cut(islands, (-16.84, 179.4), (-16.84, -179.2))) == {"Outer", "West", "East"}


def test_an_area_holds_at_least_what_a_plan_of_its_places_would_read(country):
    nothing = Area.of(country)
    assert nothing.is_empty
    assert nothing.widened(np.array([(0, 0), (np.nan, np.nan)])) is nothing
    west = nothing.widened(np.array([WEST]))
    assert west.holds(np.array([*doors(WEST), (50.1, 8.1), EAST])).tolist() == [True] * 5 + [False]
    both = west.widened(np.array([EAST]))
    for area, places, named in ((west, [WEST], {"West"}), (both, [WEST, EAST], {"West", "East"})):
        part = part_around(country, area.around)
        assert contents(cut(country, *places)).items() <= contents(part).items()
        assert towns(part) == named


@pytest.mark.parametrize(
    "form", ["osm", "gz", "pbf_dense_nodes=false", "pbf_compression=none", "pbf_compression=lz4", "unsorted"]
)
def test_every_form_of_an_extract_gives_the_same_part(land, country, tmp_path, form):
    other = tmp_path / "download"
    if form in ("osm", "gz"):
        other.write_bytes((gzip.compress if form == "gz" else bytes)(land.text().encode()))
    elif form == "unsorted":
        land.write(other, "pbf,history=true", kinds=("relation", "way", "node"))
    else:
        try:
            land.write(other, f"pbf,history=true,{form}")
        except (RuntimeError, ValueError):
            pytest.skip(f"this osmium cannot write {form}")
    assert contents(cut(other, WEST)) == contents(cut(country, WEST))


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-9],
        lambda data: data[:600] + bytes(byte ^ 85 for byte in data[600:650]) + data[650:],
        lambda data: data + b"<html>",
        lambda data: b"<html>Not found</html>",
    ],
)
def test_a_damaged_extract_is_refused_and_leaves_nothing(country, tmp_path, cache, damage):
    (tmp_path / "bad.pbf").write_bytes(damage(country.read_bytes()))
    with pytest.raises(InputError, match=r"bad.pbf: is damaged.*Download it again"):
        cut(tmp_path / "bad.pbf", WEST)
    assert not list(cache.glob("*"))


def test_a_damaged_part_is_cut_again(country):
    sound = (part := cut(country, WEST)).read_bytes()
    part.write_bytes(sound[:-1])
    assert cut(country, WEST).read_bytes() == sound


def test_an_interrupted_cut_leaves_no_part(country, cache, monkeypatch):
    def interrupted(block):
        raise KeyboardInterrupt

    monkeypatch.setattr(parts, "packed", interrupted)
    with pytest.raises(KeyboardInterrupt):
        cut(country, WEST)
    assert [path.name.split("-")[0] for path in cache.iterdir()] == ["survey"]


def test_a_part_is_cut_even_if_it_cannot_be_kept(country, cache, caplog):
    cache.write_text("")
    assert towns(cut(country, WEST)) == {"West"}
    assert "LASTLEG_CACHE" in caplog.text


def test_a_long_read_says_how_far_it_is(country, monkeypatch, caplog):
    monkeypatch.setattr(pbf, "TELL_EVERY", -1)
    with caplog.at_level(logging.INFO, "lastleg.extracts"):
        cut(country, WEST)
    assert "surveying: 50%" in caplog.text  # of two blocks of nodes, one of ways and one of relations


def test_settlements_have_a_row_for_each_name_and_postcode(tmp_path, monkeypatch):
    land = Map()
    spellings = {
        "name:de": "Wien",
        "name:en": "Vienna",
        "alt_name": "Vindobona; Bécs",
        "name:etymology": "Wood",
    }
    land.node(48.2, 16.4, place="city", name="Wien", **spellings)
    land.node(47.0, 15.0, place="farm", name="Hof")
    for point in ((48.18, 16.38), (48.19, 16.39), (48.23, 16.43), (47.0, 9.0)):  # the last is a slip
        land.node(*point, **{"addr:postcode": "1010"})
    path = land.write(tmp_path / "austria.pbf")
    expected = [(name, 48.2, 16.4, "city") for name in ("Wien", "Vienna", "Vindobona", "Bécs")]
    assert settlements(path).rows() == [
        *expected,
        ("1010", pytest.approx(48.2), pytest.approx(16.4), "postcode"),
    ]
    monkeypatch.delattr(pbf.Pbf, "each")
    assert settlements(path).rows()[:4] == expected

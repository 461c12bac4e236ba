"""routes.geojson, and the track in routes.gpx where it crosses longitude 180."""

import json
from xml.etree import ElementTree

import polars as pl
import pytest
from support.files import plan_of

import lastleg

NODES = "id,lat,lon\na,50,8\nb,50,8.01\nc,50.01,8.01\n"
EDGES = "from,to,metres\na,b,700\nb,c,1100\nc,a,1400\n"


def features(folder):
    return json.loads((folder / "routes.geojson").read_text())["features"]


def test_a_line_follows_the_roads_and_says_where_its_stops_are(tmp_path):
    (tmp_path / "nodes.csv").write_text(NODES)
    (tmp_path / "edges.csv").write_text(EDGES)
    couriers = pl.DataFrame({"id": ['"van"'], "start_node": "a", "end_node": "a"})
    problem = lastleg.read(pl.DataFrame({"dropoff_node": ["c"]}), couriers, roads=tmp_path)
    lastleg.plan(problem, iterations=1).write(tmp_path / "out")
    [line] = features(tmp_path / "out")
    assert line["geometry"]["coordinates"] == [[8, 50], [8.01, 50], [8.01, 50.01], [8, 50]]
    assert line["properties"].pop("cost") > 0
    assert line["properties"] == {"courier": '"van"', "stops": [0, 2, 3]}


def test_straight_travel_has_straight_lines_and_a_planar_plan_leaves_none_behind(tmp_path):
    orders = pl.DataFrame({"dropoff_lat": [50.1], "dropoff_lon": [8.1]})
    lastleg.plan(lastleg.read(orders, 2, depot="50,8", no_return=True), iterations=1).write(tmp_path / "out")
    assert [line["geometry"]["coordinates"] for line in features(tmp_path / "out")] == [
        [[8, 50], [8.1, 50.1]]
    ]
    plan_of(tmp_path).write(tmp_path / "out")
    assert not (tmp_path / "out" / "routes.geojson").exists()


def written(folder, start, stop):
    """A round trip, beside that of a courier far away. Places are longitude and latitude."""
    orders = pl.DataFrame(
        {"dropoff_lon": [stop[0], 8.1], "dropoff_lat": [stop[1], 50.0], "courier": ["a", "b"]}
    )
    homes = {"lon": [start[0], 8.0], "lat": [start[1], 50.0]}
    columns = {f"{end}_{axis}": values for end in ("start", "end") for axis, values in homes.items()}
    problem = lastleg.read(orders, pl.DataFrame({"id": ["a", "b"], **columns}))
    lastleg.plan(problem, iterations=1).write(folder, sheets=True)
    return features(folder)


@pytest.mark.parametrize("east", [1, -1])
def test_a_line_is_cut_where_it_crosses_longitude_180(tmp_path, east):
    home, door = [179.9 * east, -16.0], [-179.7 * east, -16.4]
    line, other = written(tmp_path / "out", home, door)
    # A quarter of the way in longitude is a quarter of the way in latitude.
    near, far = [180 * east, -16.1], [-180 * east, -16.1]
    parts = [[home, near], [far, door, far], [near, home]]
    assert line["geometry"] == {"type": "MultiLineString", "coordinates": parts}
    assert line["properties"]["stops"] == [0, 3, 6]
    assert (other["geometry"]["type"], other["properties"]["stops"]) == ("LineString", [0, 1, 2])

    track, _ = ElementTree.parse(tmp_path / "out" / "routes.gpx").findall("{*}trk")
    longitudes = [[float(point.get("lon")) for point in part] for part in track.findall("{*}trkseg")]
    assert longitudes == [[min(lon, 179.999999) for lon, _ in part] for part in parts]


@pytest.mark.parametrize("side", [180.0, -180.0])
def test_a_line_that_only_touches_longitude_180_is_whole(tmp_path, side):
    inland, edge = [-179.9, -16.0], [-180, -16.0]
    line, _ = written(tmp_path / "to", inland, [side, -16.0])
    assert line["geometry"] == {"type": "LineString", "coordinates": [inland, edge, inland]}
    line, _ = written(tmp_path / "from", [side, -16.0], inland)
    assert line["geometry"] == {"type": "LineString", "coordinates": [edge, inland, edge]}

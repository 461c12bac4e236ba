"""routes.geojson"""

import json

import polars as pl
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
    assert line["properties"] == {"courier": '"van"', "stops": [0, 2, 3]}


def test_straight_travel_has_straight_lines_and_a_planar_plan_leaves_none_behind(tmp_path):
    orders = pl.DataFrame({"dropoff_lat": [50.1], "dropoff_lon": [8.1]})
    lastleg.plan(lastleg.read(orders, 2, depot="50,8", no_return=True), iterations=1).write(tmp_path / "out")
    assert [line["geometry"]["coordinates"] for line in features(tmp_path / "out")] == [
        [[8, 50], [8.1, 50.1]]
    ]
    plan_of(tmp_path).write(tmp_path / "out")
    assert not (tmp_path / "out" / "routes.geojson").exists()

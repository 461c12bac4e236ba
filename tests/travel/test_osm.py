"""Reading OpenStreetMap. Node `10 * row + column` lies on a grid of 100 m squares at the equator."""

import gzip
import math

import numpy as np
import osmium
import pytest

from lastleg.errors import InputError
from lastleg.model.declared import PROFILES
from lastleg.travel.osm.reader import read_streets
from lastleg.travel.straight import EARTH_RADIUS

STEP = math.degrees(100 / EARTH_RADIUS)
STREET = "highway=residential"
# Four arms that meet at node 22. Ways, and so segments, are numbered in this order.
WEST, EAST, SOUTH, NORTH = range(4)
CROSS = [([21, 22], STREET), ([22, 23], STREET), ([12, 22], STREET), ([22, 32], STREET)]


def tags(text):
    pairs = (pair.split("=") for pair in text.split(",") if pair)
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs)


def xml(ways, nodes=None, turns=(), missing=(), nodes_last=False):
    points = [
        f'<node id="{node}" lat="{abs(node) // 10 * STEP:.7f}" lon="{abs(node) % 10 * STEP:.7f}">'
        f"{tags((nodes or {}).get(node, ''))}</node>"
        for node in {node for refs, _ in ways for node in refs} - set(missing)
    ]
    lines = [
        f'<way id="{way + 1}">' + "".join(f'<nd ref="{node}"/>' for node in refs) + f"{tags(text)}</way>"
        for way, (refs, text) in enumerate(ways)
    ]
    rules = [
        f'<relation id="{number + 1}"><member type="way" ref="{source + 1}" role="from"/>'
        f'<member type="node" ref="22" role="via"/><member type="way" ref="{target + 1}" role="to"/>'
        f"{tags('type=restriction,' + text)}</relation>"
        for number, (source, target, text) in enumerate(turns)
    ]
    body = lines + rules + points if nodes_last else points + lines + rules
    return '<?xml version="1.0"?><osm version="0.6">' + "\n".join(body) + "</osm>"


@pytest.fixture
def read(tmp_path):
    def read(ways, profile="car", **parts):
        (tmp_path / "map.osm").write_text(xml(ways, **parts))
        return read_streets(tmp_path / "map.osm", profile)

    return read


def nodes_at(positions):
    return (np.rint(positions / STEP) @ (10, 1)).astype(int).tolist()


def shapes(streets):
    return [nodes_at(part) for part in np.split(streets.shape, streets.shape_offsets[1:-1])]


@pytest.mark.parametrize(
    ("text", "car", "bike", "foot"),
    [
        (STREET, (25, 25), (15, 15), (5, 5)),
        (f"{STREET},oneway=yes", (25, 0), (15, 0), (5, 5)),
        (f"{STREET},oneway=-1", (0, 25), (0, 15), (5, 5)),
        (f"{STREET},oneway=reversible", None, None, (5, 5)),
        (f"{STREET},junction=roundabout", (25, 0), (15, 0), (5, 5)),
        (f"{STREET},oneway=yes,oneway:bicycle=no", (25, 0), (15, 15), (5, 5)),
        (f"{STREET},oneway=yes,cycleway:left=opposite_lane", (25, 0), (15, 15), (5, 5)),
        (f"{STREET},motor_vehicle:backward=no", (25, 0), (15, 15), (5, 5)),
        (f"{STREET},access=private", None, None, None),
        (f"{STREET},access=no,bicycle=yes", None, (15, 15), None),
        (f"{STREET},vehicle=no,motorcar=yes", (25, 25), None, (5, 5)),
        (f"{STREET},motor_vehicle=private;delivery", (10, 10), (15, 15), (5, 5)),
        (f"{STREET},bicycle=dismount", (25, 25), (4, 4), (5, 5)),
        (f"{STREET},maxspeed=50", (40, 40), (15, 15), (5, 5)),  # four fifths of the limit
        (f"{STREET},maxspeed=30 mph", (38.6, 38.6), (15, 15), (5, 5)),
        (f"{STREET},maxspeed=IT:urban,maxspeed:backward=DE:zone30", (40, 24), (15, 15), (5, 5)),
        (f"{STREET},maxspeed=signals", (25, 25), (15, 15), (5, 5)),
        (f"{STREET},maxspeed=0", (25, 25), (15, 15), (5, 5)),
        ("highway=primary,surface=gravel", (30, 30), (9, 9), (5, 5)),
        ("highway=primary,surface=cobblestone:flattened", (35, 35), (9, 9), (5, 5)),
        ("highway=motorway", (90, 0), None, None),
        ("highway=trunk,motorroad=yes", (85, 85), None, None),
        ("highway=cycleway", None, (15, 15), (5, 5)),
        ("highway=footway", None, (4, 4), (5, 5)),  # the bike is pushed
        ("highway=footway,bicycle=yes", None, (10, 10), (5, 5)),
        ("highway=pedestrian,motor_vehicle=delivery", (5, 5), (4, 4), (5, 5)),
        ("highway=service,area=yes", (15, 15), (15, 15), (5, 5)),  # a car park may link two streets
        ("highway=construction", None, None, None),
        ("route=ferry,duration=00:01", None, (6, 6), (6, 6)),
        ("route=ferry,motorcar=yes,duration=PT30S", (12, 12), (12, 12), (12, 12)),
        ("route=bus", None, None, None),
    ],
)
def test_tags_give_each_profile_its_speed_each_way(read, text, car, bike, foot):
    for profile, expected in zip(PROFILES, (car, bike, foot), strict=True):
        streets = read([([55, 56], STREET), ([11, 12], text)], profile)
        speeds = 3.6 * streets.metres[1:] / streets.effort[1:]
        assert speeds.ravel() == pytest.approx(expected or (), abs=0.05), profile


def test_ways_are_cut_only_where_they_meet(read):
    streets = read([([20, 21, 22, 23], STREET), ([12, 22, 32], STREET), ([21, 31], "highway=footway")])
    assert shapes(streets) == [[20, 21, 22], [22, 23], [12, 22], [22, 32]]
    assert nodes_at(streets.junctions[streets.ends]) == [[20, 22], [22, 23], [12, 22], [22, 32]]
    assert streets.metres[:, 0] == pytest.approx([200, 100, 100, 100], abs=0.02)


def test_junctions_and_signals_cost_time(read):
    # 200 m at 25 km/h take 28.8 s.
    assert read(CROSS[:2]).effort[:, 0].sum() == pytest.approx(28.8, abs=0.01)
    assert read(CROSS).effort[:2, 0].sum() == pytest.approx(28.8 + 1.5, abs=0.01)
    main_road = [(refs, "highway=tertiary") for refs, _ in CROSS[:2]]  # 18 s at 40 km/h
    assert read(main_road + CROSS[2:]).effort[:2, 0].sum() == pytest.approx(18 + 0.3, abs=0.01)
    for ways in (CROSS[:2], [([21, 22, 23], STREET)]):
        streets = read(ways, nodes={22: "highway=traffic_signals"})
        assert streets.effort[:, 0].sum() == pytest.approx(28.8 + 2, abs=0.01)


@pytest.mark.parametrize("refs", [[11, 12, 22, 21, 11], [11, 12, 11], [10, 11, 11, 12, 22, 21, 11]])
def test_a_loop_is_cut_so_that_ends_differ(read, refs):
    streets = read([(refs, STREET)])
    assert (streets.ends[:, 0] != streets.ends[:, 1]).all()
    assert streets.metres[:, 0].sum() == pytest.approx(100 * np.count_nonzero(np.diff(refs)), abs=0.1)


def test_a_way_is_kept_as_far_as_the_extract_goes(read):
    streets = read([(list(range(10, 19)), STREET), ([30, 31], STREET)], missing=[10, 13, 15, 31])
    assert shapes(streets) == [[11, 12], [16, 17, 18]]


@pytest.mark.parametrize(
    ("text", "stopped"),
    [
        ("barrier=bollard", {"car"}),
        ("barrier=bollard,motor_vehicle=delivery", set()),
        ("barrier=gate", set()),
        ("barrier=gate,access=private,foot=yes", {"car", "bike"}),
        ("barrier=stile", {"car", "bike"}),
        ("barrier=cycle_barrier,bicycle=dismount", {"car"}),
        ("barrier=wall", {"car", "bike", "foot"}),
    ],
)
def test_a_barrier_parts_the_street(read, text, stopped):
    for profile in PROFILES:
        streets = read([([11, 12, 13], STREET)], profile, nodes={12: text})
        assert shapes(streets) == ([[11, 12], [12, 13]] if profile in stopped else [[11, 12, 13]])
        assert len(streets.junctions) == streets.ends.size  # no junction is shared


def test_nobody_stops_on_a_motorway_in_a_tunnel_or_on_a_ferry(read):
    kinds = ["highway=motorway", f"{STREET},tunnel=yes", "route=ferry,motorcar=yes"]
    kinds += [STREET, f"{STREET},tunnel=building_passage"]
    streets = read([([11 + at, 12 + at], text) for at, text in enumerate(kinds)])
    assert streets.stoppable.tolist() == [False, False, False, True, True]


@pytest.mark.parametrize(
    ("target", "text", "car", "bike"),
    [
        (NORTH, "restriction=no_left_turn", [NORTH], [NORTH]),
        (WEST, "restriction=no_u_turn", [WEST], [WEST]),
        (EAST, "restriction=only_straight_on", [WEST, SOUTH, NORTH], [WEST, SOUTH, NORTH]),
        (NORTH, "restriction=no_left_turn,except=psv; bicycle", [NORTH], []),
        (NORTH, "restriction:bicycle=no_left_turn", [], [NORTH]),
        (NORTH, "restriction:hgv=no_left_turn", [], []),
        (SOUTH, "restriction=no_right_turn_on_red", [], []),
        (99, "restriction=only_straight_on", [], []),  # that way is not in the extract
    ],
)
def test_turn_restrictions(read, target, text, car, bike):
    for profile, onto in zip(PROFILES, (car, bike, []), strict=True):
        streets = read(CROSS, profile, turns=[(WEST, target, text)])
        assert streets.banned.tolist() == [[WEST, streets.ends[WEST, 1], other] for other in onto]


def test_no_u_turn_on_a_way_that_runs_through_leaves_straight_on_open(read):
    streets = read([([21, 22, 23], STREET), ([22, 32], STREET)], turns=[(0, 0, "restriction=no_u_turn")])
    assert streets.banned[:, [0, 2]].tolist() == [[0, 0], [1, 1]]


def test_files_from_overpass_and_from_editors(read):
    assert shapes(read(CROSS, nodes_last=True)) == [refs for refs, _ in CROSS]
    assert shapes(read([([11, -12, -13], STREET)])) == [[11, 12, 13]]


def test_every_format_reads_alike_whatever_its_name(tmp_path):
    plain, packed, binary = (tmp_path / name for name in ("a.osm", "gzipped.osm", "a.osm.pbf"))
    plain.write_text(xml(CROSS))
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    with osmium.SimpleWriter(binary) as writer:
        osmium.apply(plain, writer)
    for path in (plain, packed, binary.rename(tmp_path / "download (1)")):
        assert shapes(read_streets(path, "car")) == [refs for refs, _ in CROSS]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        (b"", "damaged"),
        (b"id,lat,lon\n", "damaged"),
        (b"<html><body>Not found</body></html>", "damaged"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x7fcut", "damaged"),
        (xml(CROSS).encode()[:-30], "damaged"),
        (gzip.compress(xml(CROSS).encode())[:-30], "damaged"),
        (xml(CROSS).replace('lat="0.', 'lat="x.').encode(), "damaged"),
        (xml([]).encode(), "no roads"),
        (xml([([11, 12], "highway=footway")]).encode(), "no roads for the profile car"),
        (xml(CROSS, missing=[22]).encode(), "no roads"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name(tmp_path, content, message):
    path = tmp_path / "city.osm.pbf"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=f"city.osm.pbf: .*{message}"):
        read_streets(path, "car")

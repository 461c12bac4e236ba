"""Tiny OpenStreetMap towns: one that is ready, with orders in it, and `Map` to draw others."""

from itertools import count
from math import cos, radians
from xml.sax.saxutils import quoteattr

import osmium
import polars as pl

# Two streets run east at latitudes 45 and 45.001, from longitude 9 to 9.01, joined at the ends.
# A cycleway leads 2.2 km north from the western corner, and a lane lies alone 3.3 km to the south.
NODES = {1: (45, 9), 2: (45, 9.01), 3: (45.001, 9.01), 4: (45.001, 9), 5: (45.021, 9)}
NODES |= {6: (44.97, 9), 7: (44.97, 9.001)}
WAYS = [((1, 2), "residential"), ((2, 3, 4), "residential"), ((4, 1), "residential")]
WAYS += [((4, 5), "cycleway"), ((6, 7), "residential")]
DEPOT = (45.0, 9.001)
CORNER = (47.0, 9.0)
DEGREE = 111_195
FRONT = 20  # metres between houses
TOWNS, WOOD = {"Northwick": (0, 0), "Farby": (150_000, 0), "Outby": (0, 400_000)}, (0, -300_000)


def save_town(folder):
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    lines += [
        f'<node id="{node}" version="1" lat="{lat}" lon="{lon}"/>' for node, (lat, lon) in NODES.items()
    ]
    for way, (nodes, highway) in enumerate(WAYS, 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{way}" version="1">{refs}<tag k="highway" v="{highway}"/></way>')
    path = folder / "town.osm"
    path.write_text("\n".join([*lines, "</osm>"]))
    return path


def drops(**places):
    """An order for each keyword, delivered at that latitude and longitude."""
    rows = [(name, float(lat), float(lon)) for name, (lat, lon) in places.items()]
    return pl.DataFrame(rows, ["id", "dropoff_lat", "dropoff_lon"], orient="row")


def at(east, north):
    """A `Map`'s places are metres from its corner."""
    return round(CORNER[0] + north / DEGREE, 7), round(CORNER[1] + east / DEGREE / cos(radians(CORNER[0])), 7)


def addr(**parts):
    return {f"addr:{key.replace('number', 'housenumber')}": value for key, value in parts.items() if value}


class Map:
    def __init__(self, ids=None):
        self.ids, self.lines = ids or count(1), {"node": [], "way": [], "relation": []}
        self.houses = {}  # places, by street, number and town

    def _add(self, kind, attributes, inner, tags):
        name = next(self.ids)
        inner += "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in (tags or {}).items())
        self.lines[kind].append(f'<{kind} id="{name}"{attributes}>{inner}</{kind}>')
        return name

    def node(self, east, north, tags=None):
        return self._add("node", ' lat="{}" lon="{}"'.format(*at(east, north)), "", tags)

    def way(self, nodes, tags=None):
        """Each node is an id, or a place."""
        nodes = [self.node(*each) if isinstance(each, tuple) else each for each in nodes]
        return self._add("way", "", "".join(f'<nd ref="{each}"/>' for each in nodes), tags)

    def box(self, west, south, east, north, tags=None, first=None):
        first = first or self.node(west, south)
        return self.way([first, (east, south), (east, north), (west, north), first], tags)

    def relation(self, members, tags):
        inner = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
        return self._add("relation", "", inner, tags)

    def street(self, name, east, north, numbers="", town="", postcode="", tags=None):
        """It runs east, with the houses 10 m to its north, one after another. Returns its first node."""
        numbers = numbers.split(",") if numbers else []
        ends = [self.node(east, north), (east + FRONT * max(len(numbers), 5), north)]
        self.way(ends, {"highway": "residential", "name": name} | (tags or {}))
        for turn, number in enumerate(numbers):
            place = east + FRONT * turn, north + 10
            self.node(*place, addr(street=name, number=number, city=town, postcode=postcode))
            self.houses[name, number, town] = at(*place)
        return ends[0]

    def write(self, path):
        lines = [line for kind in self.lines.values() for line in kind]
        path.write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]), encoding="utf-8")
        return path


def save_country(folder):
    """Northwick is at the corner, Farby 150 km east, and Outby 400 km north, with no road to them.

    A wood 300 km south has more nodes than any town, and no road.
    """
    land, starts = Map(), []
    for name, (east, north) in TOWNS.items():
        land.node(east, north, {"place": "town", "name": name})
        starts.append(land.street("Church Road", east, north, "1,3,5", name))
        land.way([starts[-1], (east, north - 400)], {"highway": "residential", "name": f"{name} Lane"})
    land.way([starts[0], (75_000, -400), starts[1]], {"highway": "primary"})
    for tree in range(200):
        land.node(WOOD[0] + tree, WOOD[1])
    with osmium.SimpleWriter(path := folder / "country.osm.pbf") as writer:
        osmium.apply(land.write(folder / "country.osm"), writer)
    return path


def northwick():
    town = Map()
    mill = town.street("Mill Lane", 0, 0, "2,4,6,10", "Northwick", "4010")
    church = town.street("Church Road", 0, 200, "1,3", "Northwick", "4010")
    town.street("Mill Lane", 4000, 0, "4", "Eastmere", "4020")
    town.way([mill, church], {"highway": "residential"})
    return town

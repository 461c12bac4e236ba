"""Most of these plans lie along one line of longitude, so that costs can be worked out by hand."""

import pytest
from support import roads
from support.server import eventually, server

DEPOT = "45,9"


class Draft:
    """A client's side of one. Each change is of the version that it last saw."""

    def __init__(self, served, orders, fleet=None, name="orders.csv", **settings):
        self.client, content = served.client, orders.encode() if isinstance(orders, str) else orders
        self.view = (
            self.client.post("/v1/drafts", params={"name": name}, content=content).raise_for_status().json()
        )
        self.path, self.version = f"/v1/drafts/{self.view['id']}", self.view["version"]
        if fleet is not None:
            self.set_fleet(fleet, **settings)

    @property
    def reading(self):
        return self.get("")["reading"]

    def get(self, rest, **query):
        return self.client.get(self.path + rest, params=query).raise_for_status().json()

    def ask(self, method, rest, **body):
        answer = self.client.request(method, self.path + rest, json={"version": self.version} | body)
        self.version = answer.json().get("version", self.version)
        return answer

    def change(self, **changes):
        return self.ask("PATCH", "", **changes).raise_for_status().json()

    def set_fleet(self, text, depot=DEPOT, **settings):
        columns, *rows = (line.split(",") for line in text.split())
        return self.change(fleet={"depot": depot, "columns": columns, "rows": rows, **settings})

    def upload(self, what, text, name="new.csv"):
        answer = self.client.put(
            f"{self.path}/{what}", params={"version": self.version, "name": name}, content=text
        )
        self.version = answer.json().get("version", self.version)
        return answer

    def edit(self, do, *orders, **more):
        return self.ask("POST", "/edits", do=do, orders=orders, **more).raise_for_status().json()

    def arrange(self, **routes):
        for courier, orders in routes.items():
            for order in orders.split():
                self.edit("move", order, courier=courier, position=10_000)
        return self

    def plan(self, seconds=0.1, **more):
        self.ask("POST", "/search", seconds=seconds, **more).raise_for_status()
        state = eventually(lambda: not (state := self.get("/search"))["running"] and state)
        assert state["fault"] is None
        self.version = state["version"]
        return self.get("/routes")

    def routes(self):
        routes = self.get("/routes")["routes"]
        return {each["courier"]: " ".join(stop["order"] for stop in each["stops"]) for each in routes}

    def left_out(self):
        return {each["order"]: each["reason"] for each in self.get("/routes")["left_out"]}

    def send(self, **more):
        return self.ask("POST", "/dispatch", timezone="UTC", **more)


@pytest.fixture(scope="package")
def desk(tmp_path_factory):
    """Its clock stands at 9:00 UTC on 7 January 2030."""
    folder = tmp_path_factory.mktemp("data")
    with server(folder, "--no-reposition", manual_clock=True, env={"TZ": "UTC"}) as served:
        served.folder = folder
        yield served


@pytest.fixture
def draft(desk):
    def draft(orders, fleet=None, on=desk, **settings):
        return Draft(on, orders, fleet, **settings)

    return draft


@pytest.fixture
def north():
    """Orders so many hundredths of a degree north of the depot: 1,445 m and 208 s each, in straight lines."""

    def north(header="", **orders):
        rows = [str(each).partition(",") for each in orders.values()]
        lines = [
            f"{name},{45 + float(at) / 100:.4f},9{comma}{rest}"
            for name, (at, comma, rest) in zip(orders, rows, strict=True)
        ]
        return "\n".join([f"id,dropoff_lat,dropoff_lon{',' * bool(header)}{header}", *lines, ""])

    return north


@pytest.fixture(scope="package")
def extract(tmp_path_factory):
    """Two towns have a Mill Lane 1."""
    city = roads.Map()
    streets = [("High Street", "Ayton"), ("Mill Lane", "Ayton"), ("Mill Lane", "Beeton")]
    ends = [city.street(name, 0, 1500 * at, "1,3,5", town) for at, (name, town) in enumerate(streets)]
    city.way(ends, {"highway": "secondary"})
    path = city.write(tmp_path_factory.mktemp("map") / "towns.osm")
    return path, city.houses

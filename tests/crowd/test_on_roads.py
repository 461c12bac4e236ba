"""Crowd delivery on roads: a whole day, a running allocator and the server."""

import pickle
from itertools import pairwise

import pytest
from support.roads import save_town
from support.server import server

import lastleg
from lastleg.reading.crowd import pool as crowd_pool


def parcel(name, pickup, dropoff):
    places = zip(("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"), (*pickup, *dropoff), strict=True)
    return {"id": name, "fee": 10, **dict(places)}


def worker(name, start=(45, 9.001), end=(45, 9.009), **more):
    places = zip(("start_lat", "start_lon", "end_lat", "end_lon"), (*start, *end), strict=True)
    return {"id": name, "capacity": 1, "time_budget": 3600, "pay_per_hour": 6, **dict(places), **more}


ON_THE_WAY = parcel("on the way", (45, 9.002), (45, 9.008))
UP_THE_CYCLEWAY = parcel("up the cycleway", (45, 9.002), (45.02, 9))
AT_SEA = parcel("at sea", (45, 9.002), (43, 8))


def given(found):
    return dict(found.allocation.select("parcel", "worker").rows())


def save_graph(folder):
    """A street of six junctions, a to f, with 100 s between neighbours."""
    names = "abcdef"
    nodes = [f"{name},45,{9 + at / 100}" for at, name in enumerate(names)]
    edges = [f"{one},{other},786,100" for pair in pairwise(names) for one, other in (pair, pair[::-1])]
    (folder / "nodes.csv").write_text("\n".join(["id,lat,lon", *nodes]))
    (folder / "edges.csv").write_text("\n".join(["from,to,metres,seconds", *edges]))
    return folder


def test_each_worker_goes_by_their_own_profile_and_a_parcel_at_sea_spoils_nothing(tmp_path):
    town, parcels = save_town(tmp_path), [AT_SEA, UP_THE_CYCLEWAY, ON_THE_WAY]
    found = lastleg.allocate(
        parcels, [worker("driver", capacity=3), worker("cyclist", profile="bike")], roads=town
    )
    assert given(found) == {"on the way": "driver", "up the cycleway": "cyclist"}
    assert found.allocation["seconds"][0] == pytest.approx(0, abs=0.01)
    ((name, reason, detail),) = found.unassigned.rows()
    assert (name, reason) == ("at sea", "no_place")
    assert detail.startswith("its drop-off is ")
    assert "from the nearest road" in detail
    pickle.loads(pickle.dumps(found)).write(tmp_path / "out")

    by_car = lastleg.allocate(parcels, [worker("driver", capacity=3)], roads=town)
    assert by_car.unassigned["parcel"].to_list() == ["at sea", "up the cycleway"]
    assert (
        lastleg.allocate(parcels, [worker("w", capacity=3)], roads=town, profile="bike").summary["served"]
        == 2
    )
    lastleg.allocate([AT_SEA], [worker("w")], roads=town).write(tmp_path / "out")


@pytest.mark.parametrize(
    ("fault", "message"),
    [({"start_lat": 43}, "puts the start .* from the nearest road"), ({"profile": "boat"}, "is no profile")],
)
def test_a_worker_who_cannot_travel_is_named_and_a_running_allocator_goes_on(tmp_path, fault, message):
    town = save_town(tmp_path)
    with pytest.raises(lastleg.InputError, match=message):
        lastleg.allocate([ON_THE_WAY], [worker("good"), worker("bad") | fault], roads=town)
    allocator = lastleg.Allocator(roads=town)
    allocator.add_parcels([ON_THE_WAY])
    with pytest.raises(lastleg.InputError, match=message):
        allocator.arrive(worker("bad") | fault)
    assert given(allocator.arrive(worker("good"))) == {"on the way": "good"}


def test_a_parcel_waits_for_a_worker_whose_roads_reach_it(tmp_path):
    allocator = lastleg.Allocator(roads=save_town(tmp_path))
    allocator.add_parcels([AT_SEA, UP_THE_CYCLEWAY])
    assert given(allocator.arrive(worker("early", capacity=3))) == {}
    allocator.add_parcels([ON_THE_WAY])
    assert given(allocator.arrive(worker("driver", capacity=3))) == {"on the way": "driver"}
    assert given(allocator.arrive(worker("cyclist", profile="Bike"))) == {"up the cycleway": "cyclist"}
    assert allocator.waiting == ["at sea"]


@pytest.mark.parametrize("spare", [0, 100])
@pytest.mark.parametrize("by_node", [True, False])
def test_later_arrivals_on_a_graph_get_their_own_detours(tmp_path, monkeypatch, by_node, spare):
    def at(**nodes):
        if by_node:
            return {f"{key}_node": node for key, node in nodes.items()}
        longitudes = {f"{key}_lon": 9 + "abcdef".index(node) / 100 for key, node in nodes.items()}
        return longitudes | {f"{key}_lat": 45 for key in nodes}

    monkeypatch.setattr(crowd_pool, "SPARE", spare)
    allocator, graph = lastleg.Allocator("greedy", roads=save_graph(tmp_path)), tmp_path
    # Two blocks too far and back; against the worker's way for one block, and back; on the way.
    for pickup, dropoff, start, end, seconds in [(*"bdab", 400), (*"edcf", 200), (*"cbfa", 0)]:
        parcels = [{"id": pickup, "fee": 10, **at(pickup=pickup, dropoff=dropoff)}]
        trip = {"id": "w", "capacity": 1, "time_budget": 900, "pay_per_hour": 6, **at(start=start, end=end)}
        allocator.add_parcels(parcels)
        live, day = allocator.arrive(trip), lastleg.allocate(parcels, [trip], roads=graph)
        assert live.allocation["seconds"].to_list() == day.allocation["seconds"].to_list() == [seconds]
        assert live.stops.equals(day.stops.drop("worker"))


def test_the_server_gives_parcels_on_roads_and_refuses_only_what_is_off_them(tmp_path):
    def post(what, body):
        return city.client.post(f"/v1/crowd/{what}", json=body)

    with server(tmp_path / "data", "--roads", save_town(tmp_path)) as city:
        assert post("parcels", [ON_THE_WAY, ON_THE_WAY | {"id": "again"}]).status_code == 201
        assert post("parcels", AT_SEA).status_code == 422
        assert post("workers", worker("lost", start=(43, 8))).status_code == 422
        (first,) = post("workers", worker("driver")).json()["parcels"]
        (second,) = post("workers", worker("cyclist", profile="bike")).json()["parcels"]
    assert {first["parcel"], second["parcel"]} == {"on the way", "again"}


def test_a_door_that_is_a_long_walk_from_the_road_is_warned_of_once(tmp_path, caplog):
    town, parcels = save_town(tmp_path), [ON_THE_WAY, parcel("farm", (45, 9.002), (44.997, 9.005))]
    lastleg.allocate(parcels, [worker("w")], roads=town)
    assert "1 door is over 100 m" in caplog.text
    assert "the drop-off of 'farm' (334 m)" in caplog.text
    caplog.clear()
    allocator = lastleg.Allocator(roads=town)
    allocator.add_parcels(parcels)
    for name in ("first", "second"):
        allocator.arrive(worker(name, capacity=1))
    assert caplog.text.count("the drop-off at 44.99700,9.00500 (334 m)") == 1


def test_the_server_logs_a_long_walk_to_an_orders_door(tmp_path):
    doors = {"near": (45, 9.002), "farm": (44.997, 9.005), "at sea": (43, 8)}
    orders = [{"id": name, "dropoff_lat": lat, "dropoff_lon": lon} for name, (lat, lon) in doors.items()]
    with server(tmp_path / "data", "--roads", save_town(tmp_path)) as city:
        city.client.post("/v1/orders", json=orders)
        assert "the drop-off of 'farm' (334 m)." in city.said("Warning: 1 door is over 100 m")

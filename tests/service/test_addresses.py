from support.roads import Map, at
from support.server import eventually, server

CHURCH_1, CHURCH_3 = at(0, 210), at(20, 210)


def extract(folder):
    town = Map()
    town.street("Church Road", 0, 200, "1,3,7", "Northwick")
    return str(town.write(folder / "map.osm"))


def dropoff(order):
    return order["dropoff_lat"], order["dropoff_lon"], order.get("dropoff_quality")


def test_bodies_take_addresses(tmp_path):
    with server(tmp_path / "data", "--roads", extract(tmp_path), manual_clock=True) as city:
        client = city.client
        assert (
            client.put("/v1/couriers/ann", json={"start_address": "3 Church Rd"}).json()["start_lat"]
            == CHURCH_3[0]
        )
        assert client.post("/v1/quotes", json={"dropoff_address": "1 Church Road"}).json()["courier"] == "ann"
        order = {"id": "a", "dropoff_street": "Church Road", "dropoff_number": 1}
        assert [client.post("/v1/orders", json=order).status_code for _ in range(2)] == [201, 200]
        assert dropoff(client.get("/v1/orders/a").json()) == (*CHURCH_1, "house")

        def change(**fields):
            return client.patch("/v1/orders/a", json=fields)

        assert dropoff(change(dropoff_number="5").json())[2] == "interpolated"
        assert change(dropoff_street="Sea View").status_code == 422
        assert change(dropoff_city="Leith").status_code == 422
        assert dropoff(change(dropoff_address="3 Church Road").json()) == (*CHURCH_3, "house")
        assert dropoff(change(dropoff_lat=47.002, dropoff_lon=9.0).json()) == (47.002, 9.0, None)
        assert dropoff(change(dropoff_number=3).json()) == (
            47.002,
            9.0,
            None,
        )  # coordinates that were given win
        assert change(dropoff_lat=None, dropoff_lon=None).status_code == 422

        both = [
            {"id": "b", "dropoff_address": "1 Church Road"},
            {"id": "c", "dropoff_address": "1 Church Road, Leith"},
        ]
        (fault,) = client.post("/v1/orders", json=both).json()["detail"]
        assert fault["loc"][-2:] == [1, "dropoff_address"]
        assert "1 Church Road, Northwick" in fault["msg"]
        assert client.get("/v1/orders/b").status_code == 404

        own = {"id": "d", "dropoff_lat": 47.002, "dropoff_lon": 9.0, "pickup_address": "main store"}
        assert "only carried along" in client.post("/v1/orders", json=own).json()["warning"]
        assert "only carried along" in client.post("/v1/orders", json=own).json()["warning"]
        assert (
            "only carried" in client.patch("/v1/orders/d", json={"pickup_address": "shed"}).json()["warning"]
        )
        assert "pickup_lat" not in client.get("/v1/orders/d").json()
        mended = client.patch("/v1/orders/d", json={"pickup_address": "1 Church Road"}).json()
        assert (mended["pickup_lat"], mended["pickup_lon"], "warning" in mended) == (*CHURCH_1, False)

        trip = {"pickup_address": "1 Church Road", "dropoff_address": "3 Church Road"}
        assert client.post("/v1/crowd/parcels", json=trip | {"id": "p", "fee": 5}).status_code == 201
        worker = {"id": "w", "capacity": 1, "time_budget": 900, "pay_per_hour": 1}
        worker |= {"start_address": "1 Church Road", "end_address": "7 Church Road"}
        assert client.post("/v1/crowd/workers", json=worker).json()["parcels"][0]["parcel"] == "p"

        couriers = [{"id": "bo", "start_address": "7 Church Road"}]
        client.post("/v1/plans", json={"id": "x", "orders": both, "couriers": couriers, "seconds": 0})
        plan = eventually(lambda: (plan := client.get("/v1/plans/x").json())["finished"] and plan)
        assert [(each["order"], each["reason"]) for each in plan["unassigned"]] == [("c", "no_place")]
        assert [each["quality"] for each in plan["addresses"]] == ["house", "none", "house"]


def test_a_server_with_no_map_says_so_and_carries_own_fields(tmp_path):
    with server(tmp_path) as city:
        answer = city.client.post("/v1/orders", json={"id": "a", "dropoff_address": "1 Church Road"})
        assert (answer.status_code, "nowhere to look up addresses" in answer.text) == (422, True)
        own = {"id": "a", "pickup_lat": 47.0, "pickup_lon": 9.0, "dropoff_address": "1 Church Road"}
        assert city.client.post("/v1/orders", json=own).json() == {"id": "a", "state": "pending"}

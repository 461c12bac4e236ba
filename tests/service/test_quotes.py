from datetime import UTC, datetime

import pytest
from support.server import START, server

TRIP = {"pickup_lat": 52.51, "pickup_lon": 13.4, "dropoff_lat": 52.52, "dropoff_lon": 13.4}


def at(seconds):
    return datetime.fromtimestamp(START + seconds, UTC).isoformat()


def seconds(text):
    return datetime.fromisoformat(text).timestamp() - START


def test_a_quote_is_what_an_order_would_get_and_changes_nothing(tmp_path):
    with server(tmp_path, "--no-reposition", manual_clock=True) as city:
        client = city.client

        def quote(**rules):
            return client.post("/v1/quotes", json=TRIP | rules).json()

        assert quote()["reason"] == "shift"
        for name, lat in (("far", 52.4), ("near", 52.5), ("farther", 52.3), ("gone", 52.51)):
            client.put(f"/v1/couriers/{name}", json={"start_lat": lat, "start_lon": 13.4, "capacity": 2})
        client.delete("/v1/couriers/gone")

        # 0.01 degrees are 1,112 m, times 1.3, at 25 km/h: 208 s.
        first = quote()
        assert first["courier"] == "near"
        assert (seconds(first["pickup_eta"]), seconds(first["eta"])) == pytest.approx((208, 416), abs=1)
        assert quote(courier="far")["courier"] == "far"
        assert quote(size_litres=5) == first
        later = quote(pickup_by=at(10), pickup_after_2=at(1000), pickup_by_2=at(2000))
        assert seconds(later["pickup_eta"]) == 1000
        assert quote(size=3)["reason"] == "capacity"
        assert (
            quote(skills="cold")["reason"] == quote(skills=[f"s{n}" for n in range(70)])["reason"] == "skills"
        )
        for nobody in (quote(pickup_by=at(10)), quote(courier="gone"), quote(courier="unknown")):
            assert nobody["courier"] is None
            assert nobody["detail"]
        assert quote() == first
        assert client.get("/v1/orders").json()["orders"] == []

        client.post("/v1/orders", json=TRIP | {"id": "a", "size": 2, "dropoff_by": at(500)})
        city.advance(15)
        order, route = client.get("/v1/orders/a").json(), client.get("/v1/couriers/near/route").json()
        assert (order["courier"], seconds(order["eta"])) == ("near", pytest.approx(15 + 416, abs=1))
        assert seconds(quote()["eta"]) == pytest.approx(
            15 + 4 * 208, abs=2
        )  # a fills the bag, and cannot wait
        city.advance(15)
        assert client.get("/v1/couriers/near/route").json() == route

from contextlib import closing

from support.server import eventually, server

from lastleg.service.plan_queue import MOST_KEPT, MOST_OPEN, enqueue, finish
from lastleg.service.store.database import Store

PROBLEM = {
    "orders": [
        {"id": "far", "dropoff_lat": 52.52, "dropoff_lon": 13.4, "due": "2030-01-07T12:00:00+01:00"},
        {"id": "near", "dropoff_lat": 52.51, "dropoff_lon": 13.4},
        {"id": "heavy", "dropoff_lat": 52.51, "dropoff_lon": 13.4, "size": 9},
    ],
    "couriers": [
        {
            "id": "ana",
            "start_lat": 52.5,
            "start_lon": 13.4,
            "capacity": 2,
            "shift_start": "2030-01-07T09:00:00Z",
        }
    ],
    "seconds": 0.1,
}


def test_plans_queue_can_be_cancelled_and_outlast_a_kill(tmp_path):
    def post(**changes):
        return city.client.post("/v1/plans", json=PROBLEM | changes)

    def plan(name):
        return city.client.get(f"/v1/plans/{name}").json()

    with server(tmp_path / "data") as city:
        (tmp_path / "orders.csv").write_text("id,dropoff_lat,dropoff_lon\na,52.5,13.4\n")
        wrong = {"orders": str(tmp_path / "orders.csv"), "roads": str(tmp_path), "algorithm": "os:getcwd"}
        for field, value in (*wrong.items(), ("seconds", 601), ("objective", "fun")):
            refused = post(**{field: value})
            assert (refused.status_code, refused.json()["detail"][0]["loc"]) == (422, ["body", field])
        assert post(orders=PROBLEM["orders"] * 2).json()["detail"][0]["loc"] == ["body", "orders", 3, "id"]

        many = [{"id": n, "dropoff_lat": 52.5 + n / 999, "dropoff_lon": 13 + n % 7 / 99} for n in range(200)]
        roomy = [PROBLEM["couriers"][0] | {"capacity": 999}]
        assert post(id="long", orders=many, couriers=roomy, seconds=600).status_code == 202
        assert [post(id="p").status_code, post(id="p").status_code] == [202, 200]
        assert post(id="p", seed=1).status_code == 409
        fillers = [post().json()["id"] for _ in range(MOST_OPEN - 2)]
        assert post().status_code == 503
        for name in fillers:
            assert city.client.delete(f"/v1/plans/{name}").json()["state"] == "cancelled"
        eventually(lambda: plan("long")["state"] == "running")
        assert plan("p")["state"] == "queued"
        city.client.delete("/v1/plans/long")
        eventually(lambda: plan("p")["state"] != "queued")
        city.kill()

    with server(tmp_path / "data") as city:
        eventually(lambda: plan("p")["finished"])
        found = city.client.delete("/v1/plans/p").json()
        assert (found["state"], found["detail"], found["summary"]["served"]) == ("done", None, 2)
        assert [stop["order"] for stop in found["stops"]] == [None, "near", "far"]
        assert found["stops"][1]["arrival"].startswith("2030-01-07T09:03:28")  # 1,446 m at 25 km/h
        assert [(each["order"], each["reason"]) for each in found["unassigned"]] == [("heavy", "capacity")]
        assert plan("long")["state"] == "cancelled"
        assert city.client.get("/v1/plans/other").status_code == 404


def test_a_programs_own_fields_are_no_rules(tmp_path):
    own = {"boxes": 50, "state": "cancelled", "kind": "pickup", "date": "2029-01-01"}
    with server(tmp_path / "data") as city:
        orders = [PROBLEM["orders"][1] | own, PROBLEM["orders"][0] | {"boxes": 1}]
        city.client.post("/v1/plans", json=PROBLEM | {"id": "p", "orders": orders})
        eventually(lambda: city.client.get("/v1/plans/p").json()["state"] == "done")
        stops = city.client.get("/v1/plans/p").json()["stops"]
    assert [(stop["action"], stop["state"]) for stop in stops if stop["order"] == "near"] == [
        ("dropoff", "cancelled")
    ]


def test_only_the_last_plans_are_kept_and_any_that_is_still_open(tmp_path):
    names = [f"p{n}" for n in range(MOST_KEPT + 2)]

    def fill(tx):
        enqueue(tx, "waiting", "{}", "")
        for name in names:
            enqueue(tx, name, "{}", "")
            finish(tx, name, "cancelled")

    with closing(Store(tmp_path, lambda: 0)) as store:
        store.submit(fill).result()
        kept = [row["id"] for row in store.reader.execute("SELECT id FROM plans ORDER BY serial")]
    assert kept == ["waiting", *names[2:]]

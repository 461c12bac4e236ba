"""POST /vroom"""

import json
import socket
from contextlib import ExitStack, closing

import pytest
from support.server import eventually, server, web_server

from lastleg.reading.travel import TravelChoice
from lastleg.service.http.bodies import MOST_LISTED
from lastleg.service.http.guard import MOST_BYTES
from lastleg.service.plan_queue import MOST_OPEN
from lastleg.service.vroom_process import Search, answer

REST = {"id": 3, "service": 60, "time_windows": [[0, 50], [70, 90]]}
PROBLEM = {
    "vehicles": [{"id": 7, "start_index": 0, "breaks": [REST]}],
    "jobs": [{"id": 1, "location_index": 1}],
    "matrices": {"car": {"durations": [[0, 100], [100, 0]]}},
    "options": {"l": 0.1, "t": 64, "x": 1},
}
NOON_IN_TOKYO = 1_893_985_200
LOCATED = {
    "vehicles": [{"id": 7, "start": [9.0, 45.0], "time_window": [NOON_IN_TOKYO, NOON_IN_TOKYO + 9000]}],
    "jobs": [{"id": 1, "location": [9.0, 45.01]}],
    "options": {"g": True, "x": 0},
}


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vroom")
    (folder / "traffic.csv").write_text("from,factor\n11:00,3\n14:00,1.5\n")
    options = "--detour", 1, "--traffic", folder / "traffic.csv"
    with server(folder / "data", *options, env={"TZ": "JST-9"}) as running:
        yield running


def refusal(response):
    assert response.json().keys() == {"code", "error"}
    return response.status_code, response.json()["code"]


def test_matrices_are_taken_as_they_are(city):
    found = city.client.post("/vroom", json=PROBLEM).json()
    assert (found["code"], found["summary"]["cost"], found["summary"]["service"]) == (0, 100, 60)


def test_coordinates_go_by_the_servers_travel_options_and_clock(city):
    route = city.client.post("/vroom", json=LOCATED).json()["routes"][0]
    assert (route["distance"], route["duration"], route["geometry"]) == (1112, 480, "_atqG_y|u@o}@?")


def test_plan_mode(city):
    vehicles = [PROBLEM["vehicles"][0] | {"steps": [{"type": "job", "id": 1}]}]
    found = city.client.post("/vroom", json=PROBLEM | {"vehicles": vehicles, "options": {"c": True}})
    assert (found.status_code, found.json()["summary"]["violations"]) == (200, [{"cause": "missing_break"}])


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b'{"vehicles": [', (400, 2)),
        (b"\xff", (400, 2)),
        (b'"problem.json"', (400, 2)),
        (b"[" * 5000 + b"]" * 5000, (400, 2)),
        (b"[" * 5000, (400, 2)),
        (b" " * (MOST_BYTES + 1), (413, 4)),
        ({"vehicles": []}, (400, 2)),
        (PROBLEM | {"options": {"l": -1}}, (400, 2)),
        (PROBLEM | {"shipments": [0] * (MOST_LISTED // 2)}, (413, 4)),
        (PROBLEM | {"vehicles": [0] * (MOST_LISTED + 1)}, (413, 4)),
    ],
    ids=range(10),
)
def test_errors_have_vrooms_form(city, body, expected):
    content = body if isinstance(body, bytes) else json.dumps(body)
    assert refusal(city.client.post("/vroom", content=content)) == expected


def test_nothing_is_taken_for_a_path(city, tmp_path):
    (tmp_path / "matrix.csv").write_text("from,to,seconds\n0,1,5\n")
    found = city.client.post("/vroom", json=PROBLEM | {"matrices": None, "matrix": f"{tmp_path}/matrix.csv"})
    assert refusal(found) == (400, 2)
    assert found.json()["error"].startswith("request, matrix:")


def test_only_the_operator_may_ask(city):
    assert refusal(city.client.post("/vroom", json=PROBLEM, headers={"Authorization": ""})) == (401, 2)
    assert refusal(city.client.get("/vroom")) == (405, 2)


def test_few_wait_and_a_client_who_leaves_frees_their_place(city):
    jobs = [{"id": n, "location": [9 + n % 97 / 999, 45 + n / 99_999]} for n in range(MOST_LISTED)]
    body = json.dumps({"vehicles": [{"id": 1, "start": [9, 45]}], "jobs": jobs}).encode()
    head = f"POST /vroom HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {city.token}\r\n"
    with ExitStack() as clients:
        for _ in range(MOST_OPEN):
            link = socket.create_connection(("127.0.0.1", city.client.base_url.port), timeout=20)
            clients.enter_context(closing(link))
            link.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
        eventually(lambda: refusal(city.client.post("/vroom", json={})) == (503, 1))
        assert city.client.get("/v1/orders").status_code == 200
    eventually(lambda: refusal(city.client.post("/vroom", json={})) == (400, 2))
    assert city.client.post("/vroom", json=PROBLEM).status_code == 200
    assert not [line for line in city.output if "Traceback" in line]


def test_a_routing_server_that_fails_is_a_routing_error():
    with web_server(lambda request: (429, "", {"Retry-After": 9999})) as (url, _):
        assert answer(json.dumps(LOCATED), TravelChoice(osrm=url), Search(1, 0, 1))["code"] == 3

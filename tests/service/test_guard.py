"""Tokens, limits, and the OpenAPI document."""

import asyncio
from types import SimpleNamespace

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks
from support.fleet import fault, order, sign_on
from support.server import server

from lastleg.service.http.guard import MOST_BYTES, Guard

SECRET = "a-token-for-this-test"


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    with server(tmp_path_factory.mktemp("data"), manual_clock=True, env={"LASTLEG_TOKEN": SECRET}) as served:
        sign_on(served, "ann")
        sign_on(served, "bob")
        yield served
    assert SECRET not in "".join(served.output)


def bearing(token):
    return {"Authorization": f"Bearer {token}"}


def test_every_route_but_health_needs_a_token(city):
    paths = city.client.get("/openapi.json").json()["paths"]
    asked = [(method, path) for path in paths for method in paths[path] if path != "/healthz"]
    assert len(asked) > 10
    for method, path in [*asked, ("get", "/openapi.json")]:
        for header in ("", "Bearer", "Bearer wrong", f"Basic {SECRET}"):
            answer = city.client.request(
                method, path.replace("{id}", "ann"), headers={"Authorization": header}
            )
            assert answer.status_code == 401, (method, path)
    assert city.client.get("/healthz", headers={"Authorization": ""}).status_code == 200


def test_a_couriers_token_serves_only_them_until_it_is_ended(city):
    def status(token, method="GET", path="couriers/ann/route", **more):
        return city.client.request(method, f"/v1/{path}", headers=bearing(token), **more).status_code

    old, own = (city.client.post("/v1/couriers/ann/token").json()["token"] for _ in range(2))
    assert (status(old), status(own)) == (401, 200)
    assert status(own, "POST", "couriers/ann/position", json={"lat": 45, "lon": 9}) == 204
    assert status(own, "POST", "couriers/ann/position", content=b" " * 10_001) == 413
    for asked in ("GET couriers/bob/route", "GET orders", "POST couriers/ann/token", "DELETE couriers/ann"):
        assert status(own, *asked.split()) == 403
    city.client.delete("/v1/couriers/ann/token")
    assert status(own) == 401


def test_a_couriers_token_lasts_from_shift_to_shift(city):
    token = city.client.post("/v1/couriers/bob/token").json()["token"]
    city.client.delete("/v1/couriers/bob")
    assert sign_on(city, "bob").status_code == 201
    assert city.client.get("/v1/couriers/bob/route", headers=bearing(token)).status_code == 200


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (b" " * 8_000_001, 413, "8,000,000"),
        (b"[" * 100_000, 422, "nested"),
        (b"[" + b"{}," * 10_000 + b"{}]", 422, "10000"),
        (b'{"id": "a", "dropoff_lat": NaN, "dropoff_lon": 9}', 422, "finite"),
        (b'{"id": "\\ud800", "dropoff_lat": 45, "dropoff_lon": 9}', 422, "string"),
        (b'{"id": ', 422, "JSON"),
    ],
    ids=["size", "nesting", "length", "nan", "half a character", "cut short"],
)
def test_a_body_past_a_limit_is_refused(city, content, status, words):
    answer = city.client.post("/v1/orders", content=content, headers={"Content-Type": "application/json"})
    assert answer.status_code == status
    assert words in fault(answer)[2]


@pytest.mark.parametrize("chunks", [[MOST_BYTES, 1], [MOST_BYTES, 1, 0]])
def test_a_body_of_no_stated_length_is_held_to_the_limit(chunks):
    """With no server, which would cut the body into chunks of its own."""
    left, sent = list(chunks), []

    async def receive():
        return {"type": "http.request", "body": b" " * left.pop(0), "more_body": bool(left)}

    async def send(message):
        sent.append(message)

    guard = Guard(lambda *_: pytest.fail("let through"), SimpleNamespace(token=SECRET))
    headers = [(b"authorization", f"Bearer {SECRET}".encode())]
    asyncio.run(
        guard({"type": "http", "method": "POST", "path": "/v1/orders", "headers": headers}, receive, send)
    )
    assert sent[0]["status"] == 413


def test_errors_name_the_field_and_brackets_in_text_are_text(city):
    for name, value in (("pickup_lat", 91), ("due", "2030-01-07T09:00"), ("size", -1)):
        assert fault(city.client.post("/v1/orders", json=order("a", **{name: value})))[:2] == (422, name)
    assert city.client.post("/v1/orders", json=order("a", note='\\"[[[[[[[[{')).status_code == 201


def test_generated_requests_get_the_answers_that_the_document_states(city):
    schema = schemathesis.openapi.from_dict(city.client.get("/openapi.json").json())
    wanted = [
        not_a_server_error,
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
    ]
    operations = [each.ok() for each in schema.get_all_operations() if each.ok().path != "/v1/events"]
    operations = [each for each in operations if each.label != "POST /v1/map"]  # it would ask another host
    assert len(operations) > 10
    with requests.Session() as session:
        session.trust_env = False
        for operation in operations:

            @settings(max_examples=8, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
            @given(operation.as_strategy())
            def ask(case):
                answer = case.call(city.url, session, bearing(SECRET), allow_redirects=False)
                case.validate_response(answer, checks=wanted)

            ask()
    city.advance(15)
    assert city.client.get("/healthz").status_code == 200

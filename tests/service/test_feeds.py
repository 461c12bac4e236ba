"""Events as a stream, as webhooks and as metrics."""

import hmac
import json
import threading
import time
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support.fleet import metrics
from support.server import eventually, server

from lastleg import InputError
from lastleg.service.store.database import Store
from lastleg.service.webhooks import Webhooks, address, position


def place(client, *names):
    orders = [{"id": name, "dropoff_lat": 52.5, "dropoff_lon": 13.4} for name in names]
    assert client.post("/v1/orders", json=orders).status_code == 201


def events_in(lines):
    return (json.loads(line.removeprefix("data: ")) for line in lines if line.startswith("data: "))


@contextmanager
def receiver(*answers):
    """Gives those answers in turn, and then its `status`. With None, it never finishes answering."""
    script, over = list(answers), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            status = script.pop(0) if script else mock.status
            mock.calls.append((status, self.path, self.headers["Lastleg-Signature"], body))
            mock.agent = self.headers["User-Agent"]
            if (seconds := mock.pace * body.count(b'"event"')) > 0:
                time.sleep(seconds)
            if status is None:
                while not over.wait(0.05):
                    self.wfile.write(b"H")
                return
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.calls, mock.status, mock.url = [], 204, f"http://127.0.0.1:{mock.server_port}/hook?a=1"
        mock.pace = 0  # seconds for each event
        mock.handle_error = lambda *args: None
        threading.Thread(target=mock.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield mock
        finally:
            over.set()
            mock.shutdown()


def accepted(mock):
    bodies = [body for status, _, _, body in mock.calls if status == 204]
    return [event["order"] for body in bodies for event in json.loads(body)["events"]]


def test_a_stream_follows_resumes_and_ends_with_the_server(tmp_path):
    with server(tmp_path, manual_clock=True) as city:
        client, names = city.client, [f"o{n}" for n in range(600)]  # more than are read at once
        place(client, *names)
        rest = client.get("/v1/events?follow=false&after=0", headers={"Last-Event-ID": "7"})
        assert [each["order"] for each in events_in(rest.text.splitlines())] == names[7:]
        assert client.get("/v1/events?after=601").status_code == 409
        assert client.get("/v1/events", headers={"Last-Event-ID": "x"}).status_code == 422

        city.advance(15)
        figures = metrics(city)
        assert figures["lastleg_orders", "pending"] == figures["lastleg_events_total",] == 600
        assert figures["lastleg_batch_seconds_count",] >= 1

        with client.stream("GET", "/v1/events") as stream:
            lines = stream.iter_lines()
            assert next(lines) == "id: 600"
            place(client, "néw\u2028line")
            event = next(events_in(lines))
            assert (event["id"], event["event"], event["order"]) == (601, "placed", "néw\u2028line")
            city.process.terminate()
            assert list(events_in(lines)) == []  # a stream that is cut would raise


def test_webhooks_are_signed_retried_and_resumed_after_a_kill(tmp_path):
    with receiver(302) as mock:
        with server(tmp_path, "--webhook", mock.url, manual_clock=True) as city:
            place(city.client, "a", "b")
            eventually(lambda: metrics(city)["lastleg_webhook_backlog",] == 0)
            mock.status = 500
            place(city.client, "c")
            eventually(lambda: mock.calls[-1][0] == 500)
            city.kill()
        secret = (tmp_path / "webhook-secret").read_text().strip()
        assert secret not in "".join(city.output)
        mock.status = 204
        with server(tmp_path, "--webhook", mock.url, manual_clock=True) as city:
            place(city.client, "d")
            eventually(lambda: "d" in accepted(mock))
    assert accepted(mock) == ["a", "b", "c", "d"]
    for _, path, signature, body in mock.calls:
        stamp, given = (part.split("=")[1] for part in signature.split(","))
        assert given == hmac.new(secret.encode(), f"{stamp}.".encode() + body, "sha256").hexdigest()
        assert path == "/hook?a=1"


def test_a_new_webhook_is_not_sent_what_came_before_it(tmp_path):
    with receiver() as mock, closing(Store(tmp_path, lambda: 0)) as store:
        store.submit(lambda tx: tx.event("placed", "before")).result()
        with closing(Webhooks(store, address(mock.url), "secret")):
            store.submit(lambda tx: tx.event("placed", "after")).result()
            eventually(lambda: position(store.reader) == 2)
    assert accepted(mock) == ["after"]


def test_an_answer_that_trickles_is_given_up_on(tmp_path):
    with (
        receiver(None) as mock,
        closing(Store(tmp_path, lambda: 0)) as store,
        closing(Webhooks(store, address(mock.url), "secret", timeout=0.3)),
    ):
        store.submit(lambda tx: tx.event("placed", "a")).result()
        eventually(lambda: position(store.reader) == 1)
    assert [call[0] for call in mock.calls] == [None, 204]


@pytest.mark.parametrize("limit", ["time", "size"])
def test_a_receiver_that_cannot_take_a_whole_batch_gets_smaller_ones(tmp_path, limit):
    names = [f"o{n}" for n in range(500)]
    with (
        receiver(*[413] * (limit == "size")) as mock,
        closing(Store(tmp_path, lambda: 0)) as store,
        closing(Webhooks(store, address(mock.url), "secret", timeout=0.4)),
    ):
        mock.pace = 0.001 * (limit == "time")
        store.submit(lambda tx: [tx.event("placed", name) for name in names]).result()
        eventually(lambda: position(store.reader) == 500)
    assert [len(json.loads(call[3])["events"]) for call in mock.calls[:2]] == [500, 125]
    assert list(dict.fromkeys(accepted(mock))) == names
    assert mock.agent.startswith("lastleg/")


@pytest.mark.parametrize(
    "url", ["", "127.0.0.1:1", "ftp://127.0.0.1", "http://", "http://a:b@127.0.0.1", "http://127.0.0.1:x"]
)
def test_a_bad_address_is_refused(url):
    with pytest.raises(InputError, match="--webhook"):
        address(url)


@pytest.mark.slow
def test_a_server_gets_all_through_to_a_receiver_that_takes_25_ms_an_event(tmp_path):
    names = [f"o{n}" for n in range(500)]
    with receiver() as mock, server(tmp_path, "--webhook", mock.url, manual_clock=True) as city:
        mock.pace = 0.025
        place(city.client, *names)
        eventually(lambda: time.sleep(0.5) or metrics(city)["lastleg_webhook_backlog",] == 0, 90)
    assert [len(json.loads(call[3])["events"]) for call in mock.calls[:2]] == [500, 125]
    assert list(dict.fromkeys(accepted(mock))) == names

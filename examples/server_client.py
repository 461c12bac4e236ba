"""Start `lastleg serve`, and take an order to its delivery over HTTP, with the standard library alone."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

PATIENCE = 60  # seconds, after which the server is ended whatever has happened


class Client:
    def __init__(self, url: str, token: str) -> None:
        self.url = url
        self.headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # the server is local

    def call(self, method: str, path: str, **fields: Any) -> Any:
        body = json.dumps(fields).encode() if fields else None
        request = urllib.request.Request(self.url + path, body, self.headers, method=method)
        with self.opener.open(request, timeout=PATIENCE) as answer:
            return json.load(answer)


@contextmanager
def server(folder: str) -> Iterator[Client]:
    """A server on a free port. For one that runs already, make a Client with its address and token."""
    token = secrets.token_urlsafe()
    command = [sys.executable, "-m", "lastleg", "serve", "--data", folder, "--batch", "0.5"]
    command += ["--host", "127.0.0.1", "--port", "0"]
    environment = os.environ | {"LASTLEG_TOKEN": token}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        deadline = threading.Timer(PATIENCE, process.kill)
        deadline.start()
        try:
            urls = (line.split()[2] for line in process.stdout or () if line.startswith("Serving at "))
            yield Client(next(urls, None) or sys.exit("The server did not start."), token)
        finally:
            process.terminate()
            process.wait()
            deadline.cancel()


def deliver(api: Client) -> None:
    api.call("PUT", "/v1/couriers/bike", start_lat=52.520, start_lon=13.400, capacity=4)
    places = {"pickup_lat": 52.521, "pickup_lon": 13.405, "dropoff_lat": 52.530, "dropoff_lon": 13.410}
    api.call("POST", "/v1/orders", id="A1", note="Ring twice", **places)

    # The next batch decides. A lasting client would follow /v1/events instead of asking.
    while (order := api.call("GET", "/v1/orders/A1"))["state"] == "pending":
        time.sleep(0.1)
    print(f"A1 is {order['state']} to {order['courier']}")

    for stop in api.call("GET", "/v1/couriers/bike/route")["stops"]:
        api.call(
            "POST", "/v1/couriers/bike/stops", order=stop["order"], action=stop["action"], outcome="done"
        )
        print(f"After the {stop['action']} ({stop['note']}): {api.call('GET', '/v1/orders/A1')['state']}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, server(folder) as api:
        deliver(api)


if __name__ == "__main__":
    main()

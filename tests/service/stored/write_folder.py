"""Has an installed release write a data folder, and kills it in the middle of the day.

    python tests/service/stored/write_folder.py PATH/TO/lastleg OUT.zip

The archive also has what that release last answered. Once committed, it is never made again.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx

TOKEN = "the-operators-token"


def order(name, lon=9.008, **more):
    return {
        "id": name,
        "pickup_lat": 45,
        "pickup_lon": 9.004,
        "dropoff_lat": 45.001,
        "dropoff_lon": lon,
        **more,
    }


def later(minutes):
    return (datetime.now(UTC) + timedelta(minutes=minutes)).isoformat()


def play(client):
    def ask(method, path, body=None):
        return client.request(method, f"/v1/{path}", json=body).raise_for_status()

    def report(who, name, action, outcome="done"):
        ask("POST", f"couriers/{who}/stops", {"order": name, "action": action, "outcome": outcome})

    lunch = {"break_after": later(120), "break_by": later(180), "break_duration": 1800}
    for name, more in (("ann", {"capacity": 9, "van": "B-12"}), ("bob", lunch), ("cy", {})):
        ask("PUT", f"couriers/{name}", {"start_lat": 45, "start_lon": 9, **more})
    orders = [
        order(name, courier="ann", note=f"Ring Müller for {name}") for name in ("done", "aboard", "failed")
    ]
    orders += [
        order("next", 9.05, courier="bob", group="Gold", due=later(90)),
        order("stranded", courier="cy"),
    ]
    orders += [order("gone"), order("declined", dropoff_by=later(-5)), order("cold", skills="cold")]
    ask("POST", "orders", orders)
    time.sleep(2)
    for who, name in (("ann", "done"), ("ann", "aboard"), ("ann", "failed"), ("cy", "stranded")):
        report(who, name, "pickup")
    report("ann", "done", "dropoff")
    report("ann", "failed", "dropoff", "failed")
    ask("PATCH", "orders/aboard", {"note": "Ring twice"})
    ask("DELETE", "orders/gone")
    ask("DELETE", "couriers/cy")
    ask("POST", "couriers/ann/position", {"lat": 45, "lon": 9.03})
    fleet = [{"id": "van", "start_lat": 45, "start_lon": 9}]
    ask("POST", "plans", {"id": "plan", "orders": [order("p")], "couriers": fleet, "seconds": 0})
    ask("POST", "crowd/parcels", {"id": "parcel"})
    token = ask("POST", "couriers/ann/token").json()["token"]
    time.sleep(5)
    paths = ["orders", "orders?state=open", "orders/aboard", "couriers", "plans/plan"]
    paths += [f"couriers/{name}/route" for name in ("ann", "bob", "cy")]
    answers = {path: ask("GET", path).json() for path in paths}
    events = ask("GET", "events?after=0&follow=false").text
    return {"time": time.time(), "ann": token, "answers": answers, "events": events}


def main(lastleg, out):
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(out, "w", zipfile.ZIP_LZMA) as archive:
        command = [lastleg, "serve", "--data", folder, "--port", "0", "--batch", "0.5", "--no-reposition"]
        environment = os.environ | {"LASTLEG_TOKEN": TOKEN}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
            try:
                url = next(line.split()[-1] for line in server.stdout if line.startswith("Serving at"))
                headers = {"Authorization": f"Bearer {TOKEN}"}
                with httpx.Client(base_url=url, headers=headers, trust_env=False) as client:
                    archive.writestr("said.json", json.dumps(play(client)))
            finally:
                server.kill()
        for path in Path(folder).iterdir():
            archive.write(path, f"data/{path.name}")


if __name__ == "__main__":
    main(*sys.argv[1:])

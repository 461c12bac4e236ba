"""Bodies to send to a server, in a town at latitude 45, and ways to read it back."""

import json
import random
from datetime import UTC, datetime
from io import BytesIO

from PIL import Image
from prometheus_client.parser import text_string_to_metric_families


def moment(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def order(name, /, **more):
    places = {"pickup_lat": 45.0, "pickup_lon": 9.004, "dropoff_lat": 45.001, "dropoff_lon": 9.008}
    return {"id": name, **places, **more}


def sign_on(served, name, lon=9.001, **more):
    answer = served.client.put(f"/v1/couriers/{name}", json={"start_lat": 45.0, "start_lon": lon, **more})
    assert answer.is_success, answer.text
    return answer


def place(served, *orders):
    answer = served.client.post("/v1/orders", json=list(orders))
    assert answer.status_code == 201, answer.text


def shown(served, name, *fields):
    view = served.client.get(f"/v1/orders/{name}").json()
    return tuple(view[field] for field in fields or ("state", "courier"))


def route(served, courier):
    return served.client.get(f"/v1/couriers/{courier}/route").json()["stops"]


def report(served, courier, name, action, outcome="done", **more):
    body = {"order": name, "action": action, "outcome": outcome, **more}
    return served.client.post(f"/v1/couriers/{courier}/stops", json=body)


def listed(served, kind, **query):
    found, after = [], 0
    while after is not None:
        page = served.client.get(f"/v1/{kind}", params={"limit": 1000, **query, "after": after}).json()
        found, after = found + page[kind], page["next"]
    return found


def actions(served, courier):
    return [(stop["action"], stop["order"]) for stop in route(served, courier)]


def move(served, courier, lon, lat=45.0, **more):
    answer = served.client.post(f"/v1/couriers/{courier}/position", json={"lat": lat, "lon": lon, **more})
    assert answer.status_code == 204, answer.text


def events(served, *kinds, **query):
    lines = served.client.get("/v1/events", params={"after": 0, "follow": False, **query}).text.split("\n")
    found = [json.loads(line.removeprefix("data: ")) for line in lines if line.startswith("data: ")]
    return [event for event in found if not kinds or event["event"] in kinds]


def drive(served, courier):
    """Reports every stop as done, and says what they were."""
    made = []
    while stops := [stop for stop in actions(served, courier) if stop[1] is not None]:
        report(served, courier, *stops[0][::-1]).raise_for_status()
        made.append(stops[0])
    return made


def clear(served):
    """Leaves nobody on duty, and no order open."""
    for each in listed(served, "couriers", on_duty=True):
        served.client.delete(f"/v1/couriers/{each['id']}")
    for each in listed(served, "orders", state="open"):
        served.client.delete(f"/v1/orders/{each['id']}")


def metrics(served):
    families = text_string_to_metric_families(served.client.get("/metrics").text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def picture(kind="PNG", seed=0):
    """Noise, so that any part of it is known again."""
    image = Image.frombytes("RGB", (120, 90), random.Random(seed).randbytes(3 * 120 * 90))
    image.save(file := BytesIO(), kind)
    return file.getvalue()


def trouble(served):
    entries = served.client.get("/v1/trouble").json()["trouble"]
    return [(each["kind"], each["order"]["id"] if each["order"] else each["courier"]) for each in entries]


def fault(answer):
    """The status, and the first fault's field and words."""
    first = answer.json()["detail"][0]
    return answer.status_code, first["loc"][-1] if first["loc"] else None, first["msg"]


def all_bytes(folder):
    return b"".join(path.read_bytes() for path in folder.iterdir())

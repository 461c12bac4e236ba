"""Finding orders, and erasing them."""

import json
import random
import re
import sqlite3
from contextlib import closing
from functools import partial

import pytest
from support.fleet import (
    all_bytes,
    drive,
    events,
    listed,
    moment,
    move,
    order,
    picture,
    place,
    report,
    shown,
    sign_on,
)
from support.server import START, eventually, server

from lastleg.service.store import commands, erasing, search
from lastleg.service.store.database import Store

PLACES = {"pickup_lat": 45.000771, "pickup_lon": 9.004772, "dropoff_lat": 45.001773, "dropoff_lon": 9.008774}
SECRETS = rb"Zebedee|0171 5550|Quince Lane|FirstNote|LaterNote|WhyNot|CourierSaid|Xanthe|\.00\d77\d|zeb|xan"


def test_after_erase_no_file_holds_the_text_the_places_or_the_image(tmp_path):
    image = picture("JPEG", 7)
    private = order("private", name="Zebedee", phone="0171 5550", dropoff_address="7 Quince Lane", **PLACES)
    private |= {"note": "FirstNote", "due": moment(START + 900)}
    with server(tmp_path, manual_clock=True) as city:
        client, van = city.client, {"id": "ann", "start_lat": 45, "start_lon": 9}
        client.post("/v1/plans", json={"id": "p", "orders": [private], "couriers": [van], "seconds": 0})
        eventually(lambda: client.get("/v1/plans/p").json()["state"] == "done")
        sign_on(city, "ann")
        place(city, private, order("other", note="Stays", skills="cold"))
        client.patch("/v1/orders/private", json={"note": "LaterNote"})
        city.advance(15)
        assert client.post("/v1/orders/private/erase").status_code == 409
        report(city, "ann", "private", "pickup")
        report(city, "ann", "private", "dropoff", "failed", reason="WhyNot")
        client.post("/v1/orders/private/retry")
        move(city, "ann", PLACES["dropoff_lon"], PLACES["dropoff_lat"])
        report(city, "ann", "private", "dropoff", note="CourierSaid", received_by="Xanthe")
        client.put("/v1/orders/private/photo", content=image).raise_for_status()
        link = client.post("/v1/orders/private/link").json()["url"]
        for _ in range(3):
            city.advance(15)
        kept = shown(city, "private", "state", "placed", "due", "finished", "attempts")
        assert len(set(re.findall(SECRETS, all_bytes(tmp_path)))) >= 12

        assert [client.post("/v1/orders/private/erase").status_code for _ in range(2)] == [200, 200]
        for _ in range(2):
            assert re.findall(SECRETS, all_bytes(tmp_path) + "".join(city.output).encode()) == []
            assert not [
                at for at in range(700, len(image) - 32, 500) if image[at : at + 32] in all_bytes(tmp_path)
            ]
            city.advance(60)
        assert shown(city, "private", "state", "placed", "due", "finished", "attempts") == kept
        assert (shown(city, "other", "note"), listed(city, "orders", q="zebedee")) == (("Stays",), [])
        assert [client.get(path).status_code for path in (link, "/v1/orders/private/photo")] == [404, 404]
        assert client.put("/v1/orders/private/photo", content=image).status_code == 409
        assert events(city, order="private")[-1]["event"] == "erased"


def test_copies_that_rows_left_behind_as_they_grew_are_erased_too(tmp_path):
    """SQLite's own secure_delete misses about one in 200 of these."""
    rng = random.Random(1)

    def day(tx):
        for n in range(6000):
            commands.place_orders(tx, [order(f"o{n}", note=f"SECRET{n}_" + "a" * rng.randrange(200))])
            grown = ("y" * rng.randrange(150), n + 1 - rng.randrange(60))
            tx.db.executemany("UPDATE orders SET waiting = ? WHERE serial = ?", [grown])
        tx.db.execute("UPDATE orders SET state = 'delivered', finished = 0 WHERE serial % 3 = 0")

    with closing(Store(tmp_path, lambda: 0)) as store:
        store.submit(day).result()
        while store.submit(partial(erasing.erase_some, closed_by=0)).result():
            pass
        erasing.finish(store)
        left = {int(n) for n in re.findall(rb"SECRET(\d+)_", all_bytes(tmp_path))}
        store.submit(lambda tx: commands.place_orders(tx, [order("after")])).result()
    assert {n % 3 for n in left} == {0, 1}
    with closing(sqlite3.connect(tmp_path / "lastleg.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert db.execute("SELECT count(*) FROM orders WHERE body LIKE '%SECRET%'").fetchall() == [(4000,)]


def test_keep_days_erases_what_has_been_closed_for_so_long(tmp_path):
    with server(tmp_path, "--keep-days", 2, manual_clock=True) as city:
        sign_on(city, "ann")
        place(city, order("old", name="Zebedee"), order("open", name="Opal", skills="cold"))
        city.advance(15)
        drive(city, "ann")
        for days, names in ((1.9, {b"Zebedee", b"Opal"}), (0.2, {b"Opal"})):
            city.advance(days * 86_400)
            assert set(re.findall(b"Zebedee|Opal", all_bytes(tmp_path))) == names


def test_orders_are_found_by_day_state_and_literal_text(tmp_path):
    with server(tmp_path, manual_clock=True) as city:
        notes = ["Großstraße 5", "100% sure", "a_b", '"quoted" OR *', "山田 太郎", "Müller"]
        place(city, *(order(f"o{n}", note=note, phone=4930111 + n) for n, note in enumerate(notes)))
        place(city, order("night", placed="2030-01-05T23:30:00Z"))

        def ids(**query):
            return [each["id"] for each in listed(city, "orders", **query)]

        sought = ["GROSSSTR", "%", "_", '" or *', "山田", "MÜLLER"]
        for _ in ("open", "closed, and in the index"):
            assert [ids(q=text) for text in sought] == [[f"o{n}"] for n in range(6)]
            assert (ids(q="930113"), ids(q="note"), ids(q="a%b"), ids(q="NIGHT")) == (
                ["o2"],
                [],
                [],
                ["night"],
            )
            assert ids(q="49301", newest=True, limit=2) == [f"o{n}" for n in range(5, -1, -1)]
            assert ids(day="2030-01-05") == ids(day="2030-01-06", timezone="Europe/Berlin") == ["night"]
            assert ids(day="2030-01-05", q="sure") == ids(q="sure", state="failed") == []
            for name in ids(state="open"):
                city.client.delete(f"/v1/orders/{name}")
            city.advance(15)
        assert city.client.get("/v1/orders?day=monday").status_code == 422


@pytest.mark.parametrize("seed", range(3))
def test_the_index_finds_what_reading_every_order_finds(tmp_path, seed):
    rng = random.Random(seed)

    def text(most):
        return "".join(rng.choices('ab ß"é\0\x1f1', k=rng.randint(1, most)))

    def fill(tx):
        commands.place_orders(tx, [order(f"o{n}", note=text(20)) for n in range(200)])
        for n in range(0, 200, 2):
            commands.cancel_order(tx, f"o{n}")

    def found():
        return [[row["id"] for row in search.found(store.reader, 1000, text=each)] for each in queries]

    with closing(Store(tmp_path, lambda: 0)) as store:
        store.submit(fill).result()
        notes = [json.loads(row[0])["note"] for row in store.reader.execute("SELECT body FROM orders")]
        queries = [text(5) for _ in range(150)] + [note[rng.randrange(4) :] or note for note in notes]
        unindexed = found()
        store.submit(search.index_some).result()
        assert store.reader.execute("SELECT count(*) FROM unindexed").fetchone()[0] == 100
        assert found() == unindexed
        assert all(unindexed[150:])

"""Whatever befalls the engine's process, requests go on and nothing is decided twice."""

import threading
from collections import Counter

import psutil
import pytest
from support.fleet import actions, events, listed, metrics, order, place, report, shown, sign_on
from support.server import eventually, server

IMPATIENT = "from lastleg.service.engine import supervisor\nsupervisor.SILENCE = 3\n"


def engine_of(city, other_than=None):
    def found():
        children = psutil.Process(city.process.pid).children()
        return next((each for each in children if each != other_than), None)

    return eventually(found)


def assigned(city, name):
    eventually(lambda: shown(city, name, "state") == ("assigned",), 40)


@pytest.mark.slow
def test_an_engine_that_dies_or_hangs_is_started_again(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        f"import sys\nif 'serve' in sys.orig_argv:\n exec({IMPATIENT!r})"
    )
    with server(tmp_path / "data", "--batch", 0.1, env={"PYTHONPATH": str(tmp_path)}) as city:
        sign_on(city, "ann")
        place(city, order("first"))
        assigned(city, "first")
        engine = engine_of(city)
        for harm, action in (("kill", "pickup"), ("suspend", "dropoff")):
            getattr(engine, harm)()
            place(city, order(harm))
            assert report(city, "ann", "first", action).status_code == 200
            assigned(city, harm)
            engine = engine_of(city, engine)
        assert metrics(city)["lastleg_engine_restarts_total",] == 2
        eventually(lambda: city.client.get("/healthz").status_code == 200)
        assert Counter(each["order"] for each in events(city, "assigned")) == {
            "first": 1,
            "kill": 1,
            "suspend": 1,
        }
        assert len(actions(city, "ann")) == 4
        city.kill()
        eventually(lambda: not engine.is_running() or engine.status() == psutil.STATUS_ZOMBIE)


def test_new_kinds_of_size_raise_no_alarm(tmp_path):
    with server(tmp_path, "--batch", 0.1) as city:
        sign_on(city, "ann")
        health, over = set(), threading.Event()

        def poll():
            while not over.wait(0.005):
                health.add(city.client.get("/healthz").status_code)

        place(city, order("plain"))
        assigned(city, "plain")
        (poller := threading.Thread(target=poll)).start()
        try:
            for n in range(40):
                place(city, order(f"o{n}", **{f"size_{n}x": 1}))
            eventually(lambda: not listed(city, "orders", state="pending"))
        finally:
            over.set()
            poller.join()
        assert health == {200}

"""The thread that decides, in this process, with policies that go wrong."""

from contextlib import closing, contextmanager
from functools import partial

import numpy as np
import pytest
from support.fleet import order

from lastleg.dispatch.policy import Lastleg
from lastleg.reading.travel import TravelChoice
from lastleg.running.replaying import dispatch_settings
from lastleg.service.engine import publish, replica, thread
from lastleg.service.engine.place_index import open_place_index
from lastleg.service.store import commands
from lastleg.service.store.database import Store
from lastleg.service.store.views import route_view

START = 1_900_000_005_000


class Town:
    def __init__(self, folder, policy):
        self.now = START
        self.store = Store(folder, lambda: self.now)
        self.do(lambda tx: commands.put_courier(tx, "ann", {"start_lat": 45.0, "start_lon": 9.0}))
        settings = dispatch_settings(None, None, 15, 900, 0, True, True)
        self.engine = thread.Engine(self.store, open_place_index(TravelChoice()), policy, settings)

    def do(self, command):
        self.store.submit(command).result()

    def place_and_decide(self, *orders):
        self.do(lambda tx: commands.place_orders(tx, list(orders)))
        self.catch_up()
        self.now += 15_000
        self.catch_up()

    def catch_up(self):
        self.engine.ask(lambda replica, now: None).exception()

    def states(self):
        return dict(self.store.reader.execute("SELECT id, state FROM orders").fetchall())


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.setattr(thread, "RETRY", 0)

    @contextmanager
    def running(policy=Lastleg):
        made = Town(tmp_path, policy)
        with closing(made.store), closing(made.engine):
            yield made

    return running


def test_a_bug_that_passes_is_logged_with_its_traceback_and_deciding_goes_on(town, caplog):
    faults = [KeyError("a slip")]

    class Slipping(Lastleg):
        def decide(self, situation):
            if len(situation.pending) and faults:
                raise faults.pop()
            return super().decide(situation)

    with town(Slipping) as live:
        live.place_and_decide(order("a"))
        live.catch_up()
        assert (live.states(), live.engine.failing) == ({"a": "assigned"}, False)
    assert "in decide\n    raise faults.pop()" in caplog.text


def test_a_new_kind_of_size_is_no_fault(town, caplog):
    with town() as live:
        live.place_and_decide(order("a"))
        live.place_and_decide(order("b", size_kg=3))
        assert live.states() == {"a": "assigned", "b": "assigned"}
    assert caplog.text == ""


def test_a_report_that_crosses_a_decision_is_no_fault(town, caplog):
    with town() as live:
        live.place_and_decide(order("a"))
        # The dispatcher has taken the order back, and the courier reports before that is stored.
        live.engine.ask(lambda replica, now: replica.dispatcher.release(np.array([0]), now)).result()
        live.do(lambda tx: commands.report_stop(tx, "ann", "a", "pickup", True, None))
        ahead = live.engine.ask(lambda replica, now: replica.state.ahead.stop.tolist()).result()
        assert (live.states(), ahead) == ({"a": "picked_up"}, [1])
    assert caplog.text == ""


def test_the_service_cannot_write_into_the_dispatchers_arrays(town):
    with town() as live:
        live.place_and_decide(order("a"))
        state = live.engine.ask(lambda replica, now: replica.state).result()
    for table in (state.orders, state.couriers, state.order_status, state.courier_status, state.ahead):
        for array in table.arrays().values():
            with pytest.raises(ValueError, match="read-only"):
                array[...] = 0


def test_what_could_contradict_a_decision_waits_until_that_is_stored(tmp_path):
    ran = []
    with closing(Store(tmp_path, lambda: START)) as store:
        with store.holding():
            cancelling = store.submit(lambda tx: ran.append("cancel"), guarded=True)
            for piece in ("one piece", "another"):
                store.submit(lambda tx, piece=piece: ran.append(piece)).result()
        cancelling.result()
    assert ran == ["one piece", "another", "cancel"]


def test_an_order_that_changes_courier_is_on_a_route_after_every_commit(town, monkeypatch):
    monkeypatch.setattr(publish, "PIECE", 1)
    seen = set()

    def look(notes):
        db = live.store.reader
        couriers = db.execute("SELECT * FROM couriers").fetchall()
        seen.add(tuple(row["id"] for row in couriers if row["route"]))
        seen.add(tuple(row["id"] for row in couriers if route_view(db, row, live.now)))

    with town() as live:
        live.place_and_decide(order("a", pickup_lon=9.1, dropoff_lon=9.11))
        live.store.listeners.append(look)
        live.do(lambda tx: commands.put_courier(tx, "bob", {"start_lat": 45.0, "start_lon": 9.1}))
        live.place_and_decide()
    assert seen == {("ann",), ("bob",)}


def test_the_names_of_groups_that_are_over_are_forgotten(town, monkeypatch):
    monkeypatch.setattr(replica, "SPARE_GROUPS", 3)
    with town() as city:
        city.place_and_decide(order("served", group="kept"))
        for action in ("pickup", "dropoff"):
            city.do(
                partial(
                    commands.report_stop, courier="ann", name="served", action=action, done=True, time=None
                )
            )
        for name in map(str, range(20)):
            city.place_and_decide(order(name, group=name))
            city.do(partial(commands.cancel_order, name=name))
        names, held = city.engine.ask(lambda it, now: (it.layout.groups, it.state.group_couriers)).result()
        assert len(names) < 10
        assert held == {names["kept"]: 0}

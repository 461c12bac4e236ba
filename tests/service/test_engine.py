"""The engine, in this process, with policies that go wrong."""

from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from support.fleet import order

from lastleg.dispatch.policy import Lastleg
from lastleg.model.routes import Sequences
from lastleg.reading.travel import TravelChoice
from lastleg.running.replaying import dispatch_settings
from lastleg.service.engine import deciding, publish, replica
from lastleg.service.engine.desk import ServerDesk
from lastleg.service.engine.place_index import open_place_index
from lastleg.service.overdue import Moment
from lastleg.service.store import commands, erasing
from lastleg.service.store.database import Store
from lastleg.service.store.reports import Report, report_stop
from lastleg.service.store.shifts import put_courier
from lastleg.service.store.views import route_view

START = 1_900_000_005_000


class Town:
    def __init__(self, folder, policy):
        self.now, self.rejected = START, 0
        self.store, places = Store(folder, lambda: self.now), open_place_index(TravelChoice())
        self.do(lambda tx: put_courier(tx, "ann", {"start_lat": 45.0, "start_lon": 9.0}))
        settings, self.desk = (
            dispatch_settings(None, None, 15, 900, 0, True, True),
            ServerDesk(self.store, places),
        )
        self.engine = deciding.Engine(self.desk, self.store.path, places, policy, settings, START - 1)
        self.catch_up()

    def do(self, command):
        self.store.submit(command).result()

    def place_and_decide(self, *orders):
        self.do(lambda tx: commands.place_orders(tx, list(orders)))
        self.catch_up()
        self.now += 15_000
        self.catch_up()

    def catch_up(self, question=lambda replica, now: None):
        step = self.engine.step(self.desk.news(), [question])
        self.failing, self.rejected = step.failed, self.rejected + step.rejected
        self.desk.lapse()
        return step.answers[0][0]

    def states(self):
        return dict(self.store.reader.execute("SELECT id, state FROM orders").fetchall())


@pytest.fixture
def town(tmp_path):
    @contextmanager
    def running(policy=Lastleg):
        made = Town(tmp_path, policy)
        with closing(made.store):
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
        assert live.failing
        live.catch_up()
        assert (live.states(), live.failing) == ({"a": "assigned"}, False)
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
        live.catch_up(lambda replica, now: replica.dispatcher.release(np.array([0]), now))
        live.do(lambda tx: report_stop(tx, "ann", Report("a", "pickup")))
        ahead = live.catch_up(lambda replica, now: replica.state.ahead.stop.tolist())
        assert (live.states(), ahead) == ({"a": "picked_up"}, [1])
    assert caplog.text == ""


def test_the_service_cannot_write_into_the_dispatchers_arrays(town):
    with town() as live:
        live.place_and_decide(order("a"))
        state = live.catch_up(lambda replica, now: replica.state)
    for table in (state.orders, state.couriers, state.order_status, state.courier_status, state.ahead):
        for array in table.arrays().values():
            with pytest.raises(ValueError, match="read-only"):
                array[...] = 0


def test_what_could_contradict_a_decision_waits_until_that_is_stored(tmp_path):
    ran = []
    with closing(Store(tmp_path, lambda: START)) as store:
        store.hold()
        cancelling = store.submit(lambda tx: ran.append("cancel"), guarded=True)
        for piece in ("one piece", "another"):
            store.submit(lambda tx, piece=piece: ran.append(piece)).result()
        store.release()
        cancelling.result()
    assert ran == ["one piece", "another", "cancel"]


def test_an_order_that_changes_courier_is_on_a_route_after_every_commit(town, monkeypatch):
    monkeypatch.setattr(publish, "PIECE", 1)
    seen = set()

    def look(commit, notes):
        db = live.store.reader
        couriers = db.execute("SELECT * FROM couriers").fetchall()
        seen.add(tuple(row["id"] for row in couriers if row["route"]))
        seen.add(tuple(row["id"] for row in couriers if route_view(db, row, Moment(live.now, 0))))

    with town() as live:
        live.place_and_decide(order("a", pickup_lon=9.1, dropoff_lon=9.11))
        live.store.listeners.append(look)
        live.do(lambda tx: put_courier(tx, "bob", {"start_lat": 45.0, "start_lon": 9.1}))
        live.place_and_decide()
    assert seen == {("ann",), ("bob",)}


def test_the_names_of_groups_that_are_over_are_forgotten(town, monkeypatch):
    monkeypatch.setattr(replica, "SPARE_GROUPS", 3)
    with town() as city:
        city.place_and_decide(order("served", group="kept"))
        for action in ("pickup", "dropoff"):
            city.do(partial(report_stop, name="ann", report=Report("served", action)))
        for name in map(str, range(20)):
            city.place_and_decide(order(name, group=name))
            city.do(partial(commands.cancel_order, name=name))
        names, held = city.catch_up(lambda it, now: (it.layout.groups, it.state.group_couriers))
        assert len(names) < 10
        assert held == {names["kept"]: 0}


class Greedy(Lastleg):
    """Gives each new order to the courier whose row is its priority, and vouches for that."""

    def decide(self, situation):
        routes, pending = situation.routes, situation.pending
        who = np.append(routes.who, situation.problem.orders.priority[pending].repeat(2))
        stops = np.append(routes.stops, np.column_stack([2 * pending, 2 * pending + 1]))
        fleet = len(situation.problem.couriers)
        return replace(super().decide(situation), routes=Sequences.gather(fleet, who, stops), sound=True)


def test_a_route_that_breaks_a_rule_is_not_published_and_the_others_are(town, caplog):
    with town(Greedy) as live:
        live.do(lambda tx: put_courier(tx, "bob", {"start_lat": 45.0, "start_lon": 9.1}))
        live.place_and_decide(order("before"))
        live.place_and_decide(order("cold", skills="cold"), order("plain", priority=1))
        assert live.states() == {"before": "assigned", "cold": "pending", "plain": "assigned"}
        ann = live.store.reader.execute("SELECT * FROM couriers WHERE id = 'ann'").fetchone()
        assert {stop["order"] for stop in route_view(live.store.reader, ann, Moment(0, 0))} == {"before"}
        assert (live.rejected > 0, live.failing) == (True, False)
    assert "skills: courier 'ann', order 'cold'" in caplog.text


def test_a_decision_that_drops_an_accepted_order_is_not_published(town, caplog):
    class Forgetful(Lastleg):
        def decide(self, situation):
            changes = super().decide(situation)
            return replace(changes, routes=Sequences.empty(1)) if len(situation.routes.stops) else changes

    with town(Forgetful) as live:
        live.place_and_decide(order("a"))
        live.place_and_decide()
        assert (live.states(), live.rejected > 0) == ({"a": "assigned"}, True)
        assert len(live.catch_up(lambda replica, now: replica.state.ahead)) == 2
    assert "promise" in caplog.text


def test_a_decision_is_made_afresh_if_a_request_stopped_waiting_for_it(town, monkeypatch):
    def slow(replica, now):
        """As when the engine is stopped for a while, just before it publishes."""
        monkeypatch.undo()
        live.desk.lapse()
        live.store.submit(partial(commands.cancel_order, name="a"), guarded=True).result()
        return publish.pieces(replica, now)

    with town() as live:
        live.place_and_decide()
        live.do(lambda tx: commands.place_orders(tx, [order("a"), order("b")]))
        live.now += 15_000
        monkeypatch.setattr(deciding, "pieces", slow)
        live.catch_up()
        assert (live.states(), live.failing) == ({"a": "cancelled", "b": "assigned"}, False)
        assigned = live.store.reader.execute("""SELECT "order" FROM events WHERE event = 'assigned'""")
        assert [row[0] for row in assigned] == ["b"]


def test_a_run_of_erasures_does_not_keep_orders_from_being_given_out(town):
    class Crossed(Lastleg):
        def decide(self, situation):
            if len(situation.pending):
                live.store.submit(partial(erasing.erase_order, name="gone"), guarded=True)
                live.do(lambda tx: None)  # by when that has run, unless it is held
            return super().decide(situation)

    with town(Crossed) as live:
        live.do(lambda tx: (commands.place_orders(tx, [order("gone")]), commands.cancel_order(tx, "gone")))
        live.place_and_decide(order("a"))
        assert live.states()["a"] == "assigned"

"""Drafts that follow each other on the live fleet. No order is lost, doubled or changed in silence."""

from datetime import UTC, datetime

import pytest
from support.fleet import clear, drive, fault, listed, report, route, shown
from support.server import server

DAY = 86_400
HOURS = "id,shift_start,shift_end\nann,{},18:00\nbob,{},18:00".format


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """Its clock moves on by days."""
    options = ("--no-reposition", "--keep-days", 30, "--batch", 3600)
    with server(tmp_path_factory.mktemp("data"), *options, manual_clock=True, env={"TZ": "UTC"}) as served:
        yield served


@pytest.fixture
def live(own):
    """It is 9:00 on a day of its own."""
    yield own
    clear(own)
    own.advance(DAY - (own.now - 9 * 3600) % DAY)


def stops(live, courier):
    return [
        stop["order"].partition("@")[0] + "+" * (stop["action"] == "pickup") for stop in route(live, courier)
    ]


def on_duty(live):
    return [each["id"] for each in listed(live, "couriers", on_duty=True)]


def day_of(live, later=0):
    return str(datetime.fromtimestamp(live.now + later * DAY, UTC).date())


@pytest.mark.parametrize("has_tapped", [True, False])
@pytest.mark.parametrize("same_draft", [True, False])
def test_the_next_day_goes_out_though_nobody_signed_off(draft, north, live, has_tapped, same_draft):
    ids = [f"d{has_tapped:d}{same_draft:d}{number}" for number in "12"]
    mine = draft(text := north(**dict(zip(ids, (1, 2), strict=True))), "id\nann", on=live).arrange(
        ann=" ".join(ids)
    )
    mine.send().raise_for_status()
    report(live, "ann", ids[0], "dropoff").raise_for_status()
    if has_tapped:
        drive(live, "ann")
    live.advance(DAY)
    if same_draft:
        mine.change(day=day_of(live))
    else:
        mine = draft(text, "id\nann", on=live).arrange(ann=" ".join(ids))
    assert mine.send(trial=True).json()["cautions"].keys() == (set() if has_tapped else {"stranded"})
    answer = mine.send(anyway=not has_tapped).json()
    assert (answer["assigned"], answer["renamed"], stops(live, "ann")) == (2, 2, ids)
    assert shown(live, ids[1], "state", "stranded") == (
        ("delivered", False) if has_tapped else ("assigned", True)
    )


def test_tomorrows_plan_does_not_take_todays_orders_or_drivers(draft, north, live):
    text, fleet = north(t1=1, t2=2), HOURS("10:00", "10:00")
    draft(text, fleet, on=live).arrange(ann="t1 t2").send().raise_for_status()
    tomorrow = draft(text, fleet, on=live).arrange(ann="t1 t2")
    tomorrow.change(day=day_of(live, 1))
    assert fault(tomorrow.send())[2].startswith(f"ann still has the stops of {day_of(live)}")
    tomorrow.edit("take_off", courier="ann")
    assert tomorrow.arrange(bob="t1 t2").send().json()["renamed"] == 2
    assert stops(live, "ann") == stops(live, "bob") == ["t1", "t2"]


def test_a_draft_that_is_put_off_a_day_takes_its_orders_along(draft, north, live):
    mine = draft(north(m1=1), HOURS("10:00", "10:00"), on=live).arrange(ann="m1")
    mine.send().raise_for_status()
    mine.change(day=day_of(live, 1))
    assert mine.send().json()["renamed"] == 0
    assert route(live, "ann")[0]["arrival"].startswith(f"{day_of(live, 1)}T10:03")


def test_a_change_that_cannot_reach_a_driver_under_way_is_named(draft, north, live):
    mine = draft(north(u1=1, u2=2, u3=3, u4=4, u5=5), "id\nann", on=live).arrange(ann="u1 u2 u3 u4 u5")
    mine.send().raise_for_status()
    report(live, "ann", "u1", "dropoff").raise_for_status()
    mine.upload("orders", north("phone", u1="1,", u2="2.5,", u3="3,", u4="4,555", u5="5,")).raise_for_status()
    mine.edit("leave_out", "u3")
    mine.edit("move", "u5", courier="ann", position=2)
    assert "does not reach the driver: u2, u3." in fault(mine.send())[2]
    assert stops(live, "ann") == ["u2", "u3", "u4", "u5"]
    answer = mine.send(anyway=True).json()
    assert (answer["unchanged"], answer["closed"], shown(live, "u4", "phone")) == (["u2", "u3"], 1, ("555",))
    assert [each for each in stops(live, "ann") if each != "u3"] == ["u2", "u5", "u4"]


def test_a_driver_who_began_early_keeps_their_load_through_planning_and_sending(draft, north, live):
    fleet = HOURS("10:00", "10:00")
    mine = draft(north(e1=1, e2=2, e3=3), fleet, on=live).arrange(ann="e1 e2", bob="e3")
    mine.send().raise_for_status()
    report(live, "ann", "e1", "dropoff").raise_for_status()
    assert mine.plan()["locked"] == ["e1", "e2"]
    mine.edit("move", "e3", courier="bob")
    assert (mine.send().json()["stranded"], stops(live, "ann")) == ([], ["e2"])


def test_an_unchanged_draft_leaves_a_route_under_way_as_it_is(draft, live):
    text = "id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\nw1,45.01,9,45.04,9\nw2,45.02,9,45.03,9\n"
    mine = draft(text, "id\nann", on=live).arrange(ann="w1")
    mine.edit("move", "w2", courier="ann", position=1)
    mine.send().raise_for_status()
    report(live, "ann", "w1", "pickup").raise_for_status()
    mine.send().raise_for_status()
    assert stops(live, "ann") == ["w2+", "w2", "w1"]


def test_a_second_draft_of_the_file_neither_doubles_nor_revives(draft, north, live):
    text, fleet = north(x1=1, x2=2, x3=3), HOURS("10:00", "10:00")
    first = draft(text, fleet, on=live).arrange(ann="x1 x2 x3")
    first.change(pin={"order": "x2", "at": [45.025, 9]})
    first.send().raise_for_status()
    assert draft(text, fleet, on=live).arrange(ann="x1 x2").send().json()["renamed"] == 0
    assert (stops(live, "ann"), shown(live, "x3", "state")) == (["x1", "x2"], ("declined",))
    assert draft(north(y1=1), fleet, on=live).arrange(ann="y1").send(anyway=True).json()["displaced"] == [
        "x1",
        "x2",
    ]


def test_drivers_and_limits_that_are_gone_are_gone_from_the_fleet(draft, north, live):
    mine = draft(north(g1=1, g2=2), "id,capacity\nann,1\nbob,1\ncat,1", on=live, reload=True)
    mine.arrange(ann="g1", bob="g2").send().raise_for_status()
    mine.set_fleet("id\nann\ncat", reload=True)
    mine.arrange(ann="g2").send().raise_for_status()
    (ann,) = listed(live, "couriers", on_duty=True)
    assert (ann["id"], "capacity" in ann, sorted(stops(live, "ann"))) == (
        "ann",
        False,
        ["g1", "g1+", "g2", "g2+"],
    )
    mine.edit("take_off", courier="ann")
    mine.arrange(cat="g1 g2").send().raise_for_status()
    assert on_duty(live) == ["cat"]


def test_drivers_get_the_times_that_the_draft_shows(draft, north, live):
    mine = draft(north("dropoff_after", v1="1,", v2="2,14:00"), HOURS("10:00", "10:00"), on=live).arrange(
        ann="v1 v2"
    )
    planned = mine.get("/routes")["routes"][0]["stops"][0]["start"]
    mine.send().raise_for_status()
    assert (planned // 60, route(live, "ann")[0]["start"][11:16]) == (13 * 60 + 56, "13:56")


def test_erasing_by_age_spares_the_plans_to_come_and_dated_shifts_are_not_remembered(draft, north, live):
    text = north(z1=1)
    old = draft(text, f"id,shift_start\nann,{day_of(live)}T09:30", on=live).arrange(ann="z1")
    old.send().raise_for_status()
    drive(live, "ann")
    coming = draft(text, on=live)
    assert coming.change(day=day_of(live, 40))["day"] == day_of(live, 40)
    live.advance(31 * DAY)
    assert [live.client.get(each.path).status_code for each in (old, coming)] == [404, 200]

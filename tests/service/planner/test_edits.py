"""Planning a draft, and changing its routes by hand."""

import random
from itertools import combinations_with_replacement

import pytest
from support.fleet import fault
from support.server import eventually, server

import lastleg

TWO = "id,capacity,shift_start,shift_end\nann,3,10:00,18:00\nbob,3,10:00,18:00"
AIMS = ("tardiness", "fleet", "even", "travel")
LEG = 208.2  # seconds for a hundredth of a degree


def broken(answer):
    return [(each["rule"], each["courier"], each["order"]) for each in answer["change"]["breaks"]]


def test_an_edit_says_what_it_costs_and_breaks_and_a_trial_changes_nothing(draft, north):
    mine = draft(north(a=1, b=2, c=3, d=-1), TWO).arrange(ann="a b c", bob="d")
    trial = mine.edit("move", "c", courier="bob", trial=True)["change"]
    assert (trial["travel"], trial["breaks"]) == (
        pytest.approx(4 * LEG, abs=1),
        [],
    )  # 2 legs saved, and 6 added
    assert mine.routes() == {"ann": "a b c", "bob": "d"}

    answer = mine.edit("move", "d", courier="ann", position=0)
    assert (mine.routes(), broken(answer)) == ({"ann": "d a b c", "bob": ""}, [("capacity", "ann", None)])
    assert answer["faults"][0]["detail"] == "load is 4 at the start, 1 over the capacity of 3"
    assert (answer["change"]["couriers_used"], answer["change"]["travel"]) == (-1, pytest.approx(0, abs=1))
    answer = mine.edit("move", "d", courier="ann", position=4)
    assert (broken(answer), [each["courier"] for each in answer["routes"]]) == ([], ["ann"])
    assert mine.edit("leave_out", "a")["change"]["mends"] == 1


def test_several_move_in_their_turn_and_one_stop_of_a_pair_moves_alone(draft):
    rows = "".join(f"{name},45.0{at},9,45.0{at},9.01\n" for at, name in enumerate("abc", 1))
    mine = draft(f"id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n{rows}", TWO).arrange(ann="a b c")
    mine.edit("move", "b", courier="ann", position=1, action="pickup")
    assert mine.routes()["ann"] == "a b a b c c"
    mine.edit("move", "b", "a", courier="bob", position=0)
    assert mine.routes() == {"ann": "c c", "bob": "a b a b"}
    answer = mine.edit("move", "c", courier="ann", position=0, action="dropoff")
    assert broken(answer) == [("not_on_board", "ann", "c")]
    assert "comes before the pickup" in fault(mine.send(anyway=True))[2]
    mine.edit("move", "a", courier="ann")
    assert mine.routes()["ann"].count("a") == 2


@pytest.mark.parametrize("seed", range(3))
def test_the_best_place_is_the_best_of_all_that_the_checker_passes(draft, tmp_path, seed):
    rng, names = random.Random(seed), list("abcde")
    spot = lambda: f"{45 + rng.random() / 30:.4f},{9 + rng.random() / 30:.4f}"  # noqa: E731
    rows = [f"{name},{spot()},{spot()},{'10:50' if name == 'e' else ''}" for name in names]
    text = "\n".join(["id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,dropoff_by", *rows])
    mine = draft(text, "id,capacity,shift_start\nann,2,10:00").arrange(ann="a b c d")
    travel = mine.edit("move", "e", courier="ann")["figures"]["travel"]

    (tmp_path / "orders.csv").write_text(text)
    problem = lastleg.read(tmp_path / "orders.csv", 1, depot="45,9", capacity=2, shift="10:00-23:00")
    stops, passed = [f"1,{action},{name}" for name in "abcd" for action in ("pickup", "dropoff")], []
    for i, j in combinations_with_replacement(range(9), 2):
        lines = ["courier,action,order", *stops[:i], "1,pickup,e", *stops[i:j], "1,dropoff,e", *stops[j:]]
        (tmp_path / "stops.csv").write_text("\n".join(lines))
        if verdict := lastleg.check(problem, tmp_path / "stops.csv"):
            passed.append(verdict.figures["travel"])
    assert 0 < len(passed) < 45
    assert travel == pytest.approx(min(passed))


def test_planning_the_rest_keeps_every_lock(draft, north):
    orders = north("skills", a="1,", b="2,", c="3,", d="4,", e="5,cold", f="6,", g="-1,")
    mine = draft(orders, "id\nann\nbob\ncat\ndan").arrange(ann="c a", bob="b", cat="e", dan="g")
    mine.edit("lock", courier="ann")
    mine.edit("lock", "b", "e", "f")
    mine.edit("take_off", courier="dan")
    assert mine.left_out() == {"d": "unplanned", "f": "locked", "g": "unplanned"}
    plan, routes = mine.plan(), mine.routes()
    assert (routes["ann"], routes["dan"], "b" in routes["bob"], "e" in routes["cat"]) == (
        "c a",
        "",
        True,
        True,
    )
    assert (mine.left_out(), [each["rule"] for each in plan["faults"]]) == ({"f": "locked"}, ["skills"])
    for edit, words in [
        ({"orders": ["a"], "courier": "bob"}, "The route of ann is locked"),
        ({"orders": ["d"], "courier": "ann"}, "ann is locked"),
        ({"orders": ["b"], "courier": "cat"}, "Order b is locked"),
        ({"orders": ["d"], "courier": "dan"}, "dan is off"),
    ]:
        assert fault(mine.ask("POST", "/edits", do="move", **edit))[2].startswith(words)


def test_a_locked_order_keeps_its_driver_though_another_passes_its_door(draft, north):
    mine = draft(north(a=1, b=2), TWO).arrange(ann="a", bob="b")
    assert mine.plan()["figures"]["couriers_used"] == 1
    mine.edit("undo")
    mine.edit("lock", "a", "b")
    mine.plan()
    assert mine.routes() == {"ann": "a", "bob": "b"}


def test_a_group_is_not_torn_from_its_locked_route(draft, north):
    mine = draft(north("group", a="1,x", b="2,x"), TWO).arrange(ann="a")
    mine.edit("lock", courier="ann")
    assert (mine.plan()["faults"], mine.left_out()) == ([], {"b": "group"})


def test_planning_the_rest_starts_from_routes_that_break_any_rule(draft):
    rows = [
        f"{name},45.01,9,45.02,9,{rest}" for name, rest in zip("abcd", ("x,", "x,", ",ann", ","), strict=True)
    ]
    text = "\n".join(["id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,group,courier", *rows])
    mine = draft(text, TWO).arrange(ann="a", bob="b c d")
    mine.edit("move", "d", courier="bob", position=0, action="dropoff")
    mine.edit("lock", courier="ann")
    assert (mine.plan()["faults"], mine.routes()) == ([], {"ann": "a a", "bob": "d d"})


def test_deleting_a_draft_ends_its_search(draft, north):
    mine = draft(north(**{f"o{at}": at for at in range(30)}), TWO)
    mine.ask("POST", "/search", seconds=600).raise_for_status()
    mine.client.delete(mine.path).raise_for_status()
    assert draft(north(a=1), TWO).plan()["figures"]["served"] == 1


def test_leaving_late_keeps_a_quarter_of_an_hour_before_a_window_closes(draft, north):
    mine = draft(north("dropoff_after,dropoff_by", a="1,,12:00", b="2,15:00,"), TWO).arrange(ann="a")
    answer = mine.edit("move", "b", courier="ann")
    assert [stop["start"] / 3600 for stop in answer["routes"][0]["stops"]] == [11.75, 15]
    assert answer["change"]["duration"] == pytest.approx(3.25 * 3600 + LEG, abs=1)


def test_each_aim_gives_its_own_plan_and_is_remembered(draft, north):
    orders = north("due", a="3,10:11", b="-3,10:11", c="1,", d="-1,")
    figures = {aim: draft(orders, TWO.replace(",3,", ",4,")).plan(objective=aim)["figures"] for aim in AIMS}
    assert [figures[aim]["couriers_used"] for aim in ("fleet", "tardiness", "even")] == [1, 2, 2]
    assert [figures[aim]["late_orders"] > 0 for aim in ("fleet", "tardiness")] == [True, False]
    assert draft(north(a=1)).view["objective"] == AIMS[-1]


def test_an_order_that_is_left_out_says_why_and_what_would_let_it_in(draft, north):
    mine = draft(north("size,dropoff_by", a="1,3,", b="2,3,", c="9,1,10:20", d="1,4,"), TWO)
    why = {each["order"]: (each["reason"], each["detail"], each["cure"]) for each in mine.plan()["left_out"]}
    assert why["c"][:2] == ("time_window", "earliest arrival 10:31 at the drop-off, window closes 10:20")
    assert (why["d"][0], "larger vehicle" in why["d"][2]) == ("capacity", True)
    mine.set_fleet(TWO + "\ncat,3,10:00,18:00")
    best, *others = mine.get("/options", order="c")["options"]
    assert (best["courier"], [len(each["change"]["breaks"]) for each in others]) == ("cat", [2, 2])
    assert [each["detail"] for each in best["change"]["breaks"]] == [
        "the drop-off starts 11 min after its window closes at 10:20"
    ]


def test_the_best_so_far_is_shown_and_stopping_keeps_it(draft, north):
    mine = draft(north(**{f"o{at}": at / 7 for at in range(60)}), "id,capacity\nann,40\nbob,40")
    mine.ask("POST", "/search", seconds=600).raise_for_status()
    state = eventually(lambda: "best" in (state := mine.get("/search")) and state)
    assert state["best"]["figures"]["served"] == 60
    assert fault(mine.ask("POST", "/edits", do="take_off", courier="ann"))[0] == 409
    kept = mine.client.delete(f"{mine.path}/search").json()
    assert kept["figures"]["travel"] <= state["best"]["figures"]["travel"] + 0.01
    assert (kept["figures"]["served"], kept["undo"], mine.get("/search")["running"]) == (60, "plan", False)


def test_a_change_to_an_outdated_version_is_refused(draft, north):
    mine = draft(north(a=1, b=2), TWO).arrange(ann="a")
    mine.version -= 1
    refused = [
        mine.ask("POST", "/edits", do="move", orders=["b"], courier="bob"),
        mine.ask("PATCH", "", day="2030-02-02"),
        mine.ask("POST", "/search"),
        mine.upload("orders", north(z=1)),
        mine.upload("fleet", "id\nz"),
        mine.send(),
    ]
    assert {fault(each)[:2] for each in refused} == {(409, "version")}
    assert mine.routes() == {"ann": "a", "bob": ""}


def test_undo_goes_back_a_hundred_steps_and_an_edit_ends_redo(draft, north):
    mine = draft(north(a=1), TWO)
    for turn in range(103):
        mine.edit("move", "a", courier=("ann", "bob")[turn % 2])
    undone = [mine.edit("undo")["undo"] for _ in range(100)]
    assert (undone[0], undone[-1], mine.routes()) == ("move order a to bob", None, {"ann": "a", "bob": ""})
    assert mine.edit("redo")["redo"] == "move order a to ann"
    assert mine.edit("leave_out", "a")["redo"] is None


def test_a_kill_loses_no_edit_and_a_clean_stop_keeps_the_search(draft, north, tmp_path):
    with server(tmp_path) as first:
        mine = draft(north(a=1, b=2, c=3), TWO, on=first).arrange(ann="b a")
        mine.edit("lock", "b")
        mine.edit("undo")
        first.kill()
    with server(tmp_path) as second:
        mine.client = second.client
        assert (mine.routes()["ann"], mine.edit("redo")["locked"]) == ("b a", ["b"])
        mine.ask("POST", "/search", seconds=600)
        eventually(lambda: "best" in mine.get("/search"))
    with server(tmp_path) as third:
        mine.client = third.client
        assert mine.left_out() == {}

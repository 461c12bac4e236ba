import os

import polars as pl
import pytest
from support.files import ORDERS, contents, plan_of, problem_of

import lastleg


def test_the_files_of_a_worked_example(tmp_path):
    plan_of(tmp_path, ORDERS + "c,1,0,2,0,12\n").write(tmp_path / "out")
    assert (tmp_path / "out/stops.csv").read_text().splitlines() == [
        "courier,sequence,action,order,arrival,start,departure,load,x,y",
        "van,0,start,,0,0,0,0,0,0",
        "van,1,pickup,a,100,100,100,2,100,0",
        "van,2,dropoff,a,200,200,200,0,200,0",
        "van,3,pickup,b,300,300,300,2,300,0",
        "van,4,dropoff,b,400,400,400,0,400,0",
    ]
    assert pl.read_csv(tmp_path / "out/unassigned.csv").rows() == [
        ("c", "capacity", "size 12, the largest capacity is 3")
    ]


def test_other_columns_are_carried_and_formulas_stay_text(tmp_path):
    problem = problem_of(tmp_path, "id,dropoff_x,dropoff_y,load,note\n=1+1,5,0,-3,@home\n'=1+1,9,0,,\n")
    lastleg.plan(problem, iterations=10).write(tmp_path / "out")
    stops = pl.read_csv(tmp_path / "out/stops.csv", infer_schema=False)
    assert stops.select("order", "order_load", "note").row(1) == ("'=1+1", "-3", "'@home")
    assert lastleg.check(problem, tmp_path / "out").faults == []


def test_a_header_that_looks_like_a_pattern_is_carried(tmp_path):
    plan = lastleg.plan(problem_of(tmp_path, "id,dropoff_x,dropoff_y,^a.*$,*\nx,5,0,one,two\n"), iterations=1)
    plan.write(tmp_path / "out", sheets=True)
    assert plan.stops.row(1)[-2:] == ("one", "two")


@pytest.mark.parametrize("failing", ["stops.csv", "summary.json", "unassigned.csv"])
def test_a_failed_write_keeps_the_earlier_plan(tmp_path, monkeypatch, failing):
    out, replace = tmp_path / "out", os.replace
    plan_of(tmp_path).write(out, report=False)  # so that the later plan has a file with no forerunner
    before = contents(out)

    def locked(source, target):
        if target.name == failing:
            raise PermissionError(13, "In use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(lastleg.InputError, match="In use"):
        plan_of(tmp_path, ORDERS.replace("400,0,2", "400,0,9")).write(out)
    assert contents(out) == before


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "stops.csv").write_text(ORDERS)
    plan = lastleg.plan(lastleg.read(tmp_path / "stops.csv", 1, depot="0,0"), iterations=1)
    with pytest.raises(lastleg.InputError, match="would overwrite an input"):
        plan.write(tmp_path)
    assert contents(tmp_path) == {"stops.csv": ORDERS.encode()}


def test_a_file_that_was_made_private_stays_so(tmp_path):
    plan, stops = plan_of(tmp_path), tmp_path / "out/stops.csv"
    plan.write(stops.parent)
    stops.chmod(0o600)
    plan.write(stops.parent)
    assert stops.stat().st_mode & 0o777 == 0o600

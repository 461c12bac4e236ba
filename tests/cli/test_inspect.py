"""lastleg inspect, mapping files, and doubts on a terminal."""

import os
import pty
import subprocess
import sys
import tomllib
from contextlib import suppress

import numpy as np
import pytest
from support.sheets import DEPOT, PLACES, arguments, cells, planned, reading_of, sheet

import lastleg
from lastleg.cli import main

DAY = {"shift": "8:00-18:00"}
SHEETS = {
    "words": (
        sheet(
            "Type,Status,Priority,Boxes,Slot,Duration,Note",
            "Pickup,New,High,2,9-11,5,=1+1",
            "Delivery,Cancelled,Low,1,,5,",
            "Delivery,New,Low,3,,9,x",
        ),
        2,
        DAY | {"capacity": 5},
    ),
    "a depot row": (
        sheet("Depot,tw_start,tw_end", "1,420,1080", "0,480,600", "0,780,900"),
        1,
        {"depot": None},
    ),
    "two loads": (
        sheet("Pallets,Weight (lb),Skills", '2,900,"a, b"', "1,50,"),
        "Van,Count,Max pallets,Payload kg,Skills,Lunch,Hours\nv,2,4,500,a;b,12:00-12:30,7:00-16:00\n",
        {},
    ),
    "dates": (
        sheet(
            "Created at,Delivery date,Slot",
            "2/3/2026 9:00,4/3/2026,10:00-11:00;15:00-16:00",
            "1/3/2026 9:00,5/3/2026,",
        ),
        1,
        DAY | {"dates": "dmy", "day": "2026-03-04", "timezone": "Europe/London"},
    ),
    "answers": (
        sheet("Deadline,Dauer,Stufe", "9:00,90,A", "10:00,100,B"),
        1,
        {"columns": ["Deadline=ignore", "Dauer=service:s", "Stufe=priority", "Stufe:A=2", "Stufe:B=1"]},
    ),
    "jobs": (
        'Ref,Stop type,Coordinates,Address\n-J,P,"-1.5399, 53.8032",a\n-J,D,"-1.5367, 53.7896",b\n',
        1,
        {"reload": True},
    ),
    "a night": (
        sheet("From,To", "23:00,1:00", "5:00,23:00"),
        1,
        {"shift": "22:00-6:00", "no_return": True, "speed": 30},
    ),
}


def assert_same(one, other):
    for table in ("orders", "couriers"):
        assert getattr(one.labels, table).to_list() == getattr(other.labels, table).to_list()
        for name, column in getattr(one, table).arrays().items():
            assert np.array_equal(column, getattr(other, table).arrays()[name]), name
    assert np.array_equal(one.travel.points, other.travel.points)
    assert one.labels.clock.origin == other.labels.clock.origin
    assert str(one.labels.carried.rows()).replace("\\r", "") == str(other.labels.carried.rows()).replace(
        "\\r", ""
    )


@pytest.mark.parametrize("name", SHEETS)
def test_the_written_tables_and_mapping_give_the_same_problem(tmp_path, name):
    *tables, options = SHEETS[name]
    paths, options = arguments(tmp_path, *tables, **options)
    problem, out = lastleg.read(*paths, **options), tmp_path / "out"
    lastleg.inspect(*paths, **options).write(out)
    assert_same(problem, lastleg.read(out / "orders.csv", out / "couriers.csv"))
    bare = {key: value for key, value in options.items() if key not in ("columns", "dates", "timezone")}
    assert_same(problem, lastleg.read(*paths, mapping=out / "mapping.toml", **bare))


def test_every_shared_case_survives_the_round_trip(tmp_path, shared):
    done = 0
    for case in sorted((shared / "cases/files").iterdir()):
        words = tomllib.loads((case / "case.toml").read_text())["run"].replace("=", " ").split()[1:-3]
        paths = [case / word for word in words[:2] if (case / word).is_file()]
        flags = words[len(paths) :]
        options = {
            flag[2:]: float(value) if flag in ("--capacity", "--speed") else value
            for flag, value in zip(flags[::2], flags[1::2], strict=True)
        }
        paths += [int(options.pop("couriers"))] if "couriers" in options else []
        reading, out = lastleg.inspect(*paths, **options), tmp_path / case.name
        if not any(doubt.blocking for doubt in reading.doubts):
            reading.write(out)
            problem, done = lastleg.read(*paths, **options), done + 1
            assert_same(problem, lastleg.read(out / "orders.csv", out / "couriers.csv"))
            assert_same(problem, lastleg.read(*paths, mapping=out / "mapping.toml", **options))
    assert done > 40


def run(*words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code


def test_inspect_needs_no_fleet_and_plans_nothing(tmp_path, capsys):
    (path := tmp_path / "monday.csv").write_text(
        sheet("Type,Boxes,Service time,Phone", "Depot,,,", "Delivery,4,90,0113")
    )
    assert run("inspect", path, "--out", tmp_path / "out") == 0
    said = capsys.readouterr().out
    for part in (
        "Boxes -> size",
        "Phone -> carried along",
        "53.7896",
        '--column "Service time=dropoff_service:min"',
    ):
        assert part in said
    assert {each.name for each in (tmp_path / "out").iterdir()} == {
        "orders.csv",
        "skipped.csv",
        "mapping.toml",
    }
    # The depot is kept for the fleet to come, and so is the open doubt.
    for orders, more in (
        (tmp_path / "out/orders.csv", {}),
        (path, {"mapping": tmp_path / "out/mapping.toml"}),
    ):
        again = lastleg.inspect(orders, 1, capacity=9, **more)
        assert ([doubt.columns for doubt in again.doubts], cells(again.skipped, "order")) == (
            [("Service time",)],
            ["A1"],
        )


def test_inspect_names_bad_cells_and_spares_its_input(tmp_path, capsys):
    (path := tmp_path / "orders.csv").write_text(text := sheet("Latest", "9:75", "9:00"))
    assert run("inspect", path) == 2
    assert "row 2, column Latest: '9:75'" in capsys.readouterr().err
    assert run("inspect", path, "--out", tmp_path) == 2
    assert path.read_text() == text


def test_a_mapping_serves_tomorrows_file(tmp_path):
    answers = ["Dauer=dropoff_service:s", "Zone:Süd=skip"]
    reading_of(tmp_path, sheet("Dauer,Zone", "90,Nord"), columns=answers).write(tmp_path / "out")
    tomorrow, mapping = sheet("ZONE,Dauer", "süd,10", "Nord,20"), tmp_path / "out/mapping.toml"
    plan = planned(tmp_path, tomorrow, mapping=mapping)
    assert (cells(plan.skipped, "order"), plan._result.problem.orders.service[0, 1]) == (["A1"], 20_000)
    assert (
        planned(
            tmp_path, tomorrow, mapping=mapping, columns=["Dauer=service:min"]
        )._result.problem.orders.service[0, 1]
        == 1_200_000
    )


def test_a_mapped_column_that_is_gone_gets_a_warning(tmp_path, caplog):
    (mapping := tmp_path / "m.toml").write_text('[orders.columns]\nBis = "dropoff_by"\nAlt = "ignore"\n')
    planned(tmp_path, sheet("Note", "x"), mapping=mapping)
    assert ("what Bis means" in caplog.text, "Alt" in caplog.text) == (True, False)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("format = 2", "has format 2"),
        ("[orders", "is not valid TOML"),
        ("[order.columns]", "'order', which means nothing"),
        ('[orders]\nNote = "due"', "'Note', which means nothing"),
        ('[orders.columns]\nNote = "colour"', "names no known column"),
        ("[orders.columns]\nNote = [1]", "is not text"),
        ('encoding = "klingon"', "is no encoding"),
    ],
)
def test_a_bad_mapping(tmp_path, text, said):
    (mapping := tmp_path / "m.toml").write_text(text)
    with pytest.raises(lastleg.InputError, match=said):
        planned(tmp_path, sheet("Note", "x"), mapping=mapping)


def on_a_terminal(folder, typed, *words):
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "lastleg",
        "plan",
        "orders.csv",
        "--couriers",
        "1",
        "--depot",
        DEPOT,
        "--iterations",
        "9",
        "--out",
        "out",
        *words,
    ]
    with subprocess.Popen(command, cwd=folder, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        os.write(ours, typed.encode() + b"\x04")
        said = b""
        with suppress(OSError):  # how Linux says that the other end is closed
            while more := os.read(ours, 4096):
                said += more
    os.close(ours)
    return process.returncode, said.decode()


def test_a_terminal_is_asked_and_the_answers_are_saved(tmp_path):
    (tmp_path / "orders.csv").write_text(
        sheet("Service time,Date", "90,2020-03-16", "100,2020-03-17", "100,2020-03-16")
    )
    code, said = on_a_terminal(tmp_path, "\nwhat\n2\ny\n")
    assert (code, "Served 2 of 2" in said, "--day 2020-03-16" in said) == (0, True, True)
    assert '"Service time" = "dropoff_service:s"' in (tmp_path / "mapping.toml").read_text()
    code, said = on_a_terminal(tmp_path, "", "--mapping", "mapping.toml", "--day", "2020-03-17")
    assert (code, "Which?" in said) == (0, False)


def test_a_terminal_that_gives_no_answer_gets_the_refusal(tmp_path):
    (tmp_path / "orders.csv").write_text(sheet("Service time", "90"))
    code, said = on_a_terminal(tmp_path, "")
    assert (code, "Error:" in said, (tmp_path / "out").exists()) == (2, True, False)


def test_a_warning_alone_asks_nothing(tmp_path):
    (tmp_path / "orders.csv").write_text(f"lat,lon,Appt\n{PLACES[0]},9:00\n")
    code, said = on_a_terminal(tmp_path, "")
    assert (code, "Warning:" in said, "Which?" in said) == (0, True, False)

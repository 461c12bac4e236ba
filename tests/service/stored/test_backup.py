"""Stopping, copying and restoring."""

import csv
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
from support.fleet import drive, events, listed, metrics, moment, order, picture, place, report, sign_on
from support.server import server

from lastleg.cli import main
from lastleg.service.store import backup


def lastleg(*words):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, words)))
    return ended.value.code


def ids(city):
    return [event["id"] for event in events(city)]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_after_a_clean_stop_the_one_file_holds_everything(tmp_path, stop):
    with server(tmp_path / "data") as city:
        place(city, order("a"))
        listed(city, "orders")
        city.process.send_signal(stop)
        assert city.process.wait(20) == 0
    with closing(sqlite3.connect(shutil.copy(tmp_path / "data" / "lastleg.db", tmp_path))) as db:
        assert db.execute("SELECT id FROM orders").fetchall() == [("a",)]


def test_a_backup_is_private_can_be_made_again_and_restores_with_fresh_event_ids(tmp_path, capsys):
    data, out = tmp_path / "data", tmp_path / "copies" / "backup.db"
    with server(data, manual_clock=True) as city:
        for name in "ab":
            place(city, order(name))
            city.client.put(f"/v1/orders/{name}/photo", content=picture())
            assert lastleg("backup", "--data", data, "--out", out) == 0
            assert out.stat().st_mode & 0o077 == 0
            out.chmod(0o644)
        for wrong in (data / "lastleg.db", data / "token", data):
            assert lastleg("backup", "--data", data, "--out", wrong) == 2
        place(city, *(order(f"o{n}") for n in range(300)))
        used = ids(city)
    (tmp_path / "empty").mkdir()
    for folder in (tmp_path / "empty", data):
        shutil.copyfile(out, folder / "lastleg.db")
        with server(folder, manual_clock=True) as city:
            assert [each["id"] for each in listed(city, "orders")] == ["a", "b"]
            assert city.client.get("/v1/orders/b/photo").content == picture()
            place(city, order("new"))
            assert (ids(city)[:2], metrics(city)["lastleg_events_total",]) == ([1, 2], 3)
            assert max(used) < ids(city)[2] < 2**53
            used += ids(city)


def test_ids_go_on_after_a_kill_but_not_in_a_copy_of_the_folder(tmp_path):
    with server(tmp_path / "data", manual_clock=True) as city:
        place(city, order("a"))
        city.kill()
    shutil.copytree(tmp_path / "data", tmp_path / "copy")
    for folder, goes_on in (("data", True), ("copy", False)):
        with server(tmp_path / folder, manual_clock=True) as city:
            place(city, order("b"))
            assert (ids(city) == [1, 2]) == goes_on


@pytest.fixture
def unwritable(monkeypatch):
    """As SQLite meets such a folder. Modes would not do, since tests may run as root."""
    connect = backup.connect

    def refusing(path, read_only=False, immutable=False):
        if read_only and not immutable and path.parent.name == "data":
            raise sqlite3.OperationalError("attempt to write a readonly database")
        return connect(path, read_only, immutable)

    monkeypatch.setattr(backup, "connect", refusing)


@pytest.mark.parametrize("killed", [False, True])
def test_outcomes_are_exported_even_from_a_folder_that_cannot_be_written_to(tmp_path, unwritable, killed):
    with server(data := tmp_path / "data", manual_clock=True) as city:
        sign_on(city, "ann")
        late = {"due": moment(city.now + 5)}
        place(city, order("late", **late), order("failed"), order("gone"), order("erased", **late))
        city.client.delete("/v1/orders/gone")
        city.advance(15)
        report(city, "ann", "failed", "pickup", "failed", reason="=Closed", note="Shutters down")
        report(city, "ann", "late", "pickup")
        report(city, "ann", "late", "dropoff", received_by="Kim")
        drive(city, "ann")
        city.client.post("/v1/orders/erased/erase")
        place(city, order("last"))
        if killed:
            city.kill()
    before = {path.name: path.read_bytes() for path in data.iterdir()}
    assert lastleg("export", "--data", data, "--out", tmp_path / "out") == 0
    assert lastleg("backup", "--data", data, "--out", tmp_path / "backup.db") == 0
    assert {path.name: path.read_bytes() for path in data.iterdir()} == before
    at = "2030-01-07T09:00:{}.000+00:00".format
    assert list(csv.reader((tmp_path / "out" / "outcomes.csv").read_text().splitlines())) == [
        ["order", "state", "courier", "finished", "late", "attempts", "reason", "note", "received_by"],
        ["late", "delivered", "ann", at(15), "10", "1", "", "", "Kim"],
        ["failed", "failed", "ann", at(15), "", "1", "'=Closed", "Shutters down", ""],
        ["gone", "cancelled", "", at("00"), "", "1", "", "", ""],
        ["erased", "delivered", "ann", at(15), "10", "1", "", "", ""],
        ["last", "pending", "", "", "", "1", "", "", ""],
    ]
    assert "erased" not in (tmp_path / "out" / "orders.csv").read_text()


def test_more_signals_do_not_cut_a_clean_stop_short(tmp_path):
    with server(tmp_path / "data") as city:
        place(city, order("a"))
        for _ in range(20_000):
            city.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                city.process.wait(0.001)
    assert "Traceback" not in "".join(city.output)
    with closing(sqlite3.connect(shutil.copy(tmp_path / "data" / "lastleg.db", tmp_path))) as db:
        assert db.execute("SELECT id FROM orders").fetchall() == [("a",)]

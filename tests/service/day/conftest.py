import pytest
from support.fleet import clear
from support.server import server

OPTIONS = ("--no-reposition", "--confirm", 30, "--silent", 600)


@pytest.fixture(scope="package")
def running(tmp_path_factory):
    with server(folder := tmp_path_factory.mktemp("data"), *OPTIONS, manual_clock=True) as served:
        served.folder = folder
        yield served


@pytest.fixture
def city(running):
    """One server for many tests, with nothing left open by the last. Each test has ids of its own."""
    yield running
    clear(running)
    for each in running.client.get("/v1/trouble").json()["trouble"]:
        running.client.delete(f"/v1/trouble/{each['id']}")
    running.advance(15)
    warnings, running.output[:] = [line for line in running.output if "Warning" in line], []
    assert warnings == []

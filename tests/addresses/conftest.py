import pytest
from support.roads import northwick


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    return northwick().write(tmp_path_factory.mktemp("map") / "map.osm")


@pytest.fixture
def save(tmp_path):
    def save(text, name="orders.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save

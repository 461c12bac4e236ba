from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["support.browser"]

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("quick")


def pytest_itemcollected(item):
    if {"browser", "shared"} & set(item.fixturenames):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds real cases, under data/."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real cases in ../shared/data, beside the checkout")
    return folder


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Tests leave nothing in the user's cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LASTLEG_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield

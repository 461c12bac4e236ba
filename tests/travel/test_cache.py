"""Prepared networks are used again, unless they are stale or damaged."""

import os

import pytest

from lastleg.travel.cache import MOST_KEPT, osm_network
from lastleg.travel.osm import reader

MAP = """<osm version="0.6"><node id="1" lat="50" lon="8"/><node id="2" lat="50" lon="{}"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""


@pytest.fixture
def extract(tmp_path, monkeypatch):
    monkeypatch.setenv("LASTLEG_CACHE", str(tmp_path / "cache"))
    (tmp_path / "town.osm").write_text(MAP.format(8.01))
    return tmp_path / "town.osm"


def length(extract):
    return round(osm_network(extract, "car").streets.metres[0, 0], -1)


def test_an_extract_is_read_only_once(extract, monkeypatch):
    assert length(extract) == 710
    monkeypatch.delattr(reader, "read_streets")
    assert length(extract) == 710


def test_a_changed_extract_is_read_again(extract):
    assert length(extract) == 710
    extract.write_text(MAP.format(8.02))
    assert length(extract) == 1430


@pytest.mark.parametrize(
    "damage", [lambda data: data[:300], lambda data: data[:200] + bytes(99) + data[299:]]
)
def test_a_damaged_cache_is_rebuilt(extract, damage):
    length(extract)
    [kept] = (extract.parent / "cache").iterdir()
    damaged = damage(kept.read_bytes())
    kept.write_bytes(damaged)
    assert length(extract) == 710
    assert kept.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_is_only_a_warning(extract, caplog):
    (extract.parent / "cache").write_text("")
    assert length(extract) == 710
    assert "LASTLEG_CACHE" in caplog.text


def test_a_full_cache_drops_the_network_that_is_longest_unused(extract):
    folder = extract.parent / "cache"
    folder.mkdir()
    others = [folder / f"roads-{number}.npz" for number in range(MOST_KEPT)]
    for used, other in enumerate(others):
        other.touch()
        os.utime(other, (used, used))
    length(extract)
    assert [other for other in others if not other.exists()] == others[:1]
    assert len(list(folder.iterdir())) == MOST_KEPT

from datetime import datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from support.files import plan_of

import lastleg
from lastleg.model.time_cells import HOUR
from lastleg.model.zones import instants, offsets, zone_names

NEW_YEAR = 1767225600000  # 2026
VAN = "id,start_x,start_y,speed_kmh\nvan,0,0,3.6\n"


def packaged(name):
    with files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return ZoneInfo.from_file(file)


def ahead(zone, times):
    return [
        datetime.fromtimestamp(time / 1000, zone).utcoffset().total_seconds() * 1000
        for time in times.tolist()
    ]


def test_every_zone_agrees_with_the_tzdata_package():
    times = NEW_YEAR + np.arange(0, 2 * 8760, 233) * HOUR
    assert len(zone_names()) > 500
    for name in zone_names():
        found = offsets(name, times)
        assert found.tolist() == ahead(packaged(name), times), name
        assert (np.array(instants(name, times + found)) == times).any(axis=0).all(), name


@pytest.mark.parametrize(
    "name", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Africa/Casablanca"]
)
def test_a_change_is_found_to_the_second(name):
    halves = NEW_YEAR + np.arange(2 * 8760) * HOUR // 2
    for times in (halves, halves - 1000):
        assert offsets(name, times).tolist() == ahead(packaged(name), times)


@pytest.mark.parametrize(
    ("day", "hours"),
    [("2026-09-06", 23), ("2026-04-04", 25)],
    ids=["midnight is skipped", "the last hour comes twice"],
)
def test_a_whole_day_where_the_clocks_change_at_midnight(tmp_path, day, hours):
    orders = f"dropoff_x,dropoff_y,dropoff_after,dropoff_by\n1,0,{day},{day}\n"
    read = plan_of(tmp_path, orders, VAN, timezone="America/Santiago")._result.problem.orders
    assert read.closes[0, 1] - read.opens[0, 1] == hours * HOUR - 1000


def test_a_fixed_offset_is_a_zone(tmp_path):
    plan = plan_of(
        tmp_path, "dropoff_x,dropoff_y,dropoff_after\n1,0,2026-01-05 9:00\n", VAN, timezone="+01:00"
    )
    assert plan.stops["start"][1] == "2026-01-05T09:00:00+01:00"


def test_a_frames_zone_has_the_packages_rules():
    moment = (
        pl.Series([1798043400000]).cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone("America/Vancouver")
    )
    frame = pl.DataFrame({"dropoff_x": [1], "dropoff_y": [0], "due": moment})
    wanted = datetime.fromtimestamp(1798043400, packaged("America/Vancouver")).isoformat()
    assert lastleg.inspect(frame).orders["due"][0] == wanted

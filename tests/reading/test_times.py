import logging
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.files import plan_of, problem_of

import lastleg
from lastleg.model.clock import Clock
from lastleg.model.time_cells import BLANK, CLOCK, DATE, DAY, HOUR
from lastleg.model.units import NEVER
from lastleg.reading.values.durations import with_units
from lastleg.reading.values.times import DURATION_FORMS, TIME_FORMS

VAN = "id,start_x,start_y,speed_kmh\nvan,0,0,3.6\n"


def orders(keys, *rows):
    """Each is 100 s further down the street."""
    lines = (f"{100 * at},0,{row}\n" for at, row in enumerate(rows, 1))
    return f"dropoff_x,dropoff_y,{keys}\n" + "".join(lines)


def couriers(keys, *rows):
    return f"start_x,start_y,speed_kmh,{keys}\n" + "".join(f"0,0,3.6,{row}\n" for row in rows)


def starts(folder, *tables, **options):
    """When the drop-offs start, in a plan that `check` reads back from its files with the same figures."""
    plan = plan_of(folder, *tables, **options)
    plan.write(folder / "out")
    verdict = lastleg.check(problem_of(folder, *tables, **options), folder / "out")
    assert verdict.faults == []
    assert verdict.figures["latency"] == plan.summary["latency"]
    return plan.stops.filter(action="dropoff")["start"].to_list()


def hours(problem, times):
    return ((np.asarray(times) + problem.labels.clock.origin) / HOUR).tolist()


WRITTEN = {
    "34200": 34200,
    "9:30": "09:30:00",
    "6:0:0": "06:00:00",
    "9:30 PM": "21:30:00",
    "12:05 a.m.": "00:05:00",
    "12pm": "12:00:00",
    "9:30:15.25": "09:30:15.250",
    "25:30": "25:30:00",
    "2026-01-05 09:30": "2026-01-05T09:30:00",
    "2026/1/5 9:30:00.000000": "2026-01-05T09:30:00",
    "2026-01-05T09:30:00+01:00": "2026-01-05T09:30:00+01:00",
    "2026-01-05T09:30-0330": "2026-01-05T09:30:00-03:30",
    "2026-01-05 09:30:00+02": "2026-01-05T09:30:00+02:00",
    "2026-01-05T09:30Z": "2026-01-05T09:30:00+00:00",
    "2026-01-05": "2026-01-05T00:00:00",
    "25/1/2026 9:30": "2026-01-25T09:30:00",
    "1/25/2026 9:30 AM": "2026-01-25T09:30:00",
    "1/25/26 21:30": "2026-01-25T21:30:00",
    "5.1.2026 9:30": "2026-01-05T09:30:00",
    "Mon 5 Jan 2026 9h30": "2026-01-05T09:30:00",
    "2026年1月5日 9時30分": "2026-01-05T09:30:00",
    "1767605400": 1767605400,
    "1767605400000": 1767605400000,
}


@pytest.mark.parametrize("text", WRITTEN | TIME_FORMS)
def test_the_output_has_the_form_of_the_input(tmp_path, text):
    assert starts(tmp_path, orders("dropoff_after", text), VAN) == [WRITTEN[text]]


@pytest.mark.parametrize(
    "text",
    [
        *("9:60", "9:00:60", "13:00 PM", "0:30 AM", "9:30+01:00", "soon", "9:", "-1:00", "202601050930"),
        *("2026-02-30 9:00", "2026-01-05 25:00", "2026-01-05 9", "13/13/2026", "1899-12-31 9:00", "٩:٣٠"),
    ],
)
def test_what_is_no_time(tmp_path, text):
    with pytest.raises(lastleg.InputError, match=r"row 2, column due: .* is not a time"):
        problem_of(tmp_path, orders("due", text), VAN)


@pytest.mark.parametrize(
    ("text", "seconds"), (DURATION_FORMS | {"1 h 5 mins": 3900, "1:30 h": 5400, "2:30 min": 150}).items()
)
def test_durations(tmp_path, text, seconds):
    problem = problem_of(tmp_path, orders("dropoff_service", text, "7", ""), VAN)
    assert problem.orders.service[:, 1].tolist() == [seconds * 1000, 7000, 0]


@pytest.mark.parametrize(
    ("text", "why"),
    [("5:00", "hours or minutes"), ("5 km", "not a duration"), ('"1,500 s"', "thousands")],
)
def test_doubtful_durations(tmp_path, text, why):
    with pytest.raises(lastleg.InputError, match=why):
        problem_of(tmp_path, orders("dropoff_service", text), VAN)


def test_the_manual_has_every_form():
    page = (Path(__file__).parents[2] / "docs/input.md").read_text(encoding="utf-8")
    assert [text for text, meaning in TIME_FORMS.items() if f"| `{text}` | {meaning} |" not in page] == []
    assert [text for text in DURATION_FORMS if f"`{text}`" not in page] == []


def test_a_night_shift(tmp_path):
    night = orders("placed,dropoff_after,dropoff_by", "10:00,23:30,0:30", "21:00,01:00,02:00", "21:00,3:00,")
    assert starts(tmp_path, night, VAN, shift="22:00-06:00") == ["23:30:00", "25:00:00", "27:00:00"]


def test_shifts_breaks_and_promises_follow_the_night(tmp_path):
    keys = "shift_start,shift_end,break_after,break_by,break_duration"
    fleet = couriers(keys, "22:00,6:00,1:00,2:00,60", "1:00,5:00,2:00,3:00,60", "22:00,6:00,23:30,0:30,60")
    problem = problem_of(tmp_path, orders("placed,due", "10:00,21:00", "3:00,7:00"), fleet)
    assert hours(problem, problem.couriers.shift_start) == [22, 25, 22]
    assert hours(problem, problem.couriers.shift_end) == [30, 29, 30]
    assert hours(problem, problem.couriers.break_after[:, 0]) == [25, 26, 23.5]
    assert hours(problem, problem.couriers.break_by[:, 0]) == [26, 27, 24.5]
    assert hours(problem, problem.orders.placed) == [10, 27]
    assert hours(problem, problem.orders.due) == [21, 31]
    assert hours(problem, problem.labels.clock.parse("1:30", "--now")) == 25.5


def test_an_early_shift_stays_on_its_own_morning(tmp_path):
    fleet = couriers("shift_start,shift_end", "5:00,13:00", "13:00,22:00", "22:00,6:00")
    problem = problem_of(tmp_path, orders("dropoff_after,dropoff_by", "5:30,7:00", "2:00,3:00"), fleet)
    assert hours(problem, problem.couriers.shift_start) == [5, 13, 22]
    assert hours(problem, problem.orders.opens[:, 1]) == [5.5, 26]


@pytest.mark.parametrize("window", ["0:00,23:59", "0:00,24:00", "5:00,23:00"])
def test_a_window_for_the_whole_day_holds_on_both_sides_of_midnight(tmp_path, window):
    day = orders("dropoff_after,dropoff_by", window)
    assert starts(tmp_path, day, VAN, shift="22:00-6:00") == ["22:01:40"]
    problem = problem_of(tmp_path, day, VAN, shift="22:00-6:00")
    assert hours(problem, problem.orders.closes[0, 1]) > 30


def test_several_days(tmp_path):
    days = orders("dropoff_after,dropoff_by", "2026-01-05 09:00,2026-01-05 09:00", "2026-01-08 09:00:00.123,")
    assert starts(tmp_path, days, VAN) == ["2026-01-05T09:00:00", "2026-01-08T09:00:00.123"]


def test_offsets_are_instants(tmp_path):
    cells = "2026-01-05T09:00+01:00", "2026-01-05T08:30Z", "2026-01-05T10:00+01:00"
    sharp = orders("dropoff_after,dropoff_by", *(f"{cell},{cell}" for cell in cells))
    assert starts(tmp_path, sharp, VAN)[1] == "2026-01-05T09:30:00+01:00"


def test_a_clock_change(tmp_path):
    """The clocks jump from 2:00 to 3:00, so the next stop, 100 s after 1:59, is at 3:00:40."""
    night = orders("dropoff_after,dropoff_by", "2026-03-29 01:59,2026-03-29 01:59", "2026-03-29 03:00,")
    found = starts(tmp_path, night, VAN, timezone="Europe/Berlin", shift="22:00-6:00")
    assert found == ["2026-03-29T01:59:00+01:00", "2026-03-29T03:00:40+02:00"]
    problem = problem_of(tmp_path, night, VAN, timezone="europe/berlin", shift="22:00-6:00")
    assert problem.couriers.shift_end[0] == 7 * HOUR


@pytest.mark.parametrize(
    ("due", "options", "first"),
    [
        ("9:00", {"shift": "28800-61200"}, "08:01:40"),
        ("1800", {"shift": "8:00-17:00"}, 28900),
        ("9:00", {"shift": "8 AM to 5 PM"}, "08:01:40"),
        ("2026-01-05 9:00", {"shift": "8:00-17:00"}, "2026-01-05T08:01:40"),
        ("2026-01-05T09:00-05:00", {"shift": "8:00-17:00"}, "2026-01-05T08:01:40-05:00"),
        ("2026-01-05 9:00", {"shift": "2026-01-04 08:00-2026-01-05 17:00"}, "2026-01-04T08:01:40"),
        (
            "2026-01-05T09:00Z",
            {"shift": "2026-01-05T03:00-05:00-2026-01-05T12:00-05:00"},
            "2026-01-05T08:01:40+00:00",
        ),
        ("25/1/2026 9:00", {"shift": "25/1/2026 8:00 - 25/1/2026 17:00"}, "2026-01-25T08:01:40"),
        ("1767605400", {"shift": "8:00-17:00", "timezone": "UTC"}, 1767600100),
        ("1767605400000", {"shift": "1767600000000-1767632400000"}, 1767600100000),
        ("5/1/2026 9:00", {"dates": "dmy"}, "2026-01-05T08:01:40"),
        ("5/1/2026 9:00", {"dates": "mdy"}, "2026-05-01T08:01:40"),
    ],
)
def test_options_with_each_form(tmp_path, due, options, first):
    assert starts(tmp_path, orders("due", due), VAN, **options) == [first]


def test_other_rows_settle_the_day_and_month(tmp_path):
    assert starts(tmp_path, orders("placed", "5/1/2026 9:00", "4/30/2026 9:00"), VAN)[1][:10] == "2026-05-01"


@pytest.mark.parametrize(
    ("cells", "options", "why"),
    [
        (["5/1/2026 9:00"], {}, "--dates dmy\n.*--dates mdy"),
        (["13/1/2026", "14/1/2026", "1/15/2026"], {}, "row 4.*no date with the day first"),
        (["9:00", "9.30"], {}, "row 3.*bare number"),
        (["9"], {"shift": "8:00-17:00", "dates": "ymd"}, "--dates is 'ymd'"),
        (["2026-01-05 9:00", "46027"], {}, "row 3.*bare number"),
        (["2026-01-05 9:00", "2026-01-05 9:00Z"], {}, "row 2.*--timezone"),
        (["1767605400"], {"shift": "8:00-17:00"}, "--shift.*--timezone"),
        (["2026-03-29 2:30"], {"timezone": "Europe/Berlin"}, "clocks change"),
        (["2026-10-25 2:30"], {"timezone": "Europe/Berlin"}, "clocks change"),
        (["2026-01-05 9:00"], {"timezone": "Europe/Berln"}, "such as Europe/Berlin"),
        (["2026-01-05 9:00"], {"timezone": ""}, "no time zone"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, cells, options, why):
    with pytest.raises(lastleg.InputError, match=why):
        problem_of(tmp_path, orders("due", *cells), VAN, **options)


def test_a_swapped_window_is_no_night(tmp_path):
    with pytest.raises(lastleg.InputError, match="closes before it opens"):
        problem_of(tmp_path, orders("dropoff_after,dropoff_by", "11:00,9:00"), VAN, shift="8:00-17:00")


def test_a_date_alone_is_due_at_the_end_of_that_day(tmp_path):
    problem = problem_of(tmp_path, orders("placed,due", "2026-01-05,2026-01-05"), VAN)
    assert problem.orders.due[0] == DAY - 1000


def test_the_default_start_is_said_and_reasons_use_the_form(tmp_path, caplog):
    with caplog.at_level(logging.WARNING, "lastleg"):
        problem_of(tmp_path, orders("due", "9:30"), VAN)
    assert "start at 08:30, an hour before" in caplog.text
    plan = plan_of(tmp_path, orders("dropoff_by", "8:01"), VAN, shift="8:00-9:00")
    assert "08:01" in plan.unassigned["detail"][0]


@given(st.integers(0, 400 * DAY), st.sampled_from([None, "America/New_York", "Asia/Kathmandu"]))
@example(304 * DAY + 6 * HOUR, "America/New_York")  # the second 1:00 of that night
def test_what_is_written_is_read_back(time, zone):
    new_year = 1767225600000
    for clock in (Clock(0, CLOCK), Clock(new_year, DATE, zone, day=new_year)):
        assert clock.parse(clock.column(np.array([time]))[0], "it") == time
        assert clock.parse(clock.text(time), "it") == time


@given(st.datetimes(datetime(2020, 1, 1), datetime(2030, 1, 1)), st.integers(-48, 56))
def test_iso_times_mean_what_they_do_to_python(moment, quarters):
    moment = moment.replace(microsecond=0, tzinfo=timezone(timedelta(minutes=15 * quarters)))
    origin = int(datetime(2025, 1, 1, tzinfo=UTC).timestamp() * 1000)
    clock = Clock(origin, DATE, offset=0, day=origin)
    assert clock.parse(moment.isoformat(), "it") + origin == moment.timestamp() * 1000


@given(st.lists(st.text("0129:-/.+ TZapmhe,", max_size=22), min_size=1, max_size=3))
def test_any_text_is_read_or_refused(cells):
    assert all(with_units(cell) == BLANK or with_units(cell) >= 0 for cell in cells)
    frame = pl.DataFrame({"dropoff_x": 1, "dropoff_y": 1, "due": cells})
    try:
        due = lastleg.read(frame, 1, depot=(0, 0)).orders.due
    except lastleg.InputError:
        return
    assert (due < NEVER).tolist() == [bool(cell.strip()) for cell in cells]

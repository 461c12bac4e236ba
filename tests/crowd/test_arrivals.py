"""The short cuts of a live arrival give what the full reader and the whole day give."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

import lastleg
from lastleg.api import allocator as module
from lastleg.reading.crowd.id_index import IdIndex
from lastleg.reading.crowd.plain import plain_offers
from lastleg.reading.crowd.sheets import live_table
from lastleg.reading.crowd.tables import read_offers

WORKER = {"id": "w", "capacity": 2, "time_budget": 100}


def index_of(*batches):
    index = IdIndex()
    for ids in batches:
        index.add(pl.Series(ids, dtype=pl.String))
    return index


def test_the_index_finds_ids_of_every_batch_and_no_others():
    ids = pl.Series([f"p{number}" for number in range(30_000)])
    index, rows = index_of(ids[:7], [], ids[7:]), np.random.default_rng(0).permutation(30_000)
    assert index.rows(ids.gather(rows)).tolist() == rows.tolist()
    assert [index.rows(pl.Series(["p1", f"q{number}"])) for number in range(20)] == [None] * 20
    assert index_of().rows(ids) is None


def as_file(frame, path):
    (frame.write_csv if path.suffix == ".csv" else frame.write_parquet)(path)
    return path


FORMS = {
    "polars": lambda frame, _: frame,
    "dicts": lambda frame, _: frame.to_dicts(),
    "pandas": lambda frame, _: pd.DataFrame(frame.to_dict(as_series=False)),
    "csv": lambda frame, folder: as_file(frame, folder / "offers.csv"),
    "parquet": lambda frame, folder: as_file(frame, folder / "offers.parquet"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("numbered", [False, True])
def test_plain_offers_are_read_as_the_full_reader_reads_them(form, numbered, tmp_path):
    random = np.random.default_rng(0)
    ids = pl.Series([number if numbered else f"p{number}" for number in range(900)])
    seconds = np.concatenate([random.uniform(0, 9000, 300), random.uniform(0, 9, 300).round(4)])
    frame = pl.DataFrame(
        {
            "seconds": seconds.astype(int) if numbered else seconds,
            "parcel": ids.gather(random.permutation(900)[:600]),
            "utility": random.uniform(-5, 20, 600),
            "worker": "w",
        }
    )
    source, index = FORMS[form](frame, tmp_path), index_of(ids.cast(pl.String))
    [full] = read_offers(live_table(source, "offers"), index.ids, pl.Series(["w"]))
    assert [each.tolist() for each in plain_offers(source, index, "w")] == [each.tolist() for each in full]


def outcome(worker, offers):
    allocator = lastleg.Allocator()
    allocator.add_parcels([{"id": name} for name in ("a", "b", "7")])
    try:
        return allocator.arrive(worker, offers).allocation.rows()
    except lastleg.InputError as error:
        return str(error)


def same_without_short_cuts(monkeypatch, worker, offers):
    quick = outcome(worker, offers)
    monkeypatch.setattr(module, "plain_offers", lambda *_: None)
    monkeypatch.setattr(module, "plain_worker", lambda *_: None)
    return quick == outcome(worker, offers)


OFFER = {"parcel": "a", "utility": 5, "seconds": 10}
ODD_NUMBERS = [None, True, "1,5", "1 min", -1, np.nan, np.inf, 1e13, 10**30, dt.timedelta(seconds=9), [1]]
ODD_OFFERS = [
    *({key: value} for key in ("utility", "seconds") for value in ODD_NUMBERS),
    *({"parcel": name} for name in ("b", " a", "z", "", None, 7, 7.0, True)),
    {"worker": "v"},
    {"Minutes": 3},
]


@pytest.mark.parametrize("odd", ODD_OFFERS, ids=str)
@pytest.mark.parametrize("form", [list, lambda rows: rows[:1], lambda rows: rows[::-1], pd.DataFrame])
def test_an_odd_offer_fares_as_with_the_full_reader(odd, form, monkeypatch):
    assert same_without_short_cuts(monkeypatch, WORKER, form([OFFER | odd, OFFER | {"parcel": "b"}]))


@pytest.mark.parametrize(
    "rows",
    ["a,5,10\n\n", "a,1.250,1.0005", 'a,"1,5",10', "a, 5,10", "a,5", "a,5,10,3", "a,5,1 min", "a,5,1e1", ""],
)
def test_an_odd_file_fares_as_with_the_full_reader(rows, tmp_path, monkeypatch):
    (tmp_path / "offers.csv").write_text(f"parcel,utility,seconds\n{rows}")
    assert same_without_short_cuts(monkeypatch, WORKER, tmp_path / "offers.csv")


ODD_WORKERS = [
    *({key: value} for key in ("capacity", "time_budget") for value in [*ODD_NUMBERS, 0, 1.5, 9.9996]),
    *({"id": name} for name in (" w", "", None, 7, "1,5")),
    {"Max parcels": 1},
]


@pytest.mark.parametrize("odd", ODD_WORKERS, ids=str)
def test_an_odd_worker_fares_as_with_the_full_reader(odd, monkeypatch):
    assert same_without_short_cuts(monkeypatch, WORKER | odd, [OFFER])


@pytest.mark.parametrize(("axes", "low", "high"), [(("x", "y"), 0, 5000), (("lat", "lon"), 48, 48.05)])
def test_arrivals_on_straight_lines_get_what_the_whole_day_gives(axes, low, high):
    random = np.random.default_rng(0)

    def table(count, places, **columns):
        spots = {f"{place}_{axis}": random.uniform(low, high, count) for place in places for axis in axes}
        return pl.DataFrame({"id": [f"{places[0]}{number}" for number in range(count)], **spots, **columns})

    parcels = table(40, ("pickup", "dropoff"), fee=random.uniform(1, 9, 40), dropoff_service=60)
    parcels[3, f"pickup_{axes[0]}"] = parcels[3, f"pickup_{axes[1]}"] = None
    workers = table(8, ("start", "end"), capacity=4, time_budget=2400, pay_per_hour=12, speed_kmh=18)
    whole = lastleg.allocate(parcels, workers, algorithm="greedy", traffic=1.2)
    allocator = lastleg.Allocator("greedy", traffic=1.2)
    allocator.add_parcels(parcels[:15])
    allocator.add_parcels(parcels[15:])
    given, stops = zip(*map(allocator.arrive, workers.to_dicts()), strict=True)
    assert len(whole.allocation) > 2 * len(workers)
    assert pl.concat(given).rows() == whole.allocation.rows()
    assert pl.concat(route for route in stops if len(route) > 2).rows() == whole.stops.drop("worker").rows()


def test_parcels_with_places_may_follow_parcels_with_none():
    allocator = lastleg.Allocator()
    allocator.add_parcels([{"id": "a"}])
    allocator.add_parcels(
        [{"id": "b", "fee": 1, "pickup_x": 0, "pickup_y": 0, "dropoff_x": 9, "dropoff_y": 0}]
    )
    trip = {"start_x": 0, "start_y": 0, "end_x": 9, "end_y": 0, "pay_per_hour": 0}
    assert allocator.arrive(WORKER | trip).allocation["parcel"].to_list() == ["b"]


def test_a_file_of_offers_with_only_its_header_offers_nothing(tmp_path):
    (tmp_path / "offers.csv").write_text("parcel,utility,seconds\n")
    allocator = lastleg.Allocator()
    allocator.add_parcels([{"id": "a"}])
    assert allocator.arrive(WORKER, tmp_path / "offers.csv").allocation.is_empty()
    assert (allocator.waiting, allocator.arrived) == (["a"], 1)


@pytest.mark.parametrize(("added", "offered"), [("\u00c5se", "A\u030ase"), ("A\u030ase", "\u00c5se")])
def test_an_id_is_found_however_its_accents_are_stored(added, offered):
    allocator = lastleg.Allocator()
    allocator.add_parcels([{"id": "Ase"}, {"id": added}])
    given = allocator.arrive(WORKER, [{"parcel": offered, "utility": 1, "seconds": 1}])
    assert given.allocation["parcel"].to_list() == [added]


def waiting_for(parcel="a"):
    allocator = lastleg.Allocator()
    allocator.add_parcels([{"id": parcel}])
    return allocator


@pytest.mark.parametrize("unit", ["m", "s", "ms", "ns"])
def test_a_numpy_duration_is_read_in_its_own_unit(unit):
    minute = np.timedelta64(1, "m").astype(f"timedelta64[{unit}]")
    offers = [{"parcel": "a", "utility": 5, "seconds": minute}]
    given = waiting_for().arrive({"capacity": 1, "time_budget": minute}, offers)
    assert given.allocation["seconds"].to_list() == [60]


@pytest.mark.parametrize(
    ("worker", "offers", "words"),
    [
        (WORKER, [("a", 5, 9)], "offers, row 0: got tuple"),
        (WORKER, [{"parcel": "a", "utility": 5, "seconds": 9}, None], "offers, row 1: got NoneType"),
        (WORKER, {"parcel": ["a"]}, "got dict. Give a path, a frame or a list of dicts"),
        (WORKER, [{"parcel": "a", "utility": 5, "seconds": "soon"}], r"or 00:05:00\.$"),
        ([WORKER], [], "worker: got list"),
    ],
)
def test_an_arrival_of_the_wrong_shape_is_refused_in_words(worker, offers, words):
    with pytest.raises(lastleg.InputError, match=words):
        waiting_for().arrive(worker, offers)


def test_offline_cannot_run_live():
    with pytest.raises(lastleg.InputError, match="offline must see the whole day"):
        lastleg.Allocator("offline")

"""From columns of addresses to a problem, a plan and its files."""

import csv
import logging

import osmium
import polars as pl
import pytest
from support.roads import at, northwick
from support.server import HANG_UP, web_server

import lastleg
from lastleg import InputError
from lastleg.travel import web
from lastleg.travel.osm import parts

MILL_4, MILL_6, CHURCH_1, OTHER_MILL_4 = at(20, 10), at(40, 10), at(0, 210), at(4000, 10)
DEPOT = "{},{}".format(*at(0, 0))


def stops_of(problem):
    """For each order, its pickup and its drop-off."""
    points = problem.travel.coordinates.round(7)
    return [tuple(tuple(points[each]) if each >= 0 else None for each in row) for row in problem.orders.place]


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(
    "table",
    [
        'dropoff_address\n"4 Mill Lane, Northwick"',
        "street,number,postcode,town\nMill Lane,4,4010,Northwick",
        "street;number;postcode\nMill Lane;4,0;4 010",
        "Indirizzo,CAP,Città,Rep,By\nMill Lane 4,4010,Northwick,Annette,14:30",
        'Street Address,"City, State, Zip"\n4 Mill Lane,Northwick 4010',
        "Adresse,Postnr. og by\nMill Lane 4,4010 Northwick",
        "N°,Type de voie,Nom de voie,Ville\n4,Mill,Lane,Northwick",
        "address,lat,lon\n4 Mill Lane Northwick,#N/A,#N/A",
        "address,lat,lon\n4 Mill Lane Northwick,47.5,",
        "House No,Street Name,Zip\n4,Mill Lane,4010",
        "Straße;Nr.;PLZ;Ort;Gewicht\nMill Lane;4;4010;Northwick;1,5",
        "Adresse,Postnr,By\nMill Lane 4,,Northwick",
        "Lieferadresse,Rechnungsadresse\n4 Mill Lane 4010,1 Church Road",
        "Adresse de livraison,Ville\n4 Mill Lane,Northwick",
        "Address 1,Address 2,City\nFlat 3,4 Mill Lane,Northwick",
        "Billing Street,Shipping Street,Shipping Address1,Shipping City,Email address\n"
        "1 Church Road,4 Mill Lane,4 Mill Lane,Northwick,a@example.org",
        "Customer,Location\nBakery,4 Mill Lane Northwick",
        "Deliveries for Monday,\nAddress,Town\n4 Mill Lane,Northwick",
        "address,lat,lon\n4 Mill Lane Northwick,,",
        "address,lat,lon\n4 Mill Lane Northwick,0,0",
    ],
)
def test_the_columns_of_an_address(save, extract, table):
    problem = lastleg.read(save(table), 1, depot=DEPOT, addresses=extract)
    assert stops_of(problem) == [(None, MILL_4)]
    assert problem.labels.orders.to_list() in (["1"], ["Bakery"])  # and never the house's number


@pytest.mark.parametrize(
    "table",
    [
        "Pickup address,Delivery address,City\n1 Church Road,4 Mill Lane,Northwick",
        "Pickup Street,Pickup No,Delivery Street,Delivery No,Town\nChurch Road,1,Mill Lane,4,Northwick",
        "Ship To Address,Ship From Address\n4 Mill Lane 4010,1 Church Road",
        "From,To\n1 Church Road,4 Mill Lane 4010",
        "pickup_street,pickup_number,dropoff_street,dropoff_number,dropoff_town\n"
        "Church Road,1,Mill Lane,4,Northwick",
        "pickup_lat,pickup_lon,Address\n{},{},4 Mill Lane 4010".format(*CHURCH_1),
        "Job,Type,Address\nJ1,pickup,1 Church Road\nJ1,delivery,4 Mill Lane 4010",
    ],
)
def test_an_order_with_two_addresses(save, extract, table):
    problem = lastleg.read(save(table), 1, depot=DEPOT, addresses=extract)
    assert stops_of(problem) == [(CHURCH_1, MILL_4)]
    assert problem.labels.addresses["place"].to_list()[-1] == "dropoff"
    assert problem.labels.addresses["order"].n_unique() == 1


def test_a_customer_with_an_address_is_no_totals_line(save, extract):
    orders = save("Customer,Address,Boxes\nAnn,1 Church Road,3\nTotal,3 Church Road,3\nTotal,,6")
    assert lastleg.inspect(orders, addresses=extract, depot=DEPOT).skipped["row"].to_list() == [4]


def test_inspect_has_no_error_where_nothing_is_found(save, extract):
    assert lastleg.inspect(save("address\n9 Sea View"), roads=extract).error is None


def test_coordinates_win_and_an_address_may_stand_among_them(save, extract):
    table = 'Address,Lat,Lon\n1 Church Road,"47,001","9,002"\n1 Church Road,,'
    assert stops_of(lastleg.read(save(table), 1, depot=DEPOT, roads=extract)) == [
        (None, (47.001, 9.002)),
        (None, CHURCH_1),
    ]
    table = 'Coordinates\n"47.001, 9.002"\n"47.001, 9.003"\n1 Church Road'
    assert stops_of(lastleg.read(save(table), 1, depot=DEPOT, roads=extract))[2] == (None, CHURCH_1)
    assert "Give --roads" in lastleg.read(save(table), 1, depot=DEPOT).set_aside[2].detail


def test_a_file_with_coordinates_plans_as_before_unless_more_is_asked(save, extract, caplog):
    orders = save("lat,lon,Sender address\n47.001,9.002,1 Church Road")
    couriers = save("id,Home address\nann,3 Church Road", "couriers.csv")
    problem = lastleg.read(orders, couriers, depot=DEPOT, roads=extract)
    assert (stops_of(problem), problem.labels.addresses) == ([(None, (47.001, 9.002))], None)
    assert '--column "Sender address=pickup_address"' in caplog.text
    for asked in ({"addresses": extract}, {"columns": {"Sender address": "pickup_address"}}):
        assert stops_of(lastleg.read(orders, couriers, depot=DEPOT, roads=extract, **asked))[0][0] == CHURCH_1
    own = save("lat,lon,pickup_address\n47.001,9.002,main store")
    assert stops_of(lastleg.read(own, 1, depot=DEPOT, roads=extract)) == [(None, (47.001, 9.002))]


def test_couriers_and_the_depot_by_address(save, extract):
    orders = save("id,address\nA,1 Church Road")

    def ends(*arguments, **options):
        problem = lastleg.read(*arguments, addresses=extract, **options)
        points = problem.travel.coordinates.round(7)
        assert len(problem.labels.addresses) > 1
        return [tuple(points[each[0]]) for each in (problem.couriers.start, problem.couriers.end)]

    assert ends(orders, 1, depot="6 Mill Lane, Northwick") == [MILL_6, MILL_6]
    assert ends(orders, save("start_address,End address\n6 Mill Lane,1 Church Rd", "c.csv")) == [
        MILL_6,
        CHURCH_1,
    ]
    assert (
        ends(save("Name,Address,Weight\nDepot,6 Mill Lane,0\nA,1 Church Road,3", "d.csv"), 1) == [MILL_6] * 2
    )
    assert ends(save("Depot address,Address\n6 Mill Lane,1 Church Road", "d.csv"), 1) == [MILL_6] * 2
    with pytest.raises(
        InputError, match=r"--depot '4 Mill Lane' fits several places: .*wick.*give --depot LAT"
    ):
        ends(orders, 1, depot="4 Mill Lane")
    with pytest.raises(
        InputError, match=r"c\.csv, row 3, column Start: '9 Sea View' was not found\. Correct"
    ):
        ends(orders, save("id,Start\nann,6 Mill Lane\nbo,9 Sea View", "c.csv"))
    with pytest.raises(InputError, match="row 2 is the depot, but the address '9 Sea View' was not found"):
        ends(save("Name,Address,Weight\nDepot,9 Sea View,0\nA,1 Church Road,3", "d.csv"), 1)
    with pytest.raises(InputError, match="If it is an address: Give --roads"):
        lastleg.read(save("lat,lon\n47,9"), 1, depot="6 Mill Lane")


DAY = """\
id,address
A,=1+1; 1 Church Rd
B,8 Mill Lane
C,4 Mill Lane
D,4 Mill Lane
E,9 Sea View
F,"Church Road, Northwick"
"""


def test_what_is_not_placed_is_left_out_and_a_corrected_file_places_it(save, extract, tmp_path):
    orders, out = save(DAY), tmp_path / "out"
    plan = lastleg.plan(lastleg.read(orders, 1, depot=DEPOT, addresses=extract), iterations=10)
    plan.write(out, report=False, sheets=True)
    rows = rows_of(out / "addresses.csv")
    assert list(rows[0]) == ["order", "place", "address", "match", "lat", "lon", "quality"]
    assert [row["quality"] for row in rows] == [
        "house",
        "interpolated",
        "ambiguous",
        "ambiguous",
        "none",
        "street",
    ]
    assert (rows[0]["address"], rows[0]["match"]) == ("'=1+1; 1 Church Rd", "1 Church Road, 4010 Northwick")
    assert plan.unassigned.select("order", "reason").rows() == [(each, "no_place") for each in "CDE"]
    assert "Eastmere ({:.6f}, {:.6f})".format(*OTHER_MILL_4) in plan.unassigned["detail"][0]
    assert "=1+1; 1 Church Rd" in (out / "run-sheets.html").read_text(encoding="utf-8")
    assert (out / "run-sheets.html").read_text(encoding="utf-8").count("only the street is known") == 1

    for row, point in zip(rows[2:], (MILL_4, OTHER_MILL_4), strict=False):
        row["lat"], row["lon"] = (str(each).replace(".", ",") for each in point)
    rows[4]["lat"], rows[5]["lat"] = "47.002, 9.003", "47.003, 9.003"  # as pasted from a map
    with (out / "addresses.csv").open("w", encoding="utf-16", newline="") as file:
        table = csv.DictWriter(file, list(rows[0]), delimiter="\t")
        table.writeheader()
        table.writerows(rows)
    with pytest.raises(InputError, match="has a place for '4 Mill Lane', which would be lost"):
        plan.write(out)
    problem = lastleg.read(orders, 1, depot=DEPOT, addresses=[out / "addresses.csv", extract])
    assert [each[1] for each in stops_of(problem)[2:5]] == [MILL_4, OTHER_MILL_4, (47.002, 9.003)]
    assert problem.labels.addresses["quality"].to_list() == [
        "house",
        "interpolated",
        *["house"] * 4,
    ]
    lastleg.plan(problem, iterations=10).write(out, report=False)  # nothing in the corrected file is lost
    with pytest.raises(InputError, match="would be lost"):
        plan.write(out)

    fewer = lastleg.read(save("address\n9 Sea View"), 1, depot=DEPOT, addresses=out / "addresses.csv")
    with pytest.raises(InputError, match="would overwrite an input"):
        lastleg.plan(fewer, iterations=10).write(out)
    by_points = lastleg.plan(lastleg.read(save("lat,lon\n47,9.01"), 1, depot=DEPOT), iterations=10)
    by_points.write(out, report=False)
    assert not (out / "addresses.csv").exists()
    save("name,street\nours,alone", "out/addresses.csv")
    by_points.write(out, report=False)
    with pytest.raises(InputError, match="is not lastleg's"):
        plan.write(out)
    assert rows_of(out / "addresses.csv") == [{"name": "ours", "street": "alone"}]


def test_inspect_writes_tables_that_need_no_map(save, extract, tmp_path):
    orders = save("Job,Where from,Address\nA,1 Church Road,6 Mill Lane\nB,9 Sea View,6 Mill Lane")
    reading = lastleg.inspect(orders, addresses=extract, columns={"Where from": "pickup_address"})
    assert "Address -> dropoff_address" in str(reading)
    assert "B: '9 Sea View' -> none" in str(reading)
    reading.write(tmp_path / "tidy")
    assert len(rows_of(tmp_path / "tidy" / "addresses.csv")) == 4
    for problem in (
        lastleg.read(tmp_path / "tidy" / "orders.csv", 1, depot=DEPOT),
        lastleg.read(orders, 1, depot=DEPOT, addresses=extract, mapping=tmp_path / "tidy" / "mapping.toml"),
    ):
        assert (stops_of(problem), list(problem.set_aside)) == ([(CHURCH_1, MILL_6), (None, None)], [1])


def test_tables_of_addresses(save, extract):
    houses = "LON,LAT,NUMBER,STREET,UNIT,CITY,DISTRICT,REGION,POSTCODE,ID,HASH\n" + "".join(
        f"9.01,{lat},{number},N ELM ST,{unit},,,IL,62704,,x\n"
        for lat, number, unit in ((47.0, 10, ""), (47.0, 10, "2"), (47.001, 14, ""))
    )
    book = pl.DataFrame(
        {
            "Address": ["Ferry Shed 4", "Ferry Shed 8", "1 Church Road, Northwick"],
            "Position": ["47.1, 9.1", "47.1, 9.1001", "47.0021, 9.0002"],
        }
    )
    texts = [
        "10 North Elm Street, 62704",
        "12 N Elm St",
        "ferry shed 4",
        "Ferry Shed 6",
        "1 Church Rd",
        "Ferry Shed 4, Leith",
    ]
    found = lastleg.inspect(
        pl.DataFrame({"address": texts}), addresses=[extract, save(houses, "oa.csv"), book]
    ).addresses
    assert found.select("quality", "lat").rows() == [
        ("house", 47.0),
        ("interpolated", 47.0005),
        ("house", 47.1),
        ("none", None),  # a book is no map of the street
        ("house", 47.0021),  # and it outranks the map
        ("house", 47.1),  # the town may be from another column
    ]
    for table, fault in (
        ("address,lat,lon\nShed 4,north,9", r"book\.csv, row 2, column lat: 'north'"),
        ("address,lat,lon\nShed 4,47,", r"book\.csv, row 2, column lon: the blank cell leaves half a place"),
        ("address\nShed 4", r"book\.csv has no column lat and lon"),
    ):
        with pytest.raises(InputError, match=fault):
            lastleg.read(save(DAY), 1, depot=DEPOT, addresses=save(table, "book.csv"))
    with pytest.raises(InputError, match=r"--addresses nowhere\.csv: there is no such file"):
        lastleg.read(save(DAY), 1, depot=DEPOT, addresses="nowhere.csv")


def test_a_geocoder_is_asked_for_the_rest_and_is_not_taken_at_its_word(save, extract, monkeypatch, tmp_path):
    monkeypatch.setenv("LASTLEG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(web, "PAUSES", ())

    def nominatim(request):
        if request.query["q"] == "1 Last Resort":
            return HANG_UP
        house = {"house_number": "9", "road": "Sea View Road", "town": "Leith"}
        return 200, [{"lat": "47.01", "lon": "9.02", "display_name": "9, Sea View, Leith", "address": house}]

    texts = [
        "1 Church Road",
        "4 Mill Lane",
        "Ann Smith, Flat 2, 9 Sea View Road (code 1234), 07700 900123",
        "11 Sea View Rd",
        "9 Bay Road",
        "1 Last Resort",
    ]
    with web_server(nominatim) as (url, asked):
        orders = pl.DataFrame({"address": texts})
        problem = lastleg.read(orders, 1, depot=DEPOT, addresses=extract, geocoder=f"{url}/search")
    assert [request.query["q"] for request in asked] == ["9 Sea View Road", *texts[3:]]
    assert problem.labels.addresses["quality"].to_list() == [
        "house",
        "ambiguous",
        "house",
        "street",
        "none",
        "none",
    ]
    assert "9, Sea View, Leith" in problem.set_aside[4].detail
    assert "the geocoder did not answer" in problem.set_aside[5].detail


def test_of_a_large_extract_only_the_named_towns_are_indexed(save, tmp_path, monkeypatch):
    country = northwick()
    country.node(0, 0, {"place": "town", "name": "Northwick"})
    country.node(400_000, 0, {"place": "town", "name": "Farby"})
    country.street("Church Road", 400_000, 0, "1", "Farby", "9000")
    country.street("Quay Street", 200_000, 0, "5", "Postby")  # a town that only its houses name
    with osmium.SimpleWriter(path := tmp_path / "country.osm.pbf") as writer:
        osmium.apply(country.write(tmp_path / "country.osm"), writer)
    monkeypatch.setattr(parts, "LARGE", 0)

    def qualities(*texts, **options):
        return (
            lastleg.inspect(pl.DataFrame({"address": texts}), addresses=path, **options)
            .addresses["quality"]
            .to_list()
        )

    assert qualities("1 Church Road", depot=DEPOT) == ["house"]
    assert qualities("1 Church Road", "6 Mill Lane, Northwick") == ["house", "house"]
    assert qualities("1 Church Road", "1 Church Road, 9000", depot=DEPOT) == ["house", "house"]
    assert qualities("1 Church Road", "1 Church Road, Farby", "6 Mill Lane, Northwick")[0] == "ambiguous"
    assert qualities("5 Quay Street, Postby", depot=DEPOT) == ["house"]
    with pytest.raises(InputError, match="no address names a town"):
        qualities("1 Church Road")
    # The user's own entries say where the work is, too.
    book = pl.DataFrame({"address": ["Main store"], "lat": [47.001], "lon": [9.001]})
    found = lastleg.inspect(
        pl.DataFrame({"address": ["Main store", "1 Church Road"]}), addresses=[book, path]
    )
    assert found.addresses["quality"].to_list() == ["house", "house"]


def test_crowd_delivery_by_address(extract, tmp_path, caplog):
    parcels = [
        {"id": name, "pickup_address": "2 Mill Lane", "dropoff_address": door, "fee": 9}
        for name, door in (("p", "1 Church Road"), ("q", "9 Sea View"))
    ]
    worker = {"start_address": "6 Mill Lane", "end_address": "3 Church Road"}
    worker |= {"capacity": 2, "time_budget": 900, "pay_per_hour": 1}
    day = lastleg.allocate(parcels, [worker], roads=extract)
    assert day.allocation["parcel"].to_list() == ["p"]
    assert day.unassigned.row(0)[:3] == ("q", "no_place", "the address '9 Sea View' was not found")
    day.write(tmp_path / "out", report=False)
    assert [row["place"] for row in rows_of(tmp_path / "out" / "addresses.csv")][-2:] == ["start", "end"]
    live = lastleg.Allocator(addresses=extract)
    with caplog.at_level(logging.WARNING):
        live.add_parcels(parcels)
    assert "q: '9 Sea View' -> none" in caplog.text
    assert live.arrive(worker).allocation["parcel"].to_list() == ["p"]

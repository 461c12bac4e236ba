"""What the values settle, what they leave in doubt, and that the advice is right."""

import pytest
from support.sheets import DEPOT, PLACES, cells, pasted, planned, reading_of, sheet, understood

import lastleg

DAY = {"shift": "8:00-18:00"}
WINDOW = ("dropoff_after", "dropoff_by")


def followed(folder, *tables, **options):
    """The one doubt, and the reading once its likeliest answer is pasted."""
    (doubt,) = reading_of(folder, *tables, **options).doubts
    return doubt, understood(folder, *tables, **pasted(doubt.answers[0].line, **options))


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("tw_start,tw_end", "480,600", "780,1020"),
        ("Open,Close", "800,1000", "1300,1700"),
        ("Open,Close", "0800,1000", "1300,1700"),
        ("From,To", "8,10", "13,17"),
        ("Earliest,Latest", "8.00,10.00", "13.00,17.00"),
        ("Window start (h),Window end (h)", "8,10", "13,17"),
        ("Earliest,Latest", "0.333333,0.416667", "0.541667,0.708333"),
        ("dropoff_after,dropoff_by", "480,600", "780,1020"),
        ("Dock from,Dock until", "8:00:00,10:00:00", "13:00:00,17:00:00"),
    ],
)
def test_a_window_by_its_values(tmp_path, headers, first, second):
    orders = understood(tmp_path, sheet(headers, first, second), **DAY).orders
    assert cells(orders, *WINDOW) == [("8:00:00", "10:00:00"), ("13:00:00", "17:00:00")]


@pytest.mark.parametrize(
    ("headers", "row"),
    [("Alpha,Beta", "8:00,10:00"), ("Beta,Alpha", "10:00,8:00"), ("Okno", "8:00-10:00")],
)
def test_a_window_under_no_known_word_is_taken_with_a_warning(tmp_path, headers, row):
    reading = reading_of(tmp_path, sheet(headers, row), **DAY)
    assert cells(reading.orders, *WINDOW) == [("8:00", "10:00")]
    assert [doubt.blocking for doubt in reading.doubts] == [False]


def test_half_hours_with_a_dot(tmp_path):
    for cell in ("9.30", "9.5"):
        assert cells(understood(tmp_path, sheet("Latest", cell), **DAY).orders, "dropoff_by") == ["9:30:00"]


def test_seconds_that_make_a_working_day_stay_seconds(tmp_path):
    plan = planned(tmp_path, sheet("tw_start,tw_end", "480,600"), shift="0-3600")
    assert plan.stops["start"][1] == 480


def test_numbers_outside_the_shift_are_asked_about(tmp_path):
    (doubt,) = reading_of(tmp_path, sheet("tw_start,tw_end", "0,70", "70,190"), **DAY).doubts
    assert doubt.blocking
    assert "count from its start" in doubt.question


def test_times_that_a_machine_recorded_are_no_window(tmp_path):
    reading = reading_of(tmp_path, sheet("Alpha,Beta", "8:03:11,9:47:02"), **DAY)
    assert "dropoff_after" not in reading.orders
    assert [doubt.blocking for doubt in reading.doubts] == [False, False]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Dock from", "dropoff_after"),
        ("Kitchen closes", "dropoff_by"),
        ("Appt", "dropoff_after"),
        ("dropof_by", "dropoff_by"),
    ],
)
def test_advice_for_one_time_follows_its_bound(tmp_path, header, name):
    doubt, reading = followed(tmp_path, sheet(header, "10:00", "14:00"), **DAY)
    assert (doubt.columns, doubt.values, doubt.blocking) == ((header,), ("10:00", "14:00"), False)
    assert cells(reading.orders, name) == ["10:00", "14:00"]


def test_two_windows_under_unknown_names(tmp_path):
    orders = sheet("Dawn from,Dawn to,Evening from,Evening to", "8:00,9:00,16:00,17:00")
    _, reading = followed(tmp_path, orders)
    assert cells(reading.orders, "dropoff_by", "dropoff_after_2") == [("9:00", "16:00")]


def test_a_date_and_a_time_in_two_columns(tmp_path):
    orders = sheet("Earliest date,Earliest time", "2026-03-19,9:30")
    assert planned(tmp_path, orders).stops["start"][1] == "2026-03-19T09:30:00"


@pytest.mark.parametrize(
    ("header", "written", "seconds"),
    [
        ("Duration", ["10", "20"], [600, 1200]),
        ("Service time", ["300", "600"], [300, 600]),
        ("Time at stop", ["0:10", "1:05"], [600, 3900]),
        ("Servicezeit", ["5 Minuten", "1 Stunde"], [300, 3600]),
        ("Minutes", ["5", "7"], [300, 420]),
        ("dropoff_service", ["45", "50"], [45, 50]),
    ],
)
def test_the_unit_of_a_duration(tmp_path, header, written, seconds):
    understood(tmp_path, sheet(header, *written))
    assert (
        planned(tmp_path, sheet(header, *written))._result.problem.orders.service[:, 1] / 1000
    ).tolist() == seconds


def test_a_duration_that_could_be_either_is_asked_about(tmp_path):
    doubt, reading = followed(tmp_path, sheet("Service time", "90", "100", "75", "80"))
    assert (doubt.blocking, doubt.values) == (True, ("90", "100", "75"))
    assert cells(reading.orders, "dropoff_service")[0] == "90 min"


def test_a_column_of_job_kinds_is_no_duration(tmp_path):
    reading = understood(tmp_path, sheet("service", "Install", "Repair"))
    assert cells(reading.orders, "service") == ["Install", "Repair"]


def test_the_duration_of_a_trip_is_not_spent_at_a_stop(tmp_path):
    orders = f"pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,duration\n{PLACES[0]},{PLACES[1]},25\n"
    assert not planned(tmp_path, orders)._result.problem.orders.service.any()


def test_two_columns_with_one_claim(tmp_path):
    orders = sheet("Latest,Closes", "10:00,", "11:00,")
    assert cells(understood(tmp_path, orders).orders, "dropoff_by") == ["10:00", "11:00"]
    doubt, reading = followed(tmp_path, sheet("Latest,Closes", "10:00,17:00"))
    assert (doubt.blocking, doubt.columns) == (True, ("Latest", "Closes"))
    assert cells(reading.orders, "dropoff_by", "own_Closes") == [("10:00", "17:00")]


@pytest.mark.parametrize(
    ("loads", "limits"),
    [
        (("Boxes", "4", "9"), ("Capacity", "8")),
        (("No. of pallets,Weight", "4,1", "9,1"), ("Max weight,Pallet capacity", "100,8")),
        (("m³,kg", "4,1", "9,1"), ("Payload (kg),Cargo volume (m3)", "100,8")),
        (("Weight (kg)", "400", "900"), ("Max weight (t)", "0.8")),
        (("Weight (lb)", "17", "18"), ("Capacity kg", "8")),
        (("Weight", "4 kg", "9000 g"), ("Capacity", "8 kg")),
        (("Weight,Weight unit", "4,kg", "9000,g"), ("Capacity (kg)", "8")),
        (("Quantity,Unit weight", "2,2", "3,3"), ("Max weight", "8")),
        (("Urns", "4", "9"), ("Max urns", "8")),
        (("Demand", "4", "9"), ("capacity_kg", "8")),
        (("Load #1,Load #2", "1,4", "1,9"), ("Capacity 1,Capacity 2", "5,8")),
        (("DeliveryQuantities", "1 4", "1 9"), ("Capacities", "5 8")),
        (("Gross weight,Net weight", "4,3", "9,7"), ("Max weight", "8")),
        (("Pallets,Weight", "4,400", "9,900", "1,90"), ("Capacity", "8")),
        (
            (
                "loadDemand1Type,loadDemand1Value,loadDemand2Type,loadDemand2Value",
                "bins,4,weight_lbs,50",
                "weight_lbs,1,bins,9",
            ),
            ("loadLimit1Type,loadLimit1Value,loadLimit2Type,loadLimit2Value", "weight_lbs,100,bins,8"),
        ),
    ],
)
def test_a_load_meets_its_limit(tmp_path, loads, limits):
    plan = planned(tmp_path, sheet(*loads), "Van,{}\nv,{}\n".format(*limits))
    assert cells(plan.unassigned, "order", "reason") == [("A2", "capacity")]


@pytest.mark.parametrize(
    ("loads", "limits", "column", "said"),
    [
        (("Pallets,Weight", "4,1"), "Max weight\nv,8", "Pallets", "has no limit"),
        (("Weight", "4"), "Max weight,Max pallets\nv,8,2", "Max pallets", "limits nothing"),
        (("Urns", "4", "9"), "Capacity\nv,8", "Urns", "counts orders"),
        (("Phone", "4"), "Min km\nv,80", "Min km", "looks like a rule"),
    ],
)
def test_a_load_or_a_limit_alone_is_a_warning(tmp_path, loads, limits, column, said):
    (doubt,) = reading_of(tmp_path, sheet(*loads), f"Van,{limits}\n").doubts
    assert (doubt.columns, doubt.blocking, said in doubt.question) == ((column,), False, True)
    assert planned(tmp_path, sheet(*loads), f"Van,{limits}\n").unassigned.is_empty()


def test_parts_of_one_load_are_added_up(tmp_path):
    orders = sheet("Weight dry,Weight wet", "4,3", "5,")
    _, reading = followed(tmp_path, orders, "Van,Max weight\nv,8\n")
    assert cells(reading.orders, "size") == ["7", "5"]


def test_all_doubts_come_at_once(tmp_path):
    orders = sheet("Boxes,Crates,Service time,Date", "4,2,90,2026-03-16", "3,1,100,2026-03-17")
    with pytest.raises(lastleg.InputError) as caught:
        planned(tmp_path, orders, capacity=10)
    for line in ('--column "Boxes=size"', '--column "Service time=dropoff_service:min"', "--day 2026-03-16"):
        assert line in str(caught.value)


def test_a_header_stays_text_in_the_line_to_paste(tmp_path):
    _, reading = followed(tmp_path, sheet('"$(id) `x` it\'s ""from"""', "10:00"))
    assert "10:00" in reading.orders.select("^(due|dropoff_after)$").row(0)


@pytest.mark.parametrize(
    ("written", "levels"),
    [
        (["L", "M", "H", "C"], ["-1", "0", "1", "2"]),
        (["1 - High", "Very high", "", "Not urgent"], ["1", "2", None, "0"]),
        (["yes", "no"], ["1", "0"]),
    ],
)
def test_priorities(tmp_path, written, levels):
    assert cells(understood(tmp_path, sheet("Priority", *written)).orders, "priority") == levels


def test_priorities_that_only_the_user_can_rank(tmp_path):
    doubt, reading = followed(tmp_path, sheet("Priority", "B", "A", "C"))
    assert (doubt.blocking, cells(reading.orders, "priority")) == (True, ["2", "3", "1"])


@pytest.mark.parametrize(
    ("needs", "has"),
    [
        (("Skills", '"a, b"'), ("Skills", "a", "b;a")),
        (("Skills", "\"['a', 'b']\""), ("Skills", "a", "b|a")),
        (("SpecialtyNames", "a b"), ("SpecialtyNames", "a", "b c a")),
        (("Vehicle features", "b"), ("Features", "a", "a;b")),
        (("Cold chain", "yes"), ("Refrigerated", "no", "TRUE")),
        (("Driver", "Second"), ("Driver name", "First", "Second")),
    ],
)
def test_who_may_take_an_order(tmp_path, needs, has):
    fleet = "id,{}\nv1,{}\nv2,{}\n".format(*has)
    understood(tmp_path, sheet(*needs), fleet)
    problem = planned(tmp_path, sheet(*needs), fleet)._result.problem
    able = (problem.orders.skills[0] & ~problem.couriers.skills == 0).all(axis=1)
    assert [at for at in (0, 1) if able[at] and problem.orders.courier[0] in (-1, at)] == [1]


def test_a_column_of_other_peoples_names_pins_nothing(tmp_path):
    (doubt,) = reading_of(tmp_path, sheet("Vehicle", "scooter")).doubts
    assert (doubt.blocking, doubt.columns) == (False, ("Vehicle",))


@pytest.mark.parametrize(
    ("headers", "row", "read"),
    [
        ("Break start,Break end", "12:00,12:30", (12, 12, 0.5)),
        ("Lunch", "12:00-12:45", (12, 12, 0.75)),
        ("Break Start,Break Duration", "12:00,30", (12, 12, 0.5)),
        ("Pause von,Pause bis,Pausendauer", "12:00,14:00,30", (12, 14, 0.5)),
    ],
)
def test_a_break_in_a_fleets_own_words(tmp_path, headers, row, read):
    couriers = planned(
        tmp_path, sheet("Note", "x"), f"Van,{headers}\nv,{row}\n", shift="0:00-18:00"
    )._result.problem.couriers
    assert (
        tuple(
            each[0] / 3_600_000 for each in (couriers.break_after, couriers.break_by, couriers.break_duration)
        )
        == read
    )


def lines(headers, *points):
    return f"id,{headers}\n" + "".join(f"A{at},{point}\n" for at, point in enumerate(points, 1))


def turned(point):
    return ",".join(point.split(",")[::-1])


@pytest.mark.parametrize(
    "orders",
    [
        lines("Coordinates", *(f'"{turned(each)}"' for each in PLACES)),
        lines("X,Y", *map(turned, PLACES)),
        lines("POINT_X,POINT_Y", *map(turned, PLACES)),
        lines("a,b", *map(turned, PLACES)),
        lines("Wo", *(f'"{each}"' for each in PLACES)),
        lines("Shop lattitude,Shop longtitude", *PLACES),
        lines("WKT", *(f"POINT ({turned(each).replace(',', ' ')})" for each in PLACES)),
        lines("Lat,Lon", *(each.replace(",-", " N,") + " W" for each in PLACES)),
        lines("Map", *(f'"https://maps.example/?q={each}"' for each in PLACES)),
        "".join(f"{each}\n" for each in PLACES),
    ],
)
def test_places_however_given(tmp_path, orders):
    found = cells(understood(tmp_path, orders).orders, "dropoff_lat", "dropoff_lon")
    assert [",".join(each) for each in found] == PLACES


@pytest.mark.parametrize(
    ("written", "place"),
    [("53°48'00''N,1°33'00''W", ("53.8", "-1.55")), ("33°52'30''S,151°12'00''E", ("-33.875", "151.2"))],
)
def test_degrees_minutes_and_seconds(tmp_path, written, place):
    orders = lines("Lat,Lon", written)
    reading = understood(tmp_path, orders, depot=",".join(place))
    assert cells(reading.orders, "dropoff_lat", "dropoff_lon") == [place]


def test_a_latitude_over_90_is_a_longitude(tmp_path):
    reading = understood(tmp_path, lines("Lat,Lon", "-104.9819,39.7462"), depot="39.74,-104.99")
    assert cells(reading.orders, "dropoff_lat") == ["39.7462"]


def test_a_depot_given_as_x_and_y_follows_them_into_degrees(tmp_path):
    reading = understood(tmp_path, lines("X,Y", "-104.9819,39.7462"), depot="-104.99,39.74")
    assert cells(reading.couriers, "start_lat", "start_lon") == [("39.74", "-104.99")]


@pytest.mark.parametrize(
    "points", [("0.123,0.456", "0.789,0.321"), ("12.345,40.251", "48.753,8.512", "33.012,61.534")]
)
def test_small_planes_stay_planes(tmp_path, points):
    assert "dropoff_x" in understood(tmp_path, lines("x,y", *points), depot=points[0]).orders


def test_swapped_columns_are_asked_about(tmp_path):
    doubt, reading = followed(tmp_path, lines("Latitude,Longitude", *map(turned, PLACES)))
    assert (doubt.blocking, doubt.answers[1].line) == (True, f"--depot={turned(DEPOT)}")
    assert cells(reading.orders, "dropoff_lat")[0] == "53.8032"


def test_a_depot_with_the_wrong_sign(tmp_path):
    doubt, _ = followed(
        tmp_path, lines("Lat,Lon", "39.7462,-104.9819", "39.7326,-104.9787"), depot="39.74,104.99"
    )
    assert (doubt.blocking, doubt.answers[0].line) == (True, "--depot 39.74,-104.99")


def test_one_swapped_row_is_mended_with_a_word(tmp_path, caplog):
    plan = planned(tmp_path, lines("lat,lon", *PLACES[:3], turned(PLACES[3])))
    assert plan.stops.filter(order="A4")["lat"].to_list() == [53.7877]
    assert "row 5 (A4)" in caplog.text


@pytest.mark.parametrize(("far", "left"), [("40.7128,-74.0060", ["A4"]), ("51.5072,-0.1276", [])])
def test_a_far_stop_is_never_planned_in_silence(tmp_path, caplog, far, left):
    orders = lines("lat,lon", *PLACES[:3], far)
    assert cells(planned(tmp_path, orders).unassigned, "order") == left
    assert "row 5 (A4) is" in caplog.text
    assert planned(tmp_path, orders, columns=["id:A4=keep"]).unassigned.is_empty()


def test_a_second_city_with_its_own_courier_is_not_far(tmp_path):
    fleet = f"id,lat,lon\nleeds,{DEPOT}\nnew york,40.71,-74.00\n"
    understood(tmp_path, lines("lat,lon", *PLACES, "40.7128,-74.0060"), fleet, depot=None)


def test_a_shop_beside_a_customer_is_the_pickup(tmp_path):
    orders = lines("Store_Latitude,Store_Longitude,Drop_Latitude,Drop_Longitude", ",".join(PLACES[:2]))
    assert cells(understood(tmp_path, orders).orders, "pickup_lat", "dropoff_lat") == [("53.8032", "53.7896")]

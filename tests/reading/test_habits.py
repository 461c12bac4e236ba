"""The ways in which offices lay out their sheets."""

import pytest
from support.sheets import PLACES, cells, pasted, planned, reading_of, sheet, understood

import lastleg

DAY = {"shift": "7:00-19:00"}
WINDOW = ("dropoff_after", "dropoff_by")


@pytest.mark.parametrize("header", ["Closed", "Mittagspause", "No delivery between", "納品不可時間"])
def test_hours_when_nobody_is_in_are_no_window(tmp_path, header):
    reading = reading_of(tmp_path, sheet(header, "12:00-13:00", "12:30-13:30"), **DAY)
    assert "dropoff_after" not in reading.orders
    assert [answer.line for doubt in reading.doubts for answer in doubt.answers] == [
        f'--column "{header}=ignore"'
    ]


def test_of_two_columns_of_hours_neither_is_taken(tmp_path):
    reading = reading_of(tmp_path, sheet("Weekday hours,Saturday hours", "8:00-17:00,9:00-12:00"), **DAY)
    assert ("dropoff_after" in reading.orders, len(reading.doubts)) == (False, 2)


def test_a_mornings_and_an_afternoons_hours(tmp_path):
    headers = "Ouverture matin,Fermeture matin,Ouverture après-midi,Fermeture après-midi"
    found = understood(tmp_path, sheet(headers, "8:00,12:00,14:00,18:00"), **DAY).orders
    assert cells(found, *WINDOW, "dropoff_after_2", "dropoff_by_2") == [("8:00", "12:00", "14:00", "18:00")]


def test_ready_by_opens_the_window(tmp_path):
    found = understood(tmp_path, sheet("Ready By,Deliver By", "11:00,12:00"), **DAY).orders
    assert cells(found, *WINDOW) == [("11:00", "12:00")]


@pytest.mark.parametrize(
    ("headers", "none", "some"),
    [("Time from,Time to", "00:00,00:00", "9:00,12:00"), ("Opening hours", "24/7", "9:00-12:00")],
)
def test_a_window_that_is_always_open(tmp_path, headers, none, some):
    found = understood(tmp_path, sheet(headers, none, some), **DAY).orders
    assert cells(found, *WINDOW) == [(None, None), ("9:00", "12:00")]


@pytest.mark.parametrize(
    ("headers", "row", "limits", "most"),
    [
        ("Boxes,Kg per box", "5,10", "Max kg", "49"),
        ("Menge,Stückgewicht (kg)", "5,10", "Nutzlast (kg)", "49"),
        ("Gewicht", "900", "Nutzlast (t)", "0.8"),
        ("Peso (t)", "0.9", "Carga máxima", "800"),
        ("Weight (kg)", "900", "Gross vehicle weight (kg),Payload (kg)", "3500,800"),
        ("Net weight,Gross weight", "40,60", "Payload", "50"),
    ],
)
def test_a_load_that_is_just_too_much(tmp_path, headers, row, limits, most):
    plan = planned(tmp_path, sheet(headers, row), f"id,{limits}\nv,{most}\n")
    assert cells(plan.unassigned, "order") == ["A1"]


def test_a_dot_between_thousands_in_a_german_sheet(tmp_path):
    orders = f'Auftrag;Koordinaten;Gewicht (kg)\n1;"{PLACES[0]}";1.250\n2;"{PLACES[1]}";800\n'
    reading = understood(tmp_path, orders, "Fahrzeug;Nutzlast (kg)\nV;3.500\n")
    assert (cells(reading.orders, "size"), cells(reading.couriers, "capacity")) == (["1250", "800"], ["3500"])


def test_a_load_under_no_known_word_meets_a_large_capacity(tmp_path):
    reading = reading_of(tmp_path, sheet("Urnas", 40, 75, 12), capacity=100)
    assert cells(reading.orders, "size") == ["40", "75", "12"]
    assert [doubt.blocking for doubt in reading.doubts] == [False]


@pytest.mark.parametrize(
    "orders",
    [
        sheet("Delivery days", "Mon/Wed", "Tue/Thu", "Daily"),
        sheet("Delivery days", "Wed-Fri", "Mon-Fri", "Tuesday"),
        sheet("Mon,Tue,Wed", "x,,x", ",x,", "x,x,x"),
        f"Order,Lat,Lon\nMonday,,\nA1,{PLACES[0]}\nTuesday,,\nA2,{PLACES[1]}\nA3,{PLACES[2]}\n",
    ],
)
def test_a_weeks_round_on_a_tuesday(tmp_path, orders):
    assert cells(understood(tmp_path, orders, day="2026-03-17", **DAY).orders, "id") == ["A2", "A3"]
    assert [doubt.blocking for doubt in reading_of(tmp_path, orders, **DAY).doubts] == [True]


def test_what_the_customer_fetches_is_skipped(tmp_path):
    reading = understood(tmp_path, sheet("Delivery method", "Van", "Click & Collect"))
    assert cells(reading.skipped, "order") == ["A2"]


@pytest.mark.parametrize("roster", ["Status\na,Working\nb,Sick", "Shift\na,8:00-16:00\nb,OFF"])
def test_an_absent_courier_is_not_planned(tmp_path, roster):
    assert cells(understood(tmp_path, sheet("Note", ""), f"Driver,{roster}\n").couriers, "id") == ["a"]


@pytest.mark.parametrize(
    "fleet",
    ["Chauffeur,Arrivée,Départ\na,8:00,17:00\n", "Viatura,Hora de partida,Hora de chegada\na,8:00,17:00\n"],
)
def test_the_earlier_time_starts_the_shift(tmp_path, fleet):
    found = understood(tmp_path, sheet("Note", ""), fleet).couriers
    assert cells(found, "shift_start", "shift_end") == [("8:00", "17:00")]


def test_nine_to_five_is_seldom_a_night(tmp_path):
    (doubt,) = reading_of(tmp_path, sheet("Note", ""), "Driver,Start,End\na,9:00,5:00\n").doubts
    assert doubt.answers[0].line == '--column "End:5:00=17:00"'


def test_a_need_in_words_meets_a_column_of_yes_and_no(tmp_path):
    plan = planned(tmp_path, sheet("Temperature", "Chilled", "Ambient"), "Van,Fridge\na,N\nb,Y\n")
    assert plan.stops.filter(order="A1")["courier"].to_list() == ["b"]
    assert plan.summary["served"] == 2


def test_a_priority_of_1_may_be_the_highest(tmp_path):
    found = understood(tmp_path, sheet("Priority (1=highest)", 1, 3, 2)).orders
    assert cells(found, "priority") == ["3", "1", "2"]


def test_a_row_of_units_below_the_header(tmp_path):
    orders = f"Order,Lat,Lon,Weight,Duration\n,°,°,lb,[s]\nA1,{PLACES[0]},10,30\n"
    plan = planned(tmp_path, orders, "Van,Max weight (kg)\nv,5\n")
    stop = plan.stops.filter(order="A1")
    assert (plan.summary["served"], (stop["departure"] - stop["start"])[0]) == (1, pytest.approx(30))


@pytest.mark.parametrize("row", [",-,-,-", "---,---,---,---", ",deg,deg,"])
def test_a_row_below_the_header_that_names_no_unit_is_no_order(tmp_path, row):
    found = understood(tmp_path, f"Order,Lat,Lon,Note\n{row}\nA1,{PLACES[0]},ring\n", **DAY).orders
    assert cells(found, "id") == ["A1"]


def test_a_header_in_two_rows(tmp_path):
    orders = f"Order,Location,,Time window,\n,Lat,Lng,From,To\nA1,{PLACES[0]},9:00,12:00\n"
    found = understood(tmp_path, orders, **DAY).orders
    assert cells(found, "dropoff_lat", *WINDOW) == [("53.8032", "9:00", "12:00")]


def test_a_fee_with_its_currency(tmp_path):
    def utility(fee):
        (tmp_path / "p.csv").write_text(
            f"Parcel,Pickup lat,Pickup lon,Drop lat,Drop lon,Fee\nP,{PLACES[0]},{PLACES[1]},{fee}\n", "utf-8"
        )
        (tmp_path / "w.csv").write_text(
            "Worker,Start lat,Start lon,End lat,End lon,Max detour (min),Capacity,Hourly rate\n"
            f"W,{PLACES[0]},{PLACES[1]},30,1,10\n"
        )
        return lastleg.allocate(tmp_path / "p.csv", tmp_path / "w.csv").allocation["utility"].to_list()

    assert utility("$12.25") == utility('"12,25 €"') == utility("12.25") == [12.25]


@pytest.mark.parametrize(
    ("header", "name", "doubts"), [("Ready at", "pickup_after", 0), ("Ready time", "dropoff_after", 1)]
)
def test_when_a_job_with_two_places_is_ready(tmp_path, header, name, doubts):
    reading = reading_of(tmp_path, sheet(f"Pickup lat,Pickup lon,{header}", f"{PLACES[1]},9:00"), **DAY)
    assert (cells(reading.orders, name), len(reading.doubts)) == (["9:00"], doubts)


@pytest.mark.parametrize(
    "days",
    ["Jan 5,Jan 6", "1月5日,1月6日", "1/5(月),1/6(火)", "lundi 5 janvier,mardi 6 janvier", "5.1.,6.1."],
)
def test_days_with_no_year(tmp_path, days):
    orders = sheet("Delivery date", *days.split(","))
    assert cells(understood(tmp_path, orders, day="2026-01-06", **DAY).orders, "id") == ["A2"]
    assert [doubt.blocking for doubt in reading_of(tmp_path, orders, **DAY).doubts] == [True]


def test_codes_that_come_in_pairs_make_jobs(tmp_path):
    rows = ["C1,Laden", "C1,Lossen", "C2,Laden", "C2,Lossen"]
    orders = "Zlecenie,Type,Lat,Lon\n" + "".join(f"{row},{PLACES[at]}\n" for at, row in enumerate(rows))
    found = understood(tmp_path, orders).orders
    assert cells(found, "pickup_lat", "dropoff_lat") == [("53.8032", "53.7896"), ("53.8091", "53.7877")]


def test_half_past_one_is_seldom_at_night(tmp_path):
    orders = sheet("From,To", "9:00,12:00", "10:00,2:00", "1:00,3:00")
    (doubt,) = reading_of(tmp_path, orders, **DAY).doubts
    found = understood(tmp_path, orders, **pasted(doubt.answers[0].line, **DAY)).orders
    assert cells(found, *WINDOW) == [("9:00", "12:00"), ("10:00", "14:00"), ("13:00", "15:00")]


def test_a_time_of_day_is_not_offered_as_a_duration(tmp_path):
    (doubt,) = reading_of(tmp_path, sheet("Heure", "9h00", "14h30"), **DAY).doubts
    assert not any("service" in answer.line for answer in doubt.answers)


def test_a_cancellation_among_the_notes(tmp_path):
    (doubt,) = reading_of(tmp_path, sheet("Notes", "Ring twice", "CANCELLED")).doubts
    assert doubt.answers[0].line == '--column "Notes:CANCELLED=skip"'


@pytest.mark.parametrize(
    ("fleet", "name", "values"),
    [
        ("Vehicle,Available\nVan,2\nCar,1\n", "id", ["Van-1", "Van-2", "Car-1"]),
        ("Tipo de vehículo,Unidades\nMoto,2\n", "id", ["Moto-1", "Moto-2"]),
        ("Driver,Day off\na,No\nb,Yes\n", "id", ["a"]),
        ("Driver,Deliveries per day\na,25\n", "max_orders", ["25"]),
        (
            "Van,Base lat,Base lon,Return to base\na,53.8,-1.5,Yes\nb,53.9,-1.5,No\n",
            "end_lat",
            ["53.8", None],
        ),
    ],
)
def test_a_fleets_own_words(tmp_path, fleet, name, values):
    assert cells(understood(tmp_path, sheet("Note", ""), fleet).couriers, name) == values


def test_one_word_for_pieces_and_for_orders(tmp_path):
    found = understood(tmp_path, sheet("件数", 3), "配送员,最大件数,最大单量\n张,50,30\n").couriers
    assert cells(found, "capacity_pieces", "max_orders") == [("50", "30")]


def test_a_printed_reading_ends_with_its_error(tmp_path):
    reading = reading_of(tmp_path, sheet("Deliver before", "noon", "10:00", "soon"), **DAY)
    assert "row 4" in str(reading).splitlines()[-1]
    assert "noon" not in reading.error


def test_numbers_under_deliver_are_offered_as_the_load(tmp_path):
    (doubt,) = reading_of(tmp_path, sheet("Deliver,Delivery attempts", "5,0", "0,1"), capacity=9).doubts
    assert doubt.answers[0].line == '--column "Deliver=size"'

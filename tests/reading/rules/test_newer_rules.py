"""How sheets say money, limits on driving, further breaks, returns, prizes and groups."""

import dataclasses
import math
import re

import numpy as np
import pytest
from support.sheets import PLACES, arguments, cells, pasted, reading_of, sheet, understood

import lastleg
from lastleg.model.time_cells import HOUR, MINUTE
from lastleg.reading.meaning.headers import guesses_for

ONE = sheet("Note", "")
DAY = {"shift": "8:00-18:00"}
# In turn: English, Spanish, Portuguese, French, German, Italian, Dutch, Chinese and Japanese.
FLEET_HEADERS = {
    "max_distance": "Max km|Range (km)|Max distance per day|Max miles|MaxTotalDistance|Battery range|"
    "Distancia máxima|Km máximos|Autonomía (km)|Distância máxima (km)|Quilometragem máxima|Distance max|"
    "Autonomie|Kilométrage maximal|Reichweite|Max. Strecke (km)|Distanza massima|Chilometri massimi|"
    "Actieradius|Maximale afstand|最大里程|续航里程(公里)|最大走行距離|航続距離",
    "max_travel": "Max driving time|Max drive hours|Driving time limit|MaxTotalTravelTime|"
    "Tiempo máximo de conducción|Tempo máximo de condução|Temps de conduite max|Lenkzeit|Max. Fahrzeit|"
    "Tempo massimo di guida|Max rijtijd|最长驾驶时间|最大運転時間",
    "cost_per_km": "€/km|Cost per mile|$/mi|Rate per km (EUR)|Coste por km|Custo por km|R$/km|Coût au km|"
    "Coût kilométrique|Kosten pro km|Kilometersatz|Costo al km|Kosten per km|Kilometertarief|每公里成本|"
    "元/公里|km単価|1kmあたりコスト",
    "cost_per_hour": "Cost per driving hour|Coste por hora de conducción|Custo por hora de condução|"
    "Coût par heure de conduite|Kosten je Fahrstunde|Costo per ora di guida|Kosten per uur rijtijd|"
    "每小时行驶成本|走行時間単価",
    "hourly_rate": "Hourly rate|€/h|Wage per hour|Hourly cost|Coste por hora|Custo por hora|Taux horaire|"
    "Stundenlohn|Stundensatz|Costo orario|Uurloon|Uurtarief|时薪|每小时成本|時給|時間単価",
    "cost_per_stopped_hour": "Waiting cost per hour|Idle rate (£/h)|Coste de espera por hora|"
    "Custo por hora parado|Coût horaire d'attente|Wartekosten pro Stunde|Costo orario di attesa|"
    "Wachtkosten per uur|每小时等待成本|待機時間単価",
    "fixed_cost": "Fixed cost (EUR)|Day rate|Cost per route|Coste fijo|Custo fixo|Coût fixe|Fixkosten|"
    "Tagespauschale|Costo fisso|Vaste kosten|固定成本|固定費",
    "break_every": "Break every (h)|Break interval|Max continuous driving|Max time without break|"
    "Descanso cada|Pausa a cada|Pause toutes les|Pause alle|Max. Lenkzeit am Stück|Pausa ogni|Pauze elke|"
    "休息间隔|最长连续驾驶时间|休憩間隔|連続運転時間",
    "break_after_2": "BreakAfter2|Break 2 start|Second break start|2nd break from|Inicio segundo descanso|"
    "Início da segunda pausa|Début deuxième pause|Beginn zweite Pause|2. Pause von|Inizio seconda pausa|"
    "Begin tweede pauze|第二次休息开始|休憩2開始",
    "break_duration_2": "break-duration-2|Second break|Break 2 (min)|Dauer Pause 2|第2休憩(分)",
}
ORDER_HEADERS = {
    "return_size": "Empties|Returns|Empty crates|Return weight (kg)|Return qty|Returned pallets|Devoluciones|"
    "Cajas vacías|Vasilhame|Devoluções|Retours|Palettes vides|Leergut|Retourgewicht|Resi|Casse vuote|"
    "Emballage|Lege kratten|退货数量|空箱|返品数|空容器",
    "prize": "Penalty if skipped|Skip penalty|Cost if not delivered (€)|Penalización por no entrega|"
    "Multa por não entrega|Pénalité si non livré|Strafe bei Nichtlieferung|Penale mancata consegna|"
    "Boete bij overslaan|未配送罚金|未配送ペナルティ",
    "group": "Same vehicle group|Same driver|Deliver together|Mismo vehículo|Mesmo veículo|Même véhicule|"
    "Gleiches Fahrzeug|Stesso veicolo|Zelfde voertuig|同车分组|同一車両グループ",
}


def fleet(headers, *rows):
    return f"Van,{headers}\n" + "".join(f"v{at},{row}\n" for at, row in enumerate(rows, 1))


def problem(folder, *tables, **options):
    paths, options = arguments(folder, *tables, **options)
    return lastleg.read(*paths, **options)


def rules(found):
    tables = (found.orders, found.couriers)
    return {
        (at, field.name): np.asarray(getattr(table, field.name)).tolist()
        for at, table in enumerate(tables)
        for field in dataclasses.fields(table)
    }


def warning(folder, *tables, **options):
    reading = reading_of(folder, *tables, **options)
    (doubt,) = reading.doubts
    assert (doubt.blocking, reading.error) == (False, None)
    return reading, doubt


@pytest.mark.parametrize(
    ("what", "name"),
    [*(("couriers", name) for name in FLEET_HEADERS), *(("orders", n) for n in ORDER_HEADERS)],
)
def test_headers_in_each_language(what, name):
    headers = (FLEET_HEADERS | ORDER_HEADERS)[name].split("|")
    sure = {header: [each.name for each in guesses_for(header, what) if each.sure] for header in headers}
    assert {header: names for header, names in sure.items() if name not in names} == {}


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("max_distance", "120000", "max_distance", "120000"),
        ("max_distance", "120 km", "max_distance", "120000"),
        ("Max km", "120", "max_distance", "120000"),
        ("Range (miles)", "100", "max_distance", "160934.4"),
        ("Range (km)", "100 mi", "max_distance", "160934.4"),
        ("Reichweite", '"80,5 km"', "max_distance", "80500"),
        ("Reichweite", "80000", "max_distance", "80000"),
        ("Max distance (m)", "1500", "max_distance", "1500"),
        ("Max driving time", "9", "max_travel", "9 h"),
        ("Max driving time", "270", "max_travel", "270 min"),
        ("Lenkzeit", "4:30", "max_travel", "4:30 h"),
        ("Lenkzeit", "09:00:00", "max_travel", "09:00:00"),
        ("Max travel", "4:30", "max_travel", "4:30 h"),
        ("Max hours", "9", "max_duration", "9 h"),
        ("€/km", '"0,45"', "cost_per_km", "0.45"),
        ("Cost per km", '"0,45 €/km"', "cost_per_km", "0.45"),
        ("Cost per km", "R$ 1.20", "cost_per_km", "1.20"),
        ("Cost per mile", "$1.609344", "cost_per_km", "1"),
        ("cost_per_km", "$3.218688 per mile", "cost_per_km", "2"),
        ("Waiting cost per minute", "0.5", "cost_per_stopped_hour", "30"),
        ("Fixed cost (€)", "80", "fixed_cost", "80"),
        ("Fixkosten", '"80,- €"', "fixed_cost", "80"),
        ("Day rate", '"£1,200.50"', "fixed_cost", "1200.50"),
        ("Fixed cost (min)", "10", "fixed_cost", "6"),
        ("fixed_cost", "30 min", "fixed_cost", "18"),
    ],
)
def test_a_fleets_cell_in_our_units(tmp_path, header, cell, name, value):
    tables = ONE, fleet(f"{header},cost_per_hour", f"{cell},36")
    reading = understood(tmp_path, *tables)
    assert cells(reading.couriers, name) == [value]
    reading.write(tmp_path / "tidy")
    again = understood(tmp_path, *tables, mapping=tmp_path / "tidy/mapping.toml")
    assert again.couriers.equals(reading.couriers)


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Lunch break", "12:00-12:30", 30),
        ("Pause déjeuner", "12h-13h", 60),
        ("Lunch", "12:30-1:00", 30),
        ("Break", "23:30-0:15", 45),
    ],
)
def test_a_break_given_as_a_span(tmp_path, header, cell, minutes):
    reading = understood(tmp_path, ONE, fleet(f"shift_start,{header}", f"8:00,{cell}"))
    assert float(*cells(reading.couriers, "break_duration")) == 60 * minutes


def test_a_distance_with_no_unit_is_asked_about(tmp_path):
    tables = ONE, fleet("Max distance", 120)
    reading, doubt = warning(tmp_path, *tables)
    assert cells(reading.couriers, "max_distance") == ["120000"]
    answered = (understood(tmp_path, *tables, **pasted(answer.line)) for answer in doubt.answers)
    assert [cells(each.couriers, "max_distance")[0] for each in answered] == ["120000", "193121.28", "120"]
    reading, doubt = warning(tmp_path, ONE, fleet("max_distance", 120))
    assert (cells(reading.couriers, "max_distance"), "too short" in doubt.question) == (["120"], True)
    on_a_plane = understood(tmp_path, "x,y\n30,40\n", fleet("Max distance", 120), depot="0,0")
    assert cells(on_a_plane.couriers, "max_distance") == ["120"]


def test_one_columns_decimal_commas_settle_anothers_thousands(tmp_path):
    table = "Fahrzeug;Fixkosten;Kosten pro km;Stundenlohn\nv;1.200 €;0,45 €;18 €\n"
    reading = understood(tmp_path, "x,y\n30,40\n", table, depot="0,0")
    assert cells(reading.couriers, "fixed_cost", "cost_per_km") == [("1200", "0.45")]


@pytest.mark.parametrize(
    ("headers", "row", "rates", "doubts"),
    [
        ("Hourly rate", "€18", [18, 18], 0),
        ("Cost per hour", "18", [18, 0], 0),
        ("Stundenlohn,Wartekosten pro Stunde", "18,9", [18, 9], 0),
        ("cost_per_hour,Wage per hour", "30,18", [30, 18], 1),
        ("Van cost per hour,Driver wage per hour", "30,18", [3600, 0], 1),
    ],
)
def test_a_wage_is_paid_while_stopped_too(tmp_path, headers, row, rates, doubts):
    read = problem(tmp_path, ONE, fleet(headers, row)).couriers
    assert [*read.cost_per_hour, *read.cost_per_stopped_hour] == rates
    assert len(reading_of(tmp_path, ONE, fleet(headers, row)).doubts) == doubts


@pytest.mark.parametrize(
    ("orders", "couriers", "column"),
    [
        (ONE, fleet("cost_per_km", 0.4), "cost_per_km"),
        (ONE, fleet("Waiting cost per hour,Fixed cost (€)", "20,80"), "Waiting cost per hour"),
        (ONE, fleet("Fixed cost (€)", 80), "Fixed cost (€)"),
        (ONE, fleet("Hourly rate", 20, ""), "Hourly rate"),
        (sheet("prize", "€20"), 1, "prize"),
        (sheet("Penalty if skipped", 20), fleet("cost_per_km", 0.4), "Penalty if skipped"),
    ],
)
def test_money_beside_the_usual_rate_gets_one_line(tmp_path, orders, couriers, column):
    _, doubt = warning(tmp_path, orders, couriers)
    assert doubt.columns == (column,)
    assert re.fullmatch(".*3,600.*Give each courier a cost_per_hour.*", str(doubt))


def test_costs_in_seconds_need_no_warning(tmp_path):
    tables = sheet("prize", 300), fleet("fixed_cost,cost_per_stopped_hour", "10 min,3600")
    understood(tmp_path, *tables)
    assert problem(tmp_path, *tables).couriers.fixed_cost.tolist() == [10 * MINUTE]


def test_a_fixed_cost_in_seconds_beside_a_wage_is_asked_about(tmp_path):
    tables = ONE, fleet("fixed_cost,Hourly rate", "1800,20")
    _, doubt = warning(tmp_path, *tables)
    assert cells(understood(tmp_path, *tables, **pasted(doubt.answers[1].line)).couriers, "fixed_cost") == [
        "10"
    ]


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("break_window,break_duration,break_window_2,break_duration_2", "10:00-10:00,900,12:30-12:30,1800"),
        ("Break 1 start,Break 1 end,Break 2 start,Break 2 end", "10:00,10:15,12:30,13:00"),
        ("Break start,Break (min),Second break start,Second break (min)", "12:30,30,10:00,15"),
        ("First break,Second break", "10:00-10:15,12:30-13:00"),
        ("Erste Pause,2. Pause", "10:00-10:15,12:30-13:00"),
        ("Morning break,Lunch", "10:00-10:15,12:30-13:00"),
        ("Breaks", "10:00-10:15; 12:30-13:00"),
    ],
)
def test_two_breaks(tmp_path, headers, row):
    understood(tmp_path, ONE, fleet(headers, row), **DAY)
    read = problem(tmp_path, ONE, fleet(headers, row), **DAY).couriers
    assert (read.break_after / HOUR).tolist() == (read.break_by / HOUR).tolist() == [[2, 4.5]]
    assert (read.break_duration / MINUTE).tolist() == [[15, 30]]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Break every (h)", 4.5), ("Break interval", 270), ("Break every", "4:30"), ("Break after (h)", 4.5)],
)
def test_a_break_every_so_often(tmp_path, header, cell):
    table = fleet(f"{header},Break (min)", f"{cell},45")
    understood(tmp_path, ONE, table, **DAY)
    read = problem(tmp_path, ONE, table, **DAY).couriers
    assert (read.break_every[0] / HOUR, read.rest[0] / MINUTE) == (4.5, 45)
    _, doubt = warning(tmp_path, ONE, fleet(header, cell), **DAY)
    assert "no length" in doubt.question


@pytest.mark.parametrize(
    ("loads", "limits", "name", "value"),
    [
        (("Weight (kg),return_size", "5,2"), ("Max weight (t)", 1), "return_size", "2"),
        (("Weight (kg),return_size_kg", "5,2"), ("Max weight (kg)", 9), "return_size", "2"),
        (("Weight (kg),Return size lb", "5,10"), ("Max weight (kg)", 9), "return_size", "4.536"),
        (("Weight (t),Return weight", "5,250 kg"), ("Payload (t)", 9), "return_size", "0.25"),
        (("size_urns,ReturnSize_urns", "5,2"), ("capacity_urns", 9), "return_size_urns", "2"),
        (("Pallets,return_size", "5,2"), ("Max pallets", 9), "return_size_pallets", "2"),
        (("Gewicht,Kisten,Leergut", "50,5,2"), ("Nutzlast,Max Kisten", "90,9"), "return_size_crates", "2"),
        (("Weight,Empty kegs", "5,2"), ("Max weight,Max kegs", "9,9"), "return_size_kegs", "2"),
        (("Boxes,Returns", "5,2"), ("Capacity", 9), "return_size", "2"),
        (("Delivery weight (kg),Pickup weight (g)", "5,2000"), ("Capacity", 9), "return_size", "2"),
    ],
)
def test_a_return_joins_its_load(tmp_path, loads, limits, name, value):
    reading = understood(tmp_path, sheet(*loads), fleet(*limits))
    assert cells(reading.orders, name) == [value]
    assert name.replace("return_size", "capacity") in reading.couriers


@pytest.mark.parametrize(
    ("loads", "limits"),
    [
        (("Weight,Empties", "5,2"), ("Max weight", 9)),
        (("Boxes,Pallets,Empties", "5,1,2"), ("Max boxes,Max pallets", "9,9")),
        (("Boxes,Returns", "5,-2"), ("Max boxes", 9)),
    ],
)
def test_a_return_of_no_clear_load_is_asked_about(tmp_path, loads, limits):
    reading, doubt = warning(tmp_path, sheet(*loads), fleet(*limits))
    assert not [name for name in reading.orders.columns if name.startswith("return_size")]
    assert "=return_size" in doubt.answers[0].line


def test_a_return_with_no_limit_is_a_warning(tmp_path):
    _, doubt = warning(tmp_path, sheet("size_kg,return_size", "5,2"), fleet("capacity_kg", 9))
    assert ("no limit" in doubt.question, doubt.answers[0].line[-15:]) == (True, 'return_size_kg"')


@pytest.mark.parametrize(
    ("header", "values", "doubts"),
    [
        *(
            (header, "A A B", 0)
            for header in ("Customer group", "Product group", "Kundengruppe", "Age group")
        ),
        *(
            (header, "1 1 2", 0)
            for header in ("Price", "Prijs", "Revenue", "Order value", "Total (€)", "Profit")
        ),
        *(
            (header, "1 1 2", 0)
            for header in ("Distance", "Late penalty", "Return code", "Returns last year")
        ),
        ("Return address", "Leeds York Hull", 0),
        ("Return reason", "broken late late", 0),
        ("Returns", "yes no yes", 0),
        ("Vehicle group", "A A B", 1),
        ("Gruppe", "A A B", 1),
        ("Penalty", "5 5 9", 1),
        ("Bonus", "5 5 9", 1),
        ("Same vehicle", "yes yes no", 1),
        ("group", "yes no no", 1),
        ("prize", "teddy mug 5", 1),
        ("return_size", "small large small", 1),
    ],
)
def test_a_column_of_the_orders_that_is_no_rule(tmp_path, header, values, doubts):
    table = sheet(header, *values.split())
    found = problem(tmp_path, table, capacity=2)
    assert rules(found) == rules(problem(tmp_path, sheet("Note", "", "", ""), capacity=2))
    assert found.labels.carried[header].to_list() == values.split()
    assert len(reading_of(tmp_path, table, capacity=2).doubts) == doubts


@pytest.mark.parametrize(
    ("header", "cell", "doubts"),
    [
        *((header, 120, 1) for header in ("Distance", "Km", "Travel time", "Min km")),
        *((header, 9, 1) for header in ("Cost per 100 km", "Fuel cost per km", "Fixed cost per hour")),
        *((header, 9, 0) for header in ("Mileage", "Revenue per month", "Overtime rate", "Purchase price")),
        ("Revenue per km", 2, 0),
        ("Max km per year", 30000, 0),
        ("cost_per_km", "45¢", 1),
        ("Cost per km (cents)", 45, 1),
        ("Driving hours", 1200, 1),
        ("Conduite", 1, 1),
        ("max_distance", "regional", 1),
        ("cost_per_hour", "on request", 1),
        ("break_every", "Monday", 1),
    ],
)
def test_a_column_of_the_fleet_that_is_no_rule(tmp_path, header, cell, doubts):
    assert rules(problem(tmp_path, ONE, fleet(header, cell))) == rules(
        problem(tmp_path, ONE, fleet("Note", ""))
    )
    assert len(reading_of(tmp_path, ONE, fleet(header, cell)).doubts) == doubts


def test_an_odd_cell_among_prizes_is_carried_along(tmp_path):
    table = sheet("prize", 300, "teddy", 600, "-")
    found = problem(tmp_path, table)
    assert found.orders.prize.tolist() == [300, math.inf, 600, math.inf]
    assert found.labels.carried["prize"][1] == "teddy"
    assert "in row 3, this is not an amount of money" in warning(tmp_path, table)[1].question


def test_an_odd_cell_leaves_the_other_couriers_their_limits(tmp_path):
    reading, doubt = warning(
        tmp_path, ONE, fleet("Max km", "unlimited", "#DIV/0!", "\uff18\uff10\uff0e\uff15")
    )
    assert cells(reading.couriers, "max_distance") == [None, None, "80500"]
    assert "in row 2 and 1 more" in doubt.question


def test_a_repeated_header_is_no_odd_cell(tmp_path):
    assert cells(understood(tmp_path, sheet("prize", 300) + sheet("prize")).orders, "prize") == ["300"]


def test_groups(tmp_path):
    values = "School", "N/A", "school", "N/A"
    for header, doubts in (("group", 0), ("Same vehicle group", 0), ("Group", 1)):
        assert problem(tmp_path, sheet(header, *values)).orders.group.tolist() == [0, -1, 0, -1]
        assert len(reading_of(tmp_path, sheet(header, *values)).doubts) == doubts


@pytest.mark.parametrize(
    ("orders", "couriers", "said"),
    [
        (sheet("prize", 5, -5), 1, "row 3, column prize: '-5' is below 0"),
        (sheet("prize", "€5", "$5"), 1, r"row 3, column prize: '\$5' is not in EUR"),
        (sheet("return_size", -1), 1, "row 2, column return_size: '-1' is below 0"),
        (ONE, fleet("cost_per_km", 1, -1), "row 3, column cost_per_km: '-1' is below 0"),
        (ONE, fleet("Hourly rate", "-€18"), "row 2, column Hourly rate: '-18' is below 0"),
        (ONE, fleet("Fixed cost (€)", -8), "row 2, column Fixed cost .* is below 0. Write a plain number"),
        (ONE, fleet("max_distance", -1), "row 2, column max_distance: '-1' is below 0"),
        (
            ONE,
            fleet(
                "break_window,break_duration,break_window_2,break_duration_2",
                "9:00-11:00,900,10:00-12:00,900",
            ),
            r"row 2, column break_window_2: '10:00' makes this break overlap .* start until 11:00",
        ),
        (
            ONE,
            fleet("Break 1,Break 2", "10:00-11:00,10:30-10:45"),
            "row 2, column Break 2: '10:30' makes this break overlap another, which lasts .* from 10:00",
        ),
        (
            sheet("Same vehicle,Driver", "g,v1", "g,", "G,v2"),
            fleet("Note", "", ""),
            r"row 4, column Driver: 'v2' is not the courier of row 2 \(v1\), though both are in the group G",
        ),
    ],
)
def test_a_value_that_makes_no_sense(tmp_path, orders, couriers, said):
    with pytest.raises(lastleg.InputError, match=said):
        problem(tmp_path, orders, couriers, **DAY)


def test_a_column_that_the_user_names_must_fit(tmp_path):
    with pytest.raises(lastleg.InputError, match="row 2, column Gift: 'teddy' is not a number"):
        problem(tmp_path, sheet("Gift", "teddy"), columns={"Gift": "prize"})


def stops(*rows):
    lines = (f"{row},{PLACES[at]}\n" for at, row in enumerate(rows))
    return "Order,Type,Boxes,Empties,prize,group,Lat,Lon\n" + "".join(lines)


def test_two_rows_make_one_order(tmp_path):
    table = stops("A,pickup,4,0,300,g", "A,delivery,4,2,0,", "B,pickup,1,3,,g", "C,delivery,1,1,9,")
    found = understood(tmp_path, table, capacity=9).orders
    assert cells(found, "id", "size", "return_size", "prize", "group") == [
        ("A", "4", "2", "300", "g"),
        ("B", "4", None, None, "g"),
        ("C", "1", "1", "9", None),
    ]
    for cell, name in (("20,g", "prize"), ("30,h", "group")):
        error = reading_of(tmp_path, stops("A,pickup,4,,30,g", f"A,delivery,4,,{cell}"), capacity=9).error
        assert re.search(f"row 3, column {name}: .* differs from row 2", error)


def test_a_return_at_a_door_that_several_orders_share_counts_once(tmp_path):
    table = stops("A,pickup,1,,,", "A,pickup,2,,,", "A,delivery,3,5,,")
    assert cells(understood(tmp_path, table, capacity=9).orders, "return_size") == ["5", None]


def test_lines_of_an_order_add_up_their_returns_and_not_their_prize(tmp_path):
    table = "Order,Lat,Lon,Item,Qty,Empties,prize,group\n" + f"A,{PLACES[0]},beer,2,1,300,g\n" * 2
    found = understood(tmp_path, table, capacity=9).orders
    assert cells(found, "size", "return_size", "prize", "group") == [("4", "2", "300", "g")]


def test_what_inspect_writes_is_the_same_problem(tmp_path):
    orders = sheet(
        "Date,Weight (kg),Return weight (lb),Penalty if skipped,Same vehicle,prize",
        "2026-03-28,1,1,€1,h,1",
        "2026-03-29,5,10,€30,g,7",
        "2026-03-29,6,,,g,8",
    )
    couriers = fleet(
        "Number of vehicles,Max weight,Range (mi),Max driving time,Hourly rate,Cost per mile,Fixed cost (€),"
        "Break every (h),Break start,Break (min),Break 2 start,Break 2 (min)",
        "2,90,100,9,18,0.5,80,4.5,13:00,45,10:00,15",
        "1,90,,,20,,,,,,11:00,20",
    )
    options = DAY | {"day": "2026-03-29", "timezone": "Europe/Berlin"}
    found = problem(tmp_path, orders, couriers, columns={"prize": "ignore"}, **options)
    assert (found.orders.prize.tolist(), found.orders.group.tolist()) == ([30, math.inf], [0, 0])
    assert found.couriers.max_distance[:2].tolist() == [160_934_400] * 2
    assert (found.couriers.break_duration / MINUTE).tolist() == [[15, 45], [15, 45], [20, 0]]

    reading = understood(tmp_path, orders, couriers, columns={"prize": "ignore"}, **options)
    assert "Cost per mile -> cost_per_km, per mi" in str(reading)
    assert "Hourly rate -> cost_per_hour and cost_per_stopped_hour" in str(reading)
    reading.write(out := tmp_path / "tidy")
    assert rules(lastleg.read(out / "orders.csv", out / "couriers.csv")) == rules(found)
    assert rules(problem(tmp_path, orders, couriers, mapping=out / "mapping.toml", **options)) == rules(found)

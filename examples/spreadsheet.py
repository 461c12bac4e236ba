"""Plan a day from a workbook as a grocer keeps it, and write the sheets for the drivers."""

from pathlib import Path

import polars as pl

import lastleg

DELIVERIES = {
    "Order no": [1001, 1002, 1003, 1004, 1005],
    "Customer": ["Bakery", "Kiosk", "Florist", "Canteen", "Gym"],
    "Latitude": [52.5289, 52.5392, 52.5172, 52.5010, 52.5303],
    "Longitude": [13.4068, 13.4101, 13.4371, 13.4192, 13.3822],
    "Weight (kg)": [12, 30, 8, 45, 140],
    "Time window": ["9:00-10:00", "10:30-11:00", "11:30-12:00", "12:30-13:00", "9:00-13:00"],
}


def main() -> None:
    folder = Path("monday")
    folder.mkdir(exist_ok=True)
    workbook = folder / "deliveries.xlsx"
    pl.DataFrame(DELIVERIES).write_excel(workbook)  # stands in for your own file

    for column in lastleg.inspect(workbook).columns:
        print(f"{column.header} -> {', '.join(column.names) or 'carried along'}")

    problem = lastleg.read(workbook, 1, depot=(52.52, 13.40), capacity=120, shift="8:30-14:00")
    plan = lastleg.plan(problem, iterations=1000)
    name = "Customer" if "Customer" in plan.stops else "order"  # the sheet's other columns are carried along
    print("Route:", ", ".join(plan.stops[name].drop_nulls()))
    for order, reason in plan.unassigned.select("order", "reason").rows():
        print(f"Left out: {order} ({reason})")

    plan.write(folder / "plan", sheets=True)
    print("Print", folder / "plan" / "run-sheets.html")


if __name__ == "__main__":
    main()

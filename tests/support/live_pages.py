"""Using the board and the courier's page."""

from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from support.browser import PHONE

MARKUP = "<img src=x onerror=alert(1)> a/b?c#d"
START = {"start_lat": 52.5, "start_lon": 13.4}
TRIP = {"pickup_lat": 52.501, "pickup_lon": 13.401, "dropoff_lat": 52.51, "dropoff_lon": 13.41}


def order(live, name):
    return live.client.get(f"/v1/orders/{quote(name, safe='')}").json()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tap(page, name):
    page.wait_for_timeout(650)  # or it counts as a double tap
    press(page, name)


def phone_of(live, opened, courier):
    token = live.client.post(f"/v1/couriers/{courier}/token").json()["token"]
    return opened(f"/courier#courier={courier}&token={token}", viewport=PHONE)


def forgive(seen, text):
    """Chromium logs each request that fails."""
    seen.errors[:] = [error for error in seen.errors if text not in error]


def later(minutes):
    return (datetime.now(UTC) + timedelta(minutes=minutes)).isoformat()

"""Pages in headless Chromium. Nothing that a page asks of another host leaves the browser."""

import re
import shutil
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

LAPTOP, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}
TABLET = {"width": 820, "height": 1180}
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_TILE = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><path d="M0 0h9v9H0" fill="tan"/></svg>'


def launch(playwright):
    """The system's Chromium, or else Playwright's own."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    return playwright.chromium.launch(executable_path=next(found, None), args=_FLAGS)


@dataclass
class Visit:
    page: object
    errors: list = field(default_factory=list)
    asked: list = field(default_factory=list)  # in dialogs, where a test answers them
    requests: list = field(default_factory=list)  # to other hosts; a test that expects some clears them

    def drawn(self, selector):
        """The pixels of those canvases."""
        return self.page.locator(selector).evaluate_all("all => all.map(canvas => canvas.toDataURL())")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens a path or a local address, and waits for `ready`. Errors and outside requests fail the test."""
    visits = []

    def visit(where, viewport=LAPTOP, ready="body[data-ready]"):
        address = where.as_uri() if isinstance(where, Path) else where
        page = browser.new_page(viewport=viewport)
        visits.append(seen := Visit(page))

        def intercept(route):
            seen.requests.append(route.request.url)
            route.fulfill(content_type="image/svg+xml", body=_TILE)

        # A pattern, since a function would hold up every request for as long as the test sleeps.
        page.context.route(re.compile(rf"^\w+://(?!{re.escape(urlsplit(address).netloc)}/)"), intercept)
        page.on("console", lambda message: message.type == "error" and seen.errors.append(message.text))
        page.on("pageerror", lambda error: seen.errors.append(str(error)))
        page.goto(address)
        page.wait_for_selector(ready, state="attached")
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return seen

    yield visit
    for seen in visits:
        seen.page.close()
    assert [(seen.errors, seen.requests) for seen in visits] == [([], [])] * len(visits)


_AXE = """async () => {
  const {violations} = await axe.run({resultTypes: ["violations"], preload: false});
  return violations.flatMap(rule => rule.nodes
    .filter(node => ["serious", "critical"].includes(node.impact))
    .map(node => `${rule.id} at ${node.target.join(" ")}: ${node.failureSummary.replace(/\\s+/g, " ")}`));
}"""


def serious(page):
    """What axe finds serious or critical on the page as it stands: a line for each rule and element."""
    from axe_playwright_python.base import AXE_SCRIPT

    # The content security policies would refuse a script tag, and axe's own fetching of styles ("preload").
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return page.evaluate(_AXE)


# Controls are known by their words, as a page may draw them afresh meanwhile.
_WATCH_TABS = """() => {
  const CONTROLS = "a[href], button, input, select, textarea, summary, [tabindex='0']";
  const all = (selector) => [...document.querySelectorAll(selector)].filter(each => each.checkVisibility());
  const name = (each) => `${each.localName} in #${each.closest("[id]")?.id} ` +
    `"${each.ariaLabel ?? (each.labels?.[0] ?? each).textContent}"`;
  const left = new Set(all(CONTROLS).filter(each => !each.disabled).map(name));
  const faults = new Set(all("body *")
    .filter(each => getComputedStyle(each).cursor === "pointer")
    .filter(each => getComputedStyle(each.parentNode).cursor !== "pointer")
    .filter(each => !each.closest("tbody")?.querySelector(CONTROLS)) // some rows have nothing to pick
    .filter(each => !each.matches(CONTROLS) && !each.querySelector(CONTROLS))
    .map(each => `only for a pointer: ${name(each)}`));
  const look = () => {
    const focused = document.activeElement, style = getComputedStyle(focused);
    if (!focused.matches(CONTROLS)) return;
    const shown = style.opacity === "0" ? focused.labels[0] : focused, box = shown.getClientRects()[0];
    const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
    if (!shown.contains(top)) faults.add(`covered when focused: ${name(focused)}`);
    const isLost = parseFloat(style.outlineOffset) < 0 && style.outlineColor === style.backgroundColor;
    const hasParts = /^(date|time)/.test(focused.type); // which show the focus themselves
    if (hasParts) return;
    if (style.outlineStyle === "none" || isLost) faults.add(`no ring when focused: ${name(focused)}`);
  };
  // When the focus comes round by way of the browser, the page may not see the key.
  const reach = ({target}) => target.matches?.(CONTROLS) && left.delete(name(target));
  addEventListener("focusin", reach);
  addEventListener("keyup", look);
  window.endTabs = () => {
    removeEventListener("focusin", reach);
    removeEventListener("keyup", look);
    return [...faults, ...[...left].map(each => `not reached: ${each}`)];
  };
  return all(CONTROLS).length + 7 * all("[type^=date], [type=time]").length;  // each part of a date is a stop
}"""


def keyboard_faults(page):
    """Tabs once round the page: a line for each control that is missed, covered or shows no focus."""
    for _ in range(page.evaluate(_WATCH_TABS) + 5):
        page.keyboard.press("Tab")
    return page.evaluate("endTabs()")


def barriers(page, sizes=(PHONE, LAPTOP)):
    """What axe finds at each size in both colour schemes, and what tabbing does. The last size stays."""
    found = []
    for size in sizes:
        page.set_viewport_size(size)
        for scheme in ("dark", "light"):
            page.emulate_media(color_scheme=scheme)
            found += [f"{size['width']} px, {scheme}: {line}" for line in serious(page)]
        found += [f"{size['width']} px: {line}" for line in keyboard_faults(page)]
    return found


# For the server's pages.
MARKUP = "<img src=x onerror=alert(1)> a/b?c#d"
START = {"start_lat": 52.5, "start_lon": 13.4}
TRIP = {"pickup_lat": 52.501, "pickup_lon": 13.401, "dropoff_lat": 52.51, "dropoff_lon": 13.41}


def order(live, name):
    return live.client.get(f"/v1/orders/{quote(name, safe='')}").json()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drop(page, name, text):
    """A file onto the page."""
    page.wait_for_selector("body[data-ready]")
    page.evaluate(
        """async ([name, text]) => {
          await Desk.queue;
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([text], name));
          document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
          await Desk.queue;
        }""",
        [name, text],
    )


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

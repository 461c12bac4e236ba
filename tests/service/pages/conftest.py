import pytest
from playwright.sync_api import expect
from support.server import server

expect.set_options(timeout=20_000)


@pytest.fixture
def live(tmp_path, request):
    with server(tmp_path / "data", "--batch", "0.2", *getattr(request, "param", ())) as running:
        yield running


@pytest.fixture
def opened(live, visit):
    """The pages are closed before the server ends, and agree to every question."""

    def opened(path, **options):
        seen = visit(live.url + path, **options)
        seen.page.on("dialog", lambda dialog: (seen.asked.append(dialog.message), dialog.accept("By phone")))
        return seen

    return opened

"""lastleg open"""

from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

from typer import Argument, Option

from lastleg.cli import console
from lastleg.cli.maps import MapSource
from lastleg.cli.options import PolicyOptions, TravelOptions
from lastleg.errors import InputError

if TYPE_CHECKING:
    import socket

HOST, PORT = "127.0.0.1", 8470


def open_(
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Orders to begin with.")] = None,
    *,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="Where plans are kept. [default: your own data folder]")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    port: Annotated[
        int | None, Option(metavar="N", help=f"0 for any that is free. [default: {PORT}, if it is free]")
    ] = None,
    source: MapSource = None,
    travel: TravelOptions,
) -> None:
    """Plan in your browser: drop a sheet, adjust the routes, and send them to the drivers.

    It listens only on this computer. Ctrl-C ends it, and your plans are kept.
    """
    from platformdirs import user_data_path

    from lastleg.reading.travel import TravelChoice
    from lastleg.service.demo import real_folder
    from lastleg.service.drafting.maps import Maps
    from lastleg.service.http.app import make_app
    from lastleg.service.http.listening import run, stopping_cleanly
    from lastleg.service.http.running import RUNNING, services
    from lastleg.service.refusal import Refusal
    from lastleg.service.state import Service

    folder = real_folder(data or user_data_path("lastleg", appauthor=False))
    content = None if file is None else _content(file)
    if (found := _running(folder)) is not None:
        draft = None if file is None or content is None else _hand_over(*found, file.name, content)
        return _show(*found, draft, no_browser, "The planner is open already, at")
    dispatch, maps = PolicyOptions(), Maps(folder, TravelChoice(**asdict(travel)), source)
    started = services(maps, lambda choice: Service(folder, choice, dispatch.policy, dispatch.settings(None)))
    with stopping_cleanly(), suppress(KeyboardInterrupt), closing(started), ExitStack() as stack:
        listener = None
        for service in started:
            app, draft = make_app(service, maps, own_site_only=True), None
            if listener is None:
                listener = stack.enter_context(_listen(port))
                try:
                    if file is not None and content is not None:
                        draft = app.state.desk.create(file.name, content, reopen=True)
                except Refusal as refusal:
                    raise InputError(str(refusal)) from None
                (folder / RUNNING).write_text(str(taken := listener.getsockname()[1]))
                stack.callback((folder / RUNNING).unlink, missing_ok=True)
                _show(taken, service.token, draft, no_browser, "The planner is at")
                console.say(f"Your plans are kept in {folder}. Leave this running; Ctrl-C ends it.")
            run(app, listener)
    return None


def _content(file: Path) -> bytes:
    from lastleg.service.http.guard import MOST_FILE_BYTES

    try:
        with file.open("rb") as opened:
            content = opened.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Give the path of a file.") from None
    if len(content) > MOST_FILE_BYTES:
        raise InputError(
            f"{file} is over the page's limit of {MOST_FILE_BYTES // 10**6} MB. Use lastleg plan."
        )
    return content


def _listen(port: int | None) -> "socket.socket":
    """The usual port keeps bookmarks and a proxy working from day to day."""
    from lastleg.service.http.listening import listen

    try:
        return listen(HOST, PORT if port is None else port)
    except InputError as error:
        if port is not None:
            raise InputError(str(error).replace("--host or ", "")) from None
        return listen(HOST, 0)


def _running(folder: Path) -> tuple[int, str] | None:
    """The port and the token of another `open` that holds the folder."""
    from filelock import FileLock, Timeout

    from lastleg.service.http.running import RUNNING
    from lastleg.service.state import operators_token

    with suppress(OSError, ValueError):
        port = int((folder / RUNNING).read_text())
        try:
            with FileLock(folder / "lock", timeout=0):
                return None  # it was killed
        except Timeout:
            return port, operators_token(folder)[0]
    return None


def _hand_over(port: int, token: str, name: str, content: bytes) -> str:
    import json
    from http.client import HTTPConnection

    try:
        with closing(HTTPConnection(HOST, port, timeout=600)) as server:
            path = f"/v1/drafts?reopen=true&name={quote(name, errors='replace')}"
            server.request("POST", path, content, {"Authorization": f"Bearer {token}"})
            answer = json.load(server.getresponse())
    except (OSError, ValueError):
        raise InputError(
            "Another server holds the data folder, and does not answer. Stop it first."
        ) from None
    if "id" not in answer:
        raise InputError(answer["detail"][0]["msg"])
    return str(answer["id"])


def _show(port: int, token: str, draft: str | None, no_browser: bool, words: str) -> None:
    import threading
    import webbrowser

    address = f"http://{HOST}:{port}/plan{f'?draft={draft}' if draft else ''}#token={quote(token, safe='')}"
    console.say(f"{words} {address}")
    if not no_browser:  # a browser in the terminal would not return until it is closed
        threading.Thread(target=webbrowser.open, args=(address,), name="browser").start()

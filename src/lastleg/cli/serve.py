"""lastleg serve"""

from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from typer import Context, Option

from lastleg.cli import console
from lastleg.cli.options import HistoryOptions, PolicyOptions, Reload, TravelOptions
from lastleg.errors import InputError


def serve(
    context: Context,
    *,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="The folder that holds the server's state.")
    ] = None,
    demo: Annotated[bool, Option("--demo", help="Simulate a town's couriers and orders.")] = False,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", help="0 for any that is free.")] = 8000,
    webhook: Annotated[str | None, Option(metavar="URL", help="Where to send every event.")] = None,
    expected_workers: Annotated[
        int | None, Option(metavar="N", min=1, max=1_000_000, help="How many crowd workers come in a day.")
    ] = None,
    reload: Reload = False,
    silent: Annotated[
        float, Option(metavar="S", help="Seconds with no position, after which a courier gets no new orders.")
    ] = 900,
    keep_days: Annotated[
        float | None, Option(metavar="N", help="Erase orders so many days after they close. [default: never]")
    ] = None,
    dispatch: PolicyOptions,
    reading: HistoryOptions,
    travel: TravelOptions,
) -> None:
    """Dispatch a real fleet, behind an HTTP API."""
    from lastleg.arguments import in_range
    from lastleg.reading.meaning.answers import Answers
    from lastleg.reading.travel import TravelChoice
    from lastleg.service.demo import BATCH, HOST, demo_folder, living_town, real_folder, town_travel
    from lastleg.service.drafting.maps import Maps
    from lastleg.service.http.app import make_app
    from lastleg.service.http.listening import listen, run, stopping_cleanly
    from lastleg.service.http.running import services
    from lastleg.service.state import TOKEN, Habits, Service, kept_secret
    from lastleg.service.webhooks import SECRET, SECRET_VARIABLE, Webhooks, address

    target = None if webhook is None else address(webhook)
    if demo and (host != HOST or travel != TravelOptions()):
        raise InputError(f"--demo has its own roads, and stays on {HOST}. Give no travel option or --host.")
    if demo and getattr(context.get_parameter_source("batch"), "name", None) == "DEFAULT":
        dispatch = replace(dispatch, batch=BATCH)
    if reading != HistoryOptions() and not dispatch.history:
        raise InputError(
            "--column, --mapping, --timezone, --dates and --encoding say how to read --history. Give it."
        )
    settings = dispatch.settings(None)
    habits = Habits(
        reload,
        round(in_range("--silent", silent, 0.1, 10**9) * 1000),
        None if keep_days is None else in_range("--keep-days", keep_days, 0, 100_000),
    )
    answers = Answers.of(**asdict(reading))
    with stopping_cleanly(), ExitStack() as stack:
        folder = stack.enter_context(demo_folder(data)) if demo else real_folder(data)
        maps = Maps(folder, town_travel(folder) if demo else TravelChoice(**asdict(travel)))
        start = partial(
            Service,
            folder,
            policy=dispatch.policy,
            settings=settings,
            history=dispatch.history or (),
            answers=answers,
            habits=habits,
        )
        listener = None
        for service in stack.enter_context(closing(services(maps, start))):
            with ExitStack() as extras:
                service.expected_workers, is_first = expected_workers, listener is None
                listener = listener or stack.enter_context(listen(host, port))
                app, port = make_app(service, maps), listener.getsockname()[1]
                if target is not None:
                    secret, is_new = kept_secret(folder, SECRET, SECRET_VARIABLE)
                    extras.enter_context(closing(Webhooks(service.store, target, secret)))
                    if is_new:
                        console.say(f"Webhooks are signed with the secret in {folder / SECRET}.")
                if service.token_is_new:
                    console.say(f"The operator's token, kept in {folder / TOKEN}: {service.token}")
                if is_first:
                    console.say(f"Serving at http://{f'[{host}]' if ':' in host else host}:{port}")
                if demo:
                    console.say(
                        f"The board is at http://{HOST}:{port}/#token={quote(service.token, safe='')}"
                    )
                    extras.enter_context(living_town(port, service.token))
                try:
                    run(app, listener)
                except KeyboardInterrupt:
                    break

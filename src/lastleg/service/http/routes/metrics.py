"""/metrics"""

from collections.abc import Iterator

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from lastleg.service import plan_queue, webhooks
from lastleg.service.state import Service
from lastleg.service.store.restoring import events_stored
from lastleg.service.store.rows import OPEN

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class _Stored(Collector):
    """Read at each scrape. No query here reads history."""

    def __init__(self, service: Service) -> None:
        self.service = service

    def collect(self) -> Iterator[Metric]:
        service, db = self.service, self.service.store.reader

        def count(rows: str, *values: object) -> int:
            return int(db.execute(f"SELECT count(*) FROM {rows}", values).fetchone()[0])

        orders = GaugeMetricFamily("lastleg_orders", "Open orders.", labels=["state"])
        for state in OPEN:
            orders.add_metric([state], count("orders WHERE state = ?", state))
        yield orders
        for name, meaning, rows in (
            ("couriers_on_duty", "Couriers who are signed on.", "couriers WHERE on_duty = 1"),
            ("couriers_silent", "Those of them who are silent.", "couriers WHERE on_duty = 1 AND silent"),
            ("plans_open", "Background plans queued or running.", f"plans WHERE {plan_queue.OPEN}"),
            ("parcels_waiting", "Parcels with no crowd worker.", "parcels WHERE worker IS NULL"),
        ):
            yield GaugeMetricFamily(f"lastleg_{name}", meaning, count(rows))
        yield GaugeMetricFamily("lastleg_failing", "1 while deciding fails.", int(service.engine.failing))
        for name, meaning, total in (
            ("events", "Events stored.", events_stored(db)),
            ("decisions_rejected", "Decisions that broke a rule.", service.engine.rejected),
            ("engine_restarts", "Times that the engine has died or hung.", service.engine.restarts),
        ):
            yield CounterMetricFamily(f"lastleg_{name}", meaning, total)
        if (sent := webhooks.position(db)) is not None:
            backlog = count("events WHERE id > ?", sent)
            yield GaugeMetricFamily("lastleg_webhook_backlog", "Events yet to be delivered.", backlog)


def router(service: Service) -> APIRouter:
    routes, registry = APIRouter(tags=["metrics"]), CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Stored(service))
    batches = Histogram("lastleg_batch_seconds", "Time to decide and store a batch.", registry=registry)
    service.engine.on_batch = batches.observe

    @routes.get("/metrics", response_class=PlainTextResponse)
    def get_metrics() -> PlainTextResponse:
        """In the text format of Prometheus."""
        return PlainTextResponse(generate_latest(registry), media_type=MEDIA_TYPE)

    return routes

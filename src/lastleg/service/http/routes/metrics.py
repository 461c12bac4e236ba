"""/metrics"""

from collections.abc import Iterator

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from lastleg.service import plan_queue, webhooks
from lastleg.service.state import Service
from lastleg.service.store import commands
from lastleg.service.store.events import latest

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class _Stored(Collector):
    """Read at each scrape. No query here reads history."""

    def __init__(self, service: Service) -> None:
        self.service = service

    def collect(self) -> Iterator[Metric]:
        service, db = self.service, self.service.store.reader

        def count(rows: str, *values: str) -> int:
            return int(db.execute(f"SELECT count(*) FROM {rows}", values).fetchone()[0])

        orders = GaugeMetricFamily("lastleg_orders", "Open orders.", labels=["state"])
        for state in commands.OPEN:
            orders.add_metric([state], count("orders WHERE state = ?", state))
        yield orders
        for name, meaning, rows in (
            ("couriers_on_duty", "Couriers who are signed on.", "couriers WHERE on_duty = 1"),
            ("plans_open", "Background plans queued or running.", f"plans WHERE {plan_queue.OPEN}"),
            ("parcels_waiting", "Parcels with no crowd worker.", "parcels WHERE worker IS NULL"),
        ):
            yield GaugeMetricFamily(f"lastleg_{name}", meaning, count(rows))
        yield GaugeMetricFamily("lastleg_failing", "1 while deciding fails.", int(service.engine.failing))
        sent, newest = webhooks.position(db), latest(db)
        yield CounterMetricFamily("lastleg_events", "Events stored.", newest)
        if sent is not None:
            yield GaugeMetricFamily("lastleg_webhook_backlog", "Events yet to be delivered.", newest - sent)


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

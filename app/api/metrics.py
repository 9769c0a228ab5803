"""Prometheus metrics. Every label takes its values from a fixed set, and none from what a client sends."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from app.api.watching import Watcher
from app.runs.service import Service
from app.solvers.registry import METHODS
from app.store.errors import StorageUnavailableError
from app.store.records import Statistics, Status

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_HTTP_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_REQUEST_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics:
    def __init__(self, service: Service, watcher: Watcher) -> None:
        self._registry = registry = CollectorRegistry()
        self._requests = Counter(
            "fluidshop_http_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "fluidshop_http_request_seconds",
            "The time to the end of an answer, with any wait that was asked for.",
            ["method", "route"],
            buckets=_REQUEST_SECONDS,
            registry=registry,
        )
        waiting = Gauge("fluidshop_waiting_clients", "Clients that wait for a run or its events.", registry=registry)
        waiting.set_function(lambda: watcher.client_count)
        registry.register(_RunCollector(service))
        ProcessCollector(registry=registry)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        method = method if method in _HTTP_METHODS else "other"
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)


class _RunCollector(Collector):
    """These come from the database, so they cover the work of every server and worker."""

    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        try:
            statistics = self._service.statistics()
        except StorageUnavailableError:
            statistics = None  # the other metrics matter most just now
        yield GaugeMetricFamily("fluidshop_database_up", "Whether the database answers.", statistics is not None)
        if statistics:
            yield from _describe(statistics)


def _describe(statistics: Statistics) -> Iterator[Metric]:
    yield GaugeMetricFamily("fluidshop_queue_depth", "Runs that wait for a worker.", statistics.queue_depth)
    yield GaugeMetricFamily(
        "fluidshop_oldest_queued_seconds",
        "How long the first in the queue has waited.",
        statistics.oldest_queued_seconds,
    )
    yield GaugeMetricFamily(
        "fluidshop_undelivered_webhooks", "Events that an address has not taken yet.", statistics.undelivered_webhooks
    )
    runs = GaugeMetricFamily("fluidshop_runs", "Stored runs.", labels=["method", "status"])
    for method in METHODS:
        for status in Status:
            runs.add_metric([method, status], statistics.runs.get((method, status), 0))
    yield runs
    times = HistogramMetricFamily("fluidshop_solve_seconds", "A worker's time for a run.", labels=["method"])
    for method, solved in statistics.solve_times.items():
        buckets = [(floatToGoString(seconds), count) for seconds, count in solved.buckets]  # type: ignore[no-untyped-call]
        times.add_metric([method], buckets, solved.total_seconds)
    yield times

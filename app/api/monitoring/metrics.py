"""The metrics of one API process. No label holds a client's text."""

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

from app.api.monitoring.collectors import CacheCollector, DatabaseCollector
from app.registry import Registry
from app.serving import Library

_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_LABELS = ("route", "method", "status")
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics:
    def __init__(self, registry: Registry, library: Library) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._all = CollectorRegistry()
        self._requests = Counter("ibr_requests", "Requests answered.", _LABELS, registry=self._all)
        self._latency = Histogram(
            "ibr_request_duration_seconds",
            "From a request's headers to the end of its answer.",
            _LABELS,
            registry=self._all,
            buckets=_BUCKETS,
        )
        # `labels()` costs more than the counting does.
        self._series: dict[tuple[str, str, int], tuple[Counter, Histogram]] = {}
        self._all.register(CacheCollector(library))
        self._all.register(DatabaseCollector(registry))
        ProcessCollector(registry=self._all)

    def observe(self, route: str, method: str, status: int, seconds: float) -> None:
        labels = route, method if method in _METHODS else "other", status
        if labels not in self._series:
            self._series[labels] = self._requests.labels(*labels), self._latency.labels(*labels)
        requests, latency = self._series[labels]
        requests.inc()
        latency.observe(seconds)

    def render(self) -> bytes:
        """Prometheus's text format. This queries the database."""
        return generate_latest(self._all)

"""Metrics that are read when they are asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from app.errors import UnavailableError
from app.registry import Registry, Status
from app.registry.statistics import Statistics
from app.serving import Library

_QUANTILES = {"median": 0.5, "p90": 0.9, "max": 1.0}


@dataclass(eq=False)
class CacheCollector(Collector):
    library: Library

    def collect(self) -> Iterator[Metric]:
        cache = self.library.cache
        yield CounterMetricFamily("ibr_cache_hits", "Models found in memory.", cache.hits)
        yield CounterMetricFamily("ibr_cache_misses", "Models not found in memory.", cache.misses)
        yield GaugeMetricFamily("ibr_cache_bytes", "Memory that cached models hold.", cache.nbytes)
        yield GaugeMetricFamily("ibr_cache_limit_bytes", "IBR_CACHE_SIZE.", cache.max_bytes)


@dataclass(eq=False)
class DatabaseCollector(Collector):
    """Gauges only: a deleted version takes its row with it, so no count here only ever grows."""

    registry: Registry

    def collect(self) -> Iterator[Metric]:
        try:
            statistics = self.registry.statistics()
        except UnavailableError:
            statistics = None
        yield GaugeMetricFamily("ibr_database_up", "The database answers.", statistics is not None)
        if statistics is not None:
            yield from _queue(statistics)
            yield from _recent_fits(statistics)
            stored = sum(statistics.stored_bytes.values())
            yield GaugeMetricFamily("ibr_stored_bytes", "The ready versions' files.", stored)


def _queue(statistics: Statistics) -> Iterator[Metric]:
    versions, waits = statistics.versions, statistics.waits
    yield GaugeMetricFamily("ibr_queue_depth", "Fits, and parts of fits, that wait.", len(waits))
    yield GaugeMetricFamily(
        "ibr_queue_wait_seconds", "The age of the oldest that waits.", max(waits, default=0.0)
    )
    yield GaugeMetricFamily("ibr_workers", "Workers with a heartbeat.", statistics.workers)
    counts = {status.value: count for status, count in versions.items()}
    yield _gauges("ibr_versions", "Versions that exist.", "status", counts)


def _recent_fits(statistics: Statistics) -> Iterator[Metric]:
    counts = {status.value: len(each) for status, each in statistics.recent_seconds.items()}
    yield _gauges("ibr_recent_fits", "Fits that ended in the last hour.", "status", counts)
    ready = statistics.recent_seconds[Status.READY]
    times = {name: float(np.quantile(ready, q)) for name, q in _QUANTILES.items() if ready}
    yield _gauges(
        "ibr_recent_fit_seconds", "Run time of the last hour's ready fits.", "statistic", times
    )


def _gauges(name: str, description: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(name, description, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family

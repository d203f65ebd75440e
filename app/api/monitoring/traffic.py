"""How many requests were answered, and how quickly."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from math import inf

from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_LABELS = ("route", "method", "status")
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, inf)
_BUCKET_NAMES = tuple(map(floatToGoString, _BUCKETS))


@dataclass(slots=True)
class _Series:
    counts: list[int] = field(default_factory=lambda: [0] * len(_BUCKETS))
    seconds: float = 0.0


class Traffic(Collector):
    """Only the event loop counts, so this needs none of the locks that make `Histogram` slow."""

    def __init__(self) -> None:
        self._series: dict[tuple[str, str, int], _Series] = defaultdict(_Series)

    def observe(self, route: str, method: str, status: int, seconds: float) -> None:
        series = self._series[route, method if method in _METHODS else "other", status]
        series.counts[bisect_left(_BUCKETS, seconds)] += 1
        series.seconds += seconds

    def collect(self) -> Iterator[Metric]:
        requests = CounterMetricFamily("ibr_requests", "Requests answered.", labels=_LABELS)
        latency = HistogramMetricFamily(
            "ibr_request_duration_seconds",
            "From a request's headers to the end of its answer.",
            labels=_LABELS,
        )
        # A copy, since the loop goes on counting while a thread collects.
        for (route, method, status), series in self._series.copy().items():
            labels, totals = (route, method, str(status)), list(accumulate(series.counts))
            requests.add_metric(labels, totals[-1])
            buckets = list(zip(_BUCKET_NAMES, totals, strict=True))
            latency.add_metric(labels, buckets, series.seconds)
        yield requests
        yield latency

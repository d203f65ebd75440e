from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest

from app.api.monitoring.traffic import Traffic

LABELS = "route", "method", "status"
BUCKETS = 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60


def lines(registry):
    return [line for line in generate_latest(registry).splitlines() if b"_created" not in line]


def test_requests_are_reported_as_prometheus_own_classes_would():
    ours, theirs, traffic = CollectorRegistry(), CollectorRegistry(), Traffic()
    ours.register(traffic)
    requests = Counter("ibr_requests", "Requests answered.", LABELS, registry=theirs)
    latency = Histogram(
        "ibr_request_duration_seconds",
        "From a request's headers to the end of its answer.",
        LABELS,
        registry=theirs,
        buckets=BUCKETS,
    )
    assert lines(ours) == lines(theirs)
    for at, seconds in enumerate([0, *BUCKETS, 0.003, 0.7, 61]):
        labels = "/a", "GET", (200, 404)[at % 3 == 0]
        traffic.observe(*labels, seconds)
        requests.labels(*labels).inc()
        latency.labels(*labels).observe(seconds)
    assert lines(ours) == lines(theirs)

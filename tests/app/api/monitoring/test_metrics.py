from datetime import datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.api.monitoring import Metrics
from app.registry.database import DatabaseUnavailableError
from app.serving import Library
from tests.app.api.calls import FULL_KEY, NEW, READ_KEY, bearer
from tests.support.fits import submit
from tests.support.service import Service

READER = bearer(READ_KEY)


def samples(text):
    """Values by name and label values, which are in the order of the labels' names."""
    return {
        (sample.name, *dict(sorted(sample.labels.items())).values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


def scrape(service):
    return samples(service.client.get("/metrics", headers=READER).text)


def test_requests_and_the_cache_are_counted(locked, model):
    # A model of its own, which no earlier test can have put in the cache.
    artifact = locked.client.get("/v1/models/homes/versions/1/artifact", headers=READER).content
    locked.client.post(f"{model}/import", content=artifact, headers=bearer(FULL_KEY))
    before = scrape(locked)
    for _ in range(3):
        locked.client.post(f"{model}/predict", json={"X": NEW}, headers=READER)
    locked.client.get("/v1/models/absent/versions/7", headers=READER)
    after = scrape(locked)
    locked.client.delete(model, headers=bearer(FULL_KEY)).raise_for_status()
    added = {key: value - before.get(key, 0) for key, value in after.items()}
    labels = "POST", "/v1/models/{name}/predict", "200"
    assert added["ibr_requests_total", *labels] == 3
    assert added["ibr_request_duration_seconds_count", *labels] == 3
    assert added["ibr_requests_total", "GET", "/v1/models/{name}/versions/{version}", "404"] == 1
    assert (added["ibr_cache_misses_total",], added["ibr_cache_hits_total",]) == (1, 2)
    assert 0 < after["ibr_cache_bytes",] < after["ibr_cache_limit_bytes",]


def test_no_label_holds_a_clients_text(locked):
    for path in ("/stray", "/v1/models/stray", "/docs/assets/stray"):
        for method in ("GET", "PROPFIND"):
            locked.client.request(method, path, headers=READER)
    found = scrape(locked)
    assert found["ibr_requests_total", "other", "unrouted", "403"] == 3
    assert not any(word in str(found) for word in ("stray", "PROPFIND"))


def test_a_replica_reports_fits_that_it_never_saw(locked):
    fit = locked.client.get("/v1/models/homes/versions/1", headers=READER).json()
    took = datetime.fromisoformat(fit["finished_at"]) - datetime.fromisoformat(fit["started_at"])
    with Service(locked.data_dir, "--no-worker", **locked.settings) as replica:
        found = scrape(replica)
    assert found["ibr_versions", "ready"] == found["ibr_recent_fits", "ready"] == 1
    assert found["ibr_recent_fit_seconds", "median"] == pytest.approx(took.total_seconds())
    assert found["ibr_workers",] == 1


def test_the_queue_is_measured(registry):
    for _ in range(3):
        submit(registry, "waiting")
    registry.cancel("waiting", 1)
    found = samples(Metrics(registry, Library(registry, 1)).render().decode())
    assert found["ibr_queue_depth",] == 2
    assert found["ibr_queue_wait_seconds",] > 0
    assert found["ibr_versions", "cancelled"] == 1
    assert found["ibr_recent_fits", "cancelled"] == found["ibr_workers",] == 0


def test_metrics_outlast_the_database(registry, monkeypatch):
    def fail():
        raise DatabaseUnavailableError("Gone.")

    monkeypatch.setattr(registry, "statistics", fail)
    found = samples(Metrics(registry, Library(registry, 1)).render().decode())
    assert found["ibr_database_up",] == found["ibr_cache_bytes",] == 0
    assert ("ibr_queue_depth",) not in found

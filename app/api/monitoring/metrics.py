"""The metrics of one API process. No label holds a client's text."""

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

from app.api.monitoring.collectors import CacheCollector, DatabaseCollector
from app.api.monitoring.traffic import Traffic
from app.registry import Registry
from app.serving import Library


class Metrics:
    def __init__(self, registry: Registry, library: Library) -> None:
        self.traffic = Traffic()
        self._all = CollectorRegistry()
        self._all.register(self.traffic)
        self._all.register(CacheCollector(library))
        self._all.register(DatabaseCollector(registry))
        ProcessCollector(registry=self._all)

    def render(self) -> bytes:
        """Prometheus's text format. This queries the database."""
        return generate_latest(self._all)

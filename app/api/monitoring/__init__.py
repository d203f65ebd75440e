"""What operators see: metrics, and an id and a log line for each request."""

from app.api.monitoring.metrics import Metrics
from app.api.monitoring.observer import Observer

__all__ = ["Metrics", "Observer"]

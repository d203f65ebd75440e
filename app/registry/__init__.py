"""Models, their versions and aliases, and the files that belong to them."""

from app.registry.records import (
    Idempotency,
    ModelEntry,
    Page,
    Progress,
    Status,
    Version,
)
from app.registry.registry import Registry
from app.registry.retention import Rule

__all__ = [
    "Idempotency",
    "ModelEntry",
    "Page",
    "Progress",
    "Registry",
    "Rule",
    "Status",
    "Version",
]

"""The columns that change together with a version's status."""

from typing import Any

from app.registry.records import Status
from app.registry.schema import now


def entering(status: Status, **others: Any) -> dict[str, Any]:
    columns = {"status": status.value, "stage": status.value, **others}
    if status.finished:
        columns["finished_at"] = now()
    else:
        columns["started_at"] = now() if status == Status.RUNNING else None
        columns["fraction"] = 0.0
    if status == Status.READY:
        columns["fraction"] = 1.0
    return columns

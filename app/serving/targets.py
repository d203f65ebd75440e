"""Which target a request means, told from a version's row without loading its model."""

from app.fit_input import TARGETS
from app.registry import Version
from ibr_core.hosting import SCHEMA_KEY, place_of


def targets_of(version: Version) -> list[str]:
    """Their names, if it has several."""
    return list((version.summary or version.options).get(TARGETS, ()))


def check_target(version: Version, target: str | None) -> None:
    """Refuse a name that is no target's, or the lack of one among several."""
    if version.summary is None or version.is_from_later_release:
        return
    if targets_of(version):
        place_of(target, targets_of(version))
    elif target is not None:
        place_of(target, [(version.summary.get(SCHEMA_KEY) or {}).get("target") or "y"])

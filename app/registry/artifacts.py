"""Whether a version has an artifact, and whether that is still as it was written."""

import hashlib
from pathlib import Path

from app.errors import ConflictError, UnavailableError
from app.registry.records import Version


class DamagedArtifactError(ConflictError):
    def __init__(self, version: Version, cause: str) -> None:
        super().__init__(
            "stored_artifact_damaged",
            f"The stored file of version {version.number} of {version.model!r} cannot be "
            f"used: restore it from a backup, or train a new version. {cause}",
        )


class ModelTooNewError(UnavailableError):
    """503, as the fault is this process's: in a rolling upgrade, a retry may reach a newer one."""

    def __init__(self, version: Version) -> None:
        super().__init__(
            "model_too_new",
            f"Version {version.number} of {version.model!r} was made by a later release than this "
            "server's. Upgrade the server, or try again if an upgrade is under way.",
        )


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_intact(version: Version, path: Path) -> None:
    if checksum(path) != version.artifact_sha256:
        raise DamagedArtifactError(version, "It has changed since it was written.")


def require_key(version: Version) -> str:
    if version.artifact_key is None:
        remedy = "Use another version" if version.status.finished else "Wait for it with ?wait="
        raise ConflictError(
            "version_not_ready",
            f"Version {version.number} of {version.model!r} is {version.status}, not ready. "
            f"{remedy}.",
        )
    return version.artifact_key

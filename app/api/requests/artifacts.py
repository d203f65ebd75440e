"""Loading a model file that came from outside, under the limits that training has."""

from pathlib import Path

import ibr_core
from app.errors import TooLargeError
from app.readers.limits import Limits
from app.settings import Settings
from ibr_core.hosting import AnyModel

_ZIP_ENTRY = b"PK\x01\x02"
_MOST_ENTRIES = 10_000
_PIECE_BYTES = 1 << 20


def load_within_limits(path: Path, settings: Settings) -> AnyModel:
    _check_entries(path)
    try:
        model = ibr_core.load(path, max_bytes=settings.fit_memory)
    except ibr_core.IBRError as error:
        if error.code != "artifact_too_large":
            raise
        raise TooLargeError(error.code, f"{error} Raise IBR_FIT_MEMORY to import it.") from None
    columns = model.schema.pilot_names if model.schema else model.feature_names
    Limits.of(settings).check(model.summary.rows, len(columns), "The model's table")
    return model


def _check_entries(path: Path) -> None:
    """Opening an archive builds an object for each entry, before any size can be checked."""
    with path.open("rb") as file:
        pieces = iter(lambda: file.read(_PIECE_BYTES), b"")
        if sum(piece.count(_ZIP_ENTRY) for piece in pieces) > _MOST_ENTRIES:
            raise ibr_core.ArtifactError(
                "foreign_artifact",
                f"The file is not an IBR model: it holds more than {_MOST_ENTRIES:,} files.",
            )

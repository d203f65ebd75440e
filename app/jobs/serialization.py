"""Keeps DBOS from running code that it finds in the database."""

import base64
import io
import pickle
from typing import Any, NoReturn

from dbos._serialization import DefaultSerializer


class _PlainUnpickler(pickle.Unpickler):
    """Reads numbers, text and containers. A pickle can call only what it has looked up by name."""

    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"A job may hold only plain values, not {module}.{name}")


def restrict_unpickling() -> None:
    """Jobs are written as JSON, but the first two releases queued pickles of plain values.

    DBOS gives a row that is labelled as a pickle to its own serializer, whichever one it was
    configured with. So that serializer has to be changed; there is no setting for this.
    """
    DefaultSerializer.deserialize = _read_plain  # type: ignore[method-assign, assignment]


def _read_plain(_serializer: DefaultSerializer, text: str) -> Any:
    return _PlainUnpickler(io.BytesIO(base64.b64decode(text))).load()

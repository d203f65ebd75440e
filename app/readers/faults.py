"""One refusal for all that is wrong with a file, so that one more post is enough."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from app.errors import InvalidInputError, ServiceError
from ibr_core import IBRError
from ibr_core.hosting import Reading

Content = TypeVar("Content")

_MOST_FAULTS = 5


class RemediableError(InvalidInputError):
    """A fault past which the file can be read with the reading parameters in `remedy`."""

    def __init__(self, code: str, detail: str, remedy: Mapping[str, object] | None = None) -> None:
        super().__init__(code, detail)
        self.remedy = dict(remedy or {})


def with_all_faults(read: Callable[[Reading], Content], reading: Reading) -> Content:
    """What `read` returns. If it refuses, each remedy is followed to find the faults behind it."""
    try:
        return read(reading)
    except RemediableError as error:
        first, remedy = error, error.remedy
    messages: list[str] = [first.detail]
    parameters: dict[str, object] = {}
    while remedy.items() - parameters.items() and len(messages) < _MOST_FAULTS:
        parameters |= remedy
        try:
            read(reading.model_copy(update=parameters))
        except (ServiceError, IBRError) as error:
            messages.append(f"Also: {error}")
            remedy = error.remedy if isinstance(error, RemediableError) else {}
    if len(messages) > 1 and len(parameters) > len(first.remedy):
        messages.append(f"Together, send {as_query(parameters)}.")
    raise InvalidInputError(first.code, " ".join(messages))


def as_query(parameters: Mapping[str, object]) -> str:
    return "&".join(f"{name}={str(value).lower()}" for name, value in parameters.items())

"""An operation is a generator of steps. It does no I/O, so both clients can drive it."""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias, TypeVar

import httpx

from ibr_client.errors import refusal, unexpected
from ibr_client.files import Upload
from ibr_client.results import Result

T = TypeVar("T")
Shape = TypeVar("Shape", bound=Result)


@dataclass(frozen=True)
class Call:
    """A request that is safe to repeat. It yields the response, after any retries.

    `hold` is how long the service may hold the answer back. A successful body goes to `sink`, if
    there is one. `done_codes` are the refusals that a repeat gets when the first try worked.
    Within `patience` seconds, and the client's timeout, it is repeated however often that takes.
    """

    method: str
    path: str
    query: Mapping[str, object] = field(default_factory=dict)
    body: bytes | Upload | None = None
    key: str | None = None
    hold: float = 0
    sink: IO[bytes] | None = None
    done_codes: tuple[str, ...] = ()
    patience: float = 0

    @property
    def headers(self) -> dict[str, str]:
        headers = {"Idempotency-Key": self.key} if self.key else {}
        if isinstance(self.body, Upload):
            headers["Content-Length"] = str(self.body.size)
        elif self.body is not None:
            headers["Content-Type"] = "application/json"
        return headers

    @property
    def params(self) -> httpx.QueryParams:
        given = self.query.items()
        return httpx.QueryParams({name: _texts(each) for name, each in given if each is not None})


# Besides a call, a step may be slow local work, which the async client keeps off its loop.
Step: TypeAlias = Call | Callable[[], object]
Steps: TypeAlias = Generator[Step, Any, T]


def work(function: Callable[[], T]) -> Steps[T]:
    result: T = yield function
    return result


def send(call: Call) -> Steps[httpx.Response]:
    response: httpx.Response = yield call
    if not response.is_success:
        raise refusal(response)
    return response


def fetch(shape: type[Shape], call: Call) -> Steps[Shape]:
    response = yield from send(call)
    try:
        return shape.model_validate_json(response.content)
    except ValueError as error:
        raise unexpected(response) from error


def _texts(value: object) -> list[str]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [str(each).lower() if isinstance(each, bool) else str(each) for each in values]

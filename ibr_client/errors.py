"""The one exception tree of the client."""

from contextlib import suppress

import httpx


class ClientError(Exception):
    """A failure with a stable `code`, and a `detail` that names the cause and the remedy.

    `status` and `request_id` are those of the service's refusal, and None if there was none.
    `model` and `version` name the fit, if the failure is about one.
    """

    def __init__(
        self,
        code: str,
        detail: str,
        *,
        status: int | None = None,
        request_id: str | None = None,
        model: str | None = None,
        version: int | None = None,
    ) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail
        self.status = status
        self.request_id = request_id
        self.model = model
        self.version = version

    def __str__(self) -> str:
        return f"{self.detail} ({self.code})"


class InputError(ClientError):
    """The data, a name or an option was refused."""


class AccessError(ClientError):
    """The key is missing, unknown or not allowed to do this."""


class NotFoundError(ClientError):
    """There is no such model, version or alias."""


class ConflictError(ClientError):
    """The version is not in a state that allows this."""


class UnavailableError(ClientError):
    """The service stayed unreachable, full or out of order through every retry."""


class FitError(ClientError):
    """The fit failed or was cancelled."""


class WaitTimeoutError(ClientError):
    """The time to wait is up. The fit goes on."""


_BY_STATUS: dict[int, type[ClientError]] = {
    **dict.fromkeys((400, 413, 415, 422), InputError),
    **dict.fromkeys((401, 403), AccessError),
    **dict.fromkeys((429, 502, 503, 504), UnavailableError),
    404: NotFoundError,
    409: ConflictError,
}


def refusal(response: httpx.Response) -> ClientError:
    """The exception for a problem document, or for whatever a proxy sent in place of one."""
    status, request_id = response.status_code, response.headers.get("x-request-id")
    kind = _BY_STATUS.get(status, ClientError)
    with suppress(ValueError, KeyError, TypeError):
        problem = response.json()
        return (FitError if "version" in problem else kind)(
            problem["code"],
            problem["detail"],
            status=status,
            request_id=request_id,
            model=problem.get("model"),
            version=problem.get("version"),
        )
    return unexpected(response, kind)


def unexpected(response: httpx.Response, kind: type[ClientError] = ClientError) -> ClientError:
    detail = (
        f"The answer, {response.status_code} {response.reason_phrase}, is not an IBR service's. "
        "Check the address, and any proxy on the way."
    )
    return kind("unexpected_answer", detail, status=response.status_code)

"""The one exception tree of the service; the API turns each into a problem document."""


class ServiceError(Exception):
    """A refusal with a stable `code`, and a `detail` that names the cause and the remedy."""

    status = 500

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class UnauthorizedError(ServiceError):
    status = 401


class ForbiddenError(ServiceError):
    status = 403


class NotFoundError(ServiceError):
    status = 404


class ConflictError(ServiceError):
    status = 409


class InvalidInputError(ServiceError):
    status = 422


class UnavailableError(ServiceError):
    status = 503


class UnsupportedMediaError(ServiceError):
    status = 415


class TooLargeError(ServiceError):
    """Past a limit on size. The detail names the setting that raises it."""

    status = 413


class TooManyRequestsError(ServiceError):
    status = 429

    def __init__(self, code: str, detail: str, retry_after: int = 10) -> None:
        super().__init__(code, detail)
        self.retry_after = retry_after

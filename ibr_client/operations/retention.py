"""For how long a model's versions are kept."""

from ibr_client.errors import InputError
from ibr_client.paths import model_path
from ibr_client.results import Retention
from ibr_client.steps import Call, Steps, fetch, send
from ibr_client.tables import encode


def get_retention(name: str) -> Steps[Retention]:
    """The rule in force: the model's own, or else the service's default."""
    return fetch(Retention, Call("GET", _path(name)))


def set_retention(
    name: str, *, versions: int | None = None, days: float | None = None
) -> Steps[Retention]:
    """Have a version removed once it is past every limit that is given. With none, keep all."""
    try:
        body = encode({"versions": versions, "days": days})
    except (TypeError, ValueError):
        detail = f"Give versions and days as plain, finite numbers, not {versions!r} and {days!r}."
        raise InputError("invalid_body", detail) from None
    return fetch(Retention, Call("PUT", _path(name), body=body))


def delete_retention(name: str) -> Steps[None]:
    """Remove the model's own rule. The service's default then holds."""
    yield from send(Call("DELETE", _path(name)))


def _path(name: str) -> str:
    return f"{model_path(name)}/retention"

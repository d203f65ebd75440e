"""What a fitted version, and the service, say about themselves."""

from ibr_client.paths import Reference, version_path
from ibr_client.results import CriterionPath, Diagnostics, Effect, Effects
from ibr_client.steps import Call, Steps, fetch, send


def criterion_path(name: str, version: Reference = "latest") -> Steps[CriterionPath]:
    """The criteria and degrees of freedom against k."""
    return fetch(CriterionPath, Call("GET", f"{version_path(name, version)}/path"))


def diagnostics(
    name: str,
    version: Reference = "latest",
    *,
    max_rows: int | None = None,
    held_out: bool | None = None,
) -> Steps[Diagnostics]:
    """The pilot's spectrum, and the fitted values and residuals of training rows, or held out."""
    path = f"{version_path(name, version)}/diagnostics"
    return fetch(Diagnostics, Call("GET", path, {"max_rows": max_rows, "held_out": held_out}))


def effects(name: str, version: Reference = "latest") -> Steps[list[Effect]]:
    """Each feature's partial dependence and importance."""
    return (
        yield from fetch(Effects, Call("GET", f"{version_path(name, version)}/effects"))
    ).effects


def check_alive() -> Steps[None]:
    """Raise `UnavailableError` unless the service answers."""
    yield from send(Call("GET", "/healthz"))


def check_ready() -> Steps[None]:
    """Raise `UnavailableError` unless the service's database and store work."""
    yield from send(Call("GET", "/readyz"))


def metrics() -> Steps[str]:
    """The metrics, in Prometheus's text format."""
    return (yield from send(Call("GET", "/metrics"))).text

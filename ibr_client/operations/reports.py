"""What a fitted version, and the service, say about themselves."""

from ibr_client.paths import Reference, version_path
from ibr_client.results import CriterionPath, Diagnostics, Effect, Effects
from ibr_client.steps import Call, Steps, fetch, send


def criterion_path(
    name: str, version: Reference = "latest", *, target: str | None = None
) -> Steps[CriterionPath]:
    """The criteria and degrees of freedom against k. `target` names one of several."""
    return fetch(
        CriterionPath, Call("GET", f"{version_path(name, version)}/path", {"target": target})
    )


def diagnostics(
    name: str,
    version: Reference = "latest",
    *,
    target: str | None = None,
    max_rows: int | None = None,
    held_out: bool | None = None,
) -> Steps[Diagnostics]:
    """The pilot's spectrum, and the fitted values and residuals of training rows, or held out."""
    path = f"{version_path(name, version)}/diagnostics"
    query = {"target": target, "max_rows": max_rows, "held_out": held_out}
    return fetch(Diagnostics, Call("GET", path, query))


def effects(
    name: str, version: Reference = "latest", *, target: str | None = None
) -> Steps[list[Effect]]:
    """Each feature's partial dependence and importance. `target` names one of several."""
    call = Call("GET", f"{version_path(name, version)}/effects", {"target": target})
    return (yield from fetch(Effects, call)).effects


def check_alive() -> Steps[None]:
    """Raise `UnavailableError` unless the service answers."""
    yield from send(Call("GET", "/healthz"))


def check_ready() -> Steps[None]:
    """Raise `UnavailableError` unless the service's database and store work."""
    yield from send(Call("GET", "/readyz"))


def metrics() -> Steps[str]:
    """The metrics, in Prometheus's text format."""
    return (yield from send(Call("GET", "/metrics"))).text

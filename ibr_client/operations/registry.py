"""Looking up, naming and removing models and versions."""

from ibr_client.paths import MODELS, Reference, alias_path, model_path, version_path
from ibr_client.results import Model, ModelPage, Version, VersionPage
from ibr_client.steps import Call, Steps, fetch, send
from ibr_client.tables import encode

_PAGE_ITEMS = 100


def list_models() -> Steps[list[Model]]:
    """Every model, by name."""
    models: list[Model] = []
    query: dict[str, object] = {"limit": _PAGE_ITEMS}
    while True:
        page = yield from fetch(ModelPage, Call("GET", MODELS, query))
        models += page.models
        if page.next is None:
            return models
        query["after"] = page.next


def list_versions(name: str) -> Steps[list[Version]]:
    """Every version of a model, newest first."""
    versions: list[Version] = []
    query: dict[str, object] = {"limit": _PAGE_ITEMS}
    while True:
        page = yield from fetch(VersionPage, Call("GET", f"{model_path(name)}/versions", query))
        versions += page.versions
        if page.next is None:
            return versions
        query["after"] = page.next


def get_model(name: str) -> Steps[Model]:
    """A model's latest version, aliases and number of versions."""
    return fetch(Model, Call("GET", model_path(name)))


def get_version(name: str, version: Reference = "latest") -> Steps[Version]:
    """A version as it stands, whatever its status."""
    return fetch(Version, Call("GET", version_path(name, version)))


def delete_model(name: str) -> Steps[None]:
    """Remove a model with all its versions."""
    yield from send(Call("DELETE", model_path(name), done_codes=("model_not_found",)))


def delete_version(name: str, version: Reference) -> Steps[None]:
    """Remove a version with its aliases."""
    path = version_path(name, (yield from version_number(name, version)))
    yield from send(Call("DELETE", path, done_codes=("version_not_found", "model_not_found")))


def set_alias(name: str, alias: str, version: Reference) -> Steps[Version]:
    """Create or move an alias, and return the version that it names."""
    body = encode({"version": (yield from version_number(name, version))})
    return (yield from fetch(Version, Call("PUT", alias_path(name, alias), body=body)))


def delete_alias(name: str, alias: str) -> Steps[None]:
    """Remove an alias; its version stays."""
    yield from send(Call("DELETE", alias_path(name, alias), done_codes=("alias_not_found",)))


def version_number(name: str, version: Reference) -> Steps[int]:
    """A change names a number: by the time of a retry, `latest` may be another version."""
    return version if isinstance(version, int) else (yield from get_version(name, version)).version

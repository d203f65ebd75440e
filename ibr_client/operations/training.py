"""Making a version, and following its fit."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from uuid import uuid4

from ibr_client.cells import cells, is_sequence
from ibr_client.errors import FitError, InputError, WaitTimeoutError
from ibr_client.files import File, FilePath, Upload, is_file, open_upload, replacing
from ibr_client.operations.questions import whole_body
from ibr_client.operations.registry import version_number
from ibr_client.paths import Reference, model_path, version_path
from ibr_client.results import Column, Preview, Version
from ibr_client.steps import Call, Steps, fetch, send, work
from ibr_client.tables import as_table, encode, target_values, training_document

_HOLD_SECONDS = 20
_HOLD_SECONDS_WATCHED = 0.25


def fit(
    name: str,
    data: object,
    y: object = None,
    *,
    target: str | Sequence[str] | None = None,
    features: Sequence[str] | None = None,
    feature_names: Sequence[str] | None = None,
    wait: bool = True,
    idempotency_key: str | None = None,
    **options: object,
) -> Steps[Version]:
    """Fit a new version to a file or table with a `target` column, or to a table and `y`.

    A list for `target`, or a `y` of several columns, gives one version of several targets.
    `options` are the service's fit options and reading parameters. With `wait=False` the version
    is returned as soon as it is queued.
    """
    for role in ("weights", "groups", "time"):
        if is_sequence(options.get(role)):
            detail = f"{role} names a column. Add these values to the table, and give its name."
            raise InputError("invalid_option", detail)
    path, query = f"{model_path(name)}/versions", options | {"target": target, "features": features}
    with ExitStack() as stack:
        body: bytes | Upload
        if is_file(data):
            if y is not None or feature_names is not None:
                raise InputError(
                    "invalid_data", "A file takes neither y nor feature_names. Name its target=."
                )
            body = yield from work(lambda: open_upload(data, stack))
        else:
            table = as_table(data, feature_names)
            named = (target, options.get("text"), options.get("numeric"))
            declared = [each for names in named for each in _listed(names)]
            typed = [each for each in table.categories if each not in declared]
            query["categorical"] = [*dict.fromkeys([*_listed(options.get("categorical")), *typed])]
            if options.get("timezone") is None and _is_learned(options):
                query["timezone"] = table.zone
            body = yield from work(lambda: encode(training_document(table, y)))
        version = yield from _create(path, query, body, idempotency_key)
    return (yield from _end_of(version)) if wait else version


def preview(
    file: File, *, target: str | Sequence[str] | None = None, **reading: object
) -> Steps[Preview]:
    """A file's columns and first rows, as training would read them. Nothing is stored."""
    with ExitStack() as stack:
        body = yield from work(lambda: open_upload(file, stack))
        call = Call("POST", "/v1/columns", reading | {"target": target}, body)
        return (yield from fetch(Preview, call))


def list_columns(
    file: File, *, target: str | Sequence[str] | None = None, **reading: object
) -> Steps[list[Column]]:
    """A file's columns, and the type that training would give each. Nothing is stored."""
    return (yield from preview(file, target=target, **reading)).columns


def refit(
    name: str,
    version: Reference = "latest",
    *,
    y: object = None,
    target: str | None = None,
    wait: bool = True,
    idempotency_key: str | None = None,
    **options: object,
) -> Steps[Version]:
    """Make a new version from this one's decomposition, with other stopping options or `y`.

    Of several targets, all are refitted unless `target` names one. With `time` or `groups`, which
    name features, it is a whole new fit of the stored rows.
    """
    body = yield from work(lambda: encode({} if y is None else {"y": target_values(y)}))
    made = yield from _create(
        f"{version_path(name, version)}/refit", options | {"target": target}, body, idempotency_key
    )
    return (yield from _end_of(made)) if wait else made


def append(
    name: str,
    data: object,
    y: object = None,
    *,
    version: Reference = "latest",
    target: str | None = None,
    feature_names: Sequence[str] | None = None,
    wait: bool = True,
    idempotency_key: str | None = None,
    **reading: object,
) -> Steps[Version]:
    """Make a new version from this one's rows and new ones: a file or table, with its target."""
    path, query = f"{version_path(name, version)}/append", reading | {"target": target}
    with ExitStack() as stack:
        body = yield from work(lambda: whole_body(data, y, feature_names, stack))
        made = yield from _create(path, query, body, idempotency_key)
    return (yield from _end_of(made)) if wait else made


def wait(
    name: str,
    version: Reference,
    *,
    timeout: float | None = None,
    on_progress: Callable[[Version], object] | None = None,
) -> Steps[Version]:
    """The version once it is ready. `on_progress` sees it about four times a second until then."""
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    return (yield from _follow(name, version, deadline, on_progress))


def cancel(name: str, version: Reference) -> Steps[Version]:
    """Stop a fit that is queued or running."""
    path = version_path(name, (yield from version_number(name, version)))
    return (yield from fetch(Version, Call("POST", f"{path}/cancel")))


def export_model(name: str, path: FilePath, *, version: Reference = "latest") -> Steps[Path]:
    """Save a version as the file that `import_model` and `ibr_core.load` read."""
    with replacing(Path(path)) as file:
        yield from send(Call("GET", f"{version_path(name, version)}/artifact", sink=file))
    return Path(path)


def import_model(name: str, file: File, *, idempotency_key: str | None = None) -> Steps[Version]:
    """Make a ready version from an exported file."""
    with ExitStack() as stack:
        body = yield from work(lambda: open_upload(file, stack))
        return (yield from _create(f"{model_path(name)}/import", {}, body, idempotency_key))


def _create(
    path: str, query: dict[str, object], body: bytes | Upload, key: str | None
) -> Steps[Version]:
    if key is not None and not (key.isascii() and key.isprintable() and key == key.strip()):
        raise InputError("invalid_parameter", "An idempotency key is printable ASCII, unpadded.")
    return fetch(Version, Call("POST", path, query, body, key or uuid4().hex))


def _end_of(version: Version) -> Steps[Version]:
    if version.finished:
        return version
    return (yield from _follow(version.model, version.version, math.inf, None, has_answered=True))


def _follow(
    name: str,
    version: Reference,
    deadline: float,
    on_progress: Callable[[Version], object] | None,
    *,
    has_answered: bool = False,
) -> Steps[Version]:
    """Once the service has answered, silence means a restart, which the fit outlasts.

    Until then it may mean a wrong address, which is reported as soon as for any other call.
    """
    longest = _HOLD_SECONDS_WATCHED if on_progress else _HOLD_SECONDS
    while True:
        left = max(0, deadline - time.monotonic())
        hold, patience = round(min(longest, left), 3), left if has_answered else 0
        call = Call(
            "GET", version_path(name, version), {"wait": hold}, hold=hold, patience=patience
        )
        found = yield from fetch(Version, call)
        version, has_answered = found.version, True
        if on_progress:
            on_progress(found)
        if found.finished:
            return _require_ready(found)
        if time.monotonic() >= deadline:
            detail = f"Version {version} of {name} is still {found.status}. Wait again, or cancel."
            raise WaitTimeoutError("wait_timeout", detail, model=name, version=version)


def _require_ready(found: Version) -> Version:
    if found.status == "ready":
        return found
    code, detail = "fit_cancelled", f"Version {found.version} of {found.model} was cancelled."
    if found.error:
        code, detail = found.error.code, found.error.message
    raise FitError(code, detail, model=found.model, version=found.version)


def _is_learned(options: Mapping[str, object]) -> bool:
    """Whether the pilot is `auto`. Only that follows a table's own zone."""
    implying = ("kernel", "df", "df_total", "bandwidth")
    return options.get("smoother") in (None, "auto") and all(
        options.get(name) is None for name in implying
    )


def _listed(value: object) -> list[Any]:
    return [] if value is None else cells(value) if is_sequence(value) else [value]

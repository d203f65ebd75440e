"""What comes after a prediction: why it is what it is, and whether the model still holds."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from ibr_client.errors import InputError
from ibr_client.files import Upload, is_file, open_upload
from ibr_client.paths import Reference, version_path
from ibr_client.results import Evaluation, Explanation
from ibr_client.steps import Call, Shape, Steps, fetch, work
from ibr_client.tables import as_table, encode, training_document


def explain(
    name: str,
    data: object,
    *,
    version: Reference = "latest",
    target: str | None = None,
    influential: int | None = None,
    with_values: bool | None = None,
    feature_names: Sequence[str] | None = None,
    **reading: object,
) -> Steps[Explanation]:
    """Each feature's contribution to each row's prediction, and so many `influential` rows.

    `target` says which of several to explain.
    """
    query = reading | {"target": target, "influential": influential, "with_values": with_values}
    path = f"{version_path(name, version)}/explain"
    return _ask(Explanation, path, query, data, None, feature_names)


def evaluate(
    name: str,
    data: object,
    y: object = None,
    *,
    version: Reference = "latest",
    target: str | None = None,
    level: float | None = None,
    feature_names: Sequence[str] | None = None,
    **reading: object,
) -> Steps[Evaluation]:
    """Score a version on new rows. Without `y` or a column of the target, only their drift.

    `target` is its column, if not training's. Of several targets, it is the only one to score.
    """
    path = f"{version_path(name, version)}/evaluate"
    query = reading | {"target": target, "level": level}
    return _ask(Evaluation, path, query, data, y, feature_names)


def _ask(
    shape: type[Shape],
    path: str,
    query: Mapping[str, object],
    data: object,
    y: object,
    feature_names: Sequence[str] | None,
) -> Steps[Shape]:
    with ExitStack() as stack:
        body = yield from work(lambda: whole_body(data, y, feature_names, stack))
        return (yield from fetch(shape, Call("POST", path, query, body)))


def whole_body(
    data: object, y: object, feature_names: Sequence[str] | None, stack: ExitStack
) -> bytes | Upload:
    """A file, or a table with any `y`, for one request."""
    if not is_file(data):
        return encode(training_document(as_table(data, feature_names), y))
    if y is not None or feature_names is not None:
        raise InputError("invalid_data", "A file takes neither y nor feature_names.")
    return open_upload(data, stack)

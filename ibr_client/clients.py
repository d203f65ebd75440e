"""The two clients: the same operations, each on its driver."""

import inspect
from collections.abc import Callable, Coroutine
from functools import update_wrapper
from typing import Any, Concatenate, ParamSpec, TypeVar

from ibr_client.drivers import AsyncDriver, BlockingDriver
from ibr_client.operations import (
    keys,
    prediction,
    questions,
    registry,
    reports,
    retention,
    training,
)
from ibr_client.steps import Steps

P = ParamSpec("P")
T = TypeVar("T")


def _blocking(operation: Callable[P, Steps[T]]) -> Callable[Concatenate[BlockingDriver, P], T]:
    def method(self: BlockingDriver, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._run(operation(*args, **kwargs))

    _document(method, operation)
    return method


def _awaitable(
    operation: Callable[P, Steps[T]],
) -> Callable[Concatenate[AsyncDriver, P], Coroutine[Any, Any, T]]:
    async def method(self: AsyncDriver, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._run(operation(*args, **kwargs))

    _document(method, operation)
    return method


def _document(method: Any, operation: Callable[..., object]) -> None:
    """Make `help` show the operation's text and parameters, and the result of its steps."""
    signature = inspect.signature(operation)
    self = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    update_wrapper(method, operation).__dict__["__signature__"] = signature.replace(
        parameters=[self, *signature.parameters.values()],
        return_annotation=signature.return_annotation.__args__[-1],
    )


class Client(BlockingDriver):
    """The service at `url` (IBR_URL, else this machine's port 8000), with `api_key` (IBR_API_KEY).

    A request fails after `timeout` seconds of silence, and is sent again up to `retries` times.
    """

    fit = _blocking(training.fit)
    preview = _blocking(training.preview)
    list_columns = _blocking(training.list_columns)
    refit = _blocking(training.refit)
    append = _blocking(training.append)
    wait = _blocking(training.wait)
    cancel = _blocking(training.cancel)
    export_model = _blocking(training.export_model)
    import_model = _blocking(training.import_model)
    predict = _blocking(prediction.predict)
    explain = _blocking(questions.explain)
    evaluate = _blocking(questions.evaluate)
    list_models = _blocking(registry.list_models)
    list_versions = _blocking(registry.list_versions)
    get_model = _blocking(registry.get_model)
    get_version = _blocking(registry.get_version)
    delete_model = _blocking(registry.delete_model)
    delete_version = _blocking(registry.delete_version)
    set_alias = _blocking(registry.set_alias)
    delete_alias = _blocking(registry.delete_alias)
    get_retention = _blocking(retention.get_retention)
    set_retention = _blocking(retention.set_retention)
    delete_retention = _blocking(retention.delete_retention)
    criterion_path = _blocking(reports.criterion_path)
    diagnostics = _blocking(reports.diagnostics)
    effects = _blocking(reports.effects)
    get_key = _blocking(keys.get_key)
    check_alive = _blocking(reports.check_alive)
    check_ready = _blocking(reports.check_ready)
    metrics = _blocking(reports.metrics)


class AsyncClient(AsyncDriver):
    """`Client`, with methods to await."""

    fit = _awaitable(training.fit)
    preview = _awaitable(training.preview)
    list_columns = _awaitable(training.list_columns)
    refit = _awaitable(training.refit)
    append = _awaitable(training.append)
    wait = _awaitable(training.wait)
    cancel = _awaitable(training.cancel)
    export_model = _awaitable(training.export_model)
    import_model = _awaitable(training.import_model)
    predict = _awaitable(prediction.predict)
    explain = _awaitable(questions.explain)
    evaluate = _awaitable(questions.evaluate)
    list_models = _awaitable(registry.list_models)
    list_versions = _awaitable(registry.list_versions)
    get_model = _awaitable(registry.get_model)
    get_version = _awaitable(registry.get_version)
    delete_model = _awaitable(registry.delete_model)
    delete_version = _awaitable(registry.delete_version)
    set_alias = _awaitable(registry.set_alias)
    delete_alias = _awaitable(registry.delete_alias)
    get_retention = _awaitable(retention.get_retention)
    set_retention = _awaitable(retention.set_retention)
    delete_retention = _awaitable(retention.delete_retention)
    criterion_path = _awaitable(reports.criterion_path)
    diagnostics = _awaitable(reports.diagnostics)
    effects = _awaitable(reports.effects)
    get_key = _awaitable(keys.get_key)
    check_alive = _awaitable(reports.check_alive)
    check_ready = _awaitable(reports.check_ready)
    metrics = _awaitable(reports.metrics)

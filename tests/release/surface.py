"""The public surface, as a list of facts: `python -m tests.release.surface FILE` records it.

Record a release from its own checkout, as `VERSION.json`, then raise `app.__version__`.
A recorded list is never changed: it stands for the programs that users have written.
"""

import dataclasses
import importlib
import inspect
import json
import sys
import tempfile
from pathlib import Path

import typer
from pydantic import BaseModel

from app.cli import cli
from app.settings import Settings
from tests.support.service import Service

MODULES = ("ibr_core", "ibr_core.sklearn", "ibr_client")
# Callers make these, and the errors, themselves. The other classes are handed to them.
CONSTRUCTED = {"AsyncClient", "Client", "FitOptions", "IBRRegressor", "RefitOptions"}
FOREIGN_BASES = {"BaseEstimator", "BaseModel", "Exception", "RegressorMixin", "ValueError", "tuple"}
PAGES = ("/", "/docs", "/metrics", "/openapi.json")
# A fact with this ending is a demand on the caller: it may go, and may not be added.
REQUIRED = " is required"


def python_facts():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found, owner = getattr(module, name), f"{module.__name__}.{name}"
            yield owner, "exists"
            if inspect.isclass(found):
                yield from _class_facts(owner, found, module)
            elif callable(found):
                yield from _call_facts(owner, found)


def _class_facts(owner, cls, module):
    for base in cls.__mro__[1:]:
        if base.__name__ in {*module.__all__, *FOREIGN_BASES}:
            yield owner, f"is a {base.__name__}"
    if cls.__name__ in CONSTRUCTED:
        yield from _call_facts(owner, cls)
    elif issubclass(cls, Exception) and inspect.isfunction(cls.__init__):
        yield from _call_facts(owner, cls.__init__)
        yield from ((owner, f"has {name}") for name in vars(cls("code", "text")))
    for name in _members(cls):
        yield owner, f"has {name}"
        if inspect.isroutine(member := getattr(cls, name, None)):
            yield from _call_facts(f"{owner}.{name}", member)


def _is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith(MODULES)


def _members(cls):
    names = set()
    for base in filter(_is_ours, cls.__mro__):
        names.update(inspect.get_annotations(base))
        for name, member in vars(base).items():
            if not inspect.isroutine(member) or _is_ours(member):
                names.add(name)
    if dataclasses.is_dataclass(cls):
        names.update(field.name for field in dataclasses.fields(cls))
    if issubclass(cls, BaseModel):
        names = (names | set(cls.model_fields)) - set(dir(BaseModel))
    protocols = {"__enter__", "__aenter__", "__len__", "__iter__", "__getitem__", "__array__"}
    return sorted(name for name in names if not name.startswith("_") or name in protocols)


def _call_facts(owner, function):
    yield owner, "is async" if inspect.iscoroutinefunction(function) else "is callable"
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield owner, f"takes any {each.kind.description} arguments"
            continue
        if each.kind is not each.KEYWORD_ONLY:
            yield owner, f"takes {each.name} at {position}"
        if each.kind is not each.POSITIONAL_ONLY:
            yield owner, f"takes {each.name}="
        if each.default is each.empty:
            yield owner, each.name + REQUIRED
        elif isinstance(each.default, (str, int, float)):
            yield owner, f"{each.name} defaults to {each.default!r}"


def http_facts(client):
    for page in PAGES:
        if client.get(page, follow_redirects=True).is_success:
            yield f"GET {page}", "answers"
    document = client.get("/openapi.json").json()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            for fact in _operation_facts(operation, document):
                yield f"{method.upper()} {path}", fact


def _operation_facts(operation, document):
    yield f"is called {operation['operationId']}"
    for parameter in operation.get("parameters", []):
        name = f"{parameter['in']} {parameter['name']}"
        yield from (f"takes {each}" for each in _fields(name, parameter["schema"], document))
        if parameter.get("required"):
            yield name + REQUIRED
    if operation.get("requestBody", {}).get("required"):
        yield "a body" + REQUIRED
    for media, content in operation.get("requestBody", {}).get("content", {}).items():
        yield from (f"takes {each}" for each in _fields(media, content.get("schema", {}), document))
    for status, response in operation["responses"].items():
        yield f"answers {status}"
        yield from (f"answers {status} with {header}" for header in response.get("headers", {}))
        for media, content in response.get("content", {}).items():
            place, schema = f"answers {status} {media}", content.get("schema", {})
            yield from _fields(place, schema, document)


def _fields(place, schema, document, seen=()):
    """`place`, each field below it, and each value of an enumeration."""
    yield place
    if not isinstance(schema, dict):
        return
    if (reference := schema.get("$ref")) and reference not in seen:
        target = document["components"]["schemas"][reference.rpartition("/")[2]]
        yield from _fields(place, target, document, (*seen, reference))
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{place} = {value}"
    for choice in (each for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, [])):
        yield from _fields(place, choice, document, seen)
    for name, field in schema.get("properties", {}).items():
        yield from _fields(f"{place} .{name}", field, document, seen)
    for key in ("items", "additionalProperties"):
        if schema.get(key):
            yield from _fields(place, schema[key], document, seen)


def command_facts():
    root = typer.main.get_command(cli)
    for name, command in {"": root, **root.commands}.items():
        owner, parameters = f"ibr {name}".strip(), command.get_params(typer.Context(command))
        arguments = [each for each in parameters if each.param_type_name == "argument"]
        for each in parameters:
            if each in arguments:
                label = f"argument {arguments.index(each)}"
                yield owner, f"takes {label}"
            else:
                label = each.opts[0]
                for flag in (*each.opts, *each.secondary_opts):
                    yield owner, f"takes {flag}" + ("" if each.is_flag else " VALUE")
            if each.required:
                yield owner, label + REQUIRED


def setting_facts():
    prefix = Settings.model_config["env_prefix"]
    for name in Settings.model_fields:
        yield "settings", f"has {prefix}{name.upper()}"


def surface(client):
    """Each function, class, route and command, with what holds of it."""
    found = {}
    for owner, fact in (*python_facts(), *http_facts(client), *command_facts(), *setting_facts()):
        found.setdefault(owner, set()).add(fact)
    return {owner: sorted(facts) for owner, facts in sorted(found.items())}


def breaks(recorded, today):
    """What a program written against `recorded` could stumble over today."""
    found = []
    for owner, facts in recorded.items():
        old, new = set(facts), set(today.get(owner, ()))
        found += [f"{owner}: no longer {f}" for f in old - new if not f.endswith(REQUIRED)]
        found += [f"{owner}: now {f}" for f in new - old if f.endswith(REQUIRED)]
    return sorted(found)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data, Service(data, "--no-worker") as service:
        Path(sys.argv[1]).write_text(json.dumps(surface(service.client), indent=1) + "\n")

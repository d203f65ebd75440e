"""Flags made from the one definition of the fit options, and of the reading parameters.

Those definitions import scipy and polars, so a command reads them only when it is the one run.
Values go to the service as they were typed, and it checks them.
"""

import inspect
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

import typer
from pydantic import BaseModel
from typer.core import TyperCommand
from typer.main import get_command

_METAVARS = {"integer": "N", "number": "NUMBER", "boolean": "true"}
# The groups of `--help`, in its order. Other flags follow, under their definition's heading.
_GROUPS = {
    "If rows are dated, related or of unequal weight": (
        "time",
        "groups",
        "weights",
        "holidays",
        "timezone",
    ),
    "The target's range and wrong values": ("target_min", "target_max", "outliers", "transform"),
    "If a column is misread": (
        "categorical",
        "numeric",
        "text",
        "missing",
        "date_format",
        "decimal",
    ),
}
_FILE = "If the file is misread"
_STOPPING = "Advanced: how closely the rows are fitted"


class PredictCommand(TyperCommand):
    """Takes the reading parameters, and leaves those that were given in the context's `obj`."""

    def definitions(self) -> dict[str, type[BaseModel]]:
        """By heading. A field that several have stands under the first."""
        from ibr_core.hosting import Reading

        return {_FILE: Reading}

    def get_params(self, ctx: Any) -> list[Any]:
        return [*super().get_params(ctx), *self._flags]

    def invoke(self, ctx: Any) -> Any:
        values = {flag.name: ctx.params.pop(flag.name) for flag in self._flags}
        ctx.obj = {name: value for name, value in values.items() if value not in (None, (), [])}
        return super().invoke(ctx)

    @cached_property
    def _flags(self) -> list[Any]:
        def stand_in() -> None: ...

        # A signature is the only public way to have typer make parameters.
        parameters = list(_parameters(self.definitions()))
        vars(stand_in)["__signature__"] = inspect.Signature(parameters)
        holder = typer.Typer(add_completion=False)
        holder.command()(stand_in)
        return get_command(holder).params


class FitCommand(PredictCommand):
    """Takes the fit options too."""

    def definitions(self) -> dict[str, type[BaseModel]]:
        from ibr_core import FitOptions, RefitOptions

        return super().definitions() | {_STOPPING: RefitOptions, "Advanced: the method": FitOptions}


class RefitCommand(PredictCommand):
    """Takes the stopping options instead."""

    def definitions(self) -> dict[str, type[BaseModel]]:
        from ibr_core import RefitOptions

        return {_STOPPING: RefitOptions}


def _parameters(definitions: Mapping[str, type[BaseModel]]) -> Iterator[inspect.Parameter]:
    schemas = {}
    places = {name: heading for heading, names in _GROUPS.items() for name in names}
    for heading, definition in definitions.items():
        for name, schema in definition.model_json_schema()["properties"].items():
            schemas[name] = schema
            places.setdefault(name, heading)
    for name, heading in places.items():
        if name not in schemas:
            continue
        annotation = _annotation(name.replace("_", "-"), schemas[name], heading)
        yield inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )


def _annotation(flag: str, schema: Mapping[str, Any], panel: str) -> object:
    forms = [form for form in schema.get("anyOf", [schema]) if form["type"] != "null"]
    types, text = [form["type"] for form in forms], schema["description"]
    if types == ["boolean"]:
        switch = typer.Option(f"--{flag}/--no-{flag}", help=text, rich_help_panel=panel)
        return Annotated[bool | None, switch]
    if choices := [choice for form in forms for choice in form.get("enum", [])]:
        text += f" One of: {' '.join(f'`{choice}`' for choice in choices)}."
    if repeats := "array" in types:
        text += " Repeat for more."
    metavar = "|".join(_METAVARS[each] for each in types if each in _METAVARS) or "TEXT"
    option = typer.Option(f"--{flag}", help=text, metavar=metavar, rich_help_panel=panel)
    return Annotated[list[str] | None, option] if repeats else Annotated[str | None, option]

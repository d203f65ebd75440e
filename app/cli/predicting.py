"""The command that predicts."""

import csv
import json
import re
import sys
from typing import Annotated, Literal

import typer

from app.answer_columns import AS_TEXT, FORMULA, HARMLESS, column_name, kept_names, quantile_name
from app.cli.arguments import AsJson, Name, Notes, TableFile, Url, Which, source
from app.cli.session import connect
from app.cli.terminal import print_json, warn
from ibr_client import Prediction


def predict(
    context: typer.Context,
    name: Name,
    file: TableFile = "-",
    version: Which = "latest",
    interval: Annotated[
        Literal["prediction", "confidence"] | None,
        typer.Option(
            metavar="KIND",
            help="Adds bounds: `prediction` for a new observation, `confidence` for the mean.",
        ),
    ] = None,
    level: Annotated[float | None, typer.Option(help="Their coverage. Default: 0.9.")] = None,
    quantiles: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Of a new observation, as 0.25,0.9.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(help="A column to print beside the predictions; repeat for more, * for all."),
    ] = None,
    notes: Notes = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Predict each row of a table, and print the predictions as CSV."""
    data = source(file)
    with connect(url, as_json) as client:
        answer = client.predict(
            name,
            data,
            version=version,
            interval=interval,
            level=level,
            quantiles=quantiles,
            keep=keep,
            **context.obj,
        )
    if as_json:
        print_json(answer.model_dump(exclude_none=True))
    else:
        warn(answer.warnings, notes)
        _print_csv(answer)


def _print_csv(answer: Prediction) -> None:
    """The columns of the service's own CSV, which cannot carry the warnings' messages."""
    outside = set(answer.outside)
    flags = ["true" if row in outside else "false" for row in range(len(answer.predictions))]
    bounds = {"lower": answer.lower, "upper": answer.upper} if answer.lower and answer.upper else {}
    shares = {quantile_name(share): each for share, each in (answer.quantiles or {}).items()}
    own = {"prediction": answer.predictions, **bounds, **shares}
    if answer.targets:
        own = {
            column_name(kind, target): [row[at] for row in rows]
            for kind, rows in own.items()
            for at, target in enumerate(answer.targets)
        }
    own["outside"] = flags
    kept = answer.kept or {}
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([*map(_cell, kept_names(kept, own)), *own])
    columns = (map(_cell, values) for values in kept.values())
    writer.writerows(zip(*columns, *own.values(), strict=True))


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return AS_TEXT + value if re.match(FORMULA, value) and not re.match(HARMLESS, value) else value

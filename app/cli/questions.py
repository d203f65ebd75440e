"""The commands that explain predictions, and check a model on new rows."""

from typing import Annotated

import typer

from app.cli.arguments import AsJson, Name, TableFile, Url, Which, source
from app.cli.session import connect
from app.cli.summaries import number
from app.cli.terminal import print_json, print_line, print_table, warn
from ibr_client import Evaluation, Explanation


def explain(
    context: typer.Context,
    name: Name,
    file: TableFile = "-",
    version: Which = "latest",
    influential: Annotated[int, typer.Option(help="How many training rows to list.")] = 5,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Show each feature's share of each row's prediction, and the training rows behind it."""
    data = source(file)
    with connect(url, as_json) as client:
        found = client.explain(
            name, data, version=version, influential=influential, with_values=True, **context.obj
        )
    if as_json:
        print_json(found)
        return
    warn(found.warnings)
    for row in range(len(found.predictions)):
        _print_explanation(found, row)


def evaluate(
    context: typer.Context,
    name: Name,
    file: TableFile = "-",
    version: Which = "latest",
    target: Annotated[str | None, typer.Option(help="Its column, if not training's.")] = None,
    level: Annotated[float, typer.Option(help="Of the intervals whose coverage is counted.")] = 0.9,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Score a version on new rows, show how far each feature has drifted, and warn of bad news."""
    data = source(file)
    with connect(url, as_json) as client:
        found = client.evaluate(
            name, data, version=version, target=target, level=level, **context.obj
        )
    if as_json:
        print_json(found.model_dump(exclude_none=True))
        return
    warn(found.warnings)
    _print_evaluation(found, level)


def _print_explanation(found: Explanation, row: int) -> None:
    print_line(f"Row {row}: {number(found.predictions[row])}", "bold")
    shares = sorted(found.contributions.items(), key=lambda each: -abs(each[1][row]))
    lines = [("  base", number(found.base))]
    lines += [
        (f"  {feature}", f"{'+' * (values[row] > 0)}{number(values[row])}")
        for feature, values in shares
        if values[row]
    ]
    print_table(lines)
    if listed := found.influential[row]:
        rows = ((f"  {one.row}", f"{one.weight:.3f}", number(one.target or 0)) for one in listed)
        print_table(rows, ("  training row", "weight", "target"))


def _print_evaluation(found: Evaluation, level: float) -> None:
    print_line(f"Version {found.version} of {found.model} on {found.rows:,} rows", "bold")
    figures = {"RMSE": found.rmse, "MAE": found.mae, "R²": found.r2, "bias": found.bias}
    lines = [(f"  {label}", number(each)) for label, each in figures.items() if each is not None]
    if found.coverage is None:
        print_line("  The table has no target, so no error is measured.")
    else:
        print_table([*lines, ("  coverage", f"{found.coverage:.1%} of {100 * level:g}% intervals")])
    if found.outside is not None:
        print_line(f"  The model extrapolates on {found.outside:.1%} of the rows.")
    drift = ((f"  {each.feature}", f"{each.score:.2f}") for each in found.drift)
    print_table(drift, ("  feature", "drift (0 to 1)"))

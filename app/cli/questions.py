"""The commands that explain predictions, and check a model on new rows."""

from collections.abc import Mapping
from typing import Annotated

import typer

from app.cli.arguments import AsJson, Name, Notes, TableFile, Url, Which, source
from app.cli.session import connect
from app.cli.summaries import number
from app.cli.terminal import print_json, print_line, print_table, warn
from ibr_client import Client, Evaluation, Explanation, NotFoundError, TargetEvaluation


def explain(
    context: typer.Context,
    name: Name,
    file: TableFile = "-",
    version: Which = "latest",
    target: Annotated[str | None, typer.Option(help="Which of several targets.")] = None,
    influential: Annotated[int, typer.Option(help="How many training rows to list.")] = 5,
    notes: Notes = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Show each feature's share of each row's prediction, and the training rows behind it."""
    data = source(file)
    with connect(url, as_json) as client:
        found = client.explain(
            name,
            data,
            version=version,
            target=target,
            influential=influential,
            with_values=_may_read(client),
            **context.obj,
        )
    if as_json:
        print_json(found)
        return
    warn(found.warnings, notes)
    for row in range(len(found.predictions)):
        _print_explanation(found, row)


def evaluate(
    context: typer.Context,
    name: Name,
    file: TableFile = "-",
    version: Which = "latest",
    target: Annotated[
        str | None, typer.Option(help="Its column, if not training's; or one of several targets.")
    ] = None,
    level: Annotated[float, typer.Option(help="Of the intervals whose coverage is counted.")] = 0.9,
    notes: Notes = False,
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
        print_json(found.model_dump(exclude_none=True, exclude_unset=True))
        return
    warn(found.warnings, notes)
    _print_evaluation(found, level)


def _may_read(client: Client) -> bool:
    try:
        return client.get_key().rights != "predict"
    except NotFoundError:
        # In a service of an earlier release, every key may.
        return True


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
    if found.by_target:
        _print_by_target(found.by_target, level)
    else:
        _print_errors(found, level)
    if found.outside is not None:
        print_line(f"  The model extrapolates on {found.outside:.1%} of the rows.")
    # Targets that are blank on different rows have drifted from different training rows.
    scores: dict[str, float] = {}
    for each in (one for own in (found.by_target or {"": found}).values() for one in own.drift):
        scores[each.feature] = max(each.score, scores.get(each.feature, 0))
    drift = sorted(scores.items(), key=lambda each: -each[1])
    print_table(
        ((f"  {name}", f"{score:.2f}") for name, score in drift), ("  feature", "drift (0 to 1)")
    )


def _print_by_target(targets: Mapping[str, TargetEvaluation], level: float) -> None:
    if all(each.coverage is None for each in targets.values()):
        print_line("  The table has no target, so no error is measured.")
        return
    header = ("  target", "rows", "RMSE", "MAE", "R²", "bias", f"within {100 * level:g}% intervals")
    print_table((_target_line(*each) for each in targets.items()), header)


def _target_line(name: str, found: TargetEvaluation) -> tuple[str | None, ...]:
    if found.coverage is None:
        return f"  {name}", "0", *[None] * 5
    figures = (found.rmse, found.mae, found.r2, found.bias)
    written = (None if each is None else number(each) for each in figures)
    return f"  {name}", f"{found.rows:,}", *written, f"{found.coverage:.1%}"


def _print_errors(found: Evaluation, level: float) -> None:
    figures = {"RMSE": found.rmse, "MAE": found.mae, "R²": found.r2, "bias": found.bias}
    lines = [(f"  {label}", number(each)) for label, each in figures.items() if each is not None]
    if found.coverage is None:
        print_line("  The table has no target, so no error is measured.")
    else:
        print_table([*lines, ("  coverage", f"{found.coverage:.1%} of {100 * level:g}% intervals")])

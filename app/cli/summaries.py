"""Models and versions, for people to read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

from rich.filesize import decimal

from app.cli.terminal import print_json, print_line, print_table, warn
from ibr_client import Model, MultiTargetSummary, Summary, Version

_STYLES = {"ready": "bold green", "failed": "bold red"}
_TARGETS_IN_A_CELL = 3
_HELD_OUT = {
    None: "held-out rows",
    "new_groups": "held-out groups of rows",
    "later_rows": "rows later than those fitted",
    "later_new_groups": "later rows of held-out groups",
}


def print_version(version: Version, with_notes: bool, as_json: bool) -> None:
    if as_json:
        print_json(version)
        return
    headline = f"Version {version.version} of {version.model}: {version.status}"
    print_line(headline, _STYLES.get(version.status, "bold"))
    if version.summary:
        _print_errors(version.summary)
        print_line("Details", "bold")
    print_table((f"  {label}", value) for label, value in _facts(version) if value)
    warn(version.warnings, with_notes, f"ibr show {version.model} {version.version} --notes")


def _print_errors(summary: Summary | MultiTargetSummary) -> None:
    """A line for each target: the model's error beside those of two simpler answers."""
    schema = (summary.model_extra or {}).get("schema", {})
    if isinstance(summary, MultiTargetSummary):
        targets, units = summary.by_target, schema.get("target_units", {})
    else:
        name = schema.get("target") or "y"
        targets, units = {name: summary}, {name: schema.get("target_unit")}
    ways = dict.fromkeys(_HELD_OUT.get(own.validation, _HELD_OUT[None]) for own in targets.values())
    print_line(f"Typical error (RMSE) on {' or '.join(ways)}", "bold")
    header = ("  target", "this model", "a linear model", "always the mean", "R²")
    print_table((_error_row(name, own, units.get(name)) for name, own in targets.items()), header)


def _error_row(name: str, summary: Summary, unit: str | None) -> tuple[object, ...]:
    errors = summary.cv_rmse, summary.linear_cv_rmse, summary.mean_cv_rmse
    written = (None if each is None else f"{number(each)} {unit or ''}".strip() for each in errors)
    return f"  {name}", *written, None if summary.cv_r2 is None else f"{summary.cv_r2:.3f}"


def print_models(models: Sequence[Model]) -> None:
    rows = (
        (each.name, each.versions, each.latest, _pairs(each.aliases), _moment(each.updated_at))
        for each in models
    )
    print_table(rows, ("model", "versions", "latest", "aliases", "updated"))


def print_versions(versions: Sequence[Version]) -> None:
    header = ("version", "status", "rows", "held-out RMSE", "size", "aliases", "created")
    print_table(map(_version_row, versions), header)


def _version_row(version: Version) -> tuple[object, ...]:
    summary = version.summary
    figures = (f"{summary.rows:,}", _held_out(summary)) if summary else (None, None)
    others = _size(version), ", ".join(version.aliases), _moment(version.created_at)
    return (version.version, version.status, *figures, *others)


def _size(version: Version) -> str | None:
    return None if version.size_bytes is None else decimal(version.size_bytes)


def _held_out(summary: Summary | MultiTargetSummary) -> str:
    if isinstance(summary, Summary):
        return number(summary.cv_rmse)
    each = [f"{name} {number(own.cv_rmse)}" for name, own in summary.by_target.items()]
    more = len(each) - _TARGETS_IN_A_CELL
    return ", ".join(each[:_TARGETS_IN_A_CELL]) + f" and {more} more" * (more > 0)


def _facts(version: Version) -> Iterator[tuple[str, object]]:
    if version.status == "running":
        yield "progress", f"{version.progress.fraction:.0%}, {version.progress.stage}"
    if version.error:
        yield "error", f"{version.error.message} ({version.error.code})"
    if isinstance(version.summary, MultiTargetSummary):
        yield from _shared_figures(version.summary)
    elif version.summary:
        yield from _figures(version.summary)
    else:
        yield "targets", ", ".join(version.targets or ())
    yield "options", _pairs(version.options)
    yield "aliases", ", ".join(version.aliases)
    yield "refit of", version.refit_of
    yield "appended to", version.appended_to
    yield "size", _size(version)
    yield "created", _moment(version.created_at)
    if version.started_at and version.finished_at:
        yield "took", f"{(version.finished_at - version.started_at).total_seconds():.1f} s"


def _shared_figures(summary: MultiTargetSummary) -> Iterator[tuple[str, object]]:
    each = summary.by_target.values()

    def by_target(figure: Callable[[Summary], str]) -> str:
        return "; ".join(f"{name} {figure(own)}" for name, own in summary.by_target.items())

    is_full = all(own.rows == summary.rows for own in each)
    yield "rows", f"{summary.rows:,}" if is_full else by_target(lambda own: f"{own.rows:,}")
    yield "features", ", ".join(summary.features)
    yield "not used", ", ".join(n for n in summary.features if all(n in s.left_out for s in each))
    ways = dict.fromkeys(own.validation.replace("_", " ") for own in each if own.validation)
    yield "held out", ", ".join(ways)
    yield "training RMSE", by_target(lambda own: number(own.rmse))
    yield "smoother", summary.smoother
    yield "fitted together", "; ".join(", ".join(group) for group in summary.sharing if group[1:])
    yield "iterations", by_target(lambda own: f"{own.iterations:,}")


def _figures(summary: Summary) -> Iterator[tuple[str, object]]:
    yield "rows", f"{summary.rows:,}"
    yield "features", ", ".join(summary.features)
    yield "not used", ", ".join(summary.left_out)
    yield "held out", summary.validation and summary.validation.replace("_", " ")
    if summary.horizons:
        each = (f"{number(h['rmse'])} up to {number(h['up_to'])}" for h in summary.horizons)
        yield "RMSE by horizon", f"{', '.join(each)} ahead (days, if the time is a date)"
    yield "training RMSE", number(summary.rmse)
    yield "smoother", f"{summary.smoother}, {summary.solver} solver"
    yield "iterations", f"{summary.iterations:,}, with {summary.df:.1f} degrees of freedom"
    yield "criterion", summary.criterion


def number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def _pairs(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())


def _moment(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"

"""What an evaluation warns of. Each finding must be both beyond chance and large enough to matter.

Chance includes that of the training rows, from which `cv_rmse` and the intervals were estimated.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from ibr_core.columns.schema import Schema
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.duplicates import known_rows
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.weighting import counted, mean_weight, moments
from ibr_core.reports.evaluation import Scored
from ibr_core.tables.table import listing, note, quote

# How often chance alone may draw each warning, so that one evaluation in a thousand has any.
_FALSE_ALARMS = 2e-4
# What is large enough: a shortfall of coverage, a multiple of `cv_rmse`, a bias as a share of the
# error, and the share of a column's values that have gone.
_SHORTFALL, _ERROR_RATIO, _BIAS_SHARE, _GONE_SHARE = 0.05, 1.3, 0.2, 0.25
# In standard deviations of the target. On a noiseless function, errors below this are no news.
_NEGLIGIBLE = 0.01
# In multiples of the usual error. A larger one counts as this, so one row cannot speak for many.
_LARGEST_ERROR = 10
# In fewer rows, one large error would pass for a bias.
_FEWEST_FOR_BIAS = 5


def error_warnings(
    new: Scored, training: Dataset, fitted: Floats, cv_rmse: float, level: float
) -> Iterator[FitWarning]:
    weights = training.observations.weights
    y, fitted = counted(training.y, weights), counted(fitted, weights)
    is_weighted = weights is not None
    if _undercovers(new, level, len(y), is_weighted):
        yield note(
            "low_coverage",
            f"The {100 * level:g}% intervals hold only {new.coverage:.0%} of these targets. They "
            "are too narrow for such rows, or miss them to one side.",
        )
    if new.rmse <= _NEGLIGIBLE * float(moments(y, None)[1]):
        return
    # `cv_rmse` is that of a row of the mean weight. A lighter row is noisier.
    lighter = mean_weight(weights) / mean_weight(new.weights) if is_weighted else 1
    expected = cv_rmse * max(lighter, 1) ** 0.5
    if _is_biased(new, expected, training):
        yield note(
            "biased_predictions",
            f"The predictions are too {'high' if new.bias > 0 else 'low'} by "
            f"{_rounded(abs(new.bias))} on average. The target may have moved since training: "
            "append recent rows, or train anew.",
        )
    if _errs_more(new, expected, y - fitted):
        yield note(
            "high_error",
            f"The typical error (RMSE) on these rows is {_rounded(new.rmse)}, well above the "
            f"{_rounded(cv_rmse)} that training led one to expect (cv_rmse). See which features "
            "drift, and check their units and the target's.",
        )


def blank_warnings(schema: Schema, training_rows: int, coded: Floats) -> Iterator[FitWarning]:
    """Of features in use that are blank far more often than in training, by Fisher's exact test."""
    for feature, block in zip(schema.features, schema.blocks, strict=True):
        if feature.name in schema.unused or not (now := feature.blanks(coded[:, block]).sum()):
            continue
        before, rows = min(feature.missing, training_rows), len(coded)
        usual = before / training_rows
        if now / rows - usual < _GONE_SHARE * (1 - usual):
            continue
        if (
            scipy.stats.hypergeom.sf(now - 1, rows + training_rows, now + before, rows)
            < _FALSE_ALARMS
        ):
            yield note(
                "column_blank",
                f"Column {quote(feature.name)} is blank in {now / rows:.0%} of these rows, and was "
                f"in {usual:.0%} of the training rows. The model must guess it: check its source.",
            )


def training_row_warnings(
    schema: Schema, training: Dataset, coded: Floats, y: Floats
) -> Iterator[FitWarning]:
    rows = np.flatnonzero(~np.isnan(y))
    in_use = [at for at, name in enumerate(schema.names) if name not in schema.unused]
    columns = np.flatnonzero(np.isin(schema.pilot_features, in_use))
    known = known_rows(training, schema.pilot_matrix(coded[rows]), y[rows], columns)
    if known.any():
        yield note(
            "duplicate_rows",
            f"The model was trained on {known.sum():,} of these {len(rows):,} rows: "
            f"{listing(rows[known].tolist())} (counting from 0). It looks better on them than it "
            "will on new rows, so leave them out.",
        )


def _undercovers(new: Scored, level: float, training_rows: int, is_weighted: bool) -> bool:
    """The count of covered rows is beta-binomial, as for any conformal interval."""
    # An interval is for one observation. A row that weighs less is noisier, and may lie beyond it.
    errors = new.errors * np.sqrt(np.minimum(new.weights, 1)) if is_weighted else new.errors
    is_within = (new.predicted - new.upper <= errors) & (errors <= new.predicted - new.lower)
    coverage, rows = max(new.mean(is_within), new.coverage), round(new.effective_rows)
    if coverage > level - min(_SHORTFALL, (1 - level) / 2):
        return False
    prior = level * training_rows, (1 - level) * training_rows
    return bool(scipy.stats.betabinom.cdf(round(coverage * rows), rows, *prior) < _FALSE_ALARMS)


def _is_biased(new: Scored, expected: float, training: Dataset) -> bool:
    """A z-test. A few skewed errors understate their spread, so it is at least the expected one."""
    rows, groups = (
        len(training.observations.counted_rows(len(training.y))),
        training.observations.groups,
    )
    # A group's rows err together, and so count as one.
    together = 1 if groups is None else len(groups) / len(np.unique(groups))
    spread = new.unit * new.mean((new.errors - new.mean(new.errors)) ** 2) ** 0.5
    doubt = max(spread, expected) * (together * (1 / new.effective_rows + 1 / rows)) ** 0.5
    least = max(scipy.stats.norm.isf(_FALSE_ALARMS / 2) * doubt, _BIAS_SHARE * new.rmse)
    return len(new.weights) >= _FEWEST_FOR_BIAS and bool(abs(new.bias) > least)


def _errs_more(new: Scored, expected: float, residuals: Floats) -> bool:
    """An F-test, with as many fewer degrees of freedom as the residuals' tails are heavy."""
    if new.rmse <= _ERROR_RATIO * expected:
        return False
    usual = _squares(residuals, float(moments(residuals, None)[1]))
    # A squared normal error has the variance 2, and is worth one degree of freedom.
    worth = 2 / max(float(usual.var()), 2)
    ratio = new.mean(_squares(new.errors, expected / new.unit))
    freedom = worth * new.effective_rows, worth * len(residuals)
    return bool(scipy.stats.f.sf(ratio, *freedom) < _FALSE_ALARMS)


def _squares(errors: Floats, usual: float) -> Floats:
    usual = max(usual, 1e-300)
    return np.asarray((np.minimum(np.abs(errors), _LARGEST_ERROR * usual) / usual) ** 2)


def _rounded(value: float) -> str:
    """21,000 rather than 2.1e+04."""
    return f"{float(f'{value:.3g}'):,.12g}"

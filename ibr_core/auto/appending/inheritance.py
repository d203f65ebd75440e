"""Whether the pilot that was learned on a table's first rows serves them all."""

from dataclasses import dataclass

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.appending.transfer import transferred, unknown_columns
from ibr_core.auto.axes.axes import AxisKind
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.auto.search.likelihood import Block, left_out_errors
from ibr_core.auto.search.sample import Sample
from ibr_core.dataset.dataset import Dataset
from ibr_core.estimation.estimate import LearnedTarget
from ibr_core.estimation.request import Request
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.tables.table import listing
from ibr_core.target.standard import Target


@dataclass(frozen=True)
class Inheritance:
    """What a model of the table's first `rows` hands down."""

    pilot: LearnedPilot | None
    """None if it is of an earlier kind, or takes other columns."""
    target: LearnedTarget
    rows: int
    is_flat: bool

    @property
    def has_forest(self) -> bool:
        return not self.is_flat and self.pilot is not None and self.pilot.kernel.forest is not None

    def pilot_for(self, request: Request) -> LearnedPilot | str:
        """The stored pilot on the grown table's axes, or the reason why it does not serve."""
        data, stored, scale = request.data, self.pilot, self.target.scale or "none"
        if stored is None:
            return "the model is of an earlier release's kind"
        learned_rows = stored.learned_rows or self.rows
        if len(data.y) > tuning.MOST_GROWTH * learned_rows:
            return f"the last one saw only {learned_rows:,} of the {len(data.y):,} rows"
        if scale != "none" and data.y.min() < 0:
            return f"the target is now negative in places, which rules out the {scale} scale"
        labelling = [
            each.column for each in stored.coordinates.labels if each.column in request.used
        ]
        sample = Sample.of(data, request.used, request.seed, labelling)
        if len(unknown := unknown_columns(stored, sample.axes)):
            return (
                f"{listing(data.names[at] for at in unknown)} now varies in a way that it did not"
            )
        # These two multiples of λ are chosen again.
        penalty = stored.penalty / stored.penalty_factor / (stored.oversmoothing or 1)
        plain = LearnedPilot(
            stored.coordinates, stored.kernel, penalty, stored.shrinkage, learned_rows=learned_rows
        )
        pilot = transferred(plain, sample.axes, sample.ramps)
        if _misfits(data, self, pilot, self.target.scaled(data.y)):
            return "what the model had learned suits the new rows much worse than the old"
        return pilot


def _misfits(data: Dataset, inheritance: Inheritance, pilot: LearnedPilot, y: Floats) -> bool:
    """By leave-one-out on some old and new rows: overall, and for each level or gap.

    New are all rows since the kernel was learned, so that small appends add up to evidence.
    """
    counted, learned_rows = data.observations.counted_rows(len(y)), pilot.learned_rows or 0
    old, new = counted[counted < learned_rows], counted[counted >= learned_rows]
    if not len(new):
        return False
    axes, kernel = pilot.coordinates, pilot.kernel
    is_level = np.isin(axes.kinds, (AxisKind.LEVEL, AxisKind.GAP))
    levels = axes.without_terms(data.matrix).T[is_level].astype(int)
    novel = [~np.isin(each, each[old]) for each in levels]
    with_novelty = new[np.any([np.zeros(len(y), bool), *novel], axis=0)[new]]
    chosen = (
        (old, tuning.CHECKED_OLD_ROWS),
        (new, tuning.CHECKED_NEW_ROWS),
        (with_novelty, tuning.CHECKED_NOVEL_ROWS),
    )
    rows = np.unique(np.concatenate([of[sample_rows(len(of), most)] for of, most in chosen]))
    points, weights = axes.apply(data.matrix[rows]), data.observations.weights_of(rows)
    block = Block(kernel.inputs(points), Target.of(y[rows]).standard, 1 / weights)
    errors = left_out_errors(kernel, [pilot.noise], block)[0] * np.sqrt(weights)
    is_new = rows >= learned_rows
    errors[~is_new] *= inheritance.target.optimism
    errors = (errors / (np.abs(errors[~is_new]).mean() or 1)).clip(
        -2 * tuning.CLIPPED_ERRORS, 2 * tuning.CLIPPED_ERRORS
    )
    sizes, usual = np.abs(errors).clip(0, tuning.CLIPPED_ERRORS), errors[~is_new].std()
    doubt = sizes[~is_new].std() * np.sqrt(1 / is_new.sum() + 1 / (~is_new).sum())
    least = max(
        tuning.MISFIT_RATIO * sizes[~is_new].mean(),
        sizes[~is_new].mean() + tuning.MISFIT_STANDARD_ERRORS * doubt,
    )
    return bool(sizes[is_new].mean() > least) or any(
        _has_biased_level(errors[is_new] / (usual or 1), each[rows[is_new]]) for each in levels
    )


def _has_biased_level(errors: Floats, levels: Ints) -> bool:
    """Whether some level's errors share a sign, as they do if its effect is new or has changed."""
    _, level, counts = np.unique(levels, return_inverse=True, return_counts=True)
    sums = np.bincount(
        level,
        errors.clip(-tuning.CLIPPED_ERRORS + 1, tuning.CLIPPED_ERRORS - 1),
        len(counts),
    )
    return bool((np.abs(sums) > tuning.MISFIT_STANDARD_ERRORS * np.sqrt(counts)).any())

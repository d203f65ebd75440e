"""Whether the pilot that was learned on a table's first rows serves them all."""

from dataclasses import replace

import numpy as np

from ibr_core.columns.table import listing
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Bools, Floats, Ints, sample_rows
from ibr_core.numerics.progress import Progress
from ibr_core.pilots.learned.axes import Kind
from ibr_core.pilots.learned.likelihood import Block, left_out_errors
from ibr_core.pilots.learned.pilot import PENALTY_PER_NOISE, LearnedPilot
from ibr_core.pilots.learned.sample import Sample
from ibr_core.pilots.learned.transfer import transferred, unknown_columns
from ibr_core.stages.request import Inheritance, Request
from ibr_core.stages.teaching import Lesson, teach
from ibr_core.target.standard import Target
from ibr_core.target.transform import Transform

# Of the rows, since the pilot was learned.
_MOST_GROWTH = 1.5
_OLD_ROWS, _NEW_ROWS, _NOVEL_ROWS = 400, 200, 100
# Errors are cut off at so many usual ones, so that a few slips condemn no pilot.
_CLIPPED = 4.0
_WORSE, _STANDARD_ERRORS = 1.4, 4.0


def inherit(request: Request, inheritance: Inheritance, progress: Progress) -> Lesson:
    found = _carried(request, inheritance)
    if isinstance(found, Lesson):
        return found
    message = f"The pilot was learned anew, which takes as long as a fit: {found}."
    warning = FitWarning(code="pilot_learned_anew", message=message)
    return replace(teach(request, progress), warnings=(warning,))


def _carried(request: Request, inheritance: Inheritance) -> Lesson | str:
    """The stored lesson, or the reason why it does not serve."""
    X, y, stored = request.X, request.y, inheritance.pilot
    if stored is None:
        return "the stored one is of an earlier release's kind"
    if len(y) > _MOST_GROWTH * inheritance.taught_rows:
        return f"the stored one knew {inheritance.taught_rows:,} of the {len(y):,} rows"
    if inheritance.scale != "none" and y.min() < 0:
        return f"the target is now negative in places, which rules out its {inheritance.scale}"
    labelling = [each.column for each in stored.coordinates.labels if each.column in request.used]
    known = request.observations
    sample = Sample.of(X, request.used, request.types, y, known, request.seed, labelling)
    if len(unknown := unknown_columns(stored, sample.axes)):
        return f"{listing(request.names[at] for at in unknown)} now varies in a way that it did not"
    pilot = transferred(stored, sample.axes, sample.ramps)
    transform = Transform.of(inheritance.scale, y)
    if _misfits(request, inheritance, pilot, transform.forward(y)):
        return "the stored one suits the new rows much worse than the old"
    return Lesson(
        pilot,
        transform,
        shrinkage=inheritance.shrinkage,
        optimism=inheritance.optimism,
        taught_rows=inheritance.taught_rows,
    )


def _misfits(request: Request, inheritance: Inheritance, pilot: LearnedPilot, y: Floats) -> bool:
    """By leave-one-out on some old and new rows: overall, and for each level or gap that is new."""
    counted = request.observations.counted_rows(len(y))
    old, new = counted[counted < inheritance.rows], counted[counted >= inheritance.rows]
    if not len(new):
        return False
    axes, kernel = pilot.coordinates, pilot.kernel
    levels = axes.apply(request.X).T[np.isin(axes.kinds, (Kind.LEVEL, Kind.GAP))].astype(int)
    novel = [~np.isin(each, each[old]) for each in levels]
    with_novelty = new[np.any([np.zeros(len(y), bool), *novel], axis=0)[new]]
    chosen = (old, _OLD_ROWS), (new, _NEW_ROWS), (with_novelty, _NOVEL_ROWS)
    rows = np.unique(np.concatenate([of[sample_rows(len(of), most)] for of, most in chosen]))
    points, weights = axes.apply(request.X[rows]), request.observations.weights_of(rows)
    codes, standard = points[:, len(kernel.ramps.kinds) :].T, Target.of(y[rows]).standard
    block = Block(kernel.ramps.features(points), codes, standard, 1 / weights)
    errors = left_out_errors(kernel, [pilot.penalty / PENALTY_PER_NOISE], block)[0] * np.sqrt(
        weights
    )
    is_new = rows >= inheritance.rows
    errors[~is_new] *= inheritance.optimism
    errors = (errors / (np.abs(errors[~is_new]).mean() or 1)).clip(-2 * _CLIPPED, 2 * _CLIPPED)
    sizes, usual = np.abs(errors).clip(0, _CLIPPED), errors[~is_new].std()
    doubt = sizes[~is_new].std() * np.sqrt(1 / is_new.sum() + 1 / (~is_new).sum())
    least = max(_WORSE * sizes[~is_new].mean(), sizes[~is_new].mean() + _STANDARD_ERRORS * doubt)
    return bool(sizes[is_new].mean() > least) or any(
        _leans(errors / (usual or 1), each[rows], is_novel[rows])
        for each, is_novel in zip(levels, novel, strict=True)
    )


def _leans(errors: Floats, levels: Ints, is_novel: Bools) -> bool:
    """Whether some new level's errors share a sign, as they do if it gets too little effect."""
    _, level, counts = np.unique(levels[is_novel], return_inverse=True, return_counts=True)
    sums = np.bincount(level, errors[is_novel].clip(-_CLIPPED + 1, _CLIPPED - 1), len(counts))
    return bool((np.abs(sums) > _STANDARD_ERRORS * np.sqrt(counts)).any())

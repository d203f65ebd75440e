"""How the size of the errors varies: log E|e| as a curve in each input, and a term for each level.

A small, noisy subgroup gets a step of its own.
Every choice is made anew in each fold, so that no row's scale has seen that row's error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.uncertainty import tuning
from ibr_core.uncertainty.subgroups import Binned, Subgroup


@dataclass(frozen=True, eq=False)
class NoiseModel:
    inputs: Ints
    """Of each ramp, which climbs from 0 at `start` to 1 at `end`."""
    start: Floats
    end: Floats
    coefficients: Floats
    constant: float
    level_effects: Floats

    def scale(self, inputs: Floats, levels: Ints) -> Floats:
        log_scale = self.ramps(inputs) @ self.coefficients + self.constant
        if levels.size:
            log_scale += self.level_effects[levels].sum(axis=1)
        return np.asarray(np.exp(log_scale))

    def ramps(self, inputs: Floats) -> Floats:
        values = np.minimum(np.maximum(inputs.take(self.inputs, axis=1), self.start), self.end)
        return np.asarray((values - self.start) / (self.end - self.start))

    def times(self, other: "NoiseModel") -> "NoiseModel":
        return NoiseModel(
            np.append(self.inputs, other.inputs),
            np.append(self.start, other.start),
            np.append(self.end, other.end),
            np.append(self.coefficients, other.coefficients),
            self.constant + other.constant,
            self.level_effects + other.level_effects,
        )


def fit_noise(
    inputs: Floats,
    resolutions: Floats,
    levels: Ints,
    level_count: int,
    errors: Floats,
    units: Ints,
    seeks_subgroups: bool = True,
) -> tuple[NoiseModel, Floats]:
    """The model, and each row's scale by the folds. Rows of one unit share a fold.

    `resolutions` has the narrowest ramp for each of the first inputs, which are favoured.
    """
    sizes = np.abs(errors) + tuning.SMALLEST_SHARE * np.abs(errors).mean()
    none = np.empty(0)
    flat = NoiseModel(none.astype(np.int64), none, none, none, 0.0, np.zeros(level_count))
    if len(sizes) < tuning.FEWEST_NOISE_ROWS or len(np.unique(units)) < tuning.NOISE_FOLDS:
        return replace(flat, constant=float(np.log(sizes.mean()))), np.full(
            len(sizes), sizes.mean()
        )
    blank = _place_ramps(flat, inputs, resolutions)
    ramps, favoured = blank.ramps(inputs), blank.inputs < len(resolutions)

    # The favoured inputs depend on the errors themselves, so they define no subgroup.
    binned = Binned.of(inputs[:, len(resolutions) :], levels)
    folds = np.unique(units, return_inverse=True)[1] % tuning.NOISE_FOLDS
    # No row is in the last fold, so its model is of all the rows.
    trained = [np.flatnonzero(folds != fold) for fold in range(tuning.NOISE_FOLDS + 1)]

    def held_out(models: Sequence[NoiseModel]) -> Floats:
        scales = np.empty(len(sizes))
        for fold, model in enumerate(models[:-1]):
            scales[folds == fold] = model.scale(inputs[folds == fold], levels[folds == fold])
        return scales

    def smoothed(bases: Sequence[NoiseModel]) -> Sequence[NoiseModel]:
        """Each fold's model times a regression of what it leaves, at the best penalty."""
        by_fold = []
        for base, rows in zip(bases, trained, strict=True):
            left = sizes[rows] / base.scale(inputs[rows], levels[rows])
            found = _regressions(blank, ramps[rows], favoured, levels[rows], left)
            by_fold.append([each.times(base) for each in found])
        by_penalty = list(zip(*by_fold, strict=True))
        losses = _losses(sizes, np.array([held_out(each) for each in by_penalty]))
        doubt = (losses - losses[0]).std(axis=1) / np.sqrt(len(sizes))
        return by_penalty[int((losses.mean(axis=1) + doubt / 2).argmin())]

    def stepped(bases: Sequence[NoiseModel]) -> Sequence[NoiseModel]:
        """Empty if the whole table shows no subgroup."""

        def of(fold: int) -> NoiseModel:
            rows = trained[fold]
            return _with_subgroups(
                bases[fold], binned.take(rows), inputs[rows], levels[rows], sizes[rows]
            )

        whole = of(-1)
        return [] if whole is bases[-1] else [*map(of, range(tuning.NOISE_FOLDS)), whole]

    def loss(models: Sequence[NoiseModel]) -> float:
        return float(_losses(sizes, held_out(models)).mean())

    # A subgroup bends the smooth curves around it, and an uneven noise hides a subgroup. So the
    # steps are tried before the curves, and after them.
    best = smoothed([flat] * len(trained))
    if not seeks_subgroups:
        return best[-1], held_out(best)
    if first := stepped([flat] * len(trained)):
        # On few rows the folds miss a subgroup's ends, and so undervalue its step. It is kept in
        # any case if the curves alone leave its errors far too large.
        steps, ratios = first[-1].scale(inputs, levels), sizes / held_out(best)
        is_missed = ratios[steps == steps.max()].mean() > tuning.MISSED_SUBGROUP * ratios.mean()
        best = smoothed(first) if is_missed else min(best, smoothed(first), key=loss)
    if last := stepped(best):
        best = min(best, last, key=loss)
    return best[-1], held_out(best)


def _losses(sizes: Floats, scales: Floats) -> Floats:
    """The exponential distribution's, which beyond the largest ratio grow only logarithmically."""
    ratios = sizes / scales
    capped = np.minimum(ratios, tuning.LARGEST_RATIO)
    return np.asarray(capped * (1 + np.log(ratios / capped)) + np.log(scales))


def _with_subgroups(
    model: NoiseModel, binned: Binned, inputs: Floats, levels: Ints, sizes: Floats
) -> NoiseModel:
    """With a step for each noisy subgroup, which brings its errors into line with the others'."""
    rest = np.ones(len(sizes), bool)
    for _ in range(tuning.MOST_SUBGROUPS):
        ratios = sizes / model.scale(inputs, levels)
        if not (found := binned.noisiest(ratios, rest)):
            break
        inside = found.holds(binned.bins)
        factor = ratios[rest & inside].mean() / ratios[rest & ~inside].mean()
        rest &= ~inside
        model = model.times(_step(found, binned, inputs, len(model.level_effects), np.log(factor)))
        usual = np.mean(sizes / model.scale(inputs, levels))
        model = replace(model, constant=model.constant + float(np.log(usual)))
    return model


def _step(group: Subgroup, binned: Binned, inputs: Floats, levels: int, rise: float) -> NoiseModel:
    effects, ramps = np.zeros(levels), np.empty((3, 0))
    column = inputs.shape[1] - binned.numbers + group.column
    if group.column < binned.numbers:
        ramps = group.ramps(inputs[:, column], binned.bins)
    else:
        effects[group.first] = rise
    start, end, signs = ramps
    return NoiseModel(np.full(len(start), column), start, end, rise * signs, 0.0, effects)


def _place_ramps(flat: NoiseModel, inputs: Floats, resolutions: Floats) -> NoiseModel:
    # Knots lie closer together in the tails, where the errors' size changes most.
    shares = 0.5 - 0.49 * np.cos(np.linspace(0, np.pi, tuning.NOISE_RAMPS + 1))
    knots = np.quantile(inputs, shares, axis=0, method="nearest").T
    start, end = knots[:, :-1].copy(), knots[:, 1:].copy()
    kept, first = end > start, len(resolutions)
    margins = np.maximum(resolutions[:, None] - (end - start)[:first], 0) / 2
    start[:first] -= margins
    end[:first] += margins
    return replace(
        flat, inputs=kept.nonzero()[0].astype(np.int64), start=start[kept], end=end[kept]
    )


def _regressions(
    blank: NoiseModel, ramps: Floats, favoured: np.ndarray, levels: Ints, sizes: Floats
) -> list[NoiseModel]:
    """A gamma regression for each penalty, on the inputs that show an effect in these rows."""
    centre = ramps.mean(axis=0)
    centred = ramps - centre
    excess = np.minimum(sizes / sizes.mean(), tuning.LARGEST_RATIO)
    excess -= excess.mean()
    # An input's evidence is the largest squared z-score of its ramps. Its prior variance nears 1
    # once that exceeds what the best of so many inputs would get by chance.
    chance = np.vecdot(centred.T, centred.T) * excess.var() + 1e-12
    evidence = np.zeros(blank.inputs.max(initial=0) + 1)
    np.maximum.at(evidence, blank.inputs, (excess @ centred) ** 2 / chance)
    freedom = evidence / (evidence + 4 * np.log(2 * len(evidence)))
    freedom = freedom**2
    freedom[blank.inputs[favoured]] += 1 / tuning.FAVOUR
    chosen = np.argsort(-freedom.round(9), kind="stable")[: tuning.MOST_NOISE_INPUTS]
    kept = np.flatnonzero(np.isin(blank.inputs, chosen))
    inputs, terms = blank.inputs[kept], centred[:, kept]
    prior = (np.eye(len(kept)) + tuning.POOLING * (inputs[:, None] == inputs)) * freedom[inputs]
    gram = prior @ (terms.T @ terms)
    models, coefficients, constant = [], np.zeros(len(kept)), float(np.log(sizes.mean()))
    for penalty in tuning.NOISE_PENALTIES:
        effects = blank.level_effects
        if np.isfinite(penalty):
            inverse = np.linalg.inv(gram + penalty * np.eye(len(kept)))
            for _ in range(tuning.NEWTON_STEPS):
                ratios = sizes * np.exp(-constant - terms @ coefficients)
                excess = np.minimum(ratios, tuning.LARGEST_RATIO) - 1
                step = inverse @ (prior @ (excess @ terms) - penalty * coefficients)
                coefficients, constant = coefficients + 0.7 * step, constant + 0.7 * excess.mean()
            effects = _level_effects(levels, len(effects), excess + 1)
        shifted = float(constant - centre[kept] @ coefficients)
        start, end = blank.start[kept], blank.end[kept]
        models.append(NoiseModel(inputs, start, end, coefficients, shifted, effects))
    return models


def _level_effects(levels: Ints, count: int, ratios: Floats) -> Floats:
    """Each level's mean ratio, shrunk by how much its category's levels differ beyond chance."""
    effects = np.zeros(count)
    for own in levels.T:
        ratios = ratios / ratios.mean()
        rows, sums = np.bincount(own), np.bincount(own, ratios - 1)
        others, within = np.count_nonzero(rows) - 1, ratios.var()
        surplus = (sums**2 / np.maximum(rows, 1)).sum() - within * (others + (2 * others) ** 0.5)
        if others and surplus > 0:
            prior_rows = max(within * (len(own) - rows @ rows / len(own)) / surplus, 2)
            found = np.log1p(sums / (rows + prior_rows))
            effects[: len(found)] += found
            ratios = ratios * np.exp(-found[own])
    return effects

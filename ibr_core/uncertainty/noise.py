"""How the size of the errors varies: log E|e| as a curve in each input, and a term for each level.

Every choice is made anew in each fold, so that no row's scale has observations that row's error.
"""

from dataclasses import dataclass, replace

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.uncertainty import tuning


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


def fit_noise(
    inputs: Floats, resolutions: Floats, levels: Ints, level_count: int, errors: Floats, units: Ints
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

    def fits(rows: Ints) -> list[NoiseModel]:
        return _regressions(blank, ramps[rows], favoured, levels[rows], sizes[rows])

    folds = np.unique(units, return_inverse=True)[1] % tuning.NOISE_FOLDS
    scales = np.empty((len(tuning.NOISE_PENALTIES), len(sizes)))
    for fold in range(tuning.NOISE_FOLDS):
        held = folds == fold
        models = fits(np.flatnonzero(~held))
        scales[:, held] = [each.scale(inputs[held], levels[held]) for each in models]
    ratios = sizes / scales
    capped = np.minimum(ratios, tuning.LARGEST_RATIO)
    losses = capped * (1 + np.log(ratios / capped)) + np.log(scales)
    doubt = (losses - losses[0]).std(axis=1) / np.sqrt(len(sizes))
    best = int((losses.mean(axis=1) + doubt / 2).argmin())
    return fits(np.arange(len(sizes)))[best], scales[best]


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

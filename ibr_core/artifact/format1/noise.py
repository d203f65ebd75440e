"""How the size of the errors varies: log E|e| as a sum of smooth terms, one for each input."""

from dataclasses import dataclass

import numpy as np
import scipy

from ibr_core.numerics.arrays import Floats

_KNOTS = 33
# Ridge penalties to choose from; the first leaves the noise all but constant.
_PENALTIES = (1e5, 1000.0, 300.0, 100.0, 30.0, 10.0)
_NEWTON_STEPS = 12
# No region may claim errors under this share of the average: a few lucky rows are no proof.
_SMALLEST_SHARE = 0.03
_MOST_INPUTS = 64


@dataclass(frozen=True)
class NoiseModel:
    inputs: list[int]
    knots: list[Floats]
    ranks: list[Floats]
    coefficients: Floats

    def scale(self, inputs: Floats) -> Floats:
        terms = _terms(inputs[:, self.inputs], self.knots, self.ranks)
        return np.asarray(np.exp(terms @ self.coefficients))


@dataclass(frozen=True)
class NoiseFit:
    model: NoiseModel
    held_out_scale: Floats
    """Each row's scale as it would be had that row not been fitted."""


def fit_noise(inputs: Floats, errors: Floats) -> NoiseFit:
    """A gamma regression of the errors over their mean, its penalty chosen by leave-one-out."""
    sizes = errors / errors.max()
    sizes = sizes / sizes.mean() + _SMALLEST_SHARE
    ranked = 2 * (scipy.stats.rankdata(inputs, axis=0) - 0.5) / len(inputs) - 1
    relevance = np.abs((sizes - sizes.mean()) @ ranked)
    chosen = sorted(np.argsort(-relevance, kind="stable")[:_MOST_INPUTS].tolist())
    knots, ranks = [], []
    for column in chosen:
        rows = np.argsort(inputs[:, column])[np.linspace(0, len(inputs) - 1, _KNOTS).astype(int)]
        values, first = np.unique(inputs[rows, column], return_index=True)
        knots.append(values)
        ranks.append(ranked[rows[first], column])
    terms = _terms(inputs[:, chosen], knots, ranks)
    fits = [_gamma_regression(terms, sizes, penalty) for penalty in _PENALTIES]
    coefficients, log_scale = min(fits, key=lambda fit: np.sum(sizes * np.exp(-fit[1]) + fit[1]))
    return NoiseFit(NoiseModel(chosen, knots, ranks, coefficients), np.exp(log_scale))


def _terms(inputs: Floats, knots: list[Floats], ranks: list[Floats]) -> Floats:
    """A constant, then Legendre polynomials of each input's rank, damped with their degree."""
    u = np.column_stack([_rank(*each) for each in zip(inputs.T, knots, ranks, strict=True)])
    return np.hstack([np.ones((len(u), 1)), 2 * u, 2.25 * u**2 - 0.75, 2.5 * u**3 - 1.5 * u])


def _rank(values: Floats, knots: Floats, ranks: Floats) -> Floats:
    # In the knots' own unit, or tiny ones would make the slopes overflow.
    unit = np.abs(knots).max() or 1
    return np.asarray(np.interp(values.clip(knots[0], knots[-1]) / unit, knots / unit, ranks))


def _gamma_regression(terms: Floats, sizes: Floats, penalty: float) -> tuple[Floats, Floats]:
    """The coefficients, and each row's log scale by a one-step leave-one-out correction."""
    ridge = np.full(terms.shape[1], penalty)
    ridge[0] = 0
    inverse = np.linalg.inv(terms.T @ terms + np.diag(ridge))
    coefficients = np.zeros(terms.shape[1])
    coefficients[0] = np.log(sizes.mean())
    for _ in range(_NEWTON_STEPS):
        # Capped, so that one wild error cannot throw the step.
        excess = np.minimum(sizes * np.exp(-terms @ coefficients) - 1, 10)
        coefficients += 0.7 * inverse @ (excess @ terms - ridge * coefficients)
    leverage = np.minimum(((terms @ inverse) * terms).sum(axis=1), 0.5)
    return coefficients, terms @ coefficients - leverage / (1 - leverage) * excess

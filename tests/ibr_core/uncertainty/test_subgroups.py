import numpy as np
import pytest

from ibr_core.uncertainty.noise import fit_noise
from ibr_core.uncertainty.subgroups import Binned

ALL = 6000
SUBGROUPS = {
    "a flag": lambda X, level: X[:, 3] == 1,
    "a level": lambda X, level: level == 3,
    "a range": lambda X, level: np.abs(X[:, 0] - 0.4) < 0.025,
    "the highest values": lambda X, level: X[:, 0] > 0.95,
}


def coverages(seed, subgroup, background=0, rows=1000):
    """Of the subgroup and of the others, by 90% intervals."""
    rng = np.random.default_rng(seed)
    X, levels = np.c_[rng.random((ALL, 3)), rng.random(ALL) < 0.05], rng.integers(20, size=(ALL, 1))
    inside = SUBGROUPS[subgroup](X, levels[:, 0])
    errors = rng.standard_normal(ALL) * np.where(inside, 4, 1) * np.exp(background * X[:, 1])
    model, scales = fit_noise(
        X[:rows], np.empty(0), levels[:rows], 20, errors[:rows], np.arange(rows)
    )
    bounds = np.quantile(np.abs(errors[:rows]) / scales, 0.9) * model.scale(X, levels)
    covered, inside = (np.abs(errors) <= bounds)[rows:], inside[rows:]
    return covered[inside].mean(), covered[~inside].mean()


@pytest.mark.parametrize("subgroup", SUBGROUPS)
@pytest.mark.parametrize(("background", "least"), [(0, 0.85), (1.5, 0.82)])
def test_a_small_noisy_subgroup_gets_its_own_width(subgroup, background, least):
    inside, others = np.mean([coverages(seed, subgroup, background) for seed in range(5)], axis=0)
    assert least < inside < 0.95
    assert 0.88 < others < 0.92


def test_a_range_of_only_fifteen_rows_is_widened_too():
    assert np.mean([coverages(seed, "a range", rows=300)[0] for seed in range(12)]) > 0.82


def test_even_noise_with_a_heavy_tail_seldom_shows_a_subgroup():
    rng = np.random.default_rng(0)
    binned = Binned.of(rng.random((400, 5)), rng.integers(20, size=(400, 1)))
    every = np.ones(400, bool)
    found = [binned.noisiest(np.abs(rng.standard_t(2, 400)), every) for _ in range(100)]
    assert sum(each is not None for each in found) <= 20

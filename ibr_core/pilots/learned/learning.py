"""The search for a learned pilot: stochastic gradient steps, each on fresh blocks of rows.

Small random blocks find the trend cheaply. Larger ones, half of them neighbourhoods, then show the
detail at the table's real density.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import task_pool
from ibr_core.numerics.progress import Progress
from ibr_core.pilots.learned.blend import ADDITIVE, MATERN
from ibr_core.pilots.learned.likelihood import (
    LEAST_NOISE,
    Block,
    evidence,
    left_out_errors,
    predictions,
)
from ibr_core.pilots.learned.pilot import PENALTY_PER_NOISE, LearnedPilot
from ibr_core.pilots.learned.priors import Priors, make_priors, ridge_start
from ibr_core.pilots.learned.ramps import rounded
from ibr_core.pilots.learned.sample import Sample
from ibr_core.target.observations import Observations, Split
from ibr_core.target.standard import Target

_RIDGE_ROWS = 2000
_BLOCKS_A_STEP = 2
_JUDGED_BLOCK_ROWS = 700
_MOMENTUM, _MEMORY = 0.8, 0.95
_LONGEST_STRIDE = 1.5
# Roughly: the folds then choose k, which makes up for it.
_ROWS_SHARING_NOISE = 4


@dataclass(frozen=True)
class Stage:
    steps: int
    block_rows: int
    first_rate: float
    last_rate: float
    local_share: float = 0.0


@dataclass(frozen=True)
class Search:
    """How far the search has come, for one target."""

    sample: Sample
    seen: Ints
    """The rows of the sample that it learns from."""
    target: Target
    priors: Priors
    effects: Floats
    steps: int = 0

    @classmethod
    def begin(cls, sample: Sample, y: Floats, seen: Ints | None = None) -> Self:
        seen = np.arange(len(sample.rows)) if seen is None else seen
        target = Target.of(y[sample.rows])
        target = replace(target, standard=rounded(target.standard))
        some = seen[sample_rows(len(seen), _RIDGE_ROWS)]
        start = ridge_start(
            sample.features[some, sample.ramps.lines], target.standard[some], sample.weights(some)
        )
        priors = make_priors(sample.ramps, sample.skew, sample.kinds, start)
        return cls(sample, seen, target, priors, np.zeros(len(priors.spreads)))

    def advanced(self, stage: Stage, progress: Progress) -> Self:
        """After a stage of Adam's steps."""
        if not self.target.standard.any():
            return self
        spreads, effects = self.priors.spreads, self.effects.copy()
        stride = np.minimum(spreads, _LONGEST_STRIDE)
        mean, square = np.zeros((2, len(effects)))
        count = max(1, round(len(self.seen) / stage.block_rows))
        blocks, at_once = self._blocks(count, stage, effects), min(count, _BLOCKS_A_STEP)
        rates = np.linspace(stage.first_rate, stage.last_rate, stage.steps, endpoint=False)
        with task_pool(at_once) as run:
            for step, rate in enumerate(rates, 1):
                progress("learning the pilot", step / stage.steps)
                gradient = self._gradient(effects, list(islice(blocks, at_once)), run)
                gradient += effects / spreads**2
                mean += (1 - _MOMENTUM) * (gradient - mean)
                square += (1 - _MEMORY) * (gradient**2 - square)
                size = np.sqrt(square / (1 - _MEMORY**step)) + 1 / stride
                effects -= rate * stride * mean / (1 - _MOMENTUM**step) / size
        return replace(self, effects=effects, steps=self.steps + stage.steps)

    def among_neighbours(self, X: Floats, y: Floats, observations: Observations) -> Self:
        """The same search on other rows: some whole neighbourhoods of a long table."""
        sample = self.sample.of_neighbourhoods(X, y, observations, self.pilot().kernel)
        scaled = y[sample.rows]
        standard = rounded((scaled - self.target.offset) / self.target.scale)
        target = replace(self.target, values=scaled, standard=standard)
        return replace(self, sample=sample, seen=np.arange(len(scaled)), target=target)

    def shortened(self, share: float) -> Self:
        return replace(self, effects=share * self.effects)

    def held_out(self, rows: Ints, added: Sequence[float] = (0,)) -> Floats:
        """(added noises, rows): each of these rows' prediction by the others of its block."""
        kernel, noise = self.priors.kernel(self.effects)
        noises = [noise + each for each in added]
        blocks = np.array_split(rows, max(1, round(len(rows) / _JUDGED_BLOCK_ROWS)))
        with task_pool(len(blocks)) as run:
            found = run(lambda block: left_out_errors(kernel, noises, self._block(block)), blocks)
        return self.target.restore(self.target.standard[rows] - np.hstack(found))

    def predicted(self, rows: Ints, split: Split, added: Sequence[float] = (0,)) -> Floats:
        """Some of these rows of the sample, from the others."""
        train, test = split
        kernel, noise = self.priors.kernel(self.effects)
        noises = [noise + each for each in added]
        values = predictions(kernel, noises, self._block(rows[train]), self._block(rows[test]))
        return self.target.restore(values)

    def pilot(self, reach: float | None = None, added_noise: float = 0.0) -> LearnedPilot:
        (kernel, noise), axes = self.priors.kernel(self.effects), self.sample.axes
        own, shared = np.hsplit(kernel.code_weights, [len(axes.kinds) - len(kernel.ramps.kinds)])
        kernel = replace(kernel, code_weights=own.copy())
        noise += added_noise + _ROWS_SHARING_NOISE * float(shared.sum())
        if reach:
            kernel = replace(kernel, ramps=replace(kernel.ramps, reach=reach))
        additive = np.mean(self.sample.features**2, axis=0) @ kernel.scales[ADDITIVE] ** 2
        penalty = PENALTY_PER_NOISE * (noise + LEAST_NOISE * (1 + kernel.heights.sum() + additive))
        axes = replace(axes, scale=kernel.bandwidths(MATERN)[axes.leading])
        return LearnedPilot(axes, kernel, float(penalty * self.sample.mean_weight))

    def _block(self, rows: Ints) -> Block:
        features, codes = self.sample.features[rows], self.sample.codes[:, rows]
        return Block(features, codes, self.target.standard[rows], 1 / self.sample.weights(rows))

    def _gradient(
        self, effects: Floats, blocks: list[Ints], run: Callable[..., list[Floats]]
    ) -> Floats:
        """The whole sample's, as these blocks estimate it."""
        (kernel, noise), rows = self.priors.kernel(effects), len(self.seen)
        with suppress(np.linalg.LinAlgError):
            found = run(lambda block: evidence(kernel, noise, self._block(block)).gradient, blocks)
            return self.priors.by_effects(np.sum(found, axis=0)) * rows / sum(map(len, blocks))
        # Without a usable gradient the step raises the noise, which is the first effect, and
        # the priors draw the others back toward the start.
        return np.asarray(-np.eye(1, len(effects))[0] * rows)

    def _blocks(self, count: int, stage: Stage, effects: Floats) -> Iterator[Ints]:
        """Without end. Neighbourhoods follow `effects` as the search changes them."""
        rng = np.random.default_rng([self.sample.seed, self.steps])
        while True:
            order = rng.permutation(self.seen)
            if count == 1 or rng.random() >= stage.local_share:
                blocks = np.array_split(order, count)
            else:
                blocks = _neighbourhoods(self._positions(effects, rng), order, count, rng)
            yield from (blocks[at] for at in rng.permutation(count)[: 4 * _BLOCKS_A_STEP])

    def _positions(self, effects: Floats, rng: np.random.Generator) -> Floats:
        """Coordinates in which the kernel's distances nearly hold: a level's is drawn at random."""
        kernel, part = self.priors.kernel(effects)[0], int(rng.integers(2))
        codes = self.sample.codes.astype(int)
        drawn = rng.standard_normal((len(codes), codes.max(initial=0) + 1))
        levels = np.take_along_axis(drawn, codes, axis=1).T * np.sqrt(kernel.code_weights[part] / 2)
        return np.hstack([kernel.warped(self.sample.features, part), levels])


def _neighbourhoods(points: Floats, rows: Ints, count: int, rng: np.random.Generator) -> list[Ints]:
    """Cut the rows into so many sets, each time across a direction in which they spread widely."""
    if count == 1:
        return [rows]
    own = points[rows] - points[rows].mean(axis=0)
    along = own @ (own @ rng.standard_normal(own.shape[1]) @ own)
    rows, half = rows[np.argsort(along, kind="stable")], count // 2
    cut = len(rows) * half // count
    sides = (rows[:cut], half), (rows[cut:], count - half)
    return [block for side, share in sides for block in _neighbourhoods(points, side, share, rng)]

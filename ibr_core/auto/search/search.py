"""The hyperparameter search: Adam on the marginal likelihood, each step on fresh blocks of rows.

Small random blocks find the trend cheaply. Larger ones, half of them neighbourhoods, then show the
detail at the table's real density.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.axes.ramps import rounded
from ibr_core.auto.kernel.weights import ADDITIVE, LEADING
from ibr_core.auto.pilot import LearnedPilot
from ibr_core.auto.search.likelihood import (
    LEAST_NOISE,
    Block,
    evidence,
    left_out_errors,
    predictions,
)
from ibr_core.auto.search.priors import Priors, make_priors, ridge_start
from ibr_core.auto.search.sample import Sample
from ibr_core.auto.tuning import SearchStage
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.blocks import task_pool
from ibr_core.numerics.progress import Progress
from ibr_core.target.observations import Observations, TrainTest
from ibr_core.target.standard import Target


@dataclass(frozen=True)
class StandardTargets:
    """(rows, targets) in standard units. Most searches have one target."""

    standard: Floats
    offsets: Floats
    scales: Floats

    @classmethod
    def of(cls, y: Floats) -> Self:
        each = [Target.of(column) for column in np.ascontiguousarray(y.T)]
        offsets, scales = np.array([(one.offset, one.scale) for one in each]).T
        return cls(rounded(np.column_stack([one.standard for one in each])), offsets, scales)

    def restore(self, standard: Floats) -> Floats:
        return np.asarray(self.offsets + self.scales * standard)


def changed_noise(noise: float, change: float) -> float:
    """A positive change is added to it. A negative one takes that share of it away."""
    return noise + change if change >= 0 else noise * (1 + change)


@dataclass(frozen=True)
class Search:
    """How far the search has come. Its y is (rows, targets), and so are its predictions."""

    sample: Sample
    training_rows: Ints
    """The rows of the sample that it learns from."""
    target: StandardTargets
    priors: Priors
    hyperparameters: Floats
    steps: int = 0

    @classmethod
    def begin(cls, sample: Sample, y: Floats, training_rows: Ints | None = None) -> Self:
        training_rows = np.arange(len(sample.rows)) if training_rows is None else training_rows
        target = StandardTargets.of(y[sample.rows])
        some = training_rows[sample_rows(len(training_rows), tuning.RIDGE_ROWS)]
        start = ridge_start(
            sample.inputs.features[some, sample.ramps.lines],
            target.standard[some],
            sample.weights(some),
        )
        priors = make_priors(
            sample.ramps, sample.skew, sample.kinds, sample.axes.slots, start, len(sample.rows)
        )
        return cls(sample, training_rows, target, priors, np.zeros(len(priors.spreads)))

    def advanced(self, stage: SearchStage, progress: Progress) -> Self:
        """After a stage of Adam's steps."""
        if not self.target.standard.any():
            return self
        spreads, hyperparameters = self.priors.spreads, self.hyperparameters.copy()
        stride = np.minimum(spreads, tuning.LONGEST_STRIDE)
        moves = stride * (stage.mixes | (np.arange(len(stride)) < self.priors.design.shape[1]))
        mean, square = np.zeros((2, len(hyperparameters)))
        count = max(1, round(len(self.training_rows) / stage.block_rows))
        blocks, at_once = (
            self._blocks(count, stage, hyperparameters),
            min(count, tuning.BLOCKS_A_STEP),
        )
        rates = np.linspace(stage.first_rate, stage.last_rate, stage.steps, endpoint=False)
        with task_pool(at_once) as run:
            for step, rate in enumerate(rates, 1):
                progress("learning the pilot", step / stage.steps)
                gradient = self._gradient(hyperparameters, list(islice(blocks, at_once)), run)
                gradient += hyperparameters / spreads**2
                mean += (1 - tuning.MOMENTUM) * (gradient - mean)
                square += (1 - tuning.MEMORY) * (gradient**2 - square)
                size = np.sqrt(square / (1 - tuning.MEMORY**step)) + 1 / stride
                hyperparameters -= rate * moves * mean / (1 - tuning.MOMENTUM**step) / size
        return replace(self, hyperparameters=hyperparameters, steps=self.steps + stage.steps)

    def among_neighbours(self, X: Floats, y: Floats, observations: Observations) -> Self:
        """The same search on other rows: some whole neighbourhoods of a long table."""
        sample = self.sample.of_neighbourhoods(X, y[:, 0], observations, self.pilot().kernel)
        scaled = y[sample.rows]
        standard = rounded((scaled - self.target.offsets) / self.target.scales)
        target = replace(self.target, standard=standard)
        return replace(self, sample=sample, training_rows=np.arange(len(scaled)), target=target)

    def toward(self, y: Floats) -> Self:
        """The same search, from here on for these targets."""
        return replace(self, target=StandardTargets.of(y[self.sample.rows]))

    @property
    def noise(self) -> float:
        return self.priors.kernel(self.hyperparameters)[1]

    def shortened(self, fraction: float) -> Self:
        """With only this fraction of the way from its start."""
        return replace(self, hyperparameters=fraction * self.hyperparameters)

    def held_out(self, rows: Ints, added: Sequence[float] = (0,)) -> Floats:
        """(added noises, rows, targets): each row's prediction by the others of its block."""
        kernel, noise = self.priors.kernel(self.hyperparameters)
        noises = [changed_noise(noise, each) for each in added]
        blocks = np.array_split(rows, max(1, round(len(rows) / tuning.JUDGED_BLOCK_ROWS)))
        with task_pool(len(blocks)) as run:
            found = run(lambda block: left_out_errors(kernel, noises, self._block(block)), blocks)
        return self.target.restore(self.target.standard[rows] - np.hstack(found))

    def tested(self, rows: Ints, splits: list[TrainTest], added: Sequence[float] = (0,)) -> Floats:
        """The splits' test rows in turn: from the training rows if rows are dependent, or else from
        all the others. The shape is (added noises, test rows, targets)."""
        if self.sample.observations.are_dependent:
            return np.hstack([self.predicted(rows, split, added) for split in splits])
        left_out = self.held_out(rows, added)
        return np.hstack([left_out[:, test] for _, test in splits])

    def predicted(self, rows: Ints, split: TrainTest, added: Sequence[float] = (0,)) -> Floats:
        """Some of these rows of the sample, from the others."""
        train, test = split
        kernel, noise = self.priors.kernel(self.hyperparameters)
        noises = [changed_noise(noise, each) for each in added]
        values = predictions(kernel, noises, self._block(rows[train]), self._block(rows[test]))
        return self.target.restore(values)

    def pilot(self, reach: float = tuning.REACH, added_noise: float = 0.0) -> LearnedPilot:
        """The noise that rows share is not part of its kernel, and joins λ."""
        (kernel, noise), axes = self.priors.kernel(self.hyperparameters), self.sample.axes
        own, shared = np.hsplit(kernel.code_weights, [len(axes.kinds) - len(kernel.ramps.kinds)])
        kernel = replace(kernel, ramps=replace(kernel.ramps, reach=reach), code_weights=own.copy())
        added_noise = added_noise if added_noise >= 0 else changed_noise(noise, added_noise) - noise
        noise += added_noise + tuning.ROWS_SHARING_NOISE * float(shared.sum())
        additive = np.mean(self.sample.inputs.features**2, axis=0) @ kernel.scales[ADDITIVE] ** 2
        penalty = tuning.PENALTY_PER_NOISE * (
            noise + LEAST_NOISE * (1 + kernel.heights.sum() + additive)
        )
        axes = replace(axes, scale=kernel.bandwidths(LEADING)[axes.leading])
        return LearnedPilot(axes, kernel, float(penalty * self.sample.mean_weight))

    def _block(self, rows: Ints) -> Block:
        return Block(
            self.sample.inputs.take(rows), self.target.standard[rows], 1 / self.sample.weights(rows)
        )

    def _gradient(
        self, hyperparameters: Floats, blocks: list[Ints], run: Callable[..., list[Floats]]
    ) -> Floats:
        """The whole sample's, as these blocks estimate it."""
        (kernel, noise), rows = self.priors.kernel(hyperparameters), len(self.training_rows)
        with suppress(np.linalg.LinAlgError):
            found = run(lambda block: evidence(kernel, noise, self._block(block)).gradient, blocks)
            return (
                self.priors.by_hyperparameters(np.sum(found, axis=0)) * rows / sum(map(len, blocks))
            )
        # Without a usable gradient the step raises the noise, which is the first hyperparameter,
        # and the priors draw the others back toward the start.
        return np.asarray(-np.eye(1, len(hyperparameters))[0] * rows)

    def _blocks(self, count: int, stage: SearchStage, hyperparameters: Floats) -> Iterator[Ints]:
        """An endless supply. Neighbourhoods follow `hyperparameters`, which change in place."""
        rng = np.random.default_rng([self.sample.seed, self.steps])
        while True:
            order = rng.permutation(self.training_rows)
            if count == 1 or rng.random() >= stage.local_share:
                blocks = np.array_split(order, count)
            else:
                blocks = _neighbourhoods(self._positions(hyperparameters, rng), order, count, rng)
            yield from (blocks[at] for at in rng.permutation(count)[: 4 * tuning.BLOCKS_A_STEP])

    def _positions(self, hyperparameters: Floats, rng: np.random.Generator) -> Floats:
        """Coordinates in which the kernel's distances nearly hold: a level's is drawn at random."""
        kernel = self.priors.kernel(hyperparameters)[0]
        part = kernel.warped_parts[rng.integers(len(kernel.warped_parts))]
        codes = self.sample.inputs.codes.astype(int)
        drawn = rng.standard_normal((len(codes), codes.max(initial=0) + 1))
        levels = np.take_along_axis(drawn, codes, axis=1).T * np.sqrt(kernel.code_weights[part] / 2)
        return np.hstack([kernel.unmixed(self.sample.inputs.features, part), levels])


def _neighbourhoods(points: Floats, rows: Ints, count: int, rng: np.random.Generator) -> list[Ints]:
    """Cut the rows into so many sets, each time across a direction in which they spread widely."""
    if count == 1:
        return [rows]
    own = points[rows] - points[rows].mean(axis=0)
    along = own @ (own @ rng.standard_normal(own.shape[1]) @ own)
    rows, half = rows[np.argsort(along, kind="stable")], count // 2
    cut = len(rows) * half // count
    sides = (rows[:cut], half), (rows[cut:], count - half)
    return [block for side, sets in sides for block in _neighbourhoods(points, side, sets, rng)]

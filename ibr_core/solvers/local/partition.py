"""Cells of rows that lie near each other, and each one's weight in the blend at any point."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ibr_core.numerics.arrays import Floats, Ints

_JUDGED_ROWS = 160
_LEAST_SHARE = 0.2
_NEIGHBOURING_CELLS = 24
# A cell's weight in the blend fades to nothing within this share of its halo's width.
_FADE = 0.25


@dataclass(frozen=True, eq=False)
class Partition:
    """A tree of cuts. Node 0 is the root, and a child of -1 - c is the cell c."""

    axis: Ints
    threshold: Floats
    children: Ints
    reach: Floats
    """(nodes, 2): the widest fade among the cells on each side."""
    low: Floats
    high: Floats
    """(cells, axes): each cell's box."""
    fade: Floats

    def blends(self, positions: Floats) -> list[tuple[int, Ints, Floats]]:
        """Cells, the points that each reaches, and its weights there: a partition of unity."""
        found, total = [], np.zeros(len(positions))
        for cell, rows in self._near(positions):
            beyond = np.maximum(self.low[cell] - positions[rows], positions[rows] - self.high[cell])
            distance = np.linalg.norm(beyond.clip(0, self.fade[cell]), axis=1) / self.fade[cell]
            if (near := distance < 1).any():
                blend = 0.5 + 0.5 * np.cos(np.pi * distance[near])
                total[rows[near]] += blend
                found.append((cell, rows[near], blend))
        return [(cell, rows, blend / total[rows]) for cell, rows, blend in found]

    def leading(self, positions: Floats) -> Ints:
        """For each point, the cell of the most weight there."""
        cells, most = np.zeros(len(positions), np.int64), np.zeros(len(positions))
        for cell, rows, blend in self.blends(positions):
            leads = blend > most[rows]
            cells[rows[leads]], most[rows[leads]] = cell, blend[leads]
        return cells

    def distances(self, positions: Floats, cell: int, jumps: Floats) -> Floats:
        return _from_box(positions, self.low[cell], self.high[cell], jumps)

    def _near(self, positions: Floats) -> Iterator[tuple[int, Ints]]:
        waiting = [(0 if len(self.axis) else -1, np.arange(len(positions)))]
        for _ in range(2 * len(self.axis) + 1):
            if not waiting:
                return
            node, rows = waiting.pop()
            if node < 0:
                yield -1 - node, rows
                continue
            past = positions[rows, self.axis[node]] - self.threshold[node]
            sides = rows[past <= self.reach[node, 0]], rows[-past <= self.reach[node, 1]]
            both = zip(self.children[node].tolist(), sides, strict=True)
            waiting += [(child, side) for child, side in both if len(side)]


@dataclass(frozen=True)
class Cell:
    own: Ints
    members: Ints
    """The rows that its local fit is made on: its own, as far as there is room, then its halo."""


def make_partition(
    positions: Floats,
    jumps: Floats,
    affinity: Callable[[Ints], Floats],
    own_rows: int,
    member_rows: int,
    seed: int,
) -> tuple[Partition, list[Cell]]:
    """A k-d tree. `affinity(rows)` is the loss for each pair of rows that lands in different
    cells.

    On an axis of codes any gap weights as that axis's jump; the others' jumps are infinite.
    """
    everywhere = np.full(positions.shape[1], np.inf)
    shuffled = np.random.default_rng(seed).permutation(len(positions))
    waiting = [(shuffled, -everywhere, everywhere, [0], 0)]
    cuts: list[tuple[int, float]] = []
    children: list[list[int]] = []
    boxes: list[tuple[Ints, Floats, Floats]] = []
    while waiting:
        rows, low, high, siblings, side = waiting.pop()
        cells = -(-len(rows) // own_rows)
        cut = _best_cut(positions, rows, cells // 2 / cells, affinity) if cells > 1 else None
        if cut is None:
            siblings[side] = -1 - len(boxes)
            boxes.append((rows, low, high))
            continue
        siblings[side], (axis, threshold) = len(cuts), cut
        cuts.append(cut)
        children.append(pair := [0, 0])
        below, at = positions[rows, axis] <= threshold, np.arange(len(low)) == axis
        waiting.append((rows[~below], np.where(at, threshold, low), high, pair, 1))
        waiting.append((rows[below], low, np.where(at, threshold, high), pair, 0))

    lows, highs = np.array([[box[at] for box in boxes] for at in (1, 2)])
    own = [rows for rows, _, _ in boxes]
    halos = list(_halos(positions, jumps, own, lows, highs, member_rows))
    fade = np.array([max(_FADE * width, 1e-9) for _, width in halos])
    reach = np.zeros((len(cuts), 2))
    for node in reversed(range(len(cuts))):
        reach[node] = [fade[-1 - c] if c < 0 else reach[c].max() for c in children[node]]
    axes, thresholds = np.array(cuts).reshape(-1, 2).T
    tree = np.array(children, np.int64).reshape(-1, 2)
    partition = Partition(axes.astype(np.int64), thresholds.copy(), tree, reach, lows, highs, fade)
    pairs = zip(own, halos, strict=True)
    return partition, [Cell(rows, np.append(rows[:member_rows], halo)) for rows, (halo, _) in pairs]


def _best_cut(
    positions: Floats, rows: Ints, share: float, affinity: Callable[[Ints], Floats]
) -> tuple[int, float] | None:
    """The axis and threshold of a cut that leaves about `share` of the rows below it.

    Among the axes, it takes the one with the least mean affinity between separated pairs of
    rows.
    """
    judged, some = rows[:_JUDGED_ROWS], np.sort(positions[rows[:4096]], axis=0)
    if not (some[0] < some[-1]).any():
        some = np.sort(positions[rows], axis=0)
    shares = np.arange(1, len(some))[:, None] / len(some)
    miss = np.where(some[1:] > some[:-1], np.abs(shares - share), np.inf)
    if np.isinf(miss).all():
        return None
    at, axes = miss.argmin(axis=0), np.arange(some.shape[1])
    thresholds, balance = (some[at, axes] + some[at + 1, axes]) / 2, 0.5 - abs(shares[at, 0] - 0.5)
    balance[np.isinf(miss[at, axes])] = 0
    # A midpoint between neighbouring floats may round up to the larger.
    thresholds = np.where(thresholds < some[at + 1, axes], thresholds, some[at, axes])
    if balance.max() < _LEAST_SHARE:
        return int(balance.argmax()), float(thresholds[balance.argmax()])
    below = (positions[judged] <= thresholds).astype(float)
    parted = np.einsum("ia,ia->a", affinity(judged) @ below, 1 - below)
    pairs = np.maximum(below.sum(axis=0) * (1 - below).sum(axis=0), 1)
    axis = int(np.where(balance >= _LEAST_SHARE, parted / pairs, np.inf).argmin())
    return axis, float(thresholds[axis])


def _halos(
    positions: Floats, jumps: Floats, own: list[Ints], lows: Floats, highs: Floats, room: int
) -> Iterator[tuple[Ints, float]]:
    """For each cell, the nearest rows outside it, and how far they go."""

    def distances(points: Floats, cell: int) -> Floats:
        return _from_box(points, lows[cell], highs[cell], jumps)

    middles = np.array([np.median(positions[rows[:_JUDGED_ROWS]], axis=0) for rows in own])
    for cell, rows in enumerate(own):
        gaps = np.maximum(lows[cell] - highs, lows - highs[cell]).clip(0, jumps)
        nearest = np.argsort(2 * np.linalg.norm(gaps, axis=1) + distances(middles, cell))
        others = [own[each][:room] for each in nearest[: _NEIGHBOURING_CELLS + 1] if each != cell]
        candidates = np.concatenate([rows[:0], *others])
        away = distances(positions[candidates], cell)
        taken = np.argsort(away, kind="stable")[: max(room - len(rows), 0)]
        yield candidates[taken], float(away[taken].max(initial=0))


def _from_box(positions: Floats, low: Floats, high: Floats, jumps: Floats) -> Floats:
    beyond = np.maximum(low - positions, positions - high).clip(0, jumps)
    return np.asarray(np.sqrt(np.vecdot(beyond, beyond)))

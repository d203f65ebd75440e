"""Markdown tables on standard output, and plots in the docs."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ibr_core.numerics.arrays import Floats

PLOTS = Path(__file__).parent.parent / "docs" / "plots"


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def save_plot(figure: Figure, name: str) -> None:
    figure.savefig(PLOTS / f"{name}.png", dpi=90, bbox_inches="tight")


def plot_ratios(name: str, tables: Sequence[str], ratios: dict[str, list[float]]) -> None:
    figure = Figure(figsize=(7, 4))
    axes = figure.subplots()
    for (peer, values), marker in zip(ratios.items(), "os", strict=True):
        axes.plot(values, tables, marker, label=f"against {peer}")
    axes.axvline(1, color="grey")
    axes.set_xlabel("test RMSE of auto / the peer's (lower is better)")
    axes.grid(axis="y", alpha=0.3)
    axes.invert_yaxis()
    axes.legend()
    save_plot(figure, name)


def interval_score(lower: Floats, upper: Floats, y: Floats, level: float = 0.9) -> float:
    """Winkler's: the mean width, with each miss counted 2 / (1 - level) times. Lower is better."""
    missed = np.maximum(lower - y, 0) + np.maximum(y - upper, 0)
    return float(np.mean(upper - lower + 2 / (1 - level) * missed))

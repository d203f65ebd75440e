"""The paper's figures: three pilots on Franke's surface, each at the paper's three k."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ibr_core
from benchmarks.functions import franke
from benchmarks.report import header, row, save_plot
from ibr_core.numerics.arrays import Floats

# The paper gives k but not the pilots' df; these oversmooth as its first panels do.
PILOTS: dict[str, tuple[dict[str, Any], list[int]]] = {
    "thin plate": ({"smoother": "tps", "df": 1.05}, [1, 500, 50_000]),
    "Gaussian": ({"kernel": "gaussian", "df": 3}, [1, 50, 10_000]),
    "Epanechnikov": ({"kernel": "epanechnikov", "df": 2}, [1, 5, 25]),
}


def square(axis: Floats) -> Floats:
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def plain_recursion(X: Floats, y: Floats, at: Floats, bandwidth: Floats, k: int) -> Floats:
    """The Epanechnikov fit that the library refuses to serve."""

    def weights(points: Floats) -> Floats:
        values = np.maximum(1 - ((points[:, None] - X) / bandwidth) ** 2, 0).prod(axis=2)
        return np.asarray(values / values.sum(axis=1, keepdims=True))

    rest = np.eye(len(y)) - weights(X)
    return np.asarray(weights(at) @ sum(np.linalg.matrix_power(rest, j) @ y for j in range(k)))


def main() -> None:
    X, grid = square(np.linspace(0.05, 0.95, 10)), square(np.linspace(0.05, 0.95, 40))
    y = franke(X) + franke(X).std() / 5 * np.random.default_rng(0).standard_normal(len(X))
    figure = Figure(figsize=(12, 8.5))
    panels = figure.subplots(3, 4, subplot_kw={"projection": "3d"})
    header("pilot", "k", "RMSE against the surface", "")
    for (name, (options, steps)), axes in zip(PILOTS.items(), panels, strict=True):
        pilot = ibr_core.fit(X, y, iterations=1, **options)
        surfaces = {"truth": franke(grid)}
        for k in steps:
            try:
                surface, note = pilot.refit(iterations=k).predict(grid), ""
            except ibr_core.FitError:
                surface, note = plain_recursion(X, y, grid, pilot.bandwidth, k), "refused"
            surfaces[f"{name}, k = {k:,} {note}"] = surface
            row(name, k, np.sqrt(np.mean((surface - franke(grid)) ** 2)), note)
        for panel, (title, surface) in zip(axes, surfaces.items(), strict=True):
            panel.plot_surface(*(v.reshape(40, 40) for v in (*grid.T, surface)), cmap="viridis")
            panel.set(title=title, zlim=(-0.2, 1.3), xticks=[], yticks=[])
    save_plot(figure, "franke")


if __name__ == "__main__":
    main()

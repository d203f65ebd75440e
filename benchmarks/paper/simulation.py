"""The paper's Table 1: median MSE against the true function, relative to kernel IBR's.

The additive model is mgcv's, which needs `Rscript` (Debian: r-cran-mgcv).
"""

import shutil
import subprocess
from itertools import product as combinations
from math import comb
from pathlib import Path

import numpy as np
import polars as pl

import ibr_core
from benchmarks.functions import Sample, product, simulate, sines
from benchmarks.report import header, row
from ibr_core.numerics.arrays import Floats
from ibr_core.options import FitOptions
from ibr_core.paper.spline import spline_pilot
from ibr_core.solvers.plan import Room, make_plan

RUNS = {50: 100, 200: 60, 800: 20}
# The paper's ratios (additive, thin plate, thin-plate IBR) at each n above.
PAPER = {
    (product, 3): [(2.59, 1.63, 1.39), (8.38, 2.14, 1.73), (27.4, 2.82, 2.39)],
    (product, 5): [(2.16, 1.60, 1.47), (6.64, 1.28, 1.24), (19.44, 1.26, 1.23)],
    (product, 7): [(2.05, None, None), (5.26, 3.53, 3.17), (13.8, 2.07, 2.07)],
    (sines, 3): [(6.72, 1.70, 1.09), (22.3, 1.91, 1.27), (67.3, 2.04, 1.51)],
    (sines, 5): [(3.62, 1.26, 1.00), (10.0, 1.95, 1.31), (26.5, 2.18, 1.46)],
    (sines, 7): [(3.16, None, None), (6.43, 1.78, 1.57), (14.9, 1.27, 1.22)],
}


def additive(samples: list[Sample]) -> list[Floats] | None:
    if not shutil.which("Rscript"):
        return None
    runs = [np.column_stack([np.full(len(s.y), run), s.y, s.X]) for run, s in enumerate(samples)]
    names = ["run", "y", *(f"x{column}" for column in range(samples[0].X.shape[1]))]
    text = pl.DataFrame(np.vstack(runs), schema=names, orient="row").write_csv()
    script = Path(__file__).with_name("additive.R")
    output = subprocess.check_output(["Rscript", script], input=text, text=True)
    return [np.array(line.split(), float) for line in output.splitlines()]


def tuned_thin_plate(sample: Sample) -> Floats:
    """An ordinary thin-plate spline, its λ chosen by GCV."""
    n, d = sample.X.shape
    pilot = spline_pilot(sample.X, np.arange(d), options := FitOptions(smoother="tps"))
    spectrum = pilot.decompose(
        pilot.coordinates.apply(sample.X), make_plan(Room(n, d, 2**32), "dense", options)
    )
    pilots, coordinates = spectrum.eigenvalues, sample.y @ spectrum.vectors
    # Multiplying λ by c turns each eigenvalue l into l / (l + c (1 - l)).
    kept = pilots / (pilots + np.geomspace(1e-6, 1e4, 300)[:, None] * (1 - pilots))
    gcv = (((1 - kept) * coordinates) ** 2).sum(axis=1) / (n - kept.sum(axis=1)) ** 2
    return np.asarray(spectrum.vectors @ (kept[gcv.argmin()] * coordinates))


def median_mse(samples: list[Sample], fits: list[Floats] | None) -> float:
    if fits is None:
        return np.nan
    return float(
        np.median([np.mean((f - s.truth) ** 2) for s, f in zip(samples, fits, strict=True)])
    )


def main() -> None:
    header("function", "d", "n", "kernel IBR's MSE", "additive", "thin plate", "thin-plate IBR")
    for (function, d), (at, n) in combinations(PAPER, enumerate(RUNS)):
        samples = [simulate(n, d, seed, function) for seed in range(RUNS[n])]
        kernel = median_mse(
            samples, [ibr_core.fit(s.X, s.y, smoother="kernel").fitted for s in samples]
        )
        others = [additive(samples), None, None]
        if n > 1.5 * comb(d // 2 + d, d):
            others[1] = [tuned_thin_plate(s) for s in samples]
            others[2] = [ibr_core.fit(s.X, s.y, smoother="tps").fitted for s in samples]
        cells = [
            f"{median_mse(samples, fits) / kernel:.3g} ({printed})" if fits else "none"
            for fits, printed in zip(others, PAPER[function, d][at], strict=True)
        ]
        row(function.__name__, d, n, kernel, *cells)


if __name__ == "__main__":
    main()

"""Whole fits and batch prediction on the paper's sine functions, as ratios within this run."""

import resource
import subprocess
import sys
from functools import partial

from matplotlib.figure import Figure
from sklearn.kernel_ridge import KernelRidge

import ibr_core
from benchmarks.functions import simulate
from benchmarks.report import header, row, save_plot
from benchmarks.timing import eigh_seconds, seconds

# Smoother, n, d, and the n of the unit E.
FITS = [
    ("kernel", 500, 5, 500),
    ("kernel", 2000, 3, 2000),
    ("kernel", 2000, 5, 2000),
    ("tps", 2000, 5, 2000),
    ("kernel", 100_000, 5, 2000),
    ("kernel", 1_000_000, 3, 2000),
]
SCALING_ROWS = [1000, 10_000, 100_000, 1_000_000]
_MILLION_ROWS = """
import ibr_core
from benchmarks.functions import simulate
sample = simulate(1_000_000, 3)
ibr_core.fit(sample.X, sample.y, smoother="kernel")
"""


def timed_fit(n: int, d: int, **options: object) -> tuple[float, ibr_core.Summary]:
    sample = simulate(n, d)
    summaries = []

    def fit() -> None:
        summaries.append(ibr_core.fit(sample.X, sample.y, **options).summary)

    return seconds(fit, repeats=7 if n <= 2000 else 3), summaries[0]


def fits() -> None:
    unit = {n: eigh_seconds(n) for n in (500, 2000)}
    print(f"\nE(500) = {unit[500]:.3g} s, E(2000) = {unit[2000]:.3g} s")
    header("fit", "seconds", "measured", "solver, rank", "estimated error")
    for smoother, n, d, of in FITS:
        time, summary = timed_fit(n, d, smoother=smoother)
        ratio = f"{time / unit[of]:.3g} E({of})"
        solver = f"{summary.solver}, {summary.rank}"
        row(f"{smoother}, n = {n:,}, d = {d}", time, ratio, solver, summary.approximation_error)


def scaling() -> None:
    figure = Figure(figsize=(6, 4))
    axes = figure.subplots()
    header("d", *(f"n = {n:,}: s (rank)" for n in SCALING_ROWS), "last tenfold")
    for d in (3, 5):
        runs = [timed_fit(n, d, smoother="kernel", iterations=10_000) for n in SCALING_ROWS]
        times = [time for time, _ in runs]
        row(d, *(f"{time:.3g} ({summary.rank})" for time, summary in runs), times[-1] / times[-2])
        axes.loglog(SCALING_ROWS, times, "o-", label=f"d = {d}")
    dense = [500, 1000, 2000, 4000]
    times = [timed_fit(n, 3, smoother="kernel", solver="dense")[0] for n in dense]
    axes.loglog(dense, times, "s--", color="grey", label="solver=dense")
    axes.set(xlabel="rows", ylabel="seconds for a whole fit")
    axes.legend()
    save_plot(figure, "scaling")


def prediction() -> None:
    sample, new = simulate(2000, 5), simulate(100_000, 5, seed=1).X
    ours = ibr_core.fit(sample.X, sample.y, smoother="kernel")
    theirs = KernelRidge(kernel="rbf").fit(sample.X, sample.y)
    times = [seconds(partial(model.predict, new), repeats=3) for model in (ours, theirs)]
    header("100,000 predictions, s", "KernelRidge, s", "times as fast")
    row(*times, times[1] / times[0])


def peak_memory() -> None:
    subprocess.run([sys.executable, "-c", _MILLION_ROWS], check=True)
    kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"\nPeak memory of a process that fits n = 1,000,000, d = 3: {kilobytes / 1e6:.2f} GB")


if __name__ == "__main__":
    # First, because a child's peak starts from its parent's size.
    peak_memory()
    fits()
    prediction()
    scaling()

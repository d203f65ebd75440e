"""`auto` against scikit-learn's Gaussian process, in seconds, on the tables with 1,000 rows."""

from functools import partial

import ibr_core
from benchmarks.report import header, row
from benchmarks.tables import fit_gaussian_process, peer_figures, shared_table
from benchmarks.timing import seconds

if __name__ == "__main__":
    header("table", "`auto`, s", "Gaussian process, s", "ratio")
    for name in peer_figures("small"):
        split = shared_table(name).small_splits()[0]
        if len(split.y) == 1000:
            ours = seconds(partial(ibr_core.fit, split.X, split.y))
            theirs = seconds(partial(fit_gaussian_process, split))
            row(name, ours, theirs, ours / theirs)

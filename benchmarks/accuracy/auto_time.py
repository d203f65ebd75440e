"""`auto` against scikit-learn's Gaussian process, in seconds, on the tables with 1,000 rows."""

from functools import partial

import ibr_core
from benchmarks.accuracy.peers import RECORDED, fit_gaussian_process
from benchmarks.report import header, row
from benchmarks.tables import tables_from_arguments
from benchmarks.timing import seconds

if __name__ == "__main__":
    tables, _ = tables_from_arguments(__doc__, RECORDED["small"])
    header("table", "`auto`, s", "Gaussian process, s", "ratio")
    for name, table in tables.items():
        split = table.small_splits()[0]
        if len(split.y) == 1000:
            ours = seconds(partial(ibr_core.fit, split.X, split.y))
            theirs = seconds(partial(fit_gaussian_process, split))
            row(name, ours, theirs, ours / theirs)

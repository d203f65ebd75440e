"""One large fit on one worker and on two, each pinned to a core. The argument is the rows."""

import os
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from benchmarks.accuracy.long import waves
from benchmarks.report import header, row
from tests.support.fits import current
from tests.support.service import Command, wait_until
from tests.support.storage import Storage


def fit(rows: int, workers: int) -> tuple[float, str | None]:
    """The seconds from submitting to ready, and the model file's SHA-256."""
    rng = np.random.default_rng(0)
    X, cores = rng.random((rows, 3)), sorted(os.sched_getaffinity(0))
    y = waves(X) + rng.normal(0, 0.1, rows)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        registry = stack.enter_context(closing(Storage(Path(folder)).registry()))
        for core in cores[:workers]:
            # A child inherits the affinity.
            os.sched_setaffinity(0, {core})
            worker = stack.enter_context(Command(folder, "worker"))
            wait_until(lambda log=worker.log: "is ready" in log.read_text())
        os.sched_setaffinity(0, cores)
        start = time.perf_counter()
        version = registry.submit_fit("large", X, y, feature_names=list("abc"), options={})
        while not (now := current(registry, version)).status.finished:
            time.sleep(0.2)
        if now.error:
            raise RuntimeError(now.error.message)
        return time.perf_counter() - start, now.artifact_sha256


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 300_000
    (one, first), (two, second) = fit(size, 1), fit(size, 2)
    header("rows", "one worker, s", "two workers, s", "times as fast", "the same file")
    row(f"{size:,}", one, two, one / two, str(first == second))

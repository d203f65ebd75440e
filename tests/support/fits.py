"""Training data for tests, and ways to follow a fit through the registry."""

import numpy as np

from tests.support.service import wait_until

QUICK = {"smoother": "kernel"}
SLOW = {"smoother": "kernel", "solver": "dense"}


def sines(rows):
    random = np.random.default_rng(0)
    X = random.uniform(size=(rows, 2))
    return X, np.sin(6 * X).sum(axis=1) + random.normal(0, 0.1, rows)


def submit(registry, name, rows=50, options=QUICK, **others):
    return registry.submit_fit(
        name, *sines(rows), feature_names=["a", "b"], options=options, **others
    )


def start_slow_fit(registry, name, rows=4000):
    """Return a version whose fit is under way, and has seconds to go."""
    version = submit(registry, name, rows, SLOW)
    await_computing(registry, version)
    return version


def await_computing(registry, version):
    """A version is `running` a moment before its fit process has the task."""
    wait_until(lambda: current(registry, version).progress.stage not in ("queued", "running"))
    assert current(registry, version).status == "running"


def current(registry, version):
    return registry.get_version(version.model, version.number)


def finished(registry, version):
    wait_until(lambda: current(registry, version).status.finished)
    return current(registry, version)


def stored_files(data_dir, version):
    return sorted(path.name for path in (data_dir / "store" / version.id).glob("*"))

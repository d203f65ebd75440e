"""What a container's limit does to the defaults, and to fits."""

import os
from functools import partial

import pytest

from app.jobs.budget import choose_budget
from app.memory import cgroups, shares
from app.readers.limits import Limits
from app.settings import Settings
from ibr_core import FitError
from ibr_core.dataset.frames import read_dataset
from ibr_core.hosting import check_dataset
from tests.app.memory.containers import V2_MOUNT, write_root
from tests.support.fits import SLOW, sines
from tests.support.service import ROOT, Service

MIB = 2**20
# Dense wherever the budget allows.
SPLINE = {"smoother": "tps"}


@pytest.fixture
def limit_to(monkeypatch):
    return lambda mib: monkeypatch.setattr(cgroups, "container_limit", lambda: mib and mib * MIB)


def in_mib(settings):
    """A lone worker's fit, one beside the API, the most for either, a reader, and the cache."""
    lone, beside = (shares.fit_memory(settings, beside_api=each) for each in (False, True))
    sizes = lone.planned, beside.planned, lone.most, Limits.of(settings).reader_bytes
    return tuple(size / MIB for size in (*sizes, shares.cache_size(settings)))


@pytest.mark.parametrize(
    ("limit", "sizes"),
    [
        (None, (2048, 2048, 2048, 4352, 512)),
        (65536, (2048, 2048, 2048, 4352, 512)),
        (2048, (1840, 1664, 2048, 1872, 512)),
        (1024, (816, 640, 1024, 848, 256)),
        (256, (64, 64, 256, 256, 64)),
    ],
)
def test_a_limit_only_lowers_the_defaults(limit_to, limit, sizes):
    limit_to(limit)
    assert in_mib(Settings()) == sizes


def test_a_setting_wins_even_at_its_default(limit_to, monkeypatch):
    limit_to(256)
    for name, size in {
        "FIT_MEMORY": "2GiB",
        "READER_MEMORY": "1GiB",
        "CACHE_SIZE": "512MiB",
    }.items():
        monkeypatch.setenv(f"IBR_{name}", size)
    assert in_mib(Settings()) == (2048, 2048, 2048, 1024, 512)


def plan(rows, options):
    solvers = partial(check_dataset, read_dataset(*sines(rows), None, options)[0], options)
    budget = choose_budget(shares.fit_memory(Settings(), beside_api=True), solvers)
    return budget / MIB, *solvers(budget)


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        (3000, SPLINE, (640, "dense")),
        (4500, SPLINE, (640, "lowrank")),
        (4500, SLOW, (1024, "dense")),
        (30_000, {}, (1024, "local")),
    ],
)
def test_a_fit_shrinks_only_where_it_can_and_must(limit_to, rows, options, expected):
    limit_to(1024)
    assert plan(rows, options) == expected


def test_a_fit_larger_than_the_whole_container_is_refused(limit_to):
    limit_to(1024)
    with pytest.raises(FitError, match="budget of 1,024 MiB"):
        plan(5500, SLOW)


@pytest.mark.slow
def test_a_service_in_a_small_container(tmp_path, monkeypatch):
    root = write_root(tmp_path, ["0::/"], [V2_MOUNT.format("/")], {"memory.max": 400 * MIB})
    (tmp_path / "sitecustomize.py").write_text(
        f"from app.memory import cgroups\ncgroups.ROOT = cgroups.Path({str(root)!r})"
    )
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), str(ROOT)]))
    with Service(tmp_path / "data", cold=True) as service:

        def post(route, rows, options):
            X, y = sines(rows)
            body, query = {"X": X.tolist(), "y": y.tolist()}, options | {"wait": 90}
            return service.client.post(f"/v1/models/m/{route}", json=body, params=query).json()

        assert post("versions", 1000, SPLINE)["summary"]["solver"] == "dense"
        assert post("versions/1/append", 400, {})["summary"]["solver"] == "lowrank"
        assert post("versions", 1400, SPLINE)["summary"]["solver"] == "lowrank"
        # The API admits it, as another worker could be larger.
        error = post("versions", 3500, SLOW)
        assert error["code"] == "over_memory_budget"
        assert "container is limited to 400 MiB" in error["detail"]
        metrics = service.client.get("/metrics").text.splitlines()
        (limit,) = (line for line in metrics if line.startswith("ibr_cache_limit_bytes"))
        assert float(limit.split()[1]) == 100 * MIB

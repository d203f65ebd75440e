"""Against R's ibr 2.0-4."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import criterion

FILES = sorted((Path(__file__).parent / "reference").glob("*.json"))


@pytest.fixture(params=FILES, ids=lambda path: path.stem)
def case(request):
    return json.loads(request.param.read_text())


def criterion_of_r_fit(case):
    y, expected = np.array(case["y"]), case["expected"]
    rss = ((y - expected["fitted"]) ** 2).sum()
    return criterion(case["options"].get("criterion", "gcv"), y, rss, expected["df"])


def test_every_reference_file_is_here():
    assert len(FILES) == 18


def test_given_bandwidth_and_iterations_reproduce_r(case):
    expected = case["expected"]
    options = {k: v for k, v in case["options"].items() if k not in ("df", "df_total")}
    options |= {"bandwidth": expected["bandwidth"], "iterations": expected["iterations"]}
    model = ibr_core.fit(case["X"], case["y"], **options)

    assert_allclose(model.fitted, expected["fitted"], rtol=0, atol=1e-9)
    assert_allclose(model.predict(case["X_new"]), expected["predictions"], rtol=0, atol=1e-9)
    assert model.initial_df == pytest.approx(expected["initial_df"], rel=1e-9)
    assert model.df == pytest.approx(expected["df"], rel=1e-9)
    assert model.criterion_value == pytest.approx(criterion_of_r_fit(case), abs=1e-9)


def test_free_options_do_as_well_as_r(case):
    expected = case["expected"]
    model = ibr_core.fit(case["X"], case["y"], **case["options"])

    assert_allclose(model.bandwidth, np.array(expected["bandwidth"]), rtol=1e-3)
    if expected["criterion_value"] is None:
        return
    assert model.criterion_value <= criterion_of_r_fit(case) + 1e-4
    if any("max_df" in warning.message for warning in model.warnings):
        # R's value belongs to the fractional k at which df meets max_df: no whole k may reach it.
        beyond = model.refit(iterations=model.iterations + 1)
        assert model.iterations == expected["iterations"]
        assert beyond.criterion_value < expected["criterion_value"] < model.criterion_value
    else:
        assert model.criterion_value <= expected["criterion_value"] + 1e-4

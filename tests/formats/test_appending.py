"""The models of the first release take new rows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.ibr_core.samples import sample

HERE = Path(__file__).parent


def reloaded(model, folder):
    model.save(folder / "model.npz")
    return ibr_core.load(folder / "model.npz")


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(HERE.glob("artifact-1/*.npz")), ids=lambda path: path.stem)
def test_a_model_of_an_array_becomes_the_fit_of_all_the_rows(path, tmp_path):
    source, (X, y) = ibr_core.load(path), sample(5, seed=2)
    appended = reloaded(source.append(X, y), tmp_path)
    every = np.vstack([source._decomposition.X, X]), np.append(source._estimate.y, y)
    assert_allclose(
        appended.fitted, ibr_core.fit(*every, **source._estimate.options.given()).fitted
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*that the model does not know")
@pytest.mark.parametrize("name", ["auto", "kernel"])
def test_a_model_of_a_table_learns_a_new_level(name, tmp_path):
    source = ibr_core.load(HERE / "tables-1" / f"{name}.npz")
    old = pd.read_csv(HERE / "tables-1" / "training.csv").dropna(subset="price")
    new = old[:24].assign(town="Newton", price=old.price[:24] + 100)
    appended = reloaded(source.append(new[:16]), tmp_path).append(new[16:20])
    assert appended.summary.rows == source.summary.rows + 20
    assert "Newton" in str(appended.metadata["table_schema"]["features"])
    assert appended.evaluate(new[20:]).mae < 35
    assert appended.evaluate(old).rmse < 1.2 * source.summary.cv_rmse

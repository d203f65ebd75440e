"""A model that a release stored gives every answer that it gave then. See `record_models`."""

import json
from pathlib import Path

import polars as pl
import pytest

import ibr_core
from tests.formats.record_models import questions

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.parametrize(
        "path",
        sorted(Path(__file__).parent.glob("models-*/*.npz")),
        ids=lambda path: f"{path.parent.name}-{path.stem}",
    ),
]


def differences(found, recorded, place):
    """Where two JSON values differ. A report may gain fields."""
    if isinstance(recorded, dict) and isinstance(found, dict) and found.keys() >= recorded.keys():
        for key, value in recorded.items():
            yield from differences(found[key], value, f"{place}.{key}")
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        for at, value in enumerate(recorded):
            yield from differences(found[at], value, f"{place}[{at}]")
    elif isinstance(recorded, float):
        if found != pytest.approx(recorded, rel=1e-7, abs=1e-7):
            yield f"{place} is {found}, and was {recorded}"
    elif found != recorded:
        yield f"{place} is {found!r:.200}, and was {recorded!r:.200}"


def assert_as_recorded(answers, path):
    recorded = json.loads(path.with_suffix(".json").read_text())
    # Once a fit has converged, rounding decides its k, and differs by processor. `df` holds k
    # wherever k matters.
    del recorded["refit_target"]["iterations"]
    first = (next(differences(found, recorded[key], key), None) for key, found in answers.items())
    changed = [each for each in first if each]
    assert not changed, "\n".join(changed)


def test_the_model_answers_as_it_did(path):
    asked = questions(ibr_core.load(path), pl.read_csv(path.with_name("rows.csv")))
    assert_as_recorded({key: ask() for key, ask in asked.items()}, path)


@pytest.mark.slow
def test_so_does_its_predictor_after_saving_again(path, tmp_path):
    rows = pl.read_csv(path.with_name("rows.csv"))
    ibr_core.load(path).save(tmp_path / "again.npz")
    for predictor in map(ibr_core.load_predictor, (path, tmp_path / "again.npz")):
        answers = {
            "predictions": predictor.predict(rows).tolist(),
            "quantiles": predictor.quantiles(rows, [0.02, 0.5, 0.75]).tolist(),
            "outside": predictor.outside(rows).tolist(),
        }
        assert_as_recorded(answers, path)

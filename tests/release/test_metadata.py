"""A program of the first release finds an exported model's columns in its metadata."""

from pathlib import Path

import polars as pl
import pytest

import ibr_core
from ibr_client import Client

FORMATS = Path(__file__).parents[1] / "formats"
TRAINING = pl.read_csv(FORMATS / "tables-1" / "training.csv").drop_nulls("price")


def matrix_row(model, row):
    """As such a program codes a row. Each feature that it leaves out gets its stand-in."""
    values = []
    for feature in model.metadata["table_schema"]["features"]:
        if feature["type"] != "category":
            values.append(row.get(feature["name"], feature["fill"]))
            continue
        levels = feature["levels"]
        level = row.get(feature["name"], levels[feature["fill"]])
        values += [float(each == level) for each in levels[len(levels) == 2 :]]
    return values


@pytest.mark.slow
def test_a_trained_refitted_or_appended_version_has_the_schema(local_service, tmp_path):
    released = ibr_core.load(FORMATS / "tables-1" / "auto.npz").metadata["table_schema"]
    rows = TRAINING[:40].select("size", "town", "price").drop_nulls()
    with Client(local_service.url) as client:
        client.fit("described", rows, target="price")
        client.refit("described", iterations=4)
        client.append("described", rows[:5].with_columns(town=pl.lit("Newton")))
        for version, town in enumerate([rows["town"][0], rows["town"][1], "Newton"], 1):
            path = client.export_model("described", tmp_path / "model.npz", version=version)
            row = {"size": 80, "town": town}
            served = client.predict("described", row, version=version).predictions
            for model in (ibr_core.load(path), ibr_core.load_predictor(path)):
                assert model.metadata["table_schema"].keys() >= released.keys()
                assert model.predict([matrix_row(model, row)]) == pytest.approx(served)


def test_a_refit_of_a_model_that_was_stored_without_it_gains_it():
    refit = ibr_core.load(FORMATS / "models-2" / "kernel.npz").refit(iterations=2)
    assert len(matrix_row(refit, {})) == len(refit.feature_names)


def test_copied_to_a_model_of_the_matrix_it_lets_that_read_tables():
    rows = TRAINING[:30].select("size", "town", "price").drop_nulls()
    source = ibr_core.fit(rows, target="price")
    matrix = [matrix_row(source, row) for row in rows.to_dicts()]
    copy = ibr_core.fit(matrix, rows["price"], feature_names=source.feature_names, df=1.1)
    assert copy.with_metadata(source.metadata).predict(rows) == pytest.approx(copy.fitted)

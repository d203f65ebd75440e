"""The file of several targets: their table, and each one's fit. What fits share is stored once."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ibr_core.artifact.archive import damaged, fit_tree, read_fit, read_predictor, write_archive
from ibr_core.artifact.codec import Fetch, Json, Keep
from ibr_core.artifact.consistency import check_consistent
from ibr_core.artifact.parts import BOOL, TABLE
from ibr_core.artifact.upgrades import Manifest
from ibr_core.columns.schema import Schema
from ibr_core.dataset.dataset import Dataset
from ibr_core.fitting import Fit
from ibr_core.multitarget.predictor import MultiTargetPredictor

_METADATA = Json(dict[str, Any])


def holds_targets(manifest: Manifest) -> bool:
    return "fits" in manifest


def write_targets(
    path: str | PathLike[str], data: Dataset, fits: Sequence[Fit], metadata: dict[str, Any]
) -> None:
    def describe(keep: Keep) -> Manifest:
        # A schema may list many levels, and each target's follows from the table's.
        trees = [fit_tree(*_with_schema(each, None), keep) for each in fits]
        return {"table": TABLE.write(data, keep), "metadata": metadata, "fits": trees}

    write_archive(path, describe)


def read_targets(
    manifest: Manifest, fetch: Fetch, is_whole: bool
) -> tuple[Dataset, list[Fit], dict[str, Any]]:
    data: Dataset = TABLE.read(manifest["table"], fetch)
    fits, rows, columns = [], len(data.y), len(data.schema.coded_names)
    if data.X.shape != (rows, columns) or data.y.shape != (rows, len(data.schema.targets)):
        raise damaged("its table's shapes disagree")
    for own, tree in zip(data.by_target(), manifest["fits"], strict=True):
        fit = _with_schema(read_fit(tree, fetch, is_whole), own.schema if data.is_table else None)
        if is_whole:
            check_consistent(*fit)
        if (
            not np.array_equal(own.y, fit[1].y)
            or fit[1].predictor._reader.names != own.schema.names
        ):
            raise damaged("a target's fit is not of its table")
        fits.append(fit)
    if len(fits) < 2:
        raise damaged("it lists fewer than two targets")
    return data, fits, _METADATA.read(manifest["metadata"], fetch)


def read_predictors(manifest: Manifest, fetch: Fetch) -> MultiTargetPredictor:
    schema = Schema.model_validate(manifest["table"]["schema"])
    is_table = BOOL.read(manifest["table"]["is_table"], fetch)
    predictors = (
        replace(read_predictor(tree, fetch), schema=schema.of_target(at) if is_table else None)
        for at, tree in zip(range(len(schema.targets)), manifest["fits"], strict=True)
    )
    metadata = _METADATA.read(manifest["metadata"], fetch)
    return MultiTargetPredictor(metadata, schema, is_table, tuple(predictors))


def _with_schema(fit: Fit, schema: Schema | None) -> Fit:
    return fit[0], replace(fit[1], predictor=replace(fit[1].predictor, schema=schema))

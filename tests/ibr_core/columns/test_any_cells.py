"""The learned pilot takes any column, and reads its own training cells as it learned them.

For a longer run: FUZZ_SEED=7 FUZZ_ROUNDS=5000 pytest tests/ibr_core/columns/test_any_cells.py
"""

import os
import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ibr_core.columns.schema import Schema
from ibr_core.errors import DataError
from tests.ibr_core.columns.reading import block, learn, learn_target, read

SEED, ROUNDS = int(os.environ.get("FUZZ_SEED", 0)), int(os.environ.get("FUZZ_ROUNDS", 60))
PIECES = [
    *"0 1 7 12 59 250 1200 2024 1.5 2,5 1e5 1e308 1e999 ١٢ ３ ² ½ inf nan None null".split(),  # noqa: SIM905
    *"k K M B m h min s days PT kg % $ € Mar am ns é 日 万 ſ İ".split(),  # noqa: SIM905
    *"-+−<>~*#:/.,()[]'\"\\ \t\n\0\xa0",
    "9" * 400,
]
USUAL = {
    "whole": lambda n: str(n),
    "floats": lambda n: n / 7,
    "commas": lambda n: f"{n},5",
    "prices": lambda n: f"${n}.25",
    "weights": lambda n: f"{n} kg",
    "multiples": lambda n: f"{n}{'KM'[n % 2]}",
    "durations": lambda n: f"{n}h {n}m",
    "laps": lambda n: f"{n}:30",
    "times": lambda n: f"{n % 24:02}:15",
    "dates": lambda n: f"2024-03-{n % 28 + 1:02}",
    "days first": lambda n: f"{n % 15 + 13}/03/2024",
}
AMBIGUOUS = ("ambiguous_number", "ambiguous_date")


def columns(usual):
    rng = random.Random(f"{SEED} {usual}")
    for _ in range(ROUNDS):
        share = rng.choice([0.1, 0.3, 0.5, 0.9])

        def cell(share=share):
            plain = USUAL[usual](rng.randrange(60))
            if rng.random() > share:
                return plain
            pieces = rng.choices(PIECES, k=rng.randint(1, 3)) + [str(plain)] * rng.randrange(2)
            return "".join(rng.sample(pieces, len(pieces)))

        yield [cell() for _ in range(rng.choice([3, 8, 20]))], rng.random() < 0.2


@pytest.mark.parametrize("usual", USUAL)
def test_no_feature_is_refused(usual):
    for cells, is_declared in columns(usual):
        try:
            data = learn(cells, numeric=["a"] * is_declared)
        except DataError as error:
            assert error.code in AMBIGUOUS, (cells, error)  # noqa: PT017
            continue
        assert not np.isinf(data.X).any(), cells
        assert (
            Schema.model_validate_json(data.schema.model_dump_json()).features
            == data.schema.features
        )
        if data.schema.names[0] == "a" and data.schema.features[0].type != "text":
            assert_array_equal(read(data, cells)[0], block(data), err_msg=repr(cells))


@pytest.mark.parametrize("usual", ["whole", "prices", "multiples", "durations"])
def test_a_target_is_finite_or_refused_with_a_reason(usual):
    for cells, _ in columns(usual):
        try:
            assert np.isfinite(learn_target(cells).y).all(), cells
        except DataError as error:
            assert "'y'" in str(error)  # noqa: PT017

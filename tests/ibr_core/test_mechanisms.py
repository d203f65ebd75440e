"""Each optional mechanism of the default does its work. `benchmarks.mechanisms` shows that each of
these tests fails without it."""

import numpy as np
import pytest

from tests.ibr_core.mechanism_cases import CASES
from tests.ibr_core.removals import REMOVALS

pytestmark = pytest.mark.filterwarnings("ignore:Column ")
# One case may serve several mechanisms, and then has one bound.
BOUNDS = dict(CASES.values())


@pytest.mark.slow
@pytest.mark.parametrize("case", BOUNDS, ids=lambda case: case.__name__)
def test_its_figure_is_within_the_bound(case):
    assert case(np.random.default_rng(0)) < BOUNDS[case]


def test_every_mechanism_has_a_case():
    assert CASES.keys() == REMOVALS.keys()

"""The public interface is documented, and its examples run."""

import doctest
import inspect

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.sklearn import IBRRegressor

PUBLIC = [*(getattr(ibr_core, name) for name in ibr_core.__all__), IBRRegressor]
WITH_EXAMPLES = [
    ibr_core.fit,
    ibr_core.check,
    ibr_core.load,
    ibr_core.Model,
    ibr_core.MultiTargetModel,
    ibr_core.Predictor,
]


def own_members(owner):
    """scikit-learn adds `set_fit_request` and the like, and its `transform` is no member."""
    members = vars(owner).items() if inspect.isclass(owner) else ()
    kinds = property, classmethod, type(own_members)
    return {
        name: each
        for name, each in members
        if isinstance(each, kinds) and not name.startswith("_") and name != "transform"
    }


@pytest.mark.parametrize("owner", PUBLIC, ids=lambda each: each.__name__)
def test_every_public_name_and_member_has_a_docstring(owner):
    # A dataclass without one gets its signature.
    assert not (owner.__doc__ or owner.__name__ + "(").startswith(owner.__name__ + "(")
    assert [name for name, each in own_members(owner).items() if not each.__doc__] == []


@pytest.mark.parametrize("owner", [*WITH_EXAMPLES, IBRRegressor], ids=lambda each: each.__name__)
def test_its_examples_run(owner, tmp_path):
    names = {"np": np, "pd": pd, "ibr_core": ibr_core, "folder": tmp_path}
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(owner, extraglobs=names):
        runner.run(example)
    assert runner.tries
    assert not runner.failures

import numpy as np
import pandas as pd
import pytest

import ibr_core
from tests.ibr_core.samples import codes


def table(rows=120):
    rng = np.random.default_rng(0)
    t = pd.DataFrame(rng.random((rows, 3)), columns=list("abc"))
    return rng, t, 20 + 10 * t.a + 4 * np.sin(5 * t.b) + rng.normal(0, 1, rows)


def leaks(rows, y, **options):
    model = ibr_core.fit(rows, y, **options)
    return [each.message.split("'")[1] for each in model.warnings if each.code == "possible_leak"]


RESTATED = {
    "with tax": lambda y, rng: (1.2 * y).round(2),
    "what is left": lambda y, rng: 100 - y,
    "its logarithm": lambda y, rng: np.log(y),
    "its rank": lambda y, rng: y.rank(pct=True),
    "a second reading": lambda y, rng: y + rng.normal(0, 0.05, len(y)),
}


@pytest.mark.parametrize("how", RESTATED)
def test_a_column_that_restates_the_target_is_named(how):
    rng, t, y = table()
    assert leaks(t.assign(late=RESTATED[how](y, rng)), y, smoother="duchon") == ["late"]


def test_so_is_one_with_gaps_and_a_label_for_a_binary_target():
    _, t, y = table(60)
    assert leaks(t.assign(late=y.where(t.c < 0.7)), y) == ["late"]
    assert leaks(t.assign(state=np.where(y > 25, "won", "lost")), 1.0 * (y > 25)) == ["state"]


@pytest.mark.parametrize(
    "formula", [lambda t: t.a + t.b, lambda t: t.a * t.b * t.c, lambda t: 50 * t.a + t.b * t.c]
)
def test_a_noiseless_function_of_several_columns_is_no_leak(formula):
    _, t, _ = table()
    assert leaks(t, formula(t)) == []


def test_a_lone_column_and_a_date_are_no_leaks():
    _, t, _ = table()
    assert leaks(t[["a"]], t.a**2, smoother="tps") == []
    dated = t.assign(day=pd.date_range("2024-01-01", periods=120))
    assert leaks(dated, np.arange(120.0), smoother="duchon") == []


def test_the_warning_goes_with_the_target():
    _, t, y = table()
    model = ibr_core.fit(t.assign(late=2 * y), y, smoother="duchon")
    assert "possible_leak" in codes(model.refit(criterion="aicc"))
    assert "possible_leak" not in codes(model.refit(y=np.sin(9 * t.c)))

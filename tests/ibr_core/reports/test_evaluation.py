import numpy as np
import pandas as pd
import pytest

import ibr_core


def sales(rows, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "size": rng.normal(size=rows),
            "age": rng.random(rows),
            "rare": (rng.random(rows) < 0.05) * rng.random(rows),
            "kind": rng.choice([*"abc"], rows),
            "shop": [f"s{each}" for each in rng.integers(24, size=rows)],
        }
    )
    return table.assign(price=20 + table["size"] + table.age + 0.2 * rng.normal(size=rows))


@pytest.fixture(scope="module", params=[{}, {"smoother": "duchon"}], ids=["auto", "duchon"])
def model(request):
    table = sales(150, 0)
    return ibr_core.fit(
        table.assign(price=table.price.map("${:.2f}".format)), target="price", **request.param
    )


@pytest.mark.slow
def test_the_scores_are_those_of_the_predictions(model):
    new = sales(200, 1)
    new.loc[:9, "price"] = np.nan
    found, known = model.evaluate(new, level=0.8), new[10:]
    errors, (lower, upper) = model.predict(known) - known.price, model.interval(known, 0.8)
    assert found.model_dump(exclude={"drift", "warnings"}) == pytest.approx(
        {
            "rows": 190,
            "outside": model.outside(new).mean(),
            "rmse": np.sqrt(np.mean(errors**2)),
            "mae": errors.abs().mean(),
            "r2": 1 - np.mean(errors**2) / known.price.var(ddof=0),
            "bias": errors.mean(),
            "coverage": known.price.between(lower, upper).mean(),
        }
    )
    assert model.evaluate(new.drop(columns="price"), new.price, level=0.8) == found
    assert model.evaluate(new.rename(columns={"price": "p"}), target="p", level=0.8) == found


def test_the_target_is_read_as_it_was_in_training(model):
    new = sales(5, 1).round(2)
    assert model.evaluate(new.assign(price=new.price.map("${}".format))) == model.evaluate(new)
    with pytest.raises(ibr_core.DataError, match="€"):
        model.evaluate(new.assign(price=new.price.map("{} €".format)))
    with pytest.raises(ibr_core.DataError, match="no column 'p'"):
        model.evaluate(new, target="p")


def test_without_a_target_there_is_only_drift_and_chance_is_none(model):
    found = model.evaluate(sales(100, 1).drop(columns="price"))
    assert (found.rows, found.rmse, len(found.drift)) == (100, None, 5)
    assert max(each.score for each in found.drift) < 0.15


@pytest.mark.filterwarnings("ignore:Column")
@pytest.mark.parametrize(
    ("feature", "change"),
    [
        ("size", lambda old: old + 1),
        ("size", lambda old: old * 4),
        ("age", lambda old: old.mask(old.index % 2 == 0)),
        ("rare", lambda old: old.mask(old.index % 2 == 0, 0.5)),
        ("kind", lambda old: old.mask(old.index % 2 == 0, "new")),
        ("shop", lambda old: "s1"),
    ],
)
def test_the_feature_that_moved_comes_first(model, feature, change):
    new = sales(100, 1)
    first, second, *_ = model.evaluate(new.assign(**{feature: change(new[feature])})).drift
    assert first.feature == feature
    assert second.score < 0.2 < first.score <= 1


@pytest.mark.filterwarnings("ignore:It takes")
def test_quantiles_never_cross_and_hold_their_shares(model):
    new, shares = sales(2000, 2), [0.9, 1e-9, 0.25, 0.5, 0.5001]
    with pytest.warns(UserWarning, match="held-out rows"):
        found = model.quantiles(new, shares)
    assert (np.diff(found[:, np.argsort(shares)]) >= 0).all()
    assert (new.price.to_numpy()[:, None] < found).mean(axis=0) == pytest.approx(shares, abs=0.1)
    assert pytest.approx(np.array(model.interval(new))) == model.quantiles(new, [0.05, 0.95]).T


@pytest.mark.parametrize("shares", [[], [0], [1], [np.nan], ["half"], 0.5])
def test_a_quantile_lies_between_0_and_1(model, shares):
    with pytest.raises(ibr_core.OptionError, match="between 0 and 1"):
        model.quantiles(sales(1, 0), shares)


def test_held_out_diagnostics_show_the_errors_behind_cv_rmse(model):
    found = model.diagnostics(held_out=True)
    assert np.sqrt(np.mean(np.square(found.residuals))) == pytest.approx(model.summary.cv_rmse)
    assert np.add(found.fitted, found.residuals) == pytest.approx(found.observed)

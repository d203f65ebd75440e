import asyncio

import numpy as np
import pytest

import ibr_core
from app.serving import Batcher, Interval
from tests.support.fits import sines


@pytest.fixture(scope="module")
def predictors(tmp_path_factory):
    X, y = sines(60)
    paths = [tmp_path_factory.mktemp("model") / "model.npz" for _ in range(2)]
    for path, target in zip(paths, (y, -y), strict=True):
        ibr_core.fit(X, target, smoother="kernel").save(path)
    return [ibr_core.load_predictor(path) for path in paths]


def together(requests, cancel_first=False):
    async def ask():
        batcher = Batcher()
        answers = [batcher.predict(predictor, np.array(X)) for predictor, X in requests]
        if cancel_first:
            answers[0].cancel()
        return await asyncio.wait_for(asyncio.gather(*answers, return_exceptions=True), 30)

    return asyncio.run(ask())


def test_each_sender_gets_its_own_rows_from_its_own_model(predictors):
    random = np.random.default_rng(0)
    requests = [(predictors[n % 2], random.uniform(0, 1.1, (1 + n % 7, 2))) for n in range(600)]
    for (predictor, X), answer in zip(requests, together(requests), strict=True):
        np.testing.assert_allclose(answer.values, predictor.predict(X), rtol=0, atol=1e-7)
        np.testing.assert_array_equal(answer.outside, predictor.outside(X))


def test_a_refusal_reaches_only_its_sender_and_counts_its_rows(predictors):
    good, bad = [[0.5, 0.5]], [[0.5, 0.5], [np.inf, 0.5]]
    first, refusal, last = together([(predictors[0], X) for X in (good, bad, good)])
    assert "Row 1 " in str(refusal)
    assert first.values == last.values == predictors[0].predict(good)


def test_a_sender_that_gave_up_holds_up_no_other(predictors):
    _, answer = together([(predictors[0], [[0.5, 0.5]])] * 2, cancel_first=True)
    assert answer.values == predictors[0].predict([[0.5, 0.5]])


def test_requests_for_intervals_share_a_call_only_with_those_of_their_level(predictors):
    predictor, (X, _) = predictors[0], sines(4)
    intervals = [Interval("prediction", 0.9), None, Interval("prediction", 0.5)] * 2
    rows = [X[at % 4 :][:1] for at in range(6)]

    async def ask():
        batcher = Batcher()
        asked = zip(rows, intervals, strict=True)
        return await asyncio.gather(*(batcher.predict(predictor, *each) for each in asked))

    for answer, row, interval in zip(asyncio.run(ask()), rows, intervals, strict=True):
        expected = predictor.interval(row, interval.level) if interval else []
        np.testing.assert_allclose(list(answer.bounds.values()), expected)


def test_a_request_of_the_next_turn_joins_the_call(predictors):
    async def ask():
        batcher, row = Batcher(), np.array([[0.5, 0.5]])
        first = batcher.predict(predictors[0], row)
        await asyncio.sleep(0)
        second = batcher.predict(predictors[0], row)
        await first
        return second.done()

    assert asyncio.run(ask())

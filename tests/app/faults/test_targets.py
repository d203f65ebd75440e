"""Several targets, whose fits are parts for any worker."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ibr_core
from tests.app.faults.test_parts import AFTER_A_PART, worker
from tests.support.fits import sines
from tests.support.service import Service

pytestmark = pytest.mark.slow

X, Y = sines(60)
TARGETS = ["wave", "slope", "bowl"]
TABLE = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "wave": Y, "slope": 3 * X[:, 1] + Y / 9})
# Blank on a row of its own, it cannot share the others' pilot.
TABLE["bowl"] = np.where(np.arange(60) == 5, np.nan, (X[:, 0] - 0.5) ** 2 + Y / 50)
MODEL = "/v1/models/several"


def test_a_killed_worker_costs_no_finished_target(storage):
    """The rows alone are too few to be shared."""
    library = ibr_core.fit(TABLE, target=TARGETS)
    with Service(storage.data_dir, "--no-worker", **storage.urls) as api:
        post, table = api.client.post, TABLE.to_csv(index=False)
        post(f"{MODEL}/versions", content=table, params={"target": TARGETS}).raise_for_status()
        with worker(storage, kill_after=AFTER_A_PART) as first:
            first.process.wait(90)
        waiting = api.client.get(f"{MODEL}/versions/1").json()
        assert (waiting["status"], waiting["summary"]) == ("running", None)
        assert post(f"{MODEL}/versions/1/predict", content=table).status_code == 409

        with worker(storage) as second, worker(storage) as third:
            ready = api.client.get(f"{MODEL}/versions/1", params={"wait": 100}).json()
            assert (ready["status"], ready["targets"]) == ("ready", TARGETS)
            assert ready["summary"]["sharing"] == library.summary.sharing
            answer = post(f"{MODEL}/predict", content=table).json()
            assert_allclose(answer["predictions"], library.predict(TABLE), atol=1e-6)

            more = TABLE[:4] + 0.01
            post(f"{MODEL}/versions/1/append?wait=100", content=more.to_csv(index=False))
            answer = post(f"{MODEL}/versions/2/predict", content=table).json()
            assert_allclose(answer["predictions"], library.append(more).predict(TABLE), atol=1e-6)

    logs = "".join(path.read_text() for path in {each.log for each in (first, second, third)})
    begun = re.findall(r"Part \d+ of step \d+ of fit \w+", logs)
    assert len(begun) == len(set(begun)) >= 4

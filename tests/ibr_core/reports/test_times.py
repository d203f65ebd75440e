import numpy as np

import ibr_core
from tests.ibr_core.samples import sample


def test_diagnostics_give_the_time_of_each_listed_row():
    X, y = sample(60, 2)
    time = np.random.default_rng(0).permutation(60) + 1990.0
    listed = ibr_core.fit(X, y, smoother="kernel", time=time).diagnostics(20, held_out=True)

    assert listed.times == time[listed.rows].tolist()
    assert min(listed.times) >= np.median(time)
    assert ibr_core.fit(X, y, smoother="kernel").diagnostics().times is None

"""Whether a pilot that was learned for one target suits another."""

import numpy as np

from ibr_core.auto import tuning
from ibr_core.auto.search.sample import Sample
from ibr_core.auto.search.search import Search
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.screening import still_varying
from ibr_core.errors import FitWarning
from ibr_core.numerics.arrays import Floats, Ints, sample_rows
from ibr_core.numerics.progress import silent


def suitability_warnings(
    data: Dataset, used: Ints, errors: Floats, seed: int
) -> tuple[FitWarning, ...]:
    """`errors` are the pilot's on held-out rows of `data`, whose y is on the fitted scale.

    A quick search on few rows does worse than a new fit would. So if it wins, that fit would too.
    """
    counted = data.observations.counted_rows(len(data.y))
    data = data.take(counted[sample_rows(len(counted), tuning.TRIED_ROWS, seed)])
    if not len(used := still_varying(data.matrix, used)):
        return ()
    sample = Sample.of(data, used, seed)
    judged = sample.judged()
    if len(judged) < tuning.FOLDS**2 or not (splits := sample.splits(judged)):
        return ()
    train, test = splits[-1]
    search = Search.begin(sample, data.y[:, None], judged[train])
    predicted = search.advanced(tuning.FOLD_SEARCH, silent).predicted(judged, (train, test))
    # Absolute errors, as a few large ones would decide a mean of squares.
    own, stored = np.abs(data.y[sample.rows[judged[test]]] - predicted.ravel()), np.abs(errors)
    doubt = tuning.UNSUITED_STANDARD_ERRORS * own.std() / np.sqrt(len(own))
    if stored.mean() <= tuning.UNSUITED_RATIO * (own.mean() + doubt):
        return ()
    message = (
        "A refit keeps what was learned about the first target, and that suits this one badly: "
        f"its errors are at least {stored.mean() / (own.mean() + doubt):.2g} times those of a new "
        "fit. Fit it anew, alone or beside the first as another target."
    )
    return (FitWarning(code="unsuited_pilot", message=message),)

"""The default on random ordinary tables: every fit ends, and is little worse than the mean."""

import argparse
import sys
import warnings

import numpy as np

from tests.ibr_core.ordinary_tables import WORST_RATIO, ordinary_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first table's seed")
    parser.add_argument("--tables", type=int, default=1000)
    given = parser.parse_args()
    warnings.filterwarnings("ignore", "Column ", UserWarning)
    # Arithmetic that overflows or is undefined counts as a failure, even if the fit goes on.
    warnings.filterwarnings("error", category=RuntimeWarning)
    ratios = []
    for seed in range(given.first, given.first + given.tables):
        table = ordinary_table(seed)
        try:
            outcome = f"{(ratio := table.ratio_to_the_mean()):.3f}"
        except Exception as error:
            ratio, outcome = np.inf, repr(error)
        ratios.append(ratio)
        if ratio > WORST_RATIO:
            print(f"Table {seed} ({table.description}): {outcome}", flush=True)
    failures = np.count_nonzero(np.array(ratios) > WORST_RATIO)
    print(
        f"{failures} of {len(ratios):,} tables failed. Test RMSE over the mean's: "
        f"median {np.median(ratios):.3f}, worst {max(ratios):.3f}."
    )
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()

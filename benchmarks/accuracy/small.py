"""`auto` on the 12 small tables: test RMSE against the peers, and interval coverage."""

import numpy as np

import ibr_core
from benchmarks.accuracy.peers import RECORDED, REFIT, measure
from benchmarks.report import geometric_mean, header, plot_ratios, row
from benchmarks.tables import Table, tables_from_arguments

COLUMNS = ("table", "RMSE", "÷ GP", "÷ LightGBM", "90% interval covers", "cv_rmse ÷ RMSE")


def compare(tables: dict[str, tuple[Table, dict[str, float]]]) -> dict[str, list[float]]:
    """Print a row for each table with its peers' RMSE, and return the ratios to the peers."""
    header(*COLUMNS)
    results = []
    for name, (table, peers) in tables.items():
        runs = []
        for split in table.small_splits():
            model = ibr_core.fit(split.X, split.y)
            lower, upper = model.interval(split.X_test, level=0.9)
            covered = np.mean((lower <= split.y_test) & (split.y_test <= upper))
            runs.append([split.mse(model), model.summary.cv_rmse**2, covered])
        mse, claimed, coverage = np.mean(runs, axis=0)
        rmse = mse**0.5
        results.append([rmse / peers["gp"], rmse / peers["lightgbm"], coverage])
        row(name, rmse, *results[-1][:2], f"{coverage:.1%}", claimed**0.5 / rmse)
    to_gp, to_trees, covers = np.transpose(results).tolist()
    means = geometric_mean(to_gp), geometric_mean(to_trees), f"{np.mean(covers):.1%}"
    row("mean (geometric for ratios)", "", *means, "")
    row("worst", "", max(to_gp), max(to_trees), f"{min(covers):.1%}", "")
    return {"the Gaussian process": to_gp, "LightGBM": to_trees}


def main() -> None:
    recorded = RECORDED["small"]
    tables, arguments = tables_from_arguments(__doc__, recorded, REFIT)
    ratios = compare(
        {
            name: (
                table,
                measure(table.small_splits()) if arguments.refit_peers else recorded[name],
            )
            for name, table in tables.items()
        }
    )
    if len(tables) == len(recorded):
        plot_ratios("accuracy", list(tables), ratios)


if __name__ == "__main__":
    main()

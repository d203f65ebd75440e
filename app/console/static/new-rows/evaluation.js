// How versions fare on new rows, and how far those rows have drifted.

import { bars } from "../charts/bars.js";
import { targetOf } from "../version/summary.js";
import { card, folded, hint, table } from "../widgets/dom.js";
import { count, number, percent, signed } from "../widgets/format.js";

const MOST_BARS = 8;

/** Each of `results` is a `version` with its `evaluation`; the first is the page's own. */
export function errorTable(results, level) {
  const [{ version, evaluation }] = results;
  const target = targetOf(version.summary);
  if (evaluation.rmse == null) {
    const rows = count(evaluation.rows, "row");
    return hint(`None can be measured: the file has no ${target} in its ${rows}.`);
  }
  const figures = [
    ["RMSE", ({ rmse }) => number(rmse)],
    ["RMSE expected from cross-validation", (_, { cv_rmse }) => number(cv_rmse)],
    ["Mean absolute error", ({ mae }) => number(mae)],
    ["R²", ({ r2 }) => number(r2)],
    ["Bias: predicted − observed", ({ bias, rmse }) => signed(bias, rmse)],
    [`Within the ${percent(level)} interval`, ({ coverage }) => percent(coverage)],
  ];
  const headings = ["Figure", ...results.map((each) => `version ${each.version.version}`)];
  const rows = figures.map(([label, write]) => [
    label,
    ...results.map((each) => write(each.evaluation, each.version.summary)),
  ]);
  return [hint(`On ${count(evaluation.rows, "row")}.`), table(headings, rows)];
}

export function driftCard({ drift, outside }) {
  const items = drift.map(({ feature, score }) => ({
    label: feature,
    value: score,
    text: score.toFixed(2),
  }));
  const chart = (description, some) => bars({ description, items: some, range: [0, 1] });
  const rest = items.slice(MOST_BARS);
  return card(
    "Drift",
    hint("0 is just like the training table, and 1 is nothing in common."),
    hint(`The model extrapolates on ${percent(outside)} of the rows.`),
    chart("Drift by feature", items.slice(0, MOST_BARS)),
    rest.length > 0 && folded(count(rest.length, "more feature"), chart("Lesser drift", rest)),
  );
}

// How versions fare on new rows, and how far those rows have drifted.

import { bars } from "../charts/bars.js";
import { explained, targetOf } from "../version/summary.js";
import { badge, card, el, folded, hint, table } from "../widgets/dom.js";
import { count, number, percent, signed } from "../widgets/format.js";

const MOST_BARS = 8;
// The warnings that are about one figure, and what stands beside it.
const FLAGS = { high_error: "too high", biased_predictions: "one-sided", low_coverage: "too few" };

/** Each of `results` is a `version` with its `evaluation`; the first is the page's own. */
export function errorTable(results, level) {
  const [{ version, evaluation }] = results;
  const target = targetOf(version.summary);
  if (evaluation.rmse == null) {
    const rows = count(evaluation.rows, "row");
    return hint(`None can be measured: the file has no ${target} in its ${rows}.`);
  }
  const isBad = (code, { warnings }) => warnings.some((each) => each.code === code);
  const figures = [
    ["Typical error (RMSE)", ({ rmse }) => number(rmse), "high_error"],
    ["Typical error expected", (_, { cv_rmse }) => number(cv_rmse)],
    ["Mean absolute error", ({ mae }) => number(mae)],
    ["Variation explained (R²)", ({ r2 }) => explained(r2)],
    ["Bias: predicted − observed", ({ bias, rmse }) => signed(bias, rmse), "biased_predictions"],
    [`Within the ${percent(level)} interval`, ({ coverage }) => percent(coverage), "low_coverage"],
  ];
  const headings = ["Figure", ...results.map((each) => `version ${each.version.version}`)];
  const rows = figures.map(([label, write, code]) => [
    label,
    ...results.map((each) => [
      el("span", {}, write(each.evaluation, each.version.summary)),
      isBad(code, each.evaluation) && [" ", badge(FLAGS[code], "failed")],
    ]),
  ]);
  return [hint(`On ${count(evaluation.rows, "row")} of this file.`), table(headings, rows)];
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
    hint("How far each column has moved since the fit, from 0 (not at all) to 1."),
    hint(`The model extrapolates on ${percent(outside)} of this file's rows.`),
    chart("Drift by feature", items.slice(0, MOST_BARS)),
    rest.length > 0 && folded(count(rest.length, "more feature"), chart("Lesser drift", rest)),
  );
}

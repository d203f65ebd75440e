// A version's headline figures.

import { box, card, el, hint, table } from "../widgets/dom.js";
import { count, number } from "../widgets/format.js";

export const targetOf = (summary) => summary.schema.target ?? "y";

export function summaryTiles(summary) {
  const { cv_rmse, cv_r2, rmse, iterations, df, rows, features, criterion, smoother } = summary;
  const tiles = [
    ["Cross-validated RMSE", cv_rmse, `${number(rmse)} on the training rows`],
    ["Cross-validated R²", cv_r2, `predicting ${targetOf(summary)}`],
    ["Iterations k", iterations, `smoother ${smoother}, criterion ${criterion}`],
    ["Degrees of freedom", df, `${count(rows, "row")}, ${count(features.length, "feature")}`],
  ];
  return el("dl", { className: "tiles" }, tiles.map(tile));
}

export function targetsCard({ targets, sharing, by_target: byTarget }) {
  const rows = targets.map((name) => {
    const { cv_rmse, cv_r2, rows, iterations, df } = byTarget[name];
    const pilot = 1 + sharing.findIndex((group) => group.includes(name));
    return [name, ...[cv_rmse, cv_r2, rows, iterations, df, pilot].map(number)];
  });
  const list = table(["Target", "CV RMSE", "CV R²", "Rows", "k", "df", "Pilot"], rows);
  list.classList.add("unwrapped");
  return card("Targets", hint("Those with the same pilot share one decomposition."), list);
}

function tile([label, value, note]) {
  const figure = el("dd", { className: "figure" }, number(value));
  return box("card", el("dt", {}, label), figure, el("dd", { className: "muted" }, note));
}

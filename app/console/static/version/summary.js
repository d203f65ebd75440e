// How good a version is, in the target's units, beside simpler models on the same rows.

import { box, card, el, hint, table } from "../widgets/dom.js";
import { count, number, percent } from "../widgets/format.js";
import { measurement } from "./lineage.js";

export const targetOf = (summary) => summary.schema.target ?? "y";

export function summaryTiles(version, versions) {
  const { summary } = version;
  const { cv_rmse: error, cv_r2, rows, features, schema } = summary;
  const unit = schema.target_units?.[schema.target] ?? schema.target_unit;
  const rival = (label, theirs) =>
    theirs != null && tile(label, number(theirs), `On the same rows. ${verdict(error, theirs)}`);
  return el(
    "dl",
    { className: "tiles" },
    tile(
      `Typical error in ${targetOf(summary)}${unit ? ` (${unit})` : ""}`,
      number(error),
      `RMSE on ${measurement(version, versions).text}`,
    ),
    rival("Error of a linear model", summary.linear_cv_rmse),
    rival("Error of guessing the mean", summary.mean_cv_rmse),
    tile(
      "Variation explained",
      explained(cv_r2),
      `Held-out R². Fitted to ${count(rows, "row")} of ${count(features.length, "feature")}.`,
    ),
  );
}

export const explained = (r2) => (r2 == null ? "–" : percent(r2));

function verdict(own, theirs) {
  if (Math.abs(own - theirs) <= theirs / 100) return "This model does about as well.";
  if (own > theirs) return "This model does worse.";
  return `This model errs ${Math.min(Math.round(100 * (1 - own / theirs)), 99)}% less.`;
}

export function targetsCard({ targets, by_target: byTarget }) {
  const rows = targets.map((name) => {
    const { cv_rmse, linear_cv_rmse, mean_cv_rmse, cv_r2, rows } = byTarget[name];
    const errors = [cv_rmse, linear_cv_rmse, mean_cv_rmse].map(number);
    return [name, ...errors, explained(cv_r2), number(rows)];
  });
  const headings = ["Target", "Typical error", "Linear model", "The mean", "Explained", "Rows"];
  const list = table(headings, rows);
  list.classList.add("unwrapped");
  return card("Targets", hint("Errors on held-out rows, each in its target's units."), list);
}

function tile(label, value, note) {
  const figure = el("dd", { className: "figure" }, value);
  return box("card", el("dt", {}, label), figure, el("dd", { className: "muted" }, note));
}

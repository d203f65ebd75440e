// Why one row is predicted as it is.

import { bars } from "../charts/bars.js";
import { extent } from "../charts/extent.js";
import { card, el, hint, table } from "../widgets/dom.js";
import { cell, count, number, signed } from "../widgets/format.js";

const MOST_BARS = 12;

/** `row` maps each feature to the value that was tried. */
export function explanationCards(explanation, row, target) {
  const shares = Object.entries(explanation.contributions)
    .filter(([name]) => row.has(name))
    .map(([name, [value]]) => ({ name, value }))
    .sort((one, other) => Math.abs(other.value) - Math.abs(one.value));
  const names = shares.map(({ name }) => name);
  return [
    contributionsCard(explanation, shares, row, target),
    influentialCard(explanation.influential[0], names, row, target),
  ];
}

function contributionsCard({ base, predictions: [prediction], exact }, shares, row, target) {
  const shown = shares.length > MOST_BARS ? shares.slice(0, MOST_BARS - 1) : shares;
  const rest = shares.slice(shown.length);
  const parts = shown.map(({ name, value }) => ({
    label: [name, " ", el("span", { className: "muted" }, cell(row.get(name)))],
    value,
  }));
  if (rest.length) {
    const value = rest.reduce((sum, each) => sum + each.value, 0);
    parts.push({ label: count(rest.length, "other feature"), value });
  }
  const range = extent([0, ...parts.map(({ value }) => value)]);
  const items = parts.map((part) => ({ ...part, text: signed(part.value, range[1] - range[0]) }));
  return card(
    "Why this number",
    hint(
      `The mean predicted ${target} is ${number(base)}. ` +
        `These contributions${exact ? "" : ", estimated from a sample,"} ` +
        `take it to ${number(prediction)}.`,
    ),
    bars({ description: "Contributions", items, range }),
  );
}

function influentialCard(influential, names, row, target) {
  const tried = [el("strong", {}, "yours"), "", "", ...names.map((name) => cell(row.get(name)))];
  const rows = influential.map((each) => [
    each.row,
    number(each.weight),
    cell(each.target),
    ...names.map((name) => cell(each.values[name])),
  ]);
  const list = table(["Row", "Weight", target, ...names], [tried, ...rows]);
  list.classList.add("unwrapped");
  return card(
    "Most influential rows",
    hint("The training rows whose targets weigh most in this prediction, counted from 0."),
    list,
  );
}

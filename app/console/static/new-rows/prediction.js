// Predicts one row, with its interval, and then explains it.

import { call, versionPath } from "../service/api.js";
import { targetOf } from "../version/summary.js";
import { box, card, el, field, fill, hint, select } from "../widgets/dom.js";
import { number, percent } from "../widgets/format.js";
import { actionForm, latestOnly } from "../widgets/notices.js";
import { warnings } from "../widgets/warnings.js";
import { explanationCards } from "./explanation.js";
import { featureInput, valueOf } from "./feature-input.js";
import { levelSelect } from "./interval-level.js";

const KINDS = [
  ["prediction", "one new case"],
  ["confidence", "the mean"],
];
// A date input gives the year first, whatever the training table did.
const READING = { date_format: "ymd" };
const INFLUENTIAL_ROWS = 5;
const OUTSIDE = { code: "outside", message: "The model extrapolates, so trust the result less." };

export function predictionCards(version, signal) {
  const { schema, left_out: leftOut } = version.summary;
  const features = schema.features.filter(({ name }) => !leftOut.includes(name));
  const inputs = features.map(featureInput);
  const [kind, level] = [select(KINDS), levelSelect()];
  const result = el("div", { className: "stack", role: "status" });
  const reasons = box("stack");
  const showReasons = latestOnly(reasons, signal);
  const target = targetOf(version.summary);
  const ask = (route, options) => call("POST", `${versionPath(version)}/${route}`, options);
  let edits = 0;

  function clear() {
    edits += 1;
    fill(result);
    showReasons(() => null);
  }

  async function predict() {
    clear();
    const asked = edits;
    const row = new Map(features.map(({ name }, index) => [name, valueOf(inputs[index])]));
    const json = { X: [[...row.values()]], feature_names: [...row.keys()] };
    const query = { ...READING, interval: kind.value, level: level.value };
    const answer = await ask("predict", { json, query, signal });
    if (asked !== edits) return;
    fill(result, answerView(answer, target, query));
    fill(reasons, hint("Explaining…"));
    // Not awaited: the next row need not wait for this one's explanation.
    showReasons(async (current) => {
      const query = { ...READING, influential: INFLUENTIAL_ROWS, with_values: true };
      return explanationCards(await ask("explain", { json, query, signal: current }), row, target);
    });
  }

  const form = actionForm(
    predict,
    box("fields", features.map((feature, index) => field(labelOf(feature), inputs[index]))),
    box(
      "fields",
      field("Interval for", kind),
      field("Level", level),
      el("button", { className: "primary" }, "Predict"),
    ),
  );
  form.oninput = clear;
  return [card("One row", form, result), reasons];
}

const labelOf = ({ name, unit }) => (unit ? `${name} (${unit})` : name);

function answerView(answer, target, { interval, level }) {
  const [value, lower, upper] = [answer.predictions, answer.lower, answer.upper].flat().map(number);
  return [
    box(
      "answer",
      hint(`Predicted ${target}`),
      el("p", { className: "figure" }, value),
      el("p", {}, `${percent(level)} ${interval} interval: ${lower} to ${upper}`),
    ),
    warnings([...answer.outside.map(() => OUTSIDE), ...answer.warnings]),
  ];
}

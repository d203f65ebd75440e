// Predicts one row, with its interval.

import { call, versionPath } from "../service/api.js";
import { targetOf } from "../version/summary.js";
import { box, card, el, field, fill, hint, select } from "../widgets/dom.js";
import { number, percent } from "../widgets/format.js";
import { actionForm, warnings } from "../widgets/notices.js";
import { featureInput, valueOf } from "./feature-input.js";

const KINDS = [
  ["prediction", "one new case"],
  ["confidence", "the mean"],
];
const LEVELS = [0.5, 0.8, 0.9, 0.95, 0.99].map((level) => [level, percent(level)]);
const OUTSIDE = { message: "This row is unlike the training rows, so trust the result less." };

export function predictionCard(version, signal) {
  const { schema, left_out: leftOut } = version.summary;
  const features = schema.features.filter(({ name }) => !leftOut.includes(name));
  const inputs = features.map(featureInput);
  const [kind, level] = [select(KINDS), select(LEVELS, { value: 0.9 })];
  const result = el("div", { className: "stack", role: "status" });

  async function predict() {
    fill(result);
    const json = { X: [inputs.map(valueOf)], feature_names: features.map(({ name }) => name) };
    // A date input gives the year first, whatever the training table did.
    const query = { interval: kind.value, level: level.value, date_format: "ymd" };
    const answer = await call("POST", `${versionPath(version)}/predict`, { json, query, signal });
    fill(result, answerView(answer, targetOf(version.summary), query));
  }

  const form = actionForm(
    predict,
    box("fields", features.map(({ name }, index) => field(name, inputs[index]))),
    box(
      "fields",
      field("Interval for", kind),
      field("Level", level),
      el("button", { className: "primary" }, "Predict"),
    ),
  );
  form.oninput = () => fill(result);
  return card("Try a prediction", form, result);
}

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

// Predicts one row, with its interval, and then explains it.

import { call, versionPath } from "../service/api.js";
import { ofTarget, targetsOf } from "../version/targets.js";
import { box, card, el, field, fill, hint, select, table } from "../widgets/dom.js";
import { cell, number, percent } from "../widgets/format.js";
import { actionForm, latestOnly } from "../widgets/notices.js";
import { warnings } from "../widgets/warnings.js";
import { explanationCards } from "./explanation.js";
import { featureInput, typicalValue, valueOf } from "./feature-input.js";
import { levelSelect } from "./interval-level.js";
import { READING, trialRow } from "./trial-row.js";

const KINDS = [
  ["prediction", "one new case"],
  ["confidence", "the mean"],
];
const INFLUENTIAL_ROWS = 5;
const OUTSIDE = { code: "outside", message: "The model extrapolates, so trust the result less." };

export function predictionCards(version, signal, choice) {
  const summaries = targetsOf(version).map((target) => ofTarget(version, target).summary);
  const features = version.summary.schema.features.filter(({ name }) =>
    summaries.some(({ left_out: leftOut }) => !leftOut.includes(name)),
  );
  const outlet = box("stack", hint("Finding a row to start from…"));
  latestOnly(outlet, signal)(async () => {
    const shown = choice.shown();
    const target = choice.name();
    // Without one, the form is still of use, and its own request will name any problem.
    const real = await trialRow(shown, features, signal).catch(() => null);
    const start = real
      ? `It starts as training row ${real.row} (counted from 0), whose ${target} was ` +
        `${cell(real.target)}. The model has seen it, so change some values to make a new case.`
      : "No training row could be fetched, so each input starts at its own typical value.";
    const inputs = features.map((each) =>
      featureInput(each, real ? real.values[each.name] : typicalValue(each)),
    );
    return trialCards(version, signal, choice, { features, inputs, start });
  });
  return outlet;
}

function trialCards(version, signal, choice, { features, inputs, start }) {
  const [kind, level] = [select(KINDS), levelSelect()];
  const result = el("div", { className: "stack", role: "status" });
  const reasons = box("stack");
  const showReasons = latestOnly(reasons, signal);
  const ask = (route, options) => call("POST", `${versionPath(version)}/${route}`, options);
  let edits = 0;
  let tried = null;

  function clear() {
    edits += 1;
    tried = null;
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
    tried = { row, json, query, answer };
    showAnswer(tried);
  }

  function showAnswer({ row, json, query, answer }) {
    const name = choice.name();
    fill(result, answerView(answer, name, query));
    fill(reasons, hint("Explaining…"));
    // Not awaited: the next row need not wait for this one's explanation.
    showReasons(async (current) => {
      const { target } = choice.shown();
      const query = { ...READING, target, influential: INFLUENTIAL_ROWS, with_values: true };
      return explanationCards(await ask("explain", { json, query, signal: current }), row, name);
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
  choice.onChange(() => tried && showAnswer(tried), signal);
  return [card("One row", hint(start), form, result), reasons];
}

const labelOf = ({ name, unit }) => (unit ? `${name} (${unit})` : name);

function answerView(answer, target, { interval, level }) {
  const columns = [answer.predictions, answer.lower, answer.upper].map((rows) => rows.flat());
  const targets = answer.targets ?? [target];
  const rows = targets.map((name, at) => [name, ...columns.map((values) => number(values[at]))]);
  const [, value, lower, upper] = rows[targets.indexOf(target)];
  return [
    box(
      "answer",
      hint(`Predicted ${target}`),
      el("p", { className: "figure" }, value),
      el("p", {}, `${percent(level)} ${interval} interval: ${lower} to ${upper}`),
    ),
    answer.targets && table(["Target", "Prediction", "Lower", "Upper"], rows),
    warnings([...answer.outside.map(() => OUTSIDE), ...answer.warnings]),
  ];
}

// A model, for a key that may only predict. That sees no summary, only the inputs' names and types.

import { levelSelect } from "../new-rows/interval-level.js";
import { valueOf } from "../new-rows/feature-input.js";
import { downloadCard } from "../new-rows/scoring.js";
import { call, get, modelPath, versionPath } from "../service/api.js";
import { badge, box, card, el, field, fill, hint, select } from "../widgets/dom.js";
import { number, percent } from "../widgets/format.js";
import { actionForm } from "../widgets/notices.js";
import { tableSource } from "../widgets/table-source.js";
import { warnings } from "../widgets/warnings.js";

const INPUTS = {
  FP64: () => el("input", { type: "number", step: "any" }),
  BOOL: () => select(["false", "true"]),
  BYTES: () => el("input", { type: "text" }),
};
const OUTSIDE = { code: "outside", message: "The model extrapolates, so trust the result less." };

export async function showPredictOnlyPage(main, { model, version: reference }, signal) {
  const { latest, aliases } = await get(modelPath(model), { signal });
  const version = { model, version: aliases[reference] ?? reference ?? latest ?? "latest" };
  const { inputs } = await get(versionPath(version).replace("v1", "v2"), { signal });
  const download = (table) => downloadCard(version, table, []);
  fill(
    main,
    box("heading", el("h1", {}, model), badge(`version ${version.version}`)),
    hint("This key may only predict, so the report is not shown."),
    rowCard(version, inputs, signal),
    tableSource("File to score", "Get it back with predictions.", download, signal),
  );
}

function rowCard(version, features, signal) {
  const inputs = features.map(({ datatype }) => INPUTS[datatype]());
  const level = levelSelect();
  const result = el("div", { className: "stack", role: "status" });
  let edits = 0;

  function clear() {
    edits += 1;
    fill(result);
  }

  async function predict() {
    clear();
    const asked = edits;
    const json = { X: [inputs.map(valueOf)], feature_names: features.map(({ name }) => name) };
    const query = { interval: "prediction", level: level.value };
    const answer = await call("POST", `${versionPath(version)}/predict`, { json, query, signal });
    if (asked === edits) fill(result, answerView(answer, query.level));
  }

  const button = el("button", { className: "primary" }, "Predict");
  const form = actionForm(
    predict,
    box("fields", features.map(({ name }, at) => field(name, inputs[at]))),
    box("fields", field("Level", level), button),
  );
  form.oninput = clear;
  return card("One row", form, result);
}

function answerView(answer, level) {
  const [values, lower, upper] = [answer.predictions, answer.lower, answer.upper].map((rows) =>
    rows.flat().map((each) => number(each)),
  );
  const figures = values.map((value, at) =>
    box(
      "answer",
      hint(answer.targets ? `Predicted ${answer.targets[at]}` : "Predicted"),
      el("p", { className: "figure" }, value),
      el("p", {}, `${percent(level)} prediction interval: ${lower[at]} to ${upper[at]}`),
    ),
  );
  return [figures, warnings([...answer.outside.map(() => OUTSIDE), ...answer.warnings])];
}

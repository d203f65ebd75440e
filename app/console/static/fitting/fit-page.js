// From a file to a queued fit.

import { versionLink } from "../navigation/address.js";
import { call, modelPath } from "../service/api.js";
import { modelLimit } from "../service/rights.js";
import { box, card, el, field, fill, hint, nameInput } from "../widgets/dom.js";
import { count } from "../widgets/format.js";
import { actionForm, latestOnly, problem } from "../widgets/notices.js";
import { fitOptions } from "../widgets/options.js";
import { tableSource } from "../widgets/table-source.js";
import { warnings } from "../widgets/warnings.js";
import { columnPicker } from "./column-picker.js";
import { firstRows } from "./first-rows.js";

const PURPOSE = "One row for each case, with the number to predict in one of the columns.";
const NO_TARGET = {
  message: "No column holds numbers, so none can be the target. Check the reading options, or " +
    "read a column as a number.",
};

export function showFitPage(main, model, signal) {
  const name = nameInput({ value: model ?? "" });
  let isNamed = Boolean(model);
  name.oninput = () => (isNamed = true);

  async function view(table) {
    if (!isNamed) name.value = nameFrom(table.file.name);
    const survey = await call("POST", "v1/columns", table);
    const preview = box("stack", firstRows(survey));
    const show = latestOnly(preview, table.signal);
    const reread = (types) =>
      show(async (current) => {
        const request = { file: table.file, query: { ...table.query, ...types }, signal: current };
        return firstRows(await call("POST", "v1/columns", request));
      });
    const picker = columnPicker(survey.columns, reread);
    return [warnings(survey.warnings), preview, fitCard(survey, picker, name, table, signal)];
  }

  const title = el("h1", {}, model ? `New version of ${model}` : "New model");
  fill(main, title, tableSource("Table", PURPOSE, view, signal));
}

function fitCard({ rows, columns }, picker, name, { file, query: reading }, signal) {
  const options = fitOptions();

  async function fit() {
    const query = { ...reading, ...picker.query(), ...options.query() };
    const version = await call("POST", `${modelPath(name.value)}/versions`, { file, query });
    if (!signal.aborted) location.hash = versionLink(version);
  }

  const form = actionForm(
    fit,
    box("fields", field("Target", picker.target), field("Model name", name, modelLimit())),
    !picker.target.length && problem(NO_TARGET),
    picker.elements,
    options.element,
    el("button", { className: "primary" }, "Fit"),
  );
  return card("Columns", hint(`${count(rows, "row")}, ${count(columns.length, "column")}`), form);
}

function nameFrom(fileName) {
  const words = fileName.split(".")[0].match(/[A-Za-z0-9]+/g) ?? ["model"];
  return words.join("-").slice(0, 64);
}

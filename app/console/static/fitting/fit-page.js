// From a file to a queued fit.

import { versionLink } from "../navigation/address.js";
import { call, modelPath } from "../service/api.js";
import { box, card, el, field, fill, hint, nameInput } from "../widgets/dom.js";
import { dropZone } from "../widgets/drop-zone.js";
import { count } from "../widgets/format.js";
import { actionForm, problem, reporting } from "../widgets/notices.js";
import { fitOptions, readingOptions } from "../widgets/options.js";
import { columnPicker } from "./column-picker.js";

const NO_TARGET = {
  message: "No column holds numbers, so none can be the target. Check the reading options.",
};

export function showFitPage(main, model, signal) {
  const reading = readingOptions();
  const outlet = box("stack");
  const name = nameInput({ value: model ?? "" });
  let isNamed = Boolean(model);
  let file = null;
  let pending = null;

  function readColumns() {
    pending?.abort();
    pending = new AbortController();
    const request = { file, query: reading.query(), signal: pending.signal };
    fill(outlet, hint("Reading the table…"));
    reporting(outlet, async () => {
      const survey = await call("POST", "v1/columns", request);
      fill(outlet, fitCard(survey, name, request, signal));
    });
  }

  function take(chosen) {
    file = chosen;
    if (!isNamed) name.value = nameFrom(file.name);
    readColumns();
  }

  name.oninput = () => (isNamed = true);
  reading.element.onchange = () => file && readColumns();
  fill(
    main,
    el("h1", {}, model ? `New version of ${model}` : "New model"),
    card("Table", dropZone(take, signal), reading.element),
    outlet,
  );
}

function fitCard({ rows, columns }, name, { file, query: reading }, signal) {
  const picker = columnPicker(columns);
  const options = fitOptions();

  async function fit() {
    const query = { ...reading, ...picker.query(), ...options.query() };
    const version = await call("POST", `${modelPath(name.value)}/versions`, { file, query });
    if (!signal.aborted) location.hash = versionLink(version);
  }

  const form = actionForm(
    fit,
    box("fields", field("Target", picker.target), field("Model name", name)),
    !picker.target.length && problem(NO_TARGET),
    picker.element,
    options.element,
    el("button", { className: "primary" }, "Fit"),
  );
  return card("Columns", hint(`${count(rows, "row")}, ${count(columns.length, "column")}`), form);
}

function nameFrom(fileName) {
  const words = fileName.split(".")[0].match(/[A-Za-z0-9]+/g) ?? ["model"];
  return words.join("-").slice(0, 64);
}

// Makes a new version from a version's rows and those of a file, once it has shown what they add.

import { firstRows } from "../fitting/first-rows.js";
import { versionLink } from "../navigation/address.js";
import { call, versionPath } from "../service/api.js";
import { ofTarget, targetsOf } from "../version/targets.js";
import { card, el, hint, table } from "../widgets/dom.js";
import { count, number } from "../widgets/format.js";
import { actionForm, problem } from "../widgets/notices.js";
import { tableSource } from "../widgets/table-source.js";
import { warnings } from "../widgets/warnings.js";

export function appendingCards(version, signal) {
  async function view(source) {
    const [checked, survey] = await Promise.allSettled([
      call("POST", `${versionPath(version)}/evaluate`, source),
      surveyAsModel(version, source),
    ]);
    const found = checked.value;
    const first = survey.value && firstRows(survey.value, `Of ${source.file.name}.`);
    if (found && targetsOf(version).every((target) => !rowsFor(found, target))) {
      const message = `No row has ${targetsOf(version).join(" or ")}, so none can be added.`;
      return [problem({ message }), first];
    }
    // A fit learns new ways to read cells, so it may take a file that could not be scored.
    return [
      found ? warnings(found.warnings) : problem(checked.reason),
      first,
      planCard(version, found, source, signal),
    ];
  }

  const targets = version.targets ? "any of its targets" : targetsOf(version)[0];
  const purpose = `Only the new rows, with the training table's columns and ${targets}.`;
  return tableSource("Rows to add", purpose, view, signal);
}

/** In a few rows, a category would pass for identifiers, and the order of a date be unclear. */
function surveyAsModel({ summary: { schema } }, source) {
  const named = (type) => schema.features.filter((each) => each.type === type).map((e) => e.name);
  const { decimal, date_format } = schema.reading;
  const given = Object.entries(source.query).filter(([, value]) => value !== "");
  const types = { categorical: named("category"), text: named("text") };
  const query = { decimal, date_format, ...types, ...Object.fromEntries(given) };
  return call("POST", "v1/columns", { ...source, query });
}

const errorsOn = (evaluation, target) => evaluation.by_target?.[target] ?? evaluation;

function rowsFor(evaluation, target) {
  const { rmse, rows } = errorsOn(evaluation, target);
  return rmse == null ? 0 : rows;
}

function planCard(version, evaluation, { file, query }, signal) {
  async function append() {
    const made = await call("POST", `${versionPath(version)}/append`, { file, query });
    if (!signal.aborted) location.hash = versionLink(made);
  }

  function row(target) {
    const { rows, cv_rmse: expected } = ofTarget(version, target).summary;
    const added = rowsFor(evaluation, target);
    const figures = [rows, added, errorsOn(evaluation, target).rmse, expected];
    return [target, ...figures.map(number)];
  }

  const headings = ["Target", "Rows now", "Rows to add", "Error on them now", "Error expected"];
  const plan =
    `From the ${count(version.summary.rows, "row")} of version ${version.version} and those of ` +
    `${file.name}. Version ${version.version} stays as it is, and no alias moves.`;
  const button = el("button", { className: "primary" }, "Add rows and fit");
  const counts = evaluation && table(headings, targetsOf(version).map(row));
  return card("New version", hint(plan), counts, actionForm(append, button));
}

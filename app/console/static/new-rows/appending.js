// Makes a new version from a version's rows and those of a file.

import { versionLink } from "../navigation/address.js";
import { call, versionPath } from "../service/api.js";
import { targetsOf } from "../version/targets.js";
import { card, el, hint } from "../widgets/dom.js";
import { count } from "../widgets/format.js";
import { actionForm } from "../widgets/notices.js";
import { tableSource } from "../widgets/table-source.js";

export function appendingCards(version, signal) {
  const { summary } = version;

  function view({ file, query }) {
    async function append() {
      const made = await call("POST", `${versionPath(version)}/append`, { file, query });
      if (!signal.aborted) location.hash = versionLink(made);
    }

    const plan =
      `From the ${count(summary.rows, "row")} of version ${version.version} and those of ` +
      `${file.name}. Version ${version.version} stays as it is, and no alias moves.`;
    const button = el("button", { className: "primary" }, "Add rows and fit");
    return card("New version", hint(plan), actionForm(append, button));
  }

  const targets = version.targets ? "any of its targets" : targetsOf(version)[0];
  const purpose = `Only the new rows, with the training table's columns and ${targets}.`;
  return tableSource("Rows to add", purpose, view, signal);
}

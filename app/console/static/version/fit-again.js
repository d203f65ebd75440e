// The ways to measure a version's errors anew that its summary suggests, from its stored rows.

import { versionLink } from "../navigation/address.js";
import { call, versionPath } from "../service/api.js";
import { may } from "../service/rights.js";
import { box, el, hint } from "../widgets/dom.js";
import { actionForm } from "../widgets/notices.js";

const LABELS = {
  groups: (column) => `Fit again for a new ${column}`,
  time: (column) => `Fit again for a later ${column}`,
};

/** What can be done about a version's warnings, by their code. */
export function remedies(version, signal) {
  const summaries = Object.values(version.summary.by_target ?? [version.summary]);
  const suggested = Object.assign({}, ...summaries.map((each) => each.suggested).reverse());
  const ways = Object.entries(suggested).map(([role, column]) => [
    LABELS[role](column),
    { [role]: column },
  ]);
  if (ways.length === 0 || !may("write")) return {};
  if (ways.length > 1) ways.push(["Fit again for both", suggested]);
  let chosen;

  async function fitAgain() {
    const made = await call("POST", `${versionPath(version)}/refit`, { json: chosen });
    if (!signal.aborted) location.hash = versionLink(made);
  }

  const buttons = ways.map(([label, options]) =>
    el("button", { onclick: () => (chosen = options) }, label),
  );
  const outcome = `Each makes a new version from the stored rows. Version ${version.version} stays.`;
  return {
    rows_in_sequence: actionForm(fitAgain, box("choices", buttons), hint(outcome)),
  };
}

// Follows a fit to its end.

import { call, get, versionPath } from "../service/api.js";
import { may } from "../service/rights.js";
import { card, el, fill } from "../widgets/dom.js";
import { actionForm } from "../widgets/notices.js";
import { warnings } from "../widgets/warnings.js";

const POLL_SECONDS = 0.5;
// The stages that the service names in the method's words.
const STAGES = {
  "choosing the pilot": "learning how the columns matter",
  "learning the pilot": "learning how the columns matter",
  "cross-validating the pilot": "checking on held-out rows",
  "cross-validating": "checking on held-out rows",
  decomposing: "fitting the rows",
  "choosing k": "choosing how closely to fit",
};

export const isUnfinished = ({ status }) => status === "queued" || status === "running";

/** Shows progress in `outlet`, and awaits `onStatus` at each change of status. */
export async function followFit(outlet, version, signal, onStatus) {
  const path = versionPath(version);
  const bar = el("progress", { ariaLabel: "Progress of the fit" });
  const stage = el("p", { className: "muted", role: "status" });
  const cancel = actionForm(() => call("POST", `${path}/cancel`), el("button", {}, "Cancel fit"));
  fill(outlet, warnings(version.warnings), card("Fitting", bar, stage, may("write") && cancel));
  while (isUnfinished(version)) {
    const { status, progress } = version;
    bar.value = progress.fraction;
    const doing = STAGES[progress.stage] ?? progress.stage;
    const text = status === "queued" ? "waiting for a worker" : doing;
    if (stage.textContent !== text) stage.textContent = text;
    version = await get(path, { query: { wait: POLL_SECONDS }, signal });
    if (version.status !== status) await onStatus();
  }
}

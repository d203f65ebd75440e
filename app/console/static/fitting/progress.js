// Follows a fit to its end.

import { call, get, versionPath } from "../service/api.js";
import { may } from "../service/rights.js";
import { card, el, fill } from "../widgets/dom.js";
import { actionForm } from "../widgets/notices.js";
import { warnings } from "../widgets/warnings.js";

const POLL_SECONDS = 0.5;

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
    const text = status === "queued" ? "waiting for a worker" : progress.stage;
    if (stage.textContent !== text) stage.textContent = text;
    version = await get(path, { query: { wait: POLL_SECONDS }, signal });
    if (version.status !== status) await onStatus();
  }
}

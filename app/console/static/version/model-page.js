// One version of a model, above the list of all its versions.

import { followFit, isUnfinished } from "../fitting/progress.js";
import { link } from "../navigation/address.js";
import { predictionCard } from "../new-rows/prediction.js";
import { get, getAll, modelPath, versionPath } from "../service/api.js";
import { badge, box, el, fill, hint } from "../widgets/dom.js";
import { problem, warnings } from "../widgets/notices.js";
import { versionsCard } from "./history.js";
import { diagnosticCards, effectsCard } from "./reports.js";
import { summaryTiles } from "./summary.js";

/** `reference` is a number or an alias; without one, the newest version that is ready, if any. */
export async function showModelPage(main, model, reference, signal) {
  const list = () => getAll(`${modelPath(model)}/versions`, "versions", signal);
  let versions = await list();
  let version = reference
    ? await get(versionPath({ model, version: reference }), { signal })
    : (versions.find(({ status }) => status === "ready") ?? versions[0]);
  const [heading, body, comparison] = [box("heading"), box("stack"), box("stack")];

  function showVersions() {
    version = versions.find((each) => each.version === version.version) ?? version;
    fill(heading, headingOf(version));
    fill(comparison, versionsCard(versions, version, refresh));
  }

  async function refresh() {
    versions = await list();
    showVersions();
  }

  showVersions();
  fill(main, heading, body, comparison);
  if (isUnfinished(version)) {
    await followFit(body, version, signal, refresh);
  }
  fill(body, warnings(version.warnings), outcome(version, signal));
}

function headingOf({ model, version, status, aliases }) {
  return [
    el("h1", {}, model),
    badge(`version ${version}`),
    badge(status, status),
    aliases.map((alias) => badge(alias, "accent")),
    el("a", { className: "button", href: link({ fit: model }) }, "New version"),
  ];
}

function outcome(version, signal) {
  if (version.status === "cancelled") return hint("This fit was cancelled.");
  if (version.status === "failed") return problem(version.error);
  return [
    summaryTiles(version.summary),
    diagnosticCards(version, signal),
    effectsCard(version, signal),
    predictionCard(version, signal),
  ];
}

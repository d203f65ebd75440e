// One version of a model: its report, or a tab that puts new rows to it.

import { followFit, isUnfinished } from "../fitting/progress.js";
import { link } from "../navigation/address.js";
import { appendingCards } from "../new-rows/appending.js";
import { predictionCards } from "../new-rows/prediction.js";
import { scoringCards } from "../new-rows/scoring.js";
import { get, getAll, modelPath, versionPath } from "../service/api.js";
import { may } from "../service/rights.js";
import { badge, box, el, fill, hint } from "../widgets/dom.js";
import { problem } from "../widgets/notices.js";
import { warnings } from "../widgets/warnings.js";
import { versionsCard } from "./history.js";
import { diagnosticCards, effectsCard } from "./reports.js";
import { summaryTiles } from "./summary.js";

const TABS = new Map([
  ["report", ["Report", reportCards]],
  ["predict", ["Try a prediction", predictionCards]],
  ["score", ["Score a file", scoringCards]],
  ["append", ["Add rows", appendingCards]],
]);
const isOffered = (tab) => TABS.has(tab) && (tab !== "append" || may("write"));

/** `reference` is a number or an alias; without one, the newest version that is ready, if any. */
export async function showModelPage(main, { model, version: reference, tab }, signal) {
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
  if (version.status !== "ready") {
    const ending =
      version.status === "failed" ? problem(version.error) : hint("This fit was cancelled.");
    return fill(body, warnings(version.warnings), ending);
  }
  const current = isOffered(tab) ? tab : "report";
  const [, cards] = TABS.get(current);
  comparison.hidden = current !== "report";
  fill(body, tabLinks(version, current), cards(version, signal, versions));
}

function headingOf({ model, version, status, aliases }) {
  return [
    el("h1", {}, model),
    badge(`version ${version}`),
    badge(status, status),
    aliases.map((alias) => badge(alias, "accent")),
    may("write") && el("a", { className: "button", href: link({ fit: model }) }, "New version"),
  ];
}

function tabLinks({ model, version }, current) {
  const links = [...TABS].filter(([tab]) => isOffered(tab)).map(([tab, [label]]) => {
    const ariaCurrent = tab === current ? "page" : null;
    return el("a", { href: link({ model, version, tab }), ariaCurrent }, label);
  });
  return el("div", { className: "tabs", role: "navigation", ariaLabel: "This version" }, links);
}

function reportCards(version, signal) {
  return [
    warnings(version.warnings),
    summaryTiles(version.summary),
    diagnosticCards(version, signal),
    effectsCard(version, signal),
  ];
}

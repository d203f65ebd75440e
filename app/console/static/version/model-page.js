// One version of a model: its report, or a tab that puts new rows to it.

import { followFit, isUnfinished } from "../fitting/progress.js";
import { link } from "../navigation/address.js";
import { appendingCards } from "../new-rows/appending.js";
import { predictionCards } from "../new-rows/prediction.js";
import { scoringCards } from "../new-rows/scoring.js";
import { get, getAll, modelPath, versionPath } from "../service/api.js";
import { may } from "../service/rights.js";
import { badge, box, el, fill, hint } from "../widgets/dom.js";
import { latestOnly, problem } from "../widgets/notices.js";
import { warnings } from "../widgets/warnings.js";
import { remedies } from "./fit-again.js";
import { versionsCard } from "./history.js";
import { madeFrom } from "./lineage.js";
import { methodFold } from "./method.js";
import { diagnosticCards, effectsCard } from "./reports.js";
import { summaryTiles, targetsCard } from "./summary.js";
import { targetChoice } from "./targets.js";

const TABS = new Map([
  ["report", ["Report", reportCards]],
  ["predict", ["Try a prediction", predictionCards]],
  ["score", ["Score a file", scoringCards]],
  ["append", ["Add rows", appendingCards]],
]);
const isOffered = (tab) => TABS.has(tab) && (tab !== "append" || may("write"));

/** `reference` is a number or an alias; without one, the newest version that is ready, if any. */
export async function showModelPage(main, place, signal) {
  const { model, version: reference, tab } = place;
  let { target } = place;
  const list = () => getAll(`${modelPath(model)}/versions`, "versions", signal);
  let versions = await list();
  let version = reference
    ? await get(versionPath({ model, version: reference }), { signal })
    : (versions.find(({ status }) => status === "ready") ?? versions[0]);
  const [heading, body, comparison] = [box("heading"), box("stack"), box("stack")];

  function showVersions() {
    version = versions.find((each) => each.version === version.version) ?? version;
    fill(heading, headingOf(version, madeFrom(version, versions)));
    fill(comparison, versionsCard(versions, version, target, refresh));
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
  const choice = targetChoice(version, target);
  const tabs = el("div", { className: "tabs", role: "navigation", ariaLabel: "This version" });

  function showTarget() {
    target = version.targets && choice.name();
    fill(tabs, tabLinks(version, current, target));
    showVersions();
  }

  choice.onChange(() => {
    showTarget();
    // No new visit, so that a tab keeps its file and what was typed.
    history.replaceState(null, "", link({ ...place, target }));
  }, signal);
  showTarget();
  const chooser = current !== "append" && choice.element;
  fill(body, tabs, chooser, cards(version, signal, choice, versions));
}

function headingOf({ model, version, status, aliases }, source) {
  return [
    el("h1", {}, model),
    badge(`version ${version}`),
    badge(status, status),
    aliases.map((alias) => badge(alias, "accent")),
    source && el("span", { className: "muted" }, "From ", source),
    may("write") && el("a", { className: "button", href: link({ fit: model }) }, "New version"),
  ];
}

function tabLinks({ model, version }, current, target) {
  return [...TABS].filter(([tab]) => isOffered(tab)).map(([tab, [label]]) => {
    const ariaCurrent = tab === current ? "page" : null;
    const href = link({ model, version, tab, ...(target && { target }) });
    return el("a", { href, ariaCurrent }, label);
  });
}

function reportCards(version, signal, choice, versions) {
  const [headline, outlet] = [box("stack"), box("stack")];
  const show = latestOnly(outlet, signal);
  const report = () =>
    show((current) => {
      const shown = choice.shown();
      fill(headline, summaryTiles(shown, versions));
      return [
        diagnosticCards(shown, versions, current),
        effectsCard(shown, current),
        methodFold(shown, version.summary.sharing, current),
      ];
    });
  choice.onChange(report, signal);
  report();
  const targets = version.targets && targetsCard(version.summary);
  return [headline, warnings(version.warnings, remedies(version, signal)), targets, outlet];
}

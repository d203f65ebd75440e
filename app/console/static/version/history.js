// Compares a model's versions, and points an alias at one.

import { versionLink } from "../navigation/address.js";
import { call, modelPath } from "../service/api.js";
import { may } from "../service/rights.js";
import { badge, box, card, el, field, nameInput, select, table } from "../widgets/dom.js";
import { bytes, moment, number } from "../widgets/format.js";
import { actionForm } from "../widgets/notices.js";
import { targetOf } from "./summary.js";
import { nearestTarget, ofTarget } from "./targets.js";

const FIGURES = {
  "CV RMSE": ({ cv_rmse }) => number(cv_rmse),
  "CV R²": ({ cv_r2 }) => number(cv_r2),
  Target: (summary, { targets }) =>
    targetOf(summary) + (targets ? ` (of ${targets.length})` : ""),
  Rows: ({ rows }) => number(rows),
  Features: ({ features }) => features.length,
  Smoother: ({ smoother, criterion }) => `${smoother}, ${criterion}`,
  k: ({ iterations }) => number(iterations),
  df: ({ df }) => number(df),
};

/** A version of several targets shows the figures of `target`, if it has that one. */
export function versionsCard(versions, shown, target, refresh) {
  const headings = ["Version", "Status", ...Object.keys(FIGURES), "Size", "Created"];
  const ready = versions.filter(({ status }) => status === "ready");
  const comparison = table(headings, versions.map((version) => row(version, shown, target)));
  comparison.classList.add("unwrapped");
  const canAlias = ready.length > 0 && may("write");
  return card("Versions", comparison, canAlias && aliasForm(ready, shown, refresh));
}

function row(version, shown, target) {
  const { status, aliases } = version;
  const summary = version.summary && ofTarget(version, nearestTarget(version, target)).summary;
  const ariaCurrent = version.version === shown.version ? "page" : null;
  return [
    [
      el("a", { href: versionLink(version), ariaCurrent }, `version ${version.version}`),
      aliases.map((alias) => [" ", badge(alias, "accent")]),
    ],
    badge(status, status),
    ...Object.values(FIGURES).map((figure) => (summary ? figure(summary, version) : "–")),
    bytes(version.size_bytes),
    moment(version.created_at),
  ];
}

function aliasForm(ready, shown, refresh) {
  const alias = nameInput({ value: ready.flatMap(({ aliases }) => aliases)[0] ?? "live" });
  const choices = ready.map(({ version }) => [version, `version ${version}`]);
  const destination = select(choices, shown.status === "ready" ? { value: shown.version } : {});

  async function setAlias() {
    const path = `${modelPath(shown.model)}/aliases/${encodeURIComponent(alias.value)}`;
    await call("PUT", path, { json: { version: Number(destination.value) } });
    await refresh();
    // The refresh replaced this form, and with it the button that had the focus.
    document.getElementById("set-alias").focus();
  }

  const button = el("button", { id: "set-alias" }, "Set alias");
  const fields = box("fields", field("Alias", alias), field("Points at", destination), button);
  return actionForm(setAlias, fields);
}

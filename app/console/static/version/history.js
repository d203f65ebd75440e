// Compares a model's versions, and points an alias at one.

import { versionLink } from "../navigation/address.js";
import { call, modelPath } from "../service/api.js";
import { may } from "../service/rights.js";
import { badge, box, card, el, field, hint, nameInput, select, table } from "../widgets/dom.js";
import { bytes, moment, number } from "../widgets/format.js";
import { actionForm } from "../widgets/notices.js";
import { madeFrom, measuredDifferently, measurement } from "./lineage.js";
import { explained, targetOf } from "./summary.js";
import { nearestTarget, ofTarget } from "./targets.js";

const UNLIKE =
  "A marked error was measured in another way than this version's, so a lower one need not mean " +
  "a better model. To compare them, score a file with both.";
const FIGURES = {
  "Typical error": ({ summary }, isUnlike) => [
    number(summary.cv_rmse),
    isUnlike && [" ", badge("not comparable", "warning")],
  ],
  "Measured on": (version, _, versions) => measurement(version, versions).text,
  Explained: ({ summary }) => explained(summary.cv_r2),
  Target: ({ summary, targets }) => targetOf(summary) + (targets ? ` (of ${targets.length})` : ""),
  Rows: ({ summary }) => number(summary.rows),
  Features: ({ summary }) => summary.features.length,
};

/** A version of several targets shows the figures of `target`, if it has that one. */
export function versionsCard(versions, shown, target, refresh) {
  const single = (version) => ofTarget(version, nearestTarget(version, target));
  const measured = (version) => measurement(single(version), versions);
  const ready = versions.filter(({ status }) => status === "ready");
  const unlike = versions.filter(
    (each) => shown.summary && each.summary && measuredDifferently(measured(each), measured(shown)),
  );

  function row(version) {
    const { status, aliases, summary } = version;
    const ariaCurrent = version.version === shown.version ? "page" : null;
    return [
      [
        el("a", { href: versionLink(version), ariaCurrent }, `version ${version.version}`),
        status !== "ready" && [" ", badge(status, status)],
        aliases.map((alias) => [" ", badge(alias, "accent")]),
      ],
      ...Object.values(FIGURES).map((figure) =>
        summary ? figure(single(version), unlike.includes(version), versions) : "–",
      ),
      madeFrom(version, versions) ?? "a file",
      bytes(version.size_bytes),
      moment(version.created_at),
    ];
  }

  const headings = ["Version", ...Object.keys(FIGURES), "Made from", "Size", "Created"];
  const comparison = table(headings, versions.map(row));
  comparison.classList.add("unwrapped");
  const aliasing = ready.length > 0 && may("write") && aliasForm(ready, shown, refresh);
  return card("Versions", unlike.length > 0 && hint(UNLIKE), comparison, aliasing);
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

// Cards that fill in as the reports of a version arrive. One that fails spares the others.

import { criterionChart, observedChart, residualChart } from "../charts/diagnostics.js";
import { effectCharts } from "../charts/effects.js";
import { get, versionPath } from "../service/api.js";
import { box, card, fill, hint } from "../widgets/dom.js";
import { reporting } from "../widgets/notices.js";
import { targetOf } from "./summary.js";

export function diagnosticCards(version, signal) {
  const query = { target: version.target };
  const path = get(`${versionPath(version)}/path`, { query, signal });
  const rows = get(`${versionPath(version)}/diagnostics`, {
    query: { ...query, held_out: true },
    signal,
  });
  const target = targetOf(version.summary);
  return box(
    "diagnostics",
    card("Held-out predictions", once(rows, (data) => observedChart(data, target, signal))),
    card("Held-out errors", once(rows, (data) => residualChart(data, target, signal))),
    card("Criterion against k", once(path, (data) => criterionChart(data, signal))),
  );
}

export function effectsCard(version, signal) {
  const query = { target: version.target };
  const effects = get(`${versionPath(version)}/effects`, { query, signal });
  const target = targetOf(version.summary);
  return card(
    "Effects",
    hint(`Mean predicted ${target} as one feature varies, with its share of the importance.`),
    once(effects, (data) => effectCharts(data, version.summary.schema, signal)),
  );
}

function once(report, draw) {
  const outlet = box("report", hint("Loading…"));
  reporting(outlet, async () => fill(outlet, draw(await report)));
  return outlet;
}

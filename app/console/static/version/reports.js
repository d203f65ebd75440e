// Cards that fill in as the reports of a version arrive. One that fails spares the others.

import { backTestChart, horizonBars } from "../charts/back-test.js";
import { observedChart, residualChart } from "../charts/diagnostics.js";
import { effectCharts } from "../charts/effects.js";
import { get, versionPath } from "../service/api.js";
import { box, card, fill, hint } from "../widgets/dom.js";
import { reporting } from "../widgets/notices.js";
import { roleColumn } from "./lineage.js";
import { targetOf } from "./summary.js";

export function diagnosticCards(version, versions, signal) {
  const query = { target: version.target, held_out: true };
  const rows = get(`${versionPath(version)}/diagnostics`, { query, signal });
  const target = targetOf(version.summary);
  const followsTime = version.summary.validation?.startsWith("later_");
  return [
    followsTime && forecastCards(version, versions, rows, signal),
    box(
      "diagnostics",
      card("Held-out predictions", once(rows, (data) => observedChart(data, target, signal))),
      card("Held-out errors", once(rows, (data) => residualChart(data, target, signal))),
    ),
  ];
}

function forecastCards(version, versions, rows, signal) {
  const { summary } = version;
  const name = roleColumn(version, versions, "time");
  const time = { name, type: summary.schema.features.find((each) => each.name === name)?.type };
  const steps = { number: `, in units of ${name}`, date: "", time: "" }[time.type];
  return box(
    "diagnostics",
    card(
      "Back-test",
      hint("Each stretch of the later rows, forecast from the rows before it."),
      once(rows, (data) => backTestChart(data, targetOf(summary), time, signal)),
    ),
    summary.horizons &&
      card(
        "Errors by horizon",
        hint(`The typical error by how far ahead the forecast is${steps ?? " (days, for dates)"}.`),
        horizonBars(summary.horizons, time),
      ),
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

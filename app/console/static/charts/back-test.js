// How the model forecast rows from those before them, and how its errors grow with the horizon.

import { box, el } from "../widgets/dom.js";
import { cell, number } from "../widgets/format.js";
import { bars } from "./bars.js";
import { axis, chart, line, momentAxis, points } from "./canvas.js";

// Up to so many times, each has a dot.
const FEW_TIMES = 30;

/** `time` has the column's `name` and `type`, where they are known. */
export function backTestChart({ times, observed, fitted }, target, time, signal) {
  const rows = Map.groupBy(times.keys(), (row) => times[row]);
  const moments = [...rows.keys()].sort((one, other) => one - other);
  const series = (values, paint) => {
    const mean = (some) => some.reduce((sum, row) => sum + values[row], 0) / some.length;
    const means = points(moments, moments.map((moment) => mean(rows.get(moment))));
    return { ...line(means, paint), ...(moments.length <= FEW_TIMES && { pointRadius: 3 }) };
  };
  const datasets = [series(fitted, "accent"), series(observed, "mark")];
  const ticks = moments.every(Number.isInteger) ? { precision: 0 } : {};
  const across =
    time.type === "date" || time.type === "time"
      ? momentAxis(time.type, moments)
      : { x: axis(time.name ?? "time", { bounds: "data", ticks }), showX: cell };
  const y = axis(moments.length < times.length ? `mean ${target}` : target);
  const description = `Forecast and observed ${target} over time`;
  const key = (kind, text) => el("span", { className: `key ${kind}` }, text);
  return [
    box("legend", key("", "forecast"), key("marked", "observed")),
    chart({ description, datasets, y, ...across }, signal),
  ];
}

export function horizonBars(horizons, { type }) {
  const unit = { date: " day", time: " hour" }[type];
  const items = horizons.map(({ up_to: reach, rmse }) => ({
    label: `up to ${number(reach)}${unit ? unit + (reach === 1 ? "" : "s") : ""} ahead`,
    value: rmse,
    text: number(rmse),
  }));
  const range = [0, Math.max(...horizons.map(({ rmse }) => rmse))];
  return bars({ description: "Typical error by horizon", items, range });
}

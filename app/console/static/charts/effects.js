// Each feature's partial dependence, on one scale so that sizes can be compared.

import { fromIso, toIso } from "../service/moments.js";
import { box, el } from "../widgets/dom.js";
import { percent } from "../widgets/format.js";
import { axis, chart, line, markers, points } from "./canvas.js";

const LONGEST_TICK = 14;

export function effectCharts({ effects }, signal) {
  const all = effects.flatMap(({ predictions }) => predictions);
  const range = {
    suggestedMin: all.reduce((low, value) => Math.min(low, value)),
    suggestedMax: all.reduce((high, value) => Math.max(high, value)),
  };
  const ranked = effects.toSorted((one, other) => other.importance - one.importance);
  return box("effects", ranked.map((effect) => figure(effect, axis("", range), signal)));
}

function figure(effect, y, signal) {
  const share = el("span", { className: "muted" }, percent(effect.importance));
  const plot = { description: `Effect of ${effect.feature}`, y, ...PLOTS[effect.type](effect) };
  const caption = el("figcaption", {}, el("strong", {}, effect.feature), " ", share);
  return el("figure", {}, caption, chart(plot, signal));
}

function numberPlot({ values, predictions }) {
  const mark = values.length > 1 ? line : markers;
  return { datasets: [mark(points(values, predictions))], x: axis("") };
}

function categoryPlot({ values, predictions }) {
  const callback = (position) => shortened(values[position]);
  const ticks = { callback, autoSkip: false, maxTicksLimit: values.length, maxRotation: 90 };
  const x = axis("", { type: "category", labels: values, offset: true, ticks });
  return { datasets: [markers(points(values, predictions))], x, showX: String };
}

function momentPlot({ type, values, predictions }) {
  const positions = values.map((text) => fromIso(type, text));
  const showX = (position) => toIso(type, position).replace("T", " ");
  const spansDays = type === "date" && positions.at(-1) - positions[0] > 3;
  const callback = (position) => showX(position).slice(0, spansDays ? 10 : -3);
  const x = axis("", { bounds: "data", ticks: { callback, maxTicksLimit: 3 } });
  return { ...numberPlot({ values: positions, predictions }), x, showX };
}

const shortened = (text) =>
  text.length > LONGEST_TICK ? `${text.slice(0, LONGEST_TICK - 1)}…` : text;

const PLOTS = { number: numberPlot, category: categoryPlot, date: momentPlot, time: momentPlot };

// Chart.js in the console's style.

import { toIso } from "../service/moments.js";
import { box, el } from "../widgets/dom.js";
import { number, tick } from "../widgets/format.js";

const { Chart } = globalThis;
const style = getComputedStyle(document.documentElement);
const color = (name) => style.getPropertyValue(`--${name}`);

Chart.defaults.font.family = style.fontFamily;
Chart.defaults.font.size = 11;
Chart.defaults.color = color("muted");
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.plugins.legend.display = false;

const painted = (paint) => ({ borderColor: paint, backgroundColor: paint });
const stroke = { showLine: true, pointRadius: 0, borderWidth: 2, order: 1 };

export const points = (xs, ys) => xs.map((x, index) => ({ x, y: ys[index] }));

export const line = (data, paint = "accent") => ({
  data,
  ...stroke,
  pointHitRadius: 8,
  ...painted(color(paint)),
});

export const guide = (data) => ({
  data,
  ...stroke,
  ...painted(color("muted")),
  borderWidth: 1,
  borderDash: [4, 4],
  pointHitRadius: 0,
});

export const dots = (data) => ({ data, pointRadius: 2, borderWidth: 0, ...painted(color("dot")) });

export const markers = (data, paint = "accent") => ({
  data,
  pointRadius: 5,
  clip: false,
  ...painted(color(paint)),
});

export function axis(title, { ticks, ...options } = {}) {
  return {
    title: { display: Boolean(title), text: title },
    grid: { color: color("grid") },
    border: { display: false },
    ticks: { maxTicksLimit: 6, maxRotation: 0, callback: tick, ...ticks },
    ...options,
  };
}

/** The `x` and `showX` of a chart over dates or times of day, whose `positions` are in order. */
export function momentAxis(type, positions) {
  const showX = (position) => toIso(type, position).replace("T", " ");
  const spansDays = type === "date" && positions.at(-1) - positions[0] > 3;
  const callback = (position) => showX(position).slice(0, spansDays ? 10 : -3);
  const x = axis("", {
    bounds: "data",
    ticks: { callback, align: "inner" },
    // Only the ends: a third date would overlap one of them.
    afterBuildTicks: (scale) => (scale.ticks = [{ value: scale.min }, { value: scale.max }]),
  });
  return { x, showX };
}

/** A chart that lasts until `signal` aborts. `showX` writes an x value in a tooltip. */
export function chart({ description, datasets, x, y, showX = number }, signal) {
  const canvas = el("canvas", { role: "img", ariaLabel: description });
  const frame = box("chart", canvas);
  const label = ({ raw }) => `${showX(raw.x)}: ${number(raw.y)}`;
  const tooltip = { displayColors: false, callbacks: { title: () => "", label } };
  const options = { scales: { x, y }, plugins: { tooltip } };
  const drawn = new Chart(canvas, { type: "scatter", data: { datasets }, options });
  signal.addEventListener("abort", () => drawn.destroy());
  return frame;
}

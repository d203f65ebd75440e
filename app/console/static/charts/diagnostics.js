// How k was chosen, and how well the model predicts rows that were held out.

import { number } from "../widgets/format.js";
import { axis, chart, dots, guide, line, markers, points } from "./canvas.js";
import { extent } from "./extent.js";

export function criterionChart({ iterations, criteria, criterion, chosen }, signal) {
  const curve = points(iterations, criteria[criterion]).filter(({ y }) => y !== null);
  const description = `${criterion} against k; the chosen k is ${number(chosen)}`;
  const datasets = [line(curve), markers(curve.filter(({ x }) => x === chosen), "mark")];
  const x = axis("iterations k", {
    type: "logarithmic",
    afterBuildTicks: (scale) => (scale.ticks = powersOfTen(scale.min, scale.max)),
  });
  return chart({ description, datasets, x, y: axis(criterion) }, signal);
}

export function observedChart({ fitted, observed }, target, signal) {
  const ends = extent([...fitted, ...observed]);
  const description = `Observed against predicted ${target}`;
  const datasets = [dots(points(fitted, observed)), guide(points(ends, ends))];
  const [min, max] = ends;
  const margin = (max - min) / 25;
  const ticks = { includeBounds: false, maxTicksLimit: 8 };
  const range = { min: min - margin, max: max + margin, ticks };
  const [x, y] = [axis(`predicted ${target}`, range), axis("observed", range)];
  return chart({ description, datasets, x, y }, signal);
}

export function residualChart({ fitted, residuals }, target, signal) {
  const description = `Held-out errors against predicted ${target}`;
  const datasets = [dots(points(fitted, residuals)), guide(points(extent(fitted), [0, 0]))];
  const [x, y] = [axis(`predicted ${target}`), axis("observed − predicted")];
  return chart({ description, datasets, x, y }, signal);
}

function powersOfTen(low, high) {
  const [first, last] = [Math.ceil(Math.log10(low)), Math.floor(Math.log10(high))];
  return Array.from({ length: last - first + 1 }, (_, step) => ({ value: 10 ** (first + step) }));
}

// Each feature's partial dependence, with curves on one scale so that sizes can be compared.

import { fromIso, toIso } from "../service/moments.js";
import { box, el, folded } from "../widgets/dom.js";
import { count, number, percent } from "../widgets/format.js";
import { bars } from "./bars.js";
import { axis, chart, line, markers, points } from "./canvas.js";
import { extent } from "./extent.js";

// Of the common scale: a curve that moves less is a few pixels high.
const FLAT_SWING = 0.08;
// A flat curve with more of the importance acts through other features, which is worth seeing.
const SLIGHT_IMPORTANCE = 0.05;

export function effectCharts({ effects }, { features }, signal) {
  const range = extent(effects.flatMap(({ predictions }) => predictions));
  const swing = ([low, high]) => high - low;
  const isFlat = ({ predictions, importance }) =>
    swing(extent(predictions)) <= FLAT_SWING * swing(range) && importance < SLIGHT_IMPORTANCE;
  const ranked = effects.toSorted((one, other) => other.importance - one.importance);
  const [flat, shaped] = [ranked.filter(isFlat), ranked.filter((effect) => !isFlat(effect))];
  const categories = features.filter(({ type }) => type === "category");
  const levels = new Map(categories.map((feature) => [feature.name, feature.levels]));
  const draw = (effect) => figure(effect, levels.get(effect.feature), range, signal);
  const grid = (some) => box("effects", some.map(draw));
  const title = `${count(flat.length, "feature")} with little or no effect`;
  return box("stack", grid(shaped), flat.length > 0 && folded(title, grid(flat)));
}

function figure(effect, levels, range, signal) {
  const part = effect.values.length < levels?.length ? `${effect.values.length} of ` : "";
  const listed = levels && `, ${part}${count(levels.length, "level")}`;
  const share = el("span", { className: "muted" }, percent(effect.importance), listed);
  const caption = el("figcaption", {}, el("strong", {}, effect.feature), " ", share);
  const description = `Effect of ${effect.feature}`;
  if (effect.type === "category" || effect.type === "text") {
    return el("figure", {}, caption, levelBars(effect, description));
  }
  const y = axis("", { suggestedMin: range[0], suggestedMax: range[1] });
  const plot = effect.type === "number" ? numberPlot(effect) : momentPlot(effect);
  return el("figure", {}, caption, chart({ description, y, ...plot }, signal));
}

/** On a scale of their own, since the names leave little room and each bar has its figure. */
function levelBars({ values, predictions }, description) {
  const items = predictions
    .map((value, at) => ({ label: values[at], value, text: number(value) }))
    .sort((one, other) => other.value - one.value);
  const origin = predictions.reduce((sum, value) => sum + value, 0) / predictions.length;
  return box("levels", bars({ description, items, range: extent(predictions), origin }));
}

function numberPlot({ values, predictions }) {
  const mark = values.length > 1 ? line : markers;
  return { datasets: [mark(points(values, predictions))], x: axis("") };
}

function momentPlot({ type, values, predictions }) {
  const positions = values.map((text) => fromIso(type, text));
  const showX = (position) => toIso(type, position).replace("T", " ");
  const spansDays = type === "date" && positions.at(-1) - positions[0] > 3;
  const callback = (position) => showX(position).slice(0, spansDays ? 10 : -3);
  const x = axis("", {
    bounds: "data",
    ticks: { callback, align: "inner" },
    // Only the ends: a third date would overlap one of them.
    afterBuildTicks: (scale) => (scale.ticks = [{ value: scale.min }, { value: scale.max }]),
  });
  return { ...numberPlot({ values: positions, predictions }), x, showX };
}

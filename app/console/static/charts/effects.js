// Each feature's partial dependence, with curves on one scale so that sizes can be compared.

import { fromIso } from "../service/moments.js";
import { box, el, folded } from "../widgets/dom.js";
import { count, number, percent } from "../widgets/format.js";
import { bars } from "./bars.js";
import { axis, chart, line, markers, momentAxis, points } from "./canvas.js";
import { extent } from "./extent.js";

// Of the common scale: a curve that moves less is a few pixels high.
const FLAT_SWING = 0.08;
// A flat curve with more of the importance acts through other features, which is worth seeing.
const SLIGHT_IMPORTANCE = 0.05;
// As many bars as are as high as a curve.
const MOST_BARS = 7;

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
  const listed = levels && `, ${count(levels.length, "level")}`;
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

/**
 * The strongest, and the rest under a fold. They have a scale of their own, since the names leave
 * little room and each bar has its figure.
 */
function levelBars({ values, predictions }, description) {
  const origin = predictions.reduce((sum, value) => sum + value, 0) / predictions.length;
  const ranked = predictions
    .map((value, at) => ({ label: values[at], value, text: number(value) }))
    .sort((one, other) => Math.abs(other.value - origin) - Math.abs(one.value - origin));
  const draw = (description, some) => {
    const items = some.toSorted((one, other) => other.value - one.value);
    return bars({ description, items, range: extent(predictions), origin });
  };
  const rest = ranked.slice(MOST_BARS);
  return box(
    "levels",
    draw(description, ranked.slice(0, MOST_BARS)),
    rest.length > 0 && folded(`The next ${rest.length} in strength`, draw("Weaker effects", rest)),
  );
}

function numberPlot({ values, predictions }) {
  const mark = values.length > 1 ? line : markers;
  return { datasets: [mark(points(values, predictions))], x: axis("") };
}

function momentPlot({ type, values, predictions }) {
  const positions = values.map((text) => fromIso(type, text));
  return { ...numberPlot({ values: positions, predictions }), ...momentAxis(type, positions) };
}

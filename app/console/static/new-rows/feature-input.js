// An input that suits a feature of the schema, holding its typical training value.

import { toIso } from "../service/moments.js";
import { el, select } from "../widgets/dom.js";

const INPUTS = {
  number: ({ fill }) =>
    el("input", { type: "number", step: "any", value: fill ?? "", required: fill === null }),
  category: ({ levels, fill }) => select(levels, { value: levels[fill] }),
  text: () => el("input", { type: "text", placeholder: "any text" }),
  time: ({ fill }) => el("input", { type: "time", step: 1, value: toIso("time", fill) }),
  date: ({ fill }) =>
    Number.isInteger(fill)
      ? el("input", { type: "date", value: toIso("date", fill).slice(0, 10) })
      : el("input", { type: "datetime-local", step: 1, value: toIso("date", fill) }),
};

export const featureInput = (feature) => INPUTS[feature.type](feature);

/** The value for JSON; null, which the service fills in, if there is none. */
export function valueOf(input) {
  if (input.value === "") return null;
  return input.type === "number" ? input.valueAsNumber : input.value;
}

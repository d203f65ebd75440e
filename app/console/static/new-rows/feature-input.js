// An input that suits a feature of the schema.

import { toIso } from "../service/moments.js";
import { el, select } from "../widgets/dom.js";

const INPUTS = {
  number: ({ fill }) => el("input", { type: "number", step: "any", required: fill === null }),
  category: ({ levels }) => select(levels),
  text: () => el("input", { type: "text", placeholder: "any text" }),
  time: () => el("input", { type: "time", step: 1 }),
  date: ({ fill }, value) =>
    Number.isInteger(fill) && !value?.includes("T")
      ? el("input", { type: "date" })
      : el("input", { type: "datetime-local", step: 1 }),
};
const TYPICAL = {
  number: ({ fill }) => fill ?? 0,
  category: ({ levels, fill }) => levels[fill],
  text: () => null,
  time: ({ fill }) => toIso("time", fill),
  date: ({ fill }) => toIso("date", fill).replace("T00:00:00", ""),
};

/** The training median or commonest level. */
export const typicalValue = (feature) => TYPICAL[feature.type](feature);

/** `value` is as the service writes a cell. */
export function featureInput(feature, value) {
  const input = INPUTS[feature.type](feature, value);
  // The service writes midnight as a bare date.
  const isMidnight = input.type === "datetime-local" && /^[\d-]{10}$/.test(value);
  input.value = isMidnight ? `${value}T00:00:00` : (value ?? "");
  // A cell such as "<5" is no value for an input of numbers or dates.
  return value !== null && input.value === "" ? el("input", { type: "text", value }) : input;
}

/** The value for JSON; null, which the service fills in, if there is none. */
export function valueOf(input) {
  if (input.value === "") return null;
  return input.type === "number" ? input.valueAsNumber : input.value;
}

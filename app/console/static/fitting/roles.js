// The columns that say how rows relate: `groups`, `time` and `weights`, asked for in plain words.

import { box, el, field, select } from "../widgets/dom.js";

const ROLES = {
  groups: {
    label: "Rows belong together by",
    none: "nothing: each stands alone",
    help: "Such as a patient or a shop, if you will predict for new ones. Errors are then " +
      "measured on whole groups that were held out.",
    suits: () => true,
  },
  time: {
    label: "Rows follow in time by",
    none: "nothing: order does not matter",
    help: "If you will predict the future. Errors are then measured on rows later than those " +
      "that predict them.",
    suits: (type) => type !== "category" && type !== "text",
  },
  weights: {
    label: "Rows are weighted by",
    none: "nothing: all count alike",
    help: "If each row is an average: the number of observations behind it.",
    suits: (type) => type === "number",
  },
};

export function rolePicker(columns) {
  const controls = {};
  const fields = Object.entries(ROLES).map(([role, { label, none, help, suits }]) => {
    const names = columns.filter(({ type }) => suits(type)).map(({ name }) => name);
    controls[role] = select([["", none], ...names]);
    // Warnings name the option.
    return field(label, controls[role], [el("code", {}, `${role}=`), " ", help]);
  });
  return {
    element: box("fields explained", fields),
    query: () => Object.fromEntries(Object.keys(ROLES).map((role) => [role, controls[role].value])),
    /** Whether the column is no feature unless it is asked for. */
    isAside: (name) => [controls.groups.value, controls.weights.value].includes(name),
    /** A target can have no other role. */
    reserve(targets) {
      for (const control of Object.values(controls)) {
        if (targets.includes(control.value)) control.value = "";
        const [, ...named] = control.options;
        for (const option of named) option.disabled = targets.includes(option.value);
      }
    },
  };
}

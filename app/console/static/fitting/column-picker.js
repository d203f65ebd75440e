// Chooses the target and the features among a table's columns.

import { badge, el, hint, select, table } from "../widgets/dom.js";

export function columnPicker(columns) {
  const numeric = columns.filter(({ type }) => type === "number").map(({ name }) => name);
  const target = select(numeric, { required: true, value: numeric.at(-1) ?? "" });
  const rows = columns.map(columnRow);
  target.onchange = () => rows.forEach((row) => row.setTarget(target.value));
  target.onchange();

  function query() {
    const used = rows.filter((row) => row.isUsed());
    if (!used.length) throw new Error("Tick at least one column to predict from.");
    const names = (some) => some.map(({ name }) => name);
    // Training keeps a counter only if it is listed.
    const isDefault = used.length === rows.length - 1 && used.every(({ type }) => type !== null);
    return {
      target: target.value,
      features: isDefault ? null : names(used),
      categorical: names(used.filter((row) => row.isCategorical())),
    };
  }

  const cells = rows.map((row) => row.cells);
  const element = table(["Use", "Column", "As category"], cells);
  element.classList.add("columns");
  return { target, query, element };
}

function columnRow({ name, type, reason }) {
  const checkbox = (ariaLabel, checked) => el("input", { type: "checkbox", ariaLabel, checked });
  const use = checkbox(`Use ${name}`, type !== null);
  const categorical = checkbox(`${name} as category`, type === "category");
  const mark = badge("target", "accent");
  categorical.disabled = type === "category";
  categorical.onchange = () => (use.checked ||= categorical.checked);
  return {
    name,
    type,
    cells: [use, [name, " ", type && badge(type), " ", mark, reason && hint(reason)], categorical],
    isUsed: () => use.checked && !use.hidden,
    isCategorical: () => categorical.checked && !categorical.disabled,
    setTarget(target) {
      mark.hidden = name !== target;
      use.hidden = categorical.hidden = name === target;
    },
  };
}

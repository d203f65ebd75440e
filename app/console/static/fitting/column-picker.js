// Chooses the target, the features and the other roles among a table's columns.

import { badge, el, hint, select, table } from "../widgets/dom.js";
import { rolePicker } from "./roles.js";

export function columnPicker(columns) {
  const numeric = columns.filter(({ type }) => type === "number").map(({ name }) => name);
  const target = select(numeric, { required: true, value: numeric.at(-1) ?? "" });
  const rows = columns.map(columnRow);
  const roles = rolePicker(columns);

  function showRoles() {
    roles.reserve(target.value);
    rows.forEach((row) => row.setRole(row.name === target.value, roles.isAside(row.name)));
  }

  function query() {
    const used = rows.filter((row) => row.isUsed());
    if (!used.length) throw new Error("Tick at least one column to predict from.");
    const names = (some) => some.map(({ name }) => name);
    return {
      target: target.value,
      features: rows.every((row) => row.isAsByDefault()) ? null : names(used),
      categorical: names(used.filter((row) => row.isCategorical())),
      ...roles.query(),
    };
  }

  target.onchange = roles.element.onchange = showRoles;
  showRoles();
  const list = table(["Use", "Column", "As category"], rows.map((row) => row.cells));
  list.classList.add("columns");
  return { target, query, elements: [roles.element, list] };
}

function columnRow({ name, type, unit, reason }) {
  const checkbox = (ariaLabel, checked) => el("input", { type: "checkbox", ariaLabel, checked });
  const use = checkbox(`Use ${name}`, type !== null);
  const categorical = checkbox(`${name} as category`, type === "category");
  const mark = badge("target", "accent");
  categorical.disabled = type === "category";
  categorical.onchange = () => (use.checked ||= categorical.checked);
  const kind = type && badge(unit ? `${type}, ${unit}` : type);
  let isAside = false;
  return {
    name,
    cells: [use, [name, " ", kind, " ", mark, reason && hint(reason)], categorical],
    isUsed: () => use.checked && !use.hidden,
    isCategorical: () => categorical.checked && !categorical.disabled,
    // Training keeps a counter, the weights or the groups only if they are listed.
    isAsByDefault: () => use.hidden || (isAside ? !use.checked : use.checked && type !== null),
    setRole(isTarget, isNowAside) {
      mark.hidden = !isTarget;
      use.hidden = categorical.hidden = isTarget;
      if (isNowAside !== isAside) use.checked = !isNowAside && type !== null;
      isAside = isNowAside;
    },
  };
}

// Chooses the targets, the features and the other roles among a table's columns.

import { badge, el, fill, hint, select, table } from "../widgets/dom.js";
import { rolePicker } from "./roles.js";

// The parameter that declares each type.
const DECLARING = { category: "categorical", text: "text", number: "numeric" };

/** `onRetype` gets the parameters that declare types, whenever they change. */
export function columnPicker(columns, onRetype) {
  const target = select([], { required: true });
  const rows = columns.map((column) => columnRow(column, retype, showRoles));
  const roles = rolePicker(columns);

  function offerTargets() {
    const numeric = rows.filter((row) => row.isNumeric()).map(({ name }) => name);
    const chosen = numeric.includes(target.value) ? target.value : numeric.at(-1);
    fill(target, numeric.map((value) => el("option", { value }, value)));
    target.value = chosen ?? "";
    showRoles();
  }

  function retype() {
    offerTargets();
    onRetype(declared(rows));
  }

  function targets() {
    const further = rows.filter((row) => row.name !== target.value && row.isAlsoPredicted());
    return [target.value, ...names(further)].filter(Boolean);
  }

  function showRoles() {
    roles.reserve(targets());
    rows.forEach((row) => row.setRole(row.name === target.value, roles.isAside(row.name)));
  }

  function query() {
    const used = rows.filter((row) => row.isUsed());
    if (!used.length) throw new Error("Tick at least one column to predict from.");
    return {
      target: targets(),
      features: rows.every((row) => row.isAsByDefault()) ? null : names(used),
      ...declared(rows.filter((row) => row.isUsed() || targets().includes(row.name))),
      ...roles.query(),
    };
  }

  target.onchange = roles.element.onchange = showRoles;
  offerTargets();
  const list = table(["Use", "Column", "Read as", "Also predict"], rows.map((row) => row.cells));
  list.classList.add("columns");
  return { target, query, elements: [roles.element, list] };
}

const names = (rows) => rows.map(({ name }) => name);

function declared(rows) {
  const named = (type) => names(rows.filter((row) => row.declaredType() === type));
  return Object.fromEntries(Object.entries(DECLARING).map(([type, key]) => [key, named(type)]));
}

function columnRow({ name, type, unit, reason }, onRetype, onPredict) {
  const use = el("input", { type: "checkbox", ariaLabel: `Use ${name}`, checked: type !== null });
  const choices = [["", "as found"], ...Object.keys(DECLARING)];
  const readAs = select(choices, { ariaLabel: `Read ${name} as` });
  const also = el("input", { type: "checkbox", ariaLabel: `Also predict ${name}` });
  also.onchange = onPredict;
  const mark = badge("target", "accent");
  readAs.onchange = () => {
    use.checked ||= readAs.value !== "";
    onRetype();
  };
  const kind = type && badge(unit ? `${type}, ${unit}` : type);
  const isNumeric = () => (readAs.value || type) === "number";
  let isAside = false;
  return {
    name,
    cells: [use, [name, " ", kind, " ", mark, reason && hint(reason)], readAs, also],
    isUsed: () => use.checked && !use.hidden,
    declaredType: () => readAs.value,
    isNumeric,
    isAlsoPredicted: () => also.checked && isNumeric(),
    // Training keeps a counter, the weights or the groups only if they are listed.
    isAsByDefault: () => use.hidden || (isAside ? !use.checked : use.checked && type !== null),
    setRole(isFirstTarget, isNowAside) {
      also.hidden = isFirstTarget || !isNumeric();
      also.checked &&= !also.hidden;
      const isTarget = isFirstTarget || also.checked;
      mark.hidden = !isTarget;
      use.hidden = isTarget;
      if (isNowAside !== isAside) use.checked = !isNowAside && type !== null;
      isAside = isNowAside;
    },
  };
}

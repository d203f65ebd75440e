// A table's first rows, as a fit would read them.

import { card, el, hint, table } from "../widgets/dom.js";

const PURPOSE = "As a fit would read them. If one looks wrong, set a reading option or a type.";

export function firstRows({ columns, rows_as_read: rows }, purpose = PURPOSE) {
  const names = columns.filter(({ type }) => type !== null).map(({ name }) => name);
  const cell = (value) =>
    value === null ? el("span", { className: "muted" }, "missing") : String(value);
  const list = table(names, rows.map((row) => names.map((name) => cell(row[name]))));
  list.classList.add("first-rows");
  // The keyboard must be able to scroll a wide table.
  list.tabIndex = 0;
  return card("First rows", hint(purpose), list);
}

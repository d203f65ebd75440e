// Builds elements. Strings become text nodes, so no name can turn into markup.

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/** Replaces the children. Lists are flattened, and null and false are skipped. */
export function fill(element, ...children) {
  const present = children.flat(Infinity).filter((child) => child != null && child !== false);
  element.replaceChildren(...present);
}

export const box = (className, ...children) => el("div", { className }, children);

export const hint = (text) => el("p", { className: "muted" }, text);

export const badge = (text, kind = "") => el("span", { className: `badge ${kind}` }, text);

export function card(title, ...children) {
  const heading = el("h2", {}, title);
  return el("section", { className: "card stack", ariaLabel: title }, heading, children);
}

export const folded = (title, ...children) =>
  el("details", {}, el("summary", {}, title), children);

let fieldCount = 0;

export function field(label, control, help) {
  control.id = `field-${++fieldCount}`;
  const note = help && Object.assign(hint(help), { id: `${control.id}-help` });
  if (note) control.setAttribute("aria-describedby", note.id);
  return box("field", el("label", { htmlFor: control.id }, label), control, note);
}

/** A choice is a value, or a pair of a value and its label. */
export function select(choices, properties = {}) {
  const options = choices.map((choice) => {
    const [value, label] = Array.isArray(choice) ? choice : [choice, choice];
    return el("option", { value }, label);
  });
  return Object.assign(el("select", {}, options), properties);
}

export function table(headings, rows) {
  const head = el("tr", {}, headings.map((text) => el("th", { scope: "col" }, text)));
  const body = rows.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell))));
  return box("scroll", el("table", {}, el("thead", {}, head), el("tbody", {}, body)));
}

/** For the name of a model or an alias. */
export function nameInput(properties) {
  return el("input", {
    required: true,
    pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,63}",
    title: "Up to 64 letters, digits, dots, underscores or hyphens, from a letter or digit",
    ...properties,
  });
}

// Horizontal bars. They are elements and no canvas, so that a long name can wrap and be read.

import { el } from "../widgets/dom.js";

/** Each of `items` has a `label`, a `value` and its `text`. Bars start at `origin`. */
export function bars({ description, items, range: [low, high], origin = 0 }) {
  const position = (value) => (100 * (value - low)) / (high - low || 1);
  const rows = items.map(({ label, value, text }) => {
    const bar = el("span", { className: value < origin ? "bar below" : "bar" });
    const [from, to] = [position(Math.min(value, origin)), position(Math.max(value, origin))];
    Object.assign(bar.style, { left: `${from}%`, width: `${to - from}%` });
    const track = el("span", { className: "track" }, bar);
    track.style.setProperty("--origin", `${position(origin)}%`);
    return el("li", {}, el("span", {}, label), track, el("span", { className: "amount" }, text));
  });
  return el("ul", { className: "bars", ariaLabel: description }, rows);
}

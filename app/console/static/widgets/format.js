// Numbers as people read them.

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const fourDigits = formatter({ maximumSignificantDigits: 4 });
const scientific = formatter({ notation: "scientific", maximumSignificantDigits: 4 });
const compact = formatter({ notation: "compact", maximumSignificantDigits: 6 });
const tenDigits = formatter({ maximumSignificantDigits: 10, useGrouping: "min2" });

export const percent = formatter({ style: "percent", maximumFractionDigits: 1 });

const isExtreme = (size) => size >= 1e15 || (size > 0 && size < 1e-4);

export function number(value) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (isExtreme(size)) return scientific(value);
  return size >= 1000 ? whole(value) : fourDigits(value);
}

/** Short, but with the digits that tell close ticks apart. */
export function tick(value) {
  const size = Math.abs(value);
  if (isExtreme(size)) return scientific(value);
  return size >= 10_000 && value % 1000 === 0 ? compact(value) : tenDigits(value);
}

export const count = (amount, noun) => `${whole(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export function moment(iso) {
  return new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

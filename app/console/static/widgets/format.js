// Numbers as people read them.

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const fourDigits = formatter({ maximumSignificantDigits: 4 });
const scientific = formatter({ notation: "scientific", maximumSignificantDigits: 4 });
const compact = formatter({ notation: "compact", maximumSignificantDigits: 6 });
const tenDigits = formatter({ maximumSignificantDigits: 10, useGrouping: "min2" });
const sevenDigits = formatter({ maximumSignificantDigits: 7, useGrouping: "min2" });

export const percent = formatter({ style: "percent", maximumFractionDigits: 1 });

const isExtreme = (size) => size >= 1e15 || (size > 0 && size < 1e-4);

export function number(value) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (isExtreme(size)) return scientific(value);
  return size >= 1000 ? whole(value) : fourDigits(value);
}

/** With its sign, and rounded to four digits of `scale`, so that a trifle reads as 0. */
export function signed(value, scale) {
  const step = 10 ** (Math.floor(Math.log10(scale || 1)) - 3);
  const size = Math.round(Math.abs(value) / step) * step;
  return size ? `${value < 0 ? "−" : "+"}${number(size)}` : "0";
}

/** A value of a table, near to how it was written: a year has no comma. */
export function cell(value) {
  if (typeof value !== "number") return value ?? "–";
  return isExtreme(Math.abs(value)) ? scientific(value) : sevenDigits(value);
}

/** Short, but with the digits that tell close ticks apart. */
export function tick(value) {
  const size = Math.abs(value);
  if (isExtreme(size)) return scientific(value);
  return size >= 10_000 && value % 1000 === 0 ? compact(value) : tenDigits(value);
}

const UNITS = ["B", "kB", "MB", "GB", "TB"];

export function bytes(size) {
  if (size == null) return "–";
  const rounded = Number(size.toPrecision(3));
  const power = Math.min(Math.floor(Math.log10(rounded || 1) / 3), UNITS.length - 1);
  return `${fourDigits(rounded / 1000 ** power)} ${UNITS[power]}`;
}

export const count = (amount, noun) => `${whole(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export function moment(iso) {
  return new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

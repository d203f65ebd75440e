// The service counts dates in days since 1970 on their column's clocks, and times of day in hours
// since midnight.

const MILLISECONDS = { date: 86_400_000, time: 3_600_000 };

/** 2024-03-01T18:30:00 for a date, and 18:30:00 for a time. */
export function toIso(type, amount) {
  const iso = new Date(Math.round(amount * MILLISECONDS[type])).toISOString();
  return iso.slice(type === "time" ? 11 : 0, 19);
}

export function fromIso(type, text) {
  const full = type === "time" ? `1970-01-01T${text}` : text.replace(" ", "T");
  // Without a zone, a browser would take a time as local.
  const zoned = /T[\d:.]+$/.test(full) ? `${full}Z` : full;
  return Date.parse(zoned) / MILLISECONDS[type];
}

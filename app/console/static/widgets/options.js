// Folded groups of optional query parameters.

import { box, el, field, folded, select } from "./dom.js";

const automatic = (...choices) => select([["", "automatic"], ...choices]);
const text = (placeholder) => el("input", { placeholder });
const whole = (min) => el("input", { type: "number", min, placeholder: "automatic" });

export const readingOptions = () =>
  group("Reading options", {
    delimiter: ["Delimiter", automatic("comma", "semicolon", "tab", "space")],
    decimal: ["Decimal mark", automatic([".", "point"], [",", "comma"])],
    date_format: ["Date order", automatic("dmy", "mdy", "ymd")],
    header: ["Header row", automatic(["true", "yes"], ["false", "no"])],
    skip: ["Lines above the table", whole(0)],
    header_rows: ["Lines of names", whole(0)],
    last_line: ["Last line of the table", whole(1)],
    sheet: ["Sheet", text("automatic")],
    member: ["File in the archive", text("automatic")],
    records: ["Path to JSON records", text("automatic")],
    encoding: ["Encoding", text("automatic")],
    missing: ["Marker of missing values", text("such as -999")],
  });

export const fitOptions = () =>
  group("Fit options", {
    smoother: ["Smoother", automatic("kernel", "tps", "duchon")],
    criterion: ["Criterion", automatic("gcv", "aic", "aicc", "bic", "gmdl", "loo", "cv")],
    iterations: ["Iterations k", whole(1)],
    timezone: ["Time zone", text("such as Europe/Berlin")],
    holidays: ["Public holidays of", text("such as DE or DE-BY")],
  });

function group(title, parameters) {
  const entries = Object.entries(parameters);
  const fields = entries.map(([, [label, control]]) => field(label, control));
  return {
    element: folded(title, box("fields", fields)),
    query: () => Object.fromEntries(entries.map(([name, [, { value }]]) => [name, value])),
  };
}

// Warnings by kind. Those that may change a decision come first, and the rest are folded.

import { el, folded } from "./dom.js";
import { count } from "./format.js";

// Headings only, in order of weight, with other codes last. The service says which are routine.
const TITLES = {
  totals_row: "A row of totals would stop the fit",
  constant_target: "The target never varies",
  possible_leak: "A column may give the target away",
  unsuited_pilot: "A new fit would suit this target better",
  rows_in_sequence: "The errors may be too hopeful",
  outlying_target: "Rows with a doubtful target",
  high_error: "Errors well above those expected",
  biased_predictions: "The predictions lean one way",
  low_coverage: "The intervals miss too often",
  column_blank: "A column has gone blank",
  duplicate_rows: "Rows that the model already has",
  weights_ignored: "The rows count alike",
  unusual_target: "Unusual targets that were kept",
  near_copies: "Rows that repeat another",
  outside: "Unlike the training rows",
  mixed_units: "Mixed units",
  possible_missing_code: "A value that may mean missing",
  decimal_assumed: "Points read as thousands marks",
  odd_cells: "Cells with words or signs",
  text_absent: "A text column is absent",
  doubtful_date: "Doubtful dates",
  mixed_zones: "Dates of several time zones",
  identifier_column: "Identifiers left out",
  unseen_category: "Values new to the model",
  few_rows_for_interval: "Too few rows for this interval",
  sheet_assumed: "One sheet of several",
  files_skipped: "One file of several",
  records_assumed: "One list of records of several",
  names_numbered: "Repeated names",
  rows_dropped: "Rows without a target",
  rank_limited: "An approximate fit",
  not_positive_definite: "An unstable fit",
  overfitted: "The model follows its rows too closely",
  few_iterations: "The fit is nearly flat",
  search_on_bound: "The search for the best fit hit a limit",
  missing_imputed: "Gaps filled in",
  missing_marks: "Marks read as gaps",
  text_cut: "Long texts cut",
  levels_merged: "Spellings merged",
  levels_pooled: "Rare values pooled",
  unit_removed: "Units taken off",
  footnote_removed: "Footnotes taken off",
  header_joined: "Header lines joined",
  names_given: "Nameless columns named",
  nameless_column: "Nameless columns left out",
  nested_column: "Nested columns left out",
  empty_column: "Empty columns left out",
  constant_column: "Constant columns left out",
  collinear_column: "Redundant columns left out",
  empty_rows: "Empty rows skipped",
  lines_skipped: "Lines skipped",
  remarks_skipped: "Remarks skipped",
  pilot_learned_anew: "Fitted from scratch",
  encoding_assumed: "Encoding guessed",
};
const ORDER = Object.keys(TITLES);

/** `remedies` has, by code, an element with which to act on that warning. */
export function warnings(list, remedies = {}) {
  const kinds = [...Map.groupBy(list, ({ code }) => code)];
  const weighty = kinds.filter(([, [first]]) => !first.routine);
  const routine = kinds.filter(([, [first]]) => first.routine);
  weighty.sort(([one], [other]) => rank(one) - rank(other));
  const notices = weighty.map((kind) => weightyNotice(kind, remedies));
  return [notices, routine.length > 0 && routineNotes(routine)];
}

const rank = (code) => (code in TITLES ? ORDER.indexOf(code) : ORDER.length);

function weightyNotice([code, [first, ...rest]], remedies) {
  return el(
    "div",
    { className: "notice warning", role: "note" },
    heading(TITLES[code] ?? "Warning", code),
    first.message && el("p", {}, first.message),
    rest.length > 0 && folded(`${rest.length} more of this kind`, messages(rest)),
    remedies[code],
  );
}

function routineNotes(kinds) {
  const total = kinds.flatMap(([, notes]) => notes).length;
  const titles = kinds.map(([code]) => noteTitle(code).toLowerCase()).join(", ");
  const sections = kinds.map(([code, notes]) =>
    el("div", { role: "note" }, heading(noteTitle(code), code), messages(notes)),
  );
  const element = folded(`${count(total, "note")} on the table: ${titles}`, sections);
  element.className = "notice routine";
  return element;
}

const noteTitle = (code) => TITLES[code] ?? code.replaceAll("_", " ");

const heading = (title, code) => el("p", {}, el("strong", {}, title), " ", el("code", {}, code));

const messages = (notes) =>
  el("ul", {}, notes.map(({ message }) => message && el("li", {}, message)));

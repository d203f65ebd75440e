// What a version was made from, and how its errors were measured.

import { versionLink } from "../navigation/address.js";
import { el } from "../widgets/dom.js";
import { count } from "../widgets/format.js";

const sourceOf = (version, versions) =>
  versions.find((each) => each.version === (version.appended_to ?? version.refit_of));

/** Such as "version 1 and 549 more rows". Null for a version that was fitted to a file. */
export function madeFrom(version, versions) {
  const number = version.appended_to ?? version.refit_of;
  if (number == null) return null;
  const source = sourceOf(version, versions);
  const name = source
    ? el("a", { href: versionLink(source) }, `version ${number}`)
    : `version ${number} (deleted)`;
  if (version.appended_to == null) return [name, ", fitted again"];
  const added = version.summary?.rows - source?.summary?.rows;
  return [name, ` and ${added > 0 ? count(added, "more row") : "more rows"}`];
}

/** The column given as `groups` or `time`, if this version or a source that is left names it. */
export function roleColumn(version, versions, role) {
  if (!version) return null;
  const name = version.options[role];
  return typeof name === "string" ? name : roleColumn(sourceOf(version, versions), versions, role);
}

// For each `validation`: the rows that were held out, and the roles that chose them.
const HELD_OUT = {
  leave_one_out: ["rows left out one at a time"],
  folds: ["rows left out in batches"],
  new_groups: ["unseen groups", "groups"],
  later_rows: ["later rows", "time"],
  later_new_groups: ["later rows of unseen groups", "time", "groups"],
};

/** Of a version as `ofTarget` gives it. */
export function measurement(version, versions) {
  const { validation } = version.summary;
  const [rows, ...roles] = HELD_OUT[validation] ?? ["held-out rows"];
  const columns = roles.map((role) => roleColumn(version, versions, role));
  const named = columns.filter(Boolean).join(" and ");
  return { validation, columns, text: named ? `${rows}, by ${named}` : rows };
}

/** What was not recorded is not known to differ. */
export function measuredDifferently(one, other) {
  const differ = (mine, theirs) => mine != null && theirs != null && mine !== theirs;
  return (
    differ(one.validation, other.validation) ||
    one.columns.some((name, at) => differ(name, other.columns[at]))
  );
}

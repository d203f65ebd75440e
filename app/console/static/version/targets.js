// A version's targets, and the choice of the one that its page shows.

import { box, field, select } from "../widgets/dom.js";
import { targetOf } from "./summary.js";

/** Of a version that is ready. */
export const targetsOf = ({ targets, summary }) => targets ?? [targetOf(summary)];

/** The version as if it had this target alone. Its `target` is for queries: null if it is so. */
export function ofTarget(version, target) {
  if (!version.targets) return { ...version, target: null };
  const { schema, by_target: byTarget } = version.summary;
  return { ...version, target, summary: { ...byTarget[target], schema: { ...schema, target } } };
}

/** The `wanted` target if the version has it, or else its first. */
export const nearestTarget = (version, wanted) =>
  targetsOf(version).includes(wanted) ? wanted : targetsOf(version)[0];

/** It has no `element` for a version of one target. */
export function targetChoice(version, wanted) {
  const control = select(targetsOf(version), { value: nearestTarget(version, wanted) });
  return {
    element: version.targets && box("fields", field("Target shown", control)),
    name: () => control.value,
    shown: () => ofTarget(version, control.value),
    onChange: (listener, signal) => control.addEventListener("change", listener, { signal }),
  };
}

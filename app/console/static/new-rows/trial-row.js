// A real row to start from. Each feature's typical value, taken together, may be no possible case.

import { call, versionPath } from "../service/api.js";
import { typicalValue } from "./feature-input.js";

// A date input gives the year first, whatever the training table did.
export const READING = { date_format: "ymd" };
const CANDIDATES = 10;

/**
 * Of the training rows that weigh most for the typical values, the first with the fewest gaps.
 * The service lists such rows only to a key that may read.
 */
export async function trialRow(version, features, signal) {
  const names = features.map(({ name }) => name);
  const json = { X: [features.map(typicalValue)], feature_names: names };
  const query = { ...READING, target: version.target, influential: CANDIDATES, with_values: true };
  const answer = await call("POST", `${versionPath(version)}/explain`, { json, query, signal });
  const gaps = ({ values }) => names.filter((name) => values[name] === null).length;
  return answer.influential[0].toSorted((one, other) => gaps(one) - gaps(other))[0];
}

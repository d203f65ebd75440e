// What the key may do, so that a page offers only that. The service does the refusing.

import { get } from "./api.js";

const RIGHTS = ["predict", "read", "write"];
let key = {};

/** Asks the service, and resolves to whether the rights differ from those known before. */
export async function learnRights(signal) {
  const before = key.rights;
  key = await get("v1/key", { signal });
  return key.rights !== before;
}

export const may = (right) => RIGHTS.indexOf(key.rights) >= RIGHTS.indexOf(right);

/** A sentence, for a key that is not for every model. */
export const modelLimit = () =>
  key.models.includes("*") ? null : `This key is for ${key.models.join(", ") || "no model"}.`;

// Calls to the public API.

import { askForKey, currentKey } from "./key.js";

const WRONG_KEY = "The service does not know that key. Try another.";

export const modelPath = (name) => `v1/models/${encodeURIComponent(name)}`;

export const versionPath = ({ model, version }) =>
  `${modelPath(model)}/versions/${encodeURIComponent(version)}`;

export const get = (path, options) => call("GET", path, options);

export async function call(method, path, options) {
  const response = await request(method, path, options);
  return response.status === 204 ? null : response.json();
}

/** Options are `query`, `signal`, `accept`, and `json` or `file`. A refusal is thrown. */
export async function request(method, path, options = {}) {
  const key = currentKey();
  const response = await send(method, path, key, options);
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  options.signal?.throwIfAborted();
  if (response.status === 401) {
    const hasNewKey = currentKey() !== key || (await askForKey(key ? WRONG_KEY : undefined));
    if (hasNewKey) return request(method, path, options);
  }
  // Under v2, it is `error`.
  const detail =
    problem.detail ?? problem.error ?? `The service answered with status ${response.status}.`;
  throw Object.assign(new Error(detail), { code: problem.code });
}

/** Every page of a list, whose items are under `field`. */
export async function getAll(path, field, signal) {
  const items = [];
  let after = null;
  do {
    const page = await get(path, { query: { limit: 1000, after }, signal });
    items.push(...page[field]);
    after = page.next;
  } while (after !== null);
  return items;
}

async function send(method, path, key, { query = {}, json, file, accept, signal }) {
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  if (accept) headers.Accept = accept;
  // A browser guesses a file's type from its name; the service knows better from the content.
  if (file) headers["Content-Type"] = "application/octet-stream";
  if (json) headers["Content-Type"] = "application/json";
  const body = file ?? JSON.stringify(json);
  try {
    return await fetch(path + queryString(query), { method, headers, body, signal });
  } catch (error) {
    if (signal?.aborted) throw error;
    const orFile = file ? ", or the file has changed since it was chosen" : "";
    throw new Error(`The service cannot be reached${orFile}. Check that, then try again.`);
  }
}

/** A list repeats its parameter, and an empty value leaves it out. */
function queryString(query) {
  const pairs = Object.entries(query)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value != null && value !== "");
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

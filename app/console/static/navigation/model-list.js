// The models in the side bar.

import { getAll } from "../service/api.js";
import { el, fill } from "../widgets/dom.js";
import { count } from "../widgets/format.js";
import { link } from "./address.js";

export async function showModels(current, signal) {
  const models = await getAll("v1/models", "models", signal);
  const items = models.map(({ name, versions }) => {
    const anchor = { href: link({ model: name }), ariaCurrent: name === current ? "page" : null };
    return el("li", {}, el("a", anchor, name, el("small", {}, count(versions, "version"))));
  });
  const none = el("li", { className: "muted" }, "No models yet");
  fill(document.getElementById("models"), items.length ? items : none);
}

// Shows the page that the address names.

import { here } from "./address.js";
import { fill, hint } from "./dom.js";
import { showFitPage } from "./fit-page.js";
import { offerKeyChange } from "./key.js";
import { showModels } from "./model-list.js";
import { showModelPage } from "./model-page.js";
import { reporting } from "./notices.js";

const main = document.querySelector("main");
let visit = new AbortController();

function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const { model, version, fit } = here();
  document.title = model ? `${model} · IBR console` : "IBR console";
  fill(main, hint("Loading…"));
  reporting(main, async () => {
    await showModels(model ?? fit, signal);
    if (model) await showModelPage(main, model, version, signal);
    else showFitPage(main, fit, signal);
  });
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
// A form that was refused for its key keeps what was entered.
offerKeyChange(() => main.querySelector("form") || show());
show();

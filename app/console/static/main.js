// Shows the page that the address names.

import { showFitPage } from "./fitting/fit-page.js";
import { here } from "./navigation/address.js";
import { showModels } from "./navigation/model-list.js";
import { offerKeyChange } from "./service/key.js";
import { showModelPage } from "./version/model-page.js";
import { fill, hint } from "./widgets/dom.js";
import { reporting } from "./widgets/notices.js";

const main = document.querySelector("main");
let visit = new AbortController();

function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const place = here();
  const { model, fit } = place;
  document.title = model ? `${model} · IBR console` : "IBR console";
  fill(main, hint("Loading…"));
  reporting(main, async () => {
    await showModels(model ?? fit, signal);
    if (model) await showModelPage(main, place, signal);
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

// Shows the page that the address names.

import { showFitPage } from "./fitting/fit-page.js";
import { here } from "./navigation/address.js";
import { showModels } from "./navigation/model-list.js";
import { offerKeyChange } from "./service/key.js";
import { learnRights, may } from "./service/rights.js";
import { showModelPage } from "./version/model-page.js";
import { showPredictOnlyPage } from "./version/predict-only-page.js";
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
    await learnRights(signal);
    document.getElementById("new-model").hidden = !may("write");
    await showModels(model ?? fit, signal);
    if (model) await (may("read") ? showModelPage : showPredictOnlyPage)(main, place, signal);
    else if (may("write")) showFitPage(main, fit, signal);
    else fill(main, hint("Choose a model. This key may not fit new ones."));
  });
}

/** A form that was refused for its key keeps what was entered, if the page would be the same. */
async function showForNewKey() {
  if (!main.querySelector("form") || (await learnRights(visit.signal))) return show();
  const { model, fit } = here();
  await showModels(model ?? fit, visit.signal);
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
offerKeyChange(() => reporting(main, showForNewKey));
show();

// A file to send, with the options that say how to read it.

import { box, card, fill, hint } from "./dom.js";
import { dropZone } from "./drop-zone.js";
import { latestOnly } from "./notices.js";
import { readingOptions } from "./options.js";

/**
 * Shows what `view({ file, query, signal })` resolves to, anew for each file or change of options.
 * That `signal` aborts once the view is stale.
 */
export function tableSource(title, purpose, view, signal) {
  const reading = readingOptions();
  const outlet = box("stack");
  const show = latestOnly(outlet, signal);
  let file = null;

  function read() {
    fill(outlet, hint("Reading the table…"));
    show((current) => view({ file, query: reading.query(), signal: current }));
  }

  function take(chosen) {
    file = chosen;
    read();
  }

  reading.element.onchange = () => file && read();
  return [card(title, hint(purpose), dropZone(take, signal), reading.element), outlet];
}

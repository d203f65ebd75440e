// Takes a file by dropping, clicking or keyboard.

import { el } from "./dom.js";

export function dropZone(onFile, signal) {
  const title = el("strong", {}, "Drop a table here, or choose a file");
  const kinds = "CSV, TSV, Excel, ods, Parquet, JSON Lines or ARFF, zipped or not";
  const formats = el("span", { className: "muted" }, kinds);
  const input = el("input", { type: "file", ariaLabel: "Table file" });
  const zone = el("label", { className: "drop" }, input, title, formats);

  function take(file) {
    if (!file) return;
    title.textContent = file.name;
    onFile(file);
  }

  input.onchange = () => {
    take(input.files[0]);
    // Otherwise the same file, once corrected, could not be chosen again.
    input.value = "";
  };
  // The whole window takes the drop: beside the zone, the browser would open the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    const handle = (event) => {
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files[0]);
    };
    addEventListener(type, handle, { signal });
  }
  return zone;
}

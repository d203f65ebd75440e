// Warnings and problems, in the service's own words.

import { el, fill } from "./dom.js";

function notice(kind, role, { code, message }) {
  const label = typeof code === "string" && el("code", {}, code);
  return el("p", { className: `notice ${kind}`, role }, message, " ", label);
}

export const problem = (error) => notice("problem", "alert", error);

export const warnings = (list) => list.map((each) => notice("warning", "note", each));

/** Runs `work`, and shows in `outlet` why it failed. Leaving a page is no failure. */
export async function reporting(outlet, work) {
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") fill(outlet, problem(error));
  }
}

/** A form that runs `work` on submission, one run at a time, and shows its problem below. */
export function actionForm(work, ...children) {
  const outlet = el("div");
  const form = el("form", { className: "stack" }, children, outlet);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    fill(outlet);
    await reporting(outlet, work);
    form.ariaBusy = null;
  };
  return form;
}

// Work that may fail, and its problem in the service's own words.

import { el, fill } from "./dom.js";

export function problem({ code, message }) {
  const label = typeof code === "string" && el("code", {}, code);
  return el("p", { className: "notice problem", role: "alert" }, message, " ", label);
}

/** Runs `work`, and shows in `outlet` why it failed. Leaving a page is no failure. */
export async function reporting(outlet, work) {
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") fill(outlet, problem(error));
  }
}

/**
 * Gives a function that fills `outlet` with what `view(signal)` resolves to. Each call aborts the
 * one before, so that a slow answer never replaces a newer one.
 */
export function latestOnly(outlet, lifetime) {
  let pending = null;
  return (view) => {
    pending?.abort();
    pending = new AbortController();
    const signal = AbortSignal.any([lifetime, pending.signal]);
    return reporting(outlet, async () => {
      const content = await view(signal);
      if (!signal.aborted) fill(outlet, content);
    });
  };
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

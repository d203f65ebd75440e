// Scores a file: its predictions to download, and the version's errors on it.

import { call, request, versionPath } from "../service/api.js";
import { ofTarget, targetsOf } from "../version/targets.js";
import { box, card, el, field, fill, hint, select } from "../widgets/dom.js";
import { actionForm, latestOnly, problem } from "../widgets/notices.js";
import { tableSource } from "../widgets/table-source.js";
import { warnings } from "../widgets/warnings.js";
import { driftCard, errorTable } from "./evaluation.js";
import { levelSelect } from "./interval-level.js";

export function scoringCards(version, signal, choice, versions) {
  const others = versions.filter(
    (each) => each.status === "ready" && each.version !== version.version,
  );
  const target = version.targets ? "a target" : choice.name();
  const purpose = `Get it back with predictions. If it holds ${target}, see the errors too.`;
  const view = (table) => scored(version, choice, others, table);
  return tableSource("File to score", purpose, view, signal);
}

async function scored(version, choice, others, table) {
  const level = levelSelect();
  const asked = new Map();

  /** Each version is asked once for each level, since that sends the whole file. */
  function evaluate(which) {
    const key = `${which.version} ${level.value}`;
    if (!asked.has(key)) {
      const query = { ...table.query, level: level.value };
      const answer = call("POST", `${versionPath(which)}/evaluate`, { ...table, query });
      answer.catch(() => asked.delete(key));
      asked.set(key, answer);
    }
    return asked.get(key);
  }

  // A file whose target cannot be read can still be predicted.
  const whole = await evaluate(version).catch((failure) => ({ failure }));
  const download = downloadCard(version, table, whole.warnings ?? []);
  if (whole.failure) return [problem(whole.failure), download];

  const news = box("stack", warnings(whole.warnings));

  async function findings(signal) {
    const target = choice.name();
    const ofThis = (evaluation) => evaluation.by_target?.[target] ?? evaluation;
    const rivals = others.filter((each) => targetsOf(each).includes(target));
    const choices = rivals.map((each, at) => [at, versionLabel(each)]);
    const rival = select([["", "no other version"], ...choices]);
    const result = async (which) => ({
      version: ofTarget(which, target),
      evaluation: ofThis(await evaluate(which)),
      all: (await evaluate(which)).warnings,
    });

    async function errors(current) {
      const compared = rival.value ? [version, rivals[rival.value]] : [version];
      const [own, other] = await Promise.allSettled(compared.map(result));
      if (own.reason) return problem(own.reason);
      // Whether intervals miss too often depends on their level.
      if (!current.aborted) fill(news, warnings(own.value.all));
      const results = other?.value ? [own.value, other.value] : [own.value];
      return [errorTable(results, level.value), other?.reason && problem(other.reason)];
    }

    const outlet = box("stack", await errors(signal));
    const show = latestOnly(outlet, signal);
    const hasTarget = ofThis(whole).rmse != null;
    for (const control of hasTarget ? [level, rival] : []) {
      const measure = () => {
        fill(outlet, hint("Measuring…"));
        show(errors);
      };
      control.addEventListener("change", measure, { signal });
    }
    const compare = rivals.length > 0 && field("Compare with", rival);
    const controls = hasTarget && box("fields", field("Interval to check", level), compare);
    return [card("Errors", controls, outlet), driftCard(ofThis(whole))];
  }

  const pair = box("pair");
  const showFindings = latestOnly(pair, table.signal);
  choice.onChange(() => showFindings(findings), table.signal);
  await showFindings(findings);
  return [news, pair, download];
}

const versionLabel = ({ version, aliases }) => [`version ${version}`, ...aliases].join(", ");

export function downloadCard(version, table, known) {
  const level = levelSelect();
  const quantiles = el("input", { placeholder: "such as 0.25, 0.9" });
  const result = box("stack");

  async function download() {
    fill(result);
    const query = {
      ...table.query,
      keep: "*",
      interval: "prediction",
      level: level.value,
      quantiles: quantiles.value.split(/[\s,;]+/),
    };
    const options = { ...table, query, accept: "text/csv" };
    const response = await request("POST", `${versionPath(version)}/predict`, options);
    const stem = table.file.name.replace(/(\.[a-z]\w*){1,2}$/i, "");
    save(await response.blob(), `${stem}-${version.model}-v${version.version}.csv`);
    const listed = (header) => response.headers.get(header)?.split(", ") ?? [];
    const [codes, routine] = [listed("IBR-Warnings"), listed("IBR-Routine")];
    const fresh = codes.filter((code) => !known.some((warning) => warning.code === code));
    fill(result, warnings(fresh.map((code) => ({ code, routine: routine.includes(code) }))));
  }

  const button = el("button", { className: "primary" }, "Download CSV");
  const fields = [field("Interval level", level), field("Quantiles, if any", quantiles)];
  return card(
    "Predictions",
    hint("Your columns, then each row's prediction, its interval, and whether it extrapolates."),
    actionForm(download, box("fields", fields, button)),
    result,
  );
}

function save(content, fileName) {
  const href = URL.createObjectURL(content);
  el("a", { href, download: fileName }).click();
  // Some browsers read it only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

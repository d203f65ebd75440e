// The figures that only someone who knows the method needs, under a fold.

import { criterionChart } from "../charts/diagnostics.js";
import { get, versionPath } from "../service/api.js";
import { box, fill, folded, hint, table } from "../widgets/dom.js";
import { number } from "../widgets/format.js";
import { reporting } from "../widgets/notices.js";

const PURPOSE =
  "The model starts too smooth, then corrects its own errors k times. The criterion chooses k, " +
  "marked in orange.";

/** `sharing` lists the targets that were fitted together, if there are several. */
export function methodFold(version, sharing, signal) {
  const { iterations, df, rmse, smoother, criterion } = version.summary;
  const together = sharing?.find((group) => group.includes(version.target));
  const figures = [
    ["Iterations k", number(iterations)],
    ["Degrees of freedom", number(df)],
    ["RMSE on the training rows", number(rmse)],
    ["Smoother", smoother],
    ["Criterion", criterion],
    ...(together?.length > 1 ? [["Targets that share the smoother", together.join(", ")]] : []),
  ];
  const outlet = box("report", hint("Loading…"));
  const content = box("pair", table(["Figure", "Value"], figures), outlet);
  const fold = folded("About the method", hint(PURPOSE), content);
  fold.className = "card method";

  async function draw() {
    const query = { target: version.target };
    const path = await get(`${versionPath(version)}/path`, { query, signal });
    fill(outlet, criterionChart(path, signal));
  }

  // The path takes the service some work, and few will look.
  fold.addEventListener("toggle", () => reporting(outlet, draw), { once: true });
  return fold;
}

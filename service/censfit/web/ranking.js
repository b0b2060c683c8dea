// The Model ranking card.

import { Latest, call, problemBox } from "./api.js";
import { button, byId, element, figure, spaced, table } from "./dom.js";

const ranker = new Latest();
const EXPLANATION =
  "Each model is fitted by maximum likelihood with all its parameters free. One that is within about 2 of the " +
  "best describes these data about as well. Choose a model to see its fit.";

export function showRanking({ model, sample, truncation, fixed = {} }, onChoose) {
  // A truncation point belongs to the data. Other known parameters belong to one model.
  const points = Object.entries(fixed).filter(([name]) => name.endsWith("_truncation"));
  const json = {
    sample,
    truncation,
    fixed: Object.fromEntries(points),
    covariance: "none",
    interval: "none",
    predict: { quantiles: [0.1] },
  };
  const show = (...content) => byId("ranking").replaceChildren(element("div", { class: "stack" }, content));
  show(element("p", { class: "hint" }, "Comparing…"));
  ranker.run(
    (signal) => call("v1/compare", { json, signal }),
    ({ ranking }) => show(rankingTable(ranking, model, onChoose), element("p", { class: "hint" }, EXPLANATION)),
    (error) => show(problemBox(error)),
  );
}

function rankingTable(ranking, model, onChoose) {
  const fixed = (value) => value?.toFixed(2) ?? "–";
  const rows = ranking.map((fit) => {
    const choose = button(fit.model, () => onChoose(fit.model), "link");
    if (fit.error) return [choose, fit.error.detail];
    if (fit.no_estimate) return [choose, `no estimate: ${spaced(fit.no_estimate.reason)}`];
    const behind = fit.aicc === null ? null : fit.aicc - ranking[0].aicc;
    return [choose, fixed(fit.aicc), fixed(behind), figure(fit.predictions?.quantiles[0].estimate ?? null)];
  });
  const content = table(["Model", "AICc", "Behind the best", "B10 life"], rows);
  const position = ranking.findIndex((fit) => fit.model === model);
  content.querySelector("tbody").rows[position]?.setAttribute("aria-current", "true");
  return content;
}

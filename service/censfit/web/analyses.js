// The analyses: what each needs of the data, its routes, and the request that the controls stand for.

import { designedOut, readCovariates, showColumnControls } from "./covariates.js";
import { byId } from "./dom.js";
import { fractions, highFraction, number, numbers, required } from "./numbers.js";
import { refresh, valuesOf } from "./settings.js";

const value = (id) => byId(id).value;
const confidence = () => ({ level: highFraction(byId("level")), sides: value("sides") });
const fitting = ({ sample }) => ({ model: value("model"), sample, interval: value("interval"), ...confidence() });
const lives = () => ({ quantiles: fractions(byId("quantiles")), times: numbers(byId("times")) });
const predict = () => ({ ...lives(), age: number(byId("age")) });
const pairs = (names) => names.flatMap((first, index) => names.slice(index + 1).map((second) => [first, second]));

/** By their fields in /v1/report. `plots` are kinds, and `needs` is the part of the data that unlocks it. */
export const ANALYSES = {
  estimate: {
    schema: "ModelEstimateRequest",
    plotPath: "v1/plot",
    plots: ["probability", "survival", "hazard", "profile"],
    request: (data) => ({
      ...fitting(data),
      method: value("method"),
      fallback: value("fallback") || undefined,
      options: valuesOf("options"),
      truncation: value("truncation"),
      fixed: valuesOf("fixed"),
      predict: { ...predict(), law: value("law") },
      goodness_of_fit: byId("goodness_of_fit").checked || undefined,
    }),
  },
  regression: {
    schema: "RegressionRequest",
    needs: "covariates",
    plotPath: "v1/plot/regression",
    plots: ["probability", "life_stress", "residuals"],
    request(data) {
      const { covariates, at } = readCovariates(data.covariates);
      const names = covariates.map(({ name }) => name);
      return {
        ...fitting(data),
        covariates,
        interactions: byId("interactions").checked ? pairs(names) : undefined,
        spread: byId("spread").checked ? names : undefined,
        predict: at.length ? { at, ...lives() } : undefined,
      };
    },
  },
  modes: {
    schema: "ModesRequest",
    needs: "modes",
    plotPath: "v1/plot/modes",
    request(data) {
      const without = designedOut();
      return { ...fitting(data), modes: data.modes, without: without.length ? without : undefined, predict: predict() };
    },
  },
  mixture: {
    schema: "MixtureRequest",
    plotPath: "v1/plot/mixture",
    request: (data) => ({ ...fitting(data), kind: value("kind"), predict: predict() }),
  },
  forecast: {
    schema: "ForecastRequest",
    plotPath: "v1/plot/forecast",
    request: ({ sample }) => ({
      model: value("model"),
      sample,
      horizons: numbers(required(byId("horizons"))),
      warranty: number(byId("warranty")),
      fixed: valuesOf("fixed"),
      ...confidence(),
    }),
  },
  nonparametric: {
    schema: "NonparametricRequest",
    request: ({ sample }) => ({ sample, times: numbers(byId("times")), ...confidence() }),
  },
  demonstration: {
    schema: "DemonstrationRequest",
    request: () => ({
      reliability: highFraction(required(byId("reliability"))),
      time: number(required(byId("time"))),
      level: highFraction(byId("level")),
      true_reliabilities: fractions(byId("true_reliabilities")),
      ...Object.fromEntries(["test_time", "units", "shape", "failures_allowed"].map((id) => [id, number(byId(id))])),
    }),
  },
};

const radio = (name) => byId("analyses").querySelector(`[value=${name}]`);

export const chosenAnalysis = () => byId("analyses").querySelector(":checked").value;
export const chooseAnalysis = (name) => (radio(name).checked = true);
export const usesData = (name) => name !== "demonstration";

/** The analysis's own route, and its body. */
export function routeOf(name, { model, ...fields }) {
  if (name === "estimate") return [`v1/estimate/${model}`, fields];
  return [name === "demonstration" ? "v1/plan/demonstration" : `v1/${name}`, { model, ...fields }];
}

/** Offer what the data allow. To give a column a role is to ask for the analysis that it unlocks. */
export function offerAnalyses(data) {
  showColumnControls(data);
  for (const [name, { needs }] of Object.entries(ANALYSES).filter(([, { needs }]) => needs)) {
    const [field, allowed] = [radio(name), Boolean(data[needs]?.length)];
    if (allowed && field.disabled) field.checked = true;
    if (!allowed && field.checked) chooseAnalysis("estimate");
    field.disabled = !allowed;
  }
}

/** Show the controls of the chosen analysis. */
export function showControls(data) {
  const name = chosenAnalysis();
  for (const node of document.querySelectorAll("[data-for]")) node.hidden = !node.dataset.for.split(" ").includes(name);
  refresh(ANALYSES[name].schema, data?.sample.scheme);
  byId("fit").textContent = usesData(name) ? "Fit" : "Plan";
  byId("time_label").placeholder = (usesData(name) && data?.timeLabel) || "e.g. hours";
  const pooled = [data?.covariates?.length && name !== "regression" && "stresses and groups", data?.modes && name !== "modes" && "modes"];
  let note = pooled.some(Boolean) ? `This analysis pools the ${pooled.filter(Boolean).join(", and the ")}.` : "";
  if (radio("regression").disabled && radio("modes").disabled) note = "For the greyed ones, give a column the role of stress, group or mode.";
  byId("unlock").textContent = usesData(name) ? note : "Give the test time or the units, and the plan finds the other.";
}

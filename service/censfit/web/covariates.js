// The controls that come from the columns: a relation and a use condition for each covariate, and the modes.

import { Problem } from "./api.js";
import { box, byId, element } from "./dom.js";
import { number, required } from "./numbers.js";

const RELATIONS = {
  linear: "linear",
  log: "inverse power",
  "arrhenius celsius": "Arrhenius, °C",
  "arrhenius kelvin": "Arrhenius, K",
  reciprocal: "reciprocal",
};
const MOST_SETTINGS = 24;
const MOST_LEVELS = 100;

const isGroup = ({ relation }) => relation === "categorical";
const levelsOf = (values) => [...new Set(values)].sort((a, b) => (a < b ? -1 : 1)).slice(0, MOST_LEVELS);

/** A control whose key stays is left in place, with its value. */
function showKeyed(parent, items, keyOf, create) {
  const shown = new Map([...parent.children].map((node) => [node.key, node]));
  const nodes = items.map((item) => shown.get(keyOf(item)) ?? Object.assign(create(item), { key: keyOf(item) }));
  if (nodes.length !== shown.size || nodes.some((node, at) => node !== parent.children[at])) parent.replaceChildren(...nodes);
}

export function showColumnControls({ covariates, modes }) {
  const keyOf = (covariate) => JSON.stringify([covariate.name, isGroup(covariate) && levelsOf(covariate.values)]);
  showKeyed(byId("covariates"), covariates ?? [], keyOf, covariateControls);
  const checkbox = (mode) => element("label", { class: "check" }, element("input", { type: "checkbox" }), `Design out ${mode}`);
  showKeyed(byId("without"), levelsOf(modes?.filter(Boolean) ?? []), String, checkbox);
}

function covariateControls(covariate) {
  const label = (text, field) => element("label", {}, text, field);
  const select = (choices) => element("select", { class: "relation" }, choices.map(([value, text]) => new Option(text, value)));
  let fields;
  if (isGroup(covariate)) {
    const levels = levelsOf(covariate.values).map((level, index) => [index, level]);
    fields = [label("Predict for", Object.assign(select([["", "each level"], ...levels]), { className: "use" }))];
  } else {
    fields = [
      label("Relation", Object.assign(select(Object.entries(RELATIONS)), { value: firstRelation(covariate) })),
      label("Value in use", element("input", { class: "use", inputmode: "decimal" })),
    ];
  }
  return element("fieldset", {}, element("legend", {}, covariate.name), box("fields", fields));
}

/** Arrhenius is suggested only where the name gives the scale of temperature. */
function firstRelation({ name, relation = "linear", unit }) {
  if (unit || relation !== "linear") return [relation, unit].filter(Boolean).join(" ");
  if (/celsius|(°|deg(rees)?|temp(erature)?)[\s_.(]*c\)?$/i.test(name)) return "arrhenius celsius";
  return /kelvin|temp(erature)?[\s_.(]*k\)?$/i.test(name) ? "arrhenius kelvin" : "linear";
}

/** The covariates with their relations, and the settings to predict at. */
export function readCovariates(read) {
  const controls = (kind) => read.map((_, index) => byId("covariates").children[index].querySelector(kind));
  const [relations, uses] = [controls(".relation"), controls(".use")];
  const covariates = read.map((covariate, index) => {
    if (isGroup(covariate)) return covariate;
    const [relation, unit] = relations[index].value.split(" ");
    return { ...covariate, relation, unit };
  });
  const stresses = uses.filter((_, index) => !isGroup(read[index]));
  if (stresses.length && stresses.every(({ value }) => !value.trim())) return { covariates, at: [] };
  let at = [{}];
  read.forEach((covariate, index) => {
    const use = uses[index];
    let values = isGroup(covariate) ? levelsOf(covariate.values) : [number(required(use))];
    if (isGroup(covariate) && use.value) values = [values[use.value]];
    at = at.flatMap((setting) => values.map((value) => ({ ...setting, [covariate.name]: value })));
    if (at.length > MOST_SETTINGS) throw new Problem(`Choose one level of “${covariate.name}” to predict for.`);
  });
  return { covariates, at };
}

/** Set the stresses' controls as a request has them. */
export function applyCovariates({ covariates = [], predict }) {
  covariates.forEach((covariate, index) => {
    const controls = byId("covariates").children[index];
    controls.querySelector(".relation").value = firstRelation(covariate);
    controls.querySelector(".use").value = predict.at[0][covariate.name];
  });
}

export const designedOut = () => [...byId("without").children].filter((node) => node.control.checked).map(({ key }) => key);

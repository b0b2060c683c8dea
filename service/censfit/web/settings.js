// The controls of a model, built from /v1/models and the OpenAPI document.

import { byId, element, markInvalid, offer, percent, spaced } from "./dom.js";
import { number } from "./numbers.js";

const POINTS = {
  none: [],
  left: ["left_truncation"],
  right: ["right_truncation"],
  both: ["left_truncation", "right_truncation"],
};
const INTERVALS = { auto: "best calibrated", wald: "Wald", modified_root: "modified root (r*)" };

let models = [];
let schemas = {};

export const hasModels = () => models.length > 0;

export function setCatalogue(catalogue, openapi) {
  models = catalogue.models;
  schemas = openapi.components.schemas;
}

/** The values that a field of a schema may take, if they are listed. */
function choicesOf(schemaName, field) {
  const property = schemas[schemaName].properties[field] ?? {};
  const schema = property.anyOf?.[0] ?? property;
  return (schemas[schema.$ref?.split("/").pop()] ?? schema).enum;
}

/** Bring the controls into line with one another, the request's schema, and the sample's scheme if known. */
export function refresh(schemaName, scheme) {
  if (!hasModels()) return;
  const offered = choicesOf(schemaName, "model");
  offer(byId("model"), models.map(({ name }) => [name, name, offered && !offered.includes(name)]));
  const intervals = choicesOf(schemaName, "interval") ?? ["auto"];
  offer(byId("interval"), intervals.map((name) => [name, INTERVALS[name] ?? spaced(name)]));
  const model = models.find(({ name }) => name === byId("model").value);
  // A method that cannot take the sample stays on offer: the service's refusal says what to do.
  const choices = model.methods.map(({ name, schemes }) => {
    return [name, !scheme || schemes.includes(scheme) ? name : `${name} (not for ${spaced(scheme)})`];
  });
  offer(byId("method"), choices);
  const method = model.methods.find(({ name }) => name === byId("method").value);
  offer(byId("fallback"), [["", "none"], ...choices.filter(([name]) => name !== method.name)]);
  offer(byId("truncation"), Object.keys(POINTS).map((side) => [side, side, !method.truncations.includes(side)]));
  byId("about").replaceChildren(model.formula, element("br"), method.summary);

  const fallback = model.methods.find(({ name }) => name === byId("fallback").value);
  const defaults = { ...fallback?.options, ...method.options };
  showFields("options", Object.keys(defaults), (name) => optionField(name, defaults[name]));
  const points = "truncation" in schemas[schemaName].properties ? POINTS[byId("truncation").value] : [];
  const known = [...model.parameters.map(({ name }) => name), ...points];
  // A scale known for one model means something else in another.
  if (byId("fixed").dataset.model !== model.name) byId("fixed").replaceChildren();
  byId("fixed").dataset.model = model.name;
  showFields("fixed", known, () => element("input", { inputmode: "decimal", placeholder: "estimate it" }));
}

function optionField(name, value) {
  // The catalogue gives an option's default, and the OpenAPI document its other values.
  const choices = choicesOf("Options", name);
  if (!choices) return element("input", { inputmode: "decimal", placeholder: value ?? "automatic" });
  const field = element("select", {}, choices.map((choice) => new Option(spaced(choice), choice)));
  return Object.assign(field, { value });
}

/** Fields that stay are left in place, with their values and the focus. */
function showFields(group, names, create) {
  for (const field of fieldsOf(group)) if (!names.includes(field.dataset.name)) field.parentNode.remove();
  for (const name of names.filter((name) => !byId(`${group}-${name}`))) {
    const field = Object.assign(create(name), { id: `${group}-${name}` });
    field.dataset.name = name;
    byId(group).append(element("label", {}, spaced(name), field));
  }
}

const fieldsOf = (group) => [...byId(group).querySelectorAll("[data-name]")];

export const freeParameters = () => fieldsOf("fixed").filter(({ value }) => !value.trim()).map(({ dataset }) => dataset.name);

export function valuesOf(group) {
  const filled = fieldsOf(group).filter(({ value }) => value.trim());
  const valueOf = (field) => (field instanceof HTMLSelectElement ? field.value : number(field));
  return filled.length ? Object.fromEntries(filled.map((field) => [field.dataset.name, valueOf(field)])) : undefined;
}

/** Set every control as a request has it, or else to its default. `update` refreshes them. */
export function applySettings(request, update) {
  const choices = { model: "weibull", method: "mle", fallback: "", truncation: "none", interval: "auto", sides: "two", kind: "two" };
  for (const group of ["options", "fixed"]) byId(group).replaceChildren();
  for (const [id, value] of Object.entries(choices)) {
    update();
    byId(id).value = request[id] ?? value;
  }
  for (const group of ["options", "fixed"]) {
    for (const [name, value] of Object.entries(request[group] ?? {})) byId(`${group}-${name}`).value = value;
  }
  byId("known").open = Boolean(request.fixed);
  byId("level").value = percent(request.level ?? 0.95);
  byId("quantiles").value = request.predict?.quantiles?.map(percent).join(" ") ?? byId("quantiles").defaultValue;
  byId("times").value = request.predict?.times?.join(" ") ?? "";
  byId("age").value = request.predict?.age ?? "";
  byId("law").value = request.predict?.law ?? "truncated";
  byId("horizons").value = request.horizons?.join(" ") ?? "";
  byId("warranty").value = request.warranty ?? "";
  byId("goodness_of_fit").checked = Boolean(request.goodness_of_fit);
}

/** Mark the control that a JSON Pointer in a refusal leads to. */
export function markPointer(pointer) {
  const [, first, second] = pointer.split("/");
  const field = byId(first === "predict" ? second : `${first}-${second}`) ?? byId(first);
  if (field?.matches("#settings :is(input, select)")) markInvalid(field);
}

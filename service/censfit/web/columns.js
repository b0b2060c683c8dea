// The first rows of the file, with a role above each column. The service picks the roles that the user has not.

import { Problem } from "./api.js";
import { byId, element } from "./dom.js";

const UNUSED = "";
const ROLES = {
  [UNUSED]: "not used",
  time: "time",
  status: "status",
  count: "count",
  entry: "entry",
  stress: "stress",
  group: "group",
  mode: "mode",
  lower: "lower end",
  upper: "upper end",
  start: "start",
  end: "end",
  cutoff: "cutoff",
  inspected: "inspected",
};
const COVARIATES = ["stress", "group"];
const OPTIONAL = ["status", "count", "entry", "cutoff", "inspected"];
const LIFETIMES = [["time"], ["lower", "upper"], ["start", "end"]];

const chosen = new Map();
const declined = new Set();
let columns = [];
let listeners;

export function reset() {
  chosen.clear();
  declined.clear();
  show([]);
}

export function assign(position, role) {
  const before = columns.find((column) => column.position === position)?.role;
  const status = columns.find((column) => column.role === "status")?.position;
  if (status && (role === "status") !== (position === status) && role !== "mode") listeners.onNewStatus();
  // A role has one column, and the lifetime is given in one way.
  const others = LIFETIMES.filter((way) => !way.includes(role));
  const rivals = others.length < LIFETIMES.length ? [role, ...others.flat()] : [role];
  for (const [at, held] of chosen) {
    if (rivals.includes(held) && ![UNUSED, ...COVARIATES].includes(held)) chosen.delete(at);
  }
  if (role === UNUSED && OPTIONAL.includes(before)) declined.add(before);
  declined.delete(role);
  chosen.set(position, role);
}

/** Answer one of the service's questions, which names a column or says `none`. */
export function answer(parameter, choice) {
  const column = columns.find(({ name }) => name === choice) ?? columns.find(({ position }) => `${position}` === choice);
  if (column) assign(column.position, parameter === "covariates" ? "group" : parameter);
  else declined.add(parameter);
}

const covariates = () => [...chosen].filter(([, role]) => COVARIATES.includes(role)).sort(([a], [b]) => a - b);

/** The parameters of /v1/samples/parse, as pairs. */
export function query() {
  const named = [...chosen].filter(([, role]) => ![UNUSED, ...COVARIATES].includes(role));
  return [
    ...named.map(([position, role]) => [role, position]),
    ...[...declined].map((role) => [role, "none"]),
    ...covariates().map(([position]) => ["covariates", position]),
  ];
}

/** The service cannot be told to leave a column alone, only to take another. */
export function check(read) {
  const taken = read.find(({ position, role }) => role && chosen.get(position) === UNUSED);
  if (!taken) return;
  const detail = `Give the role “${ROLES[taken.role]}” to another column, or back to “${taken.name ?? taken.position}”.`;
  throw new Problem(detail, [], { columns: read });
}

/** A group is a category even if its levels are numbers. */
export function withKinds(read) {
  const roles = covariates().map(([, role]) => role);
  return read?.map((covariate, index) => (roles[index] === "group" ? { ...covariate, relation: "categorical" } : covariate));
}

export function show(read) {
  const focused = byId("columns").contains(document.activeElement) && document.activeElement.id;
  columns = read;
  if (!columns.length) return byId("columns").replaceChildren();
  const roleOf = ({ position, role }) => chosen.get(position) ?? role ?? UNUSED;
  const line = (tag, content, attributes = {}) => {
    const cell = (column) => element(tag, { ...attributes, class: roleOf(column) ? "" : "unused" }, content(column));
    return element("tr", {}, columns.map(cell));
  };
  const tints = columns.map((column) => element("col", { class: roleOf(column) ? "used" : "" }));
  const head = [
    line("td", (column) => picker(column, roleOf(column))),
    line("th", ({ name, position }) => name ?? `column ${position}`, { scope: "col" }),
  ];
  const rows = columns[0].values.map((_, row) => line("td", ({ values }) => values[row]));
  const parts = [element("colgroup", {}, tints), element("thead", {}, head), element("tbody", {}, rows)];
  byId("columns").replaceChildren(element("table", { "aria-label": "The first rows" }, parts));
  if (focused) byId(focused)?.focus();
}

function picker({ position, name }, role) {
  const choices = Object.entries({ ...ROLES, [role]: ROLES[role] ?? role });
  const field = element(
    "select",
    { id: `role-${position}`, "aria-label": `Role of ${name ?? `column ${position}`}` },
    choices.map(([value, label]) => new Option(label, value)),
  );
  field.addEventListener("change", () => {
    assign(position, field.value);
    listeners.onChange();
  });
  // The columns of a warranty chart have their roles by their place.
  return Object.assign(field, { value: role, disabled: columns.some((column) => column.role === "returns") });
}

export function start(handlers) {
  listeners = handlers;
}

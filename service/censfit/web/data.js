// The Data card: text, a file or JSON goes in, and a sample comes out, with its covariates and modes.

import { Latest, Problem, call, problemBox } from "./api.js";
import * as columns from "./columns.js";
import { box, button, byId, clearInvalid, element, labelOf, markInvalid, sentence, spaced } from "./dom.js";

const TYPING_PAUSE_MS = 400;
const MOST_CHOICES = 8;
const text = byId("data");
const panel = byId("reading-options");
const options = [...panel.querySelectorAll("[name]")];
const placeholder = text.placeholder;
const reader = new Latest();
const confirmed = new Set();

let file = null;
let timer = null;
let reading = Promise.resolve();
let data = null;
let listeners;

export const knownData = () => data;

/** The data once any reading under way has ended, and only if nothing about it is left open. */
export async function currentData() {
  if (timer !== null || data === null) read();
  for (let awaited; awaited !== reading; ) await (awaited = reading);
  if (!file && !text.value.trim()) throw new Problem("Give some data first, or try an example.");
  if (!data) throw new Problem("The data could not be read. The note beside it says why.");
  if (data.doubts.every((doubt) => confirmed.has(doubt))) return data;
  const field = byId("reading").querySelector("[type=checkbox]:not(:checked)");
  throw new Problem("The reading of the data is in doubt. Correct it or confirm it first.", [], { field });
}

/** `roles` has the roles of some columns, by position. */
export function loadText(content, roles = {}, how = {}) {
  replaceData(null, content);
  for (const [position, role] of Object.entries(roles)) columns.assign(Number(position), role);
  for (const option of options) option.value = how[option.name] ?? "";
  read();
}

async function loadFile(chosen) {
  byId("example").value = "";
  if (/\.json$/i.test(chosen.name)) return loadText(await chosen.text());
  // The server gets the bytes, because only it can tell their encoding.
  replaceData(chosen, "");
  read();
}

function replaceData(newFile, content) {
  file = newFile;
  text.value = content;
  text.placeholder = file ? `Using ${file.name}\nType or paste here to replace it.` : placeholder;
  // A choice such as "0 means failed" must never carry over to other data.
  for (const option of options) option.value = "";
  confirmed.clear();
  columns.reset();
  listeners.onReplace();
  forget();
}

function forget() {
  reader.cancel();
  data = null;
  listeners.onChange();
}

function read() {
  clearTimeout(timer);
  timer = null;
  clearInvalid(panel);
  byId("formats").hidden = Boolean(file || text.value.trim());
  if (!byId("formats").hidden) return refresh([]);
  const isJson = text.value.trimStart().startsWith("{");
  text.wrap = isJson ? "soft" : "off";
  reading = reader.run(isJson ? readJson : readTable, show, refuse);
}

function readJson() {
  let parsed;
  try {
    parsed = JSON.parse(text.value);
  } catch (error) {
    throw new Problem(`This is not valid JSON: ${error.message}`);
  }
  const found = parsed.sample ?? (parsed.samples?.length === 1 ? parsed.samples[0] : parsed);
  if (typeof found?.scheme !== "string") throw new Problem("JSON must hold one sample, with a `scheme`.");
  const rows = (found.failures ?? found.time ?? found.lower)?.length ?? 0;
  const size = found.n ? `${rows} failures of ${found.n} units` : `${rows} ${found.failures ? "failures" : "rows"}`;
  const lines = [element("p", {}, element("strong", {}, `${size}.`), ` A JSON sample of scheme ${found.scheme}.`)];
  if (parsed.sample) lines.push(sentence("Only its data are used. The settings are those below."));
  const listed = (value) => (Array.isArray(value) ? value : undefined);
  const covariates = listed(parsed.covariates)?.filter((covariate) => listed(covariate?.values));
  return { data: { sample: found, covariates, modes: listed(parsed.modes), doubts: [] }, lines };
}

async function readTable(signal) {
  const given = options.filter(({ value }) => value.trim()).map(({ name, value }) => [name, value.trim()]);
  const query = new URLSearchParams([...given, ...columns.query()]);
  const answer = await call(`v1/samples/parse?${query}`, { body: file ?? text.value, signal });
  const how = answer.read_as;
  byId("sheets").replaceChildren(...how.sheets.map((name) => new Option(name)));
  columns.check(answer.columns);
  const used = answer.columns.filter(({ role }) => role).map(({ position, name, role }) => ({ position, name, role }));
  const source = {
    name: file?.name,
    sheet: how.sheet,
    columns: used,
    failure_rule: how.failure_rule,
    rows_skipped: how.rows_skipped,
    row_numbers: answer.row_numbers,
    warnings: answer.warnings.map(({ message }) => message),
  };
  const data = {
    sample: answer.sample,
    covariates: columns.withKinds(answer.covariates),
    modes: answer.modes,
    doubts: answer.questions.map(({ detail }) => detail),
    timeLabel: how.time_unit ?? used.find(({ role }) => role === "time")?.name ?? undefined,
    source,
  };
  if (used.some(({ role }) => role === "returns")) data.timeLabel = "periods";
  return { ...answer, data, lines: describe(how, given) };
}

function describe(how, given) {
  const units = Object.entries(how.unit_counts).filter(([, count]) => count);
  const counted = units.map(([kind, count]) => `${count} ${kind.replace("_", "-")}`).join(", ");
  const source = [
    `${how.rows} ${how.layout === "list" ? "values" : "rows"}${file ? ` of ${file.name}` : ""}`,
    how.sheet && `sheet ${how.sheet}`,
    file && how.encoding,
    how.delimiter && how.delimiter !== "none" && `${how.delimiter}-separated`,
    how.decimal && `decimal ${how.decimal}`,
    how.date_order && `dates as ${how.date_order}`,
    how.time_unit && `lifetimes in ${how.time_unit}`,
  ];
  const skipped = how.skipped
    .slice(0, 10)
    .map(({ first, last, reason }) => `${first}${last > first ? `–${last}` : ""} (${spaced(reason)})`);
  const lines = [
    how.failure_rule,
    skipped.length && `Skipped rows: ${skipped.join(", ")}${how.skipped.length > 10 ? "…" : "."}`,
    given.length && `As you set: ${given.map(([name, value]) => `${spaced(name)} ${value}`).join(", ")}.`,
  ];
  return [
    element("p", {}, element("strong", {}, `${counted || "No units"}.`), ` ${source.filter(Boolean).join(", ")}.`),
    ...lines.filter(Boolean).map((line) => element("p", {}, line)),
  ];
}

function refresh(shownColumns, ...notes) {
  columns.show(shownColumns);
  byId("reading").replaceChildren(...(notes.length ? [box("stack", notes)] : []));
  listeners.onRead();
}

function show({ data: found, lines, warnings = [], questions = [], columns: shownColumns = [] }) {
  data = found;
  const others = warnings.filter(({ message }) => !data.doubts.includes(message));
  refresh(
    shownColumns,
    questions.map((question) => box("warning", ask(question), confirmation(question.detail))),
    box("note", lines),
    others.map(({ message }) => box("warning", sentence(message))),
  );
}

function refuse(error) {
  const { questions, columns: shownColumns } = error.more ?? {};
  const notes = questions?.length ? questions.map((question) => box("problem", ask(question))) : problemBox(error);
  refresh(shownColumns ?? [], notes);
}

/** A question about the file, with a button for each answer that the file suggests. */
function ask({ parameter, detail, choices }) {
  const field = options.find(({ name }) => name === parameter);
  const answers = choices.slice(0, MOST_CHOICES).map((choice) => {
    const label = `${field ? labelOf(field) : spaced(parameter)}: ${choice}`;
    return button(label, () => {
      if (field) field.value = choice;
      else columns.answer(parameter, choice);
      readNow();
    });
  });
  if (field) {
    const jump = () => {
      markInvalid(field);
      field.focus();
    };
    answers.push(button(`Set “${labelOf(field)}”`, jump, "link"));
  }
  return [sentence(detail), answers.length && box("row", answers)];
}

function confirmation(doubt) {
  const field = element("input", { type: "checkbox" });
  field.checked = confirmed.has(doubt);
  field.addEventListener("change", () => {
    confirmed[field.checked ? "add" : "delete"](doubt);
    listeners.onChange();
  });
  return element("label", { class: "check" }, field, "I have checked: the reading shown here is right");
}

function readNow() {
  forget();
  read();
}

function readSoon() {
  forget();
  clearTimeout(timer);
  timer = setTimeout(read, TYPING_PAUSE_MS);
}

export function startData(handlers) {
  listeners = handlers;
  let replacesAll = false;
  text.addEventListener("beforeinput", () => {
    replacesAll = text.selectionEnd - text.selectionStart >= text.value.trim().length;
  });
  text.addEventListener("input", () => {
    byId("example").value = "";
    if (file || replacesAll) replaceData(null, text.value);
    confirmed.clear();
    readSoon();
  });
  columns.start({
    onChange: readNow,
    // Codes that were given for one column say nothing of another.
    onNewStatus: () => options.filter(({ name }) => name.endsWith("_value")).forEach((option) => (option.value = "")),
  });
  panel.addEventListener("input", readSoon);
  byId("choose").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", ({ target }) => {
    if (target.files.length) loadFile(target.files[0]);
    target.value = "";
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") loadFile(event.dataTransfer.files[0]);
    });
  }
}

// Joins the cards together.

import { ANALYSES, chooseAnalysis, chosenAnalysis, offerAnalyses, routeOf, showControls, usesData } from "./analyses.js";
import { Latest, asCurl, call, problemBox } from "./api.js";
import { applyCovariates } from "./covariates.js";
import { currentData, knownData, loadText, startData } from "./data.js";
import { byId, clearInvalid } from "./dom.js";
import { showPlot } from "./plot.js";
import { showRanking } from "./ranking.js";
import { offerReport, renderResults } from "./report.js";
import { applySettings, hasModels, markPointer, setCatalogue } from "./settings.js";

const fitter = new Latest();
let settingsAreAnExamples = false;
const refreshSettings = () => showControls(knownData());

async function loadModels() {
  if (!hasModels()) setCatalogue(...(await Promise.all([call("v1/models"), call("openapi.json")])));
  byId("service-problem").replaceChildren();
  refreshSettings();
}

function connect() {
  clearInvalid(byId("access"));
  return loadModels().catch((error) => byId("service-problem").replaceChildren(problemBox(error)));
}

/** The chosen analysis's name and request, with what a report says of the data. */
async function currentJob() {
  clearInvalid(byId("settings"));
  await loadModels();
  const data = usesData(chosenAnalysis()) ? await currentData() : {};
  // The reading may have changed the choice.
  const name = chosenAnalysis();
  const time_label = byId("time_label").value.trim() || data.timeLabel?.slice(0, byId("time_label").maxLength);
  return { name, request: ANALYSES[name].request(data), time_label, source: data.source };
}

function fit({ focus }) {
  markStale();
  byId("progress").textContent = "Working…";
  const run = async (signal) => {
    const job = await currentJob();
    return [job, await renderResults(job, signal)];
  };
  return fitter.run(run, ([job, results]) => showResults(job, results, focus), showProblem);
}

function showResults(job, results, focus) {
  byId("progress").textContent = "";
  byId("welcome").hidden = true;
  byId("results").hidden = false;
  byId("results").classList.remove("stale");
  byId("estimates").replaceChildren(results);
  offerReport(job);
  showPlot(job);
  byId("ranking-card").hidden = job.name !== "estimate";
  if (job.name === "estimate") showRanking(job.request, chooseModel);
  if (!focus) return;
  byId("answer").focus({ preventScroll: true });
  byId("answer").scrollIntoView({ block: "start" });
}

function showProblem(error) {
  byId("progress").textContent = "";
  byId("results").hidden = true;
  byId("problem").replaceChildren(problemBox(error, knownData()?.source?.row_numbers));
  byId("problem").scrollIntoView({ block: "nearest" });
  for (const { pointer } of error.faults) markPointer(pointer);
  error.more.field?.focus();
}

/** Results must never pass for those of the data or settings now on screen. */
function markStale() {
  fitter.cancel();
  offerReport(null);
  byId("results").classList.add("stale");
  byId("progress").textContent = byId("results").hidden ? "" : "These results are out of date.";
  byId("problem").replaceChildren();
  byId("copied").textContent = "";
  byId("curl").hidden = true;
}

function chooseModel(model) {
  byId("model").value = model;
  byId("method").value = "mle";
  refreshSettings();
  fit({ focus: true });
}

async function copyCurl() {
  const field = byId("curl");
  try {
    const { name, request } = await currentJob();
    field.value = asCurl(...routeOf(name, request));
  } catch (error) {
    return showProblem(error);
  }
  field.hidden = false;
  try {
    await navigator.clipboard.writeText(field.value);
    byId("copied").textContent = "Copied";
  } catch {
    // Browsers offer the clipboard only over HTTPS and on loopback.
    field.select();
    byId("copied").textContent = "Press Ctrl+C to copy";
  }
}

async function offerExamples() {
  const examples = await call("static/examples.json");
  const picker = byId("example");
  picker.append(...examples.map(({ title }, index) => new Option(title, index)));
  picker.addEventListener("change", async () => {
    if (!picker.value) return;
    const chosen = picker.value;
    const { analysis, data, roles, reading, settings } = examples[chosen];
    await connect();
    loadText(data, roles, reading);
    await currentData().catch(() => {});
    if (picker.value !== chosen) return;
    chooseAnalysis(analysis);
    if (hasModels()) applySettings(settings, refreshSettings);
    if (knownData()) applyCovariates(settings);
    settingsAreAnExamples = hasModels();
    // The focus stays, so that the arrow keys can go on through the list.
    fit({ focus: false });
  });
}

/** An example's settings, such as a paper's fixed shape, must not be applied to the user's own data unasked. */
function onReplace() {
  offerAnalyses({});
  byId("time_label").value = "";
  if (settingsAreAnExamples || !usesData(chosenAnalysis())) chooseAnalysis("estimate");
  if (settingsAreAnExamples) applySettings({}, refreshSettings);
  settingsAreAnExamples = false;
  refreshSettings();
}

function onRead() {
  if (knownData()) offerAnalyses(knownData());
  refreshSettings();
}

startData({ onChange: markStale, onReplace, onRead });
refreshSettings();
byId("settings").addEventListener("input", ({ target }) => {
  if (target.id === "key") return;
  settingsAreAnExamples = false;
  markStale();
});
byId("settings").addEventListener("change", ({ target }) => {
  if (target.matches("select, [type=radio]")) refreshSettings();
});
byId("key").addEventListener("change", connect);
byId("copy").addEventListener("click", copyCurl);
byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  fit({ focus: true });
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  fit({ focus: true });
});
await Promise.all([connect(), offerExamples()]);

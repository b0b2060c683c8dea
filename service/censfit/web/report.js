// The results, and the report that holds them. /v1/report writes both, so the two cannot disagree.

import { Latest, call, problemBox } from "./api.js";
import { byId, element } from "./dom.js";

const saver = new Latest();
let saved = null;
let fileUrl = null;

async function render({ name, request, time_label, source }, part, signal) {
  try {
    return await call("v1/report", { json: { [name]: request, time_label, source, part }, signal });
  } catch (error) {
    for (const fault of error.faults ?? []) fault.pointer = fault.pointer.replace(`/${name}`, "");
    throw error;
  }
}

/** The only markup that the page takes in. The service has escaped every string in it. */
export async function renderResults(job, signal) {
  const markup = await (await render(job, "results", signal)).text();
  return new DOMParser().parseFromString(markup, "text/html").body.firstElementChild;
}

/** The job whose results are on screen, or null while they are out of date. */
export function offerReport(job) {
  saver.cancel();
  saved = job;
  byId("save").disabled = !job;
  byId("saved").textContent = "";
  byId("save-problem").replaceChildren();
}

byId("save").addEventListener("click", () => {
  const name = `${saved.source?.name?.replace(/\.\w+$/, "") ?? "censfit"}-report.html`;
  byId("saved").textContent = "Drawing the plots…";
  byId("save-problem").replaceChildren();
  saver.run(
    (signal) => render(saved, "page", signal),
    (file) => {
      if (fileUrl) URL.revokeObjectURL(fileUrl);
      fileUrl = URL.createObjectURL(file);
      element("a", { href: fileUrl, download: name }).click();
      byId("saved").textContent = `Saved as ${name}`;
    },
    (error) => {
      byId("saved").textContent = "";
      byId("save-problem").replaceChildren(problemBox(error));
    },
  );
});

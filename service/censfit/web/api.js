// Calls to the public API. Paths are relative, so the page also works under a proxy's prefix.

import { box, byId, markInvalid, sentence } from "./dom.js";

/** A failure to explain to the user: a list of {pointer, detail}. `more` is the whole problem document. */
export class Problem extends Error {
  constructor(detail, faults = [], more = {}) {
    super(detail);
    this.faults = faults.length ? faults : [{ pointer: "", detail }];
    this.more = more;
  }
}

/** `rowNumbers` traces a row of the sample back to its file. */
export function problemBox(error, rowNumbers) {
  if (!(error instanceof Problem)) throw error;
  const lines = error.faults.slice(0, 5).map(({ pointer, detail }) => {
    const row = rowNumbers?.[pointer.match(/^\/(?:sample\/\w+|modes|covariates\/\d+\/values)\/(\d+)$/)?.[1]];
    if (row) return sentence(`Row ${row}: ${detail}`);
    const needsPlace = pointer.startsWith("/sample/") || /^(Must|This field)/.test(detail);
    return sentence(needsPlace ? `${pointer.slice(1).replaceAll("/", " › ")}: ${detail}` : detail);
  });
  return box("problem", lines);
}

const key = () => byId("key").value.trim();

/** The answer as JSON, or as a Blob if it is a file. */
export async function call(path, { json, body = JSON.stringify(json), signal } = {}) {
  if (/[^!-~]/.test(key())) throw new Problem("An API key has no spaces or accents. Check the one you gave.");
  const headers = { "Content-Type": json ? "application/json" : "application/octet-stream" };
  if (key()) headers.Authorization = `Bearer ${key()}`;
  let response, answer;
  try {
    response = await fetch(path, { method: body === undefined ? "GET" : "POST", headers, body, signal });
    answer = await (response.headers.get("Content-Type")?.includes("json") ? response.json() : response.blob());
  } catch {
    throw new Problem("The service did not answer. Check that it is running, and try again.");
  }
  if (response.ok) return answer;
  if (response.status === 401) {
    markInvalid(byId("key"));
    throw new Problem(key() ? "The server refused this API key." : "This server needs an API key.");
  }
  throw new Problem(answer.detail ?? `The service answered with status ${response.status}.`, answer.errors, answer);
}

/** Runs one job at a time: a new one cancels the last, whose outcome is then never shown. */
export class Latest {
  #controller = new AbortController();

  cancel() {
    this.#controller.abort();
    this.#controller = new AbortController();
  }

  async run(job, onAnswer, onProblem) {
    this.cancel();
    const { signal } = this.#controller;
    let answer;
    try {
      answer = await job(signal);
    } catch (error) {
      if (!signal.aborted) onProblem(error);
      return;
    }
    if (!signal.aborted) onAnswer(answer);
  }
}

/** The key is left to a shell variable, so that the command is safe to share. */
export function asCurl(path, json) {
  const url = new URL(path, document.baseURI);
  url.username = url.password = "";
  const words = [`curl '${url.href.replaceAll("'", "%27")}'`, "-H 'Content-Type: application/json'"];
  if (key()) words.push('-H "Authorization: Bearer $API_KEY"');
  return `${words.join(" \\\n  ")} \\\n  --data-binary @- <<'JSON'\n${JSON.stringify(json)}\nJSON\n`;
}

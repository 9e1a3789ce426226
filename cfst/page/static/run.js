// Step 4: start a report or a fit, follow it, and show its results.

import { address, ask, byId, make, same, say, token } from "./dom.js";
import { pieces } from "./messages.js";

const STATES = { running: "Working…", done: "The report is ready. The zip file also has the paper in LaTeX.", stopped: "Stopped.", failed: "No report was made." };
let current = null; // the key of the run, and the form that it was started from
let shown = null;

function showState(state, progress = "") {
  byId("state").textContent = (state === "running" && progress) || STATES[state];
  for (const id of ["run", "fit"]) byId(id).ariaDisabled = state === "running";
  for (const id of ["stop", "busy"]) byId(id).hidden = state !== "running";
  for (const id of ["zip", "paper", "open", "report"]) byId(id).hidden = state !== "done";
}

/** Show the statistics. Every warning of the run stands beside them. */
function showResults({ summary, warnings, notes, command }) {
  if (same([summary, warnings, notes], shown)) return;
  shown = [summary, warnings, notes];
  // The server escapes all text in the HTML of a table.
  const part = ({ html, text, warning }) => (html ? make("div", { innerHTML: html }) : make("p", { className: warning ? "warning" : "" }, text));
  byId("summary").replaceChildren(...summary.map(part), ...warnings.map((text) => make("p", { className: "warning" }, ...pieces(text))));
  byId("notes").replaceChildren(...notes.map((text) => make("li", {}, ...pieces(text))));
  byId("command").textContent = command;
  byId("log").hidden = false;
}

async function follow(key) {
  for (;;) {
    const run = await ask(`/runs/${key}`);
    showResults(run);
    if (run.state !== "running") return run;
    showState("running", run.progress);
    await new Promise((resolve) => setTimeout(resolve, 400));
  }
}

/** `finishedForm` waits for a table that is still on its way. `formNow` does not wait. */
export async function start(finishedForm, formNow, fit) {
  if (byId("run").ariaDisabled === "true") return;
  current = shown = null;
  say("failure", "");
  byId("summary").replaceChildren();
  byId("outdated").hidden = byId("log").hidden = true;
  showState("running");
  try {
    const form = await finishedForm();
    const key = (await ask("/runs", { ...form, fit })).run;
    current = { key, form };
    const run = await follow(key);
    showState(run.state);
    byId("failure").replaceChildren(...pieces(run.error));
    byId("failure").hidden = run.state !== "failed";
    markIfOutdated(formNow());
    if (run.state === "done") showReport(key);
  } catch (error) {
    showState("failed");
    say("failure", error.message);
  }
  if (!byId("failure").hidden) byId("failure").scrollIntoView({ block: "nearest" });
}

function showReport(key) {
  byId("zip").href = address(`/runs/${key}/zip`);
  byId("paper").href = `/${token}/reports/${key}/paper.docx`;
  byId("open").href = byId("report").src = `/${token}/reports/${key}/index.html`;
  const isWaiting = document.activeElement.matches("body, #run, #fit, #stop");
  if (!isWaiting) return;
  byId("zip").focus({ preventScroll: true });
  byId("results").scrollIntoView();
}

export function stop() {
  if (current) ask(`/runs/${current.key}/stop`, {}).catch((error) => say("failure", error.message));
  byId("run").focus();
}

export function markIfOutdated(form) {
  byId("outdated").hidden = !current || !byId("summary").hasChildNodes() || same(current.form, form);
}

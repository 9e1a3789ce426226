// Join the four steps: take a table, keep its preview up to date, and start the runs.

import * as changes from "./changes.js";
import { ask, byId, make, menus, refill, say } from "./dom.js";
import { pastedFile, watchPasting } from "./pasting.js";
import { clearReading, showChanges, showProblem, showReading } from "./reading.js";
import { markIfOutdated, start, stop } from "./run.js";

const TEXTS = ["formula", "parameters", "base", "applies", "name", "where", "background", "units", "ratio", "check_on"];
const BY_HEADER = ["columns", "units", "codes", "tags", "blanks"];
const linesOfFiles = new Map(); // so that a corrected file of the same name keeps its changes
let fileName = "";
let source = {}; // { table } or { dataset }
let isRead = false;
let work = Promise.resolve(); // Uploads and previews run one after another.
let queued = false;
let typing = null;

function form() {
  const ticked = (name) => [...document.querySelectorAll(`[name=${name}]:checked`)].map((box) => box.value);
  return {
    ...source,
    ...changes.current(),
    ...Object.fromEntries(TEXTS.map((id) => [id, byId(id).value.trim()])),
    models: ticked("model"),
    columns: ticked("column"),
    standard: byId("standard").checked,
    free_mean: byId("free_mean").checked,
  };
}

function inTurn(step) {
  byId("reading").ariaBusy = true;
  const mine = work.then(step).catch((error) => {
    isRead = false;
    showProblem(error.message);
  }).then(() => {
    byId("reading").ariaBusy = work !== mine;
    markIfOutdated(form());
  });
  work = mine;
}

/** Ask for a new preview. However fast the user types, one is under way and at most one waits. */
function refresh() {
  if (queued) return;
  queued = true;
  inTurn(async () => {
    queued = false;
    if (!source.table && !source.dataset) return;
    const asked = changes.current();
    const preview = await ask("/preview", { ...source, ...asked });
    // An outdated preview would put old values back into the cells that were just edited.
    if (asked === changes.current()) await show(preview, asked.lines);
  });
}

async function show(preview, lines) {
  isRead = preview.ready;
  const before = form().columns;
  const box = (value, n) => make("input", { type: "checkbox", name: "column", id: `column-${n}`, value, checked: before.includes(value) });
  refill(byId("calculated").lastElementChild, preview.calculated.map((header, n) => make("label", {}, box(header, n), ` ${header}`)));
  byId("calculated").hidden = !preview.calculated.length;
  await showReading(preview, lines);
}

/** Change to another source. `read` returns it, and `name` is that of a file. */
function take(read, name = "") {
  inTurn(async () => {
    const { lines, edits, leave_out: leftOut } = changes.current();
    const hadCellChanges = name === fileName && edits.length + leftOut.length > 0;
    if (fileName) linesOfFiles.set(fileName, lines);
    [source, fileName, isRead] = [{}, name, false];
    changes.restart();
    say("carried", "");
    for (const button of document.querySelectorAll(".answer")) button.disabled = true; // They answer for the old table.
    await clearReading();
    showChanges();
    source = await read();
    await keepEarlierLines(linesOfFiles.get(name) ?? [], hadCellChanges);
  });
  queued = false;
  refresh();
}

/** Keep the earlier lines that suit the new table, and say so, because it may hold other tests. */
async function keepEarlierLines(earlier, hadCellChanges) {
  const general = earlier.filter(([table]) => table === "values" || table === "");
  if (general.length < earlier.length) {
    const { tables } = await ask("/preview", { ...source, lines: general.filter(([table]) => !table) });
    const headers = tables.flatMap((table) => table.columns.map((column) => column.header));
    general.push(...earlier.filter(([table, header]) => BY_HEADER.includes(table) && headers.includes(header)));
  }
  if (general.length) changes.setLines(general);
  say("carried", [
    general.length ? "Your values and menus are kept from the table before. Check them under “Your changes”." : "",
    hadCellChanges ? "Your edited cells and left-out rows are not kept, because the table has changed." : "",
  ].join(" ").trim());
}

function takeFile(file, name = file.name) {
  byId("dataset").value = "";
  take(() => {
    if (file.size > menus.largest) throw new Error(`${file.name} is over the limit of ${menus.largest / 1e6} MB. Split it.`);
    return ask("/tables", file, { name: file.name });
  }, name);
}

function takePasted() {
  clearTimeout(typing);
  typing = null;
  byId("file").value = "";
  const file = pastedFile();
  if (file) takeFile(file, "pasted");
}

changes.onChange(() => {
  showChanges();
  refresh();
});
watchPasting(() => {
  clearTimeout(typing);
  typing = setTimeout(takePasted, 200);
});
byId("file").onchange = ({ target }) => target.files.length && takeFile(target.files[0]);
byId("file").onclick = ({ target }) => { target.value = ""; }; // so that a corrected file can be chosen again
byId("dataset").onchange = ({ target: { value } }) => {
  byId("file").value = "";
  if (value) take(() => ({ dataset: value }));
  else takePasted();
};
document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  document.ondragleave();
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  byId("file").files = event.dataTransfer.files;
  takeFile(event.dataTransfer.files[0]);
};
document.oninput = () => markIfOutdated(form());

/** Return the form, once every upload and preview has finished. */
async function finishedForm() {
  if (typing) takePasted();
  for (let awaited; awaited !== work;) await (awaited = work);
  if ((source.table || source.dataset) && !isRead) throw new Error("The table is not read yet. Answer the red message in step 2.");
  return form();
}

byId("run").onclick = () => start(finishedForm, form, false);
byId("fit").onclick = () => start(finishedForm, form, true);
byId("stop").onclick = stop;

// Step 2: show how the table was read, what the checks found, and what the user has changed.

import * as changes from "./changes.js";
import { byId, make, menus, refill, say } from "./dom.js";
import { scrollToRow, showTables } from "./grid.js";
import { pieces } from "./messages.js";

const TITLES = { asks: "Question: ", warns: "Warning: ", confirms: "Confirmed: " };
const descriptions = new Map(); // the server's words for each line of the mapping
const openBoxes = new Set(); // A box stays while the table does, even when it is no longer needed.
let missing = [];

/** Show the server's preview. `lines` are those that it was asked for. */
export async function showReading(preview, lines) {
  byId("count").textContent = preview.count;
  byId("reading").hidden = false;
  say("problem", "");
  byId("plot").hidden = !preview.plot;
  if (preview.plot) byId("plot").firstElementChild.src = preview.plot;
  byId("cautions").replaceChildren(...preview.cautions.map(({ text, warning }) => make("li", { className: warning ? "warns" : "" }, text)));
  const isNote = ({ kind }) => kind === "notes";
  byId("findings").replaceChildren(...preview.messages.filter((one) => !isNote(one)).map(message));
  byId("remarks").replaceChildren(...preview.messages.filter(isNote).map(message));
  for (const id of ["values", "tools", "legend", "file-settings"]) byId(id).hidden = !preview.editable;
  preview.changes?.forEach((text, n) => descriptions.set(JSON.stringify(lines[n]), text));
  missing = preview.missing;
  for (const name of [...missing, ...preview.offered]) openBoxes.add(name);
  showChanges();
  await showTables(preview.tables, preview.editable);
}

export function showProblem(text) {
  byId("count").textContent = "No test is read yet.";
  byId("reading").hidden = false;
  byId("plot").hidden = true;
  for (const id of ["findings", "remarks"]) byId(id).replaceChildren();
  say("problem", text);
}

export async function clearReading() {
  byId("count").textContent = "Reading…";
  for (const id of ["findings", "remarks"]) byId(id).replaceChildren();
  openBoxes.clear();
  await showTables([], false);
}

function message({ kind, text, sheet, rows }) {
  const label = rows.length === 1 ? "Show the row" : "Show the rows";
  const link = rows.length > 0 && make("button", { className: "link", onclick: () => scrollToRow(sheet, rows[0]) }, label);
  return make("li", { className: kind }, TITLES[kind] && make("b", {}, TITLES[kind]), ...pieces(text), link);
}

/** Bring the boxes, the file's settings and the list of changes up to date. */
export function showChanges() {
  const { lines, edits, leave_out: leftOut } = changes.current();
  for (const [table, name] of lines) if (table === "values") openBoxes.add(name);
  showBoxes();
  for (const id of ["decimal", "delimiter", "encoding"]) showSetting(id, changes.lineValue("", id));
  showSetting("sheet", changes.lineValue("", "sheets")?.join(", "));
  byId("undo").ariaDisabled = !changes.canUndo();
  byId("redo").ariaDisabled = !changes.canRedo();

  const place = ({ sheet, row }) => `${sheet ? `${sheet}, row` : "Row"} ${row}`;
  const item = (part, entry, ...content) => make("li", {}, ...content,
    make("button", { className: "link", onclick: () => changes.remove(part, entry) }, "Remove"));
  const items = [
    ...lines.map((line) => item("lines", line, descriptions.get(JSON.stringify(line)) ?? `${line[1]}: …`)),
    ...edits.map((edit) => item("edits", edit, `${place(edit)}, '${edit.column}': ${edit.was || "blank"} → ${edit.value || "blank"}`)),
    ...leftOut.map((entry, n) => item("leave_out", entry, `${place(entry)} is left out. `, reasonBox(entry, n))),
  ];
  refill(byId("changes").lastElementChild, items);
  byId("changes").hidden = !items.length;
}

function showSetting(id, value) {
  if (document.activeElement !== byId(id)) byId(id).value = value ?? "";
}

function reasonBox(entry, n) {
  const id = `reason-${n}`;
  const input = make("input", { id, value: entry.reason ?? "", placeholder: "Why? The report states it.", ariaLabel: `Why row ${entry.row} is left out` });
  input.oninput = () => changes.giveReason(entry, input.value, id);
  return input;
}

function showBoxes() {
  const names = Object.keys(menus.values);
  const shown = names.filter((name) => openBoxes.has(name));
  if (byId("boxes").dataset.names !== shown.join()) refill(byId("boxes"), shown.map(box));
  byId("boxes").dataset.names = shown.join();
  for (const name of shown) {
    const input = byId(`value-${name}`);
    const value = String(changes.lineValue("values", name) ?? "");
    if (input.value.trim() !== value) input.value = value;
    input.parentElement.className = missing.includes(name) ? "needed" : "";
    input.previousSibling.textContent = menus.values[name].label + (missing.includes(name) ? ": needed" : "");
  }
  const others = names.filter((name) => !openBoxes.has(name));
  const options = [["", "Add a value for all rows…"], ...others.map((name) => [name, menus.values[name].label])];
  if (byId("more").dataset.names === shown.join()) return;
  byId("more").replaceChildren(...options.map(([value, text]) => make("option", { value }, text)));
  byId("more").dataset.names = shown.join();
}

function box(name) {
  const { label, suggestions } = menus.values[name];
  const input = make("input", { id: `value-${name}`, value: changes.lineValue("values", name) ?? "", autocomplete: "off" });
  input.oninput = () => changes.setLines([["values", name, input.value.trim()]], input.id);
  input.setAttribute("list", `list-${name}`);
  const list = make("datalist", { id: `list-${name}` }, ...suggestions.map((value) => make("option", { value })));
  return make("label", {}, label, input, list);
}

byId("more").onchange = ({ target: { value } }) => {
  openBoxes.add(value);
  showBoxes();
  byId(`value-${value}`)?.focus();
};
byId("new-column").onchange = ({ target }) => {
  if (target.value) changes.addLines([["", "add_columns", [target.value]]]);
  target.value = "";
};
byId("file-settings").onchange = ({ target: { id, value } }) => {
  changes.setLines([id === "sheet" ? ["", "sheets", value.trim() && [value.trim()]] : ["", id, value]]);
};
byId("undo").onclick = changes.undo;
byId("redo").onclick = changes.redo;
byId("clear").onclick = changes.removeAll;
document.addEventListener("keydown", (event) => {
  // A box for text has an undo of its own.
  const isTyping = event.target.matches("textarea, input:not([type=checkbox])");
  const key = event.key?.toLowerCase();
  if (isTyping || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  event.preventDefault();
  (key === "y" || event.shiftKey ? changes.redo : changes.undo)();
});

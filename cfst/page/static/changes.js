// Keep all that the user has changed in the reading of a table, with undo and redo.
//
// The server turns the changes into a mapping file. `lines` holds its [table, key, value] lines,
// `edits` its edited cells, and `leave_out` its left-out rows.

import { same } from "./dom.js";

const nothing = () => ({ lines: [], edits: [], leave_out: [] });
let state = nothing();
let past = [];
let future = [];
let typingIn = "";
let listener = () => {};

export const current = () => state;
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;
export const onChange = (callback) => { listener = callback; };
export const lineValue = (table, key) => state.lines.find((line) => line[0] === table && line[1] === key)?.[2];

/** Make one step that can be undone. The keys that are typed into one `box` count as one step. */
function change(parts, box = "") {
  const next = { ...state, ...parts };
  if (same(next, state)) return;
  if (!box || box !== typingIn) past.push(state);
  [state, future, typingIn] = [next, [], box];
  listener();
}

function move(from, to) {
  if (!from.length) return;
  to.push(state);
  [state, typingIn] = [from.pop(), ""];
  listener();
}

export const undo = () => move(past, future);
export const redo = () => move(future, past);
export const removeAll = () => change(nothing());

/** Start on another table, with these lines and no history. */
export function restart(lines = []) {
  [state, past, future, typingIn] = [{ ...nothing(), lines }, [], [], ""];
}

/** Set some lines. A line with an empty value is removed. */
export function setLines(lines, box) {
  const isReplaced = ([table, key]) => lines.some((line) => line[0] === table && line[1] === key);
  change({ lines: [...state.lines.filter((line) => !isReplaced(line)), ...lines.filter((line) => line[2])] }, box);
}

/** Set the lines of an answer. Codes and lists add to those of earlier answers. */
export function addLines(lines) {
  const merged = lines.map(([table, key, value]) => {
    const before = lineValue(table, key);
    if (typeof before !== "object" || typeof value !== "object" || key === "sheets") return [table, key, value];
    return [table, key, Array.isArray(value) ? [...new Set([...before, ...value])] : { ...before, ...value }];
  });
  // The column that was chosen for the same meaning before must give way.
  const meanings = lines.filter(([table, , value]) => table === "columns" && value !== "keep").map((line) => line[2]);
  const rivals = state.lines.filter(([table, , value]) => table === "columns" && meanings.includes(value));
  setLines([...rivals.map(([table, key]) => [table, key, ""]), ...merged]);
}

/** Remove one entry of `lines`, `edits` or `leave_out`. The cells of a new column go with it. */
export function remove(part, entry) {
  const gone = part === "lines" && entry[1] === "add_columns" ? entry[2] : [];
  const edits = state.edits.filter((edit) => !gone.includes(edit.column));
  change({ edits, [part]: state[part].filter((other) => !same(other, entry)) });
}

const isAt = (entry, place) => ["sheet", "table", "row", "column"].every((key) => entry[key] === place[key]);

/** Give a cell a value. `was` is what the file holds there. */
export function editCell(place, was, value) {
  const others = state.edits.filter((edit) => !isAt(edit, place));
  change({ edits: value === was ? others : [...others, { ...place, was, value }] });
}

/** Leave a row out, or take it back. `has` lists some cells by which the row is recognised. */
export function leaveOut(place, has, isLeftOut) {
  const others = state.leave_out.filter((entry) => !isAt(entry, place));
  change({ leave_out: isLeftOut ? [...others, { ...place, has }] : others });
}

export function giveReason(place, reason, box) {
  change({ leave_out: state.leave_out.map((entry) => (isAt(entry, place) ? { ...entry, reason } : entry)) }, box);
}

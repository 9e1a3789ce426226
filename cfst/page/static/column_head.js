// Make the head of a column: its header, and the menus that say how to read it.

import { lineValue, setLines } from "./changes.js";
import { make, menu, menus } from "./dom.js";

const TAG = "tag:";
const ARROW_WIDTH = 24; // pixels that a menu needs beside its text
const ruler = document.createElement("canvas").getContext("2d");

export function textWidth(text, font = "13px") {
  ruler.font = `${font} system-ui, sans-serif`;
  return Math.ceil(ruler.measureText(text).width);
}

/** Describe the menus of a column, as data. The grid redraws its heads only if this changes. */
export function columnMenus(column) {
  const { header } = column;
  const tag = lineValue("tags", header);
  const field = typeof tag === "string" ? TAG + tag : lineValue("columns", header) ?? (column.field || "keep");
  const meanings = Object.entries(menus.fields).map(([name, { label }]) => [name, label]);
  meanings.push(...menus.tags.map((name) => [TAG + name, `Marks tests as ${name}`]));
  if (!meanings.some(([name]) => name === field)) meanings.unshift([field, field]);
  const found = [{ kind: "Meaning", options: meanings, value: field }];
  if (field === "keep" && column.tags.length) {
    found[0] = { kind: "Meaning", options: [["", "Marks special tests"], ...meanings], value: "" };
  }

  const { units = [], choices = [] } = menus.fields[field] ?? {};
  if (units.length) {
    const unit = lineValue("units", header) ?? column.unit;
    const isRatio = units[0] === "%";
    const options = [...new Set([...(isRatio ? [""] : []), unit, ...units])];
    found.push({ kind: "Unit", options: options.map((name) => [name, name || (isRatio ? "no unit" : "unit?")]), value: unit });
  }
  if (column.blanks && field !== "keep") {
    const options = [["", "blank: as read"], ...Object.entries(menus.blanks)];
    found.push({ kind: "Blanks", options, value: lineValue("blanks", header) ?? "" });
  }
  const given = new Map(Object.entries(lineValue("codes", header) ?? {}));
  const words = field === "K" ? menus.fields.end_conditions.choices : choices;
  for (const code of words.length ? new Set([...column.codes, ...given.keys()]) : []) {
    const options = ["", ...words].map((word) => [word, `${code} = ${word || "as read"}`]);
    found.push({ kind: `Code ${code}`, code, options, value: given.get(code) ?? "" });
  }
  return found;
}

/** Return the width that shows the whole of a menu's chosen text. */
export function menuWidth({ options, value }) {
  return textWidth(options.find(([name]) => name === value)?.[1] ?? "", "12px") + ARROW_WIDTH;
}

export function columnHead(header, columnMenus, id) {
  const selects = columnMenus.map((one, n) => {
    const select = menu({ id: `${id}-${n}`, ariaLabel: `${one.kind} of ${header}` }, one.options, one.value);
    for (const option of one.kind === "Meaning" ? select.options : []) {
      option.title = menus.fields[option.value]?.description ?? "";
    }
    select.title = select.selectedOptions[0]?.title ?? "";
    select.style.width = `${menuWidth(one)}px`;
    select.onchange = () => setLines(linesFor(header, one, select.value));
    select.onkeydown = (event) => event.stopPropagation(); // The grid must not take the arrow keys.
    return select;
  });
  return make("div", { className: "head" }, make("b", {}, header), ...selects);
}

function linesFor(header, { kind, code }, value) {
  if (kind === "Unit") return [["units", header, value]];
  if (kind === "Blanks") return [["blanks", header, value]];
  if (kind === "Meaning") {
    const tag = value.startsWith(TAG) ? value.slice(TAG.length) : "";
    return [["columns", header, tag ? "" : value], ["tags", header, tag], ["units", header, ""], ["codes", header, ""]];
  }
  const codes = Object.entries({ ...lineValue("codes", header), [code]: value }).filter(([, word]) => word);
  return [["codes", header, codes.length ? Object.fromEntries(codes) : ""]];
}

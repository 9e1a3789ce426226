// Show the tables in Tabulator grids, where the user edits cells and leaves rows out.
//
// Tabulator would read a string from a formatter as HTML. So every formatter returns an element.

import { editCell, leaveOut } from "./changes.js";
import { columnHead, columnMenus, menuWidth, textWidth } from "./column_head.js";
import { byId, keepingFocus, make, same } from "./dom.js";
import { pieces } from "./messages.js";
import { TabulatorFull as Tabulator } from "./tabulator/tabulator_esm.min.js";

const MARKS = ["filled", "edited", "doubtful", "wrong"];
const WIDEST = { cell: 170, header: 130 }; // pixels; a longer header wraps
const PADDING = 14;
const grids = [];

class Grid {
  constructor(id) {
    this.id = id;
    this.caption = make("p", { className: "caption" });
    this.element = make("div", { id });
    byId("tables").append(this.caption, this.element);
    this.tabulator = new Tabulator(this.element, {
      index: "number",
      maxHeight: 440,
      selectableRows: false,
      data: [],
      columnDefaults: { headerSort: false, resizable: false },
      rowFormatter: (row) => formatRow(row),
    });
    this.built = new Promise((resolve) => this.tabulator.on("tableBuilt", resolve));
    this.tabulator.on("cellEditing", (cell) => { this.openRow = cell.getData().number; });
    this.tabulator.on("cellEditCancelled", () => this.editorClosed());
    this.tabulator.on("cellEdited", (cell) => {
      const { number, written } = cell.getData().shown;
      const n = Number(cell.getField().slice(1));
      const place = { ...this.table.place, row: number, column: this.table.columns[n].header };
      editCell(place, written[n], cell.getValue().trim());
      this.drawnRows.delete(number);
      this.editorClosed();
    });
  }

  /** Draw what had to wait. The delay lets the Tab key open the next editor first. */
  editorClosed() {
    this.openRow = null;
    setTimeout(() => this.waiting && this.show(this.waiting, this.editable));
  }

  /** Show a table. An editor that is open stays open, and its row is drawn when it closes. */
  async show(table, editable) {
    await this.built;
    const heads = table.columns.map((column) => this.describe(column, table, editable));
    const isEditing = Boolean(this.openRow);
    const hasSameRows = same(table.rows.map((row) => row.number), this.numbers);
    const hasSameColumns = same(heads.map((head) => head.header), this.heads?.map((head) => head.header));
    [this.editable, this.waiting] = [editable, isEditing ? table : null];
    if (isEditing && !(hasSameRows && hasSameColumns)) return;

    this.table = table;
    Object.assign(this.caption, { textContent: table.caption, hidden: !table.caption });
    const holder = this.element.querySelector(".tabulator-tableholder");
    const { scrollLeft, scrollTop } = holder;
    if (!hasSameRows || !hasSameColumns) {
      this.tabulator.clearData();
      this.setColumns(heads);
      this.numbers = table.rows.map((row) => row.number);
      this.drawnRows = new Map(table.rows.map((row) => [row.number, JSON.stringify(row)]));
      await this.tabulator.setData(table.rows.map(rowData));
    } else {
      await this.updateRows(table.rows.filter((row) => row.number !== this.openRow));
      if (isEditing || same(heads, this.heads)) return;
      this.setColumns(heads);
    }
    holder.scrollTo(scrollLeft, scrollTop);
  }

  async updateRows(rows) {
    const changed = rows.filter((row) => this.drawnRows.get(row.number) !== JSON.stringify(row));
    if (!changed.length) return;
    for (const row of changed) this.drawnRows.set(row.number, JSON.stringify(row));
    let updated;
    keepingFocus(() => {
      updated = this.tabulator.updateData(changed.map(rowData));
      for (const { number } of changed) this.tabulator.getRow(number).reformat();
    });
    await updated;
    if (!this.openRow) keepingFocus(() => this.tabulator.redraw()); // A cause changes a row's height.
  }

  describe(column, table, editable) {
    const n = table.columns.indexOf(column);
    const menus = editable ? columnMenus(column) : [];
    const longest = table.rows.reduce((text, { cells }) => (cells[n].length > text.length ? cells[n] : text), "");
    const width = Math.max(
      Math.min(textWidth(longest, "bold 13px") + PADDING, WIDEST.cell),
      Math.min(textWidth(column.header, "bold 13px") + PADDING, WIDEST.header),
      ...menus.map((one) => menuWidth(one) + 8),
    );
    const isUnread = !column.field && !column.tags?.length;
    return { header: column.header, menus, width, isUnread, isDoubtful: column.doubtful };
  }

  setColumns(heads) {
    this.heads = heads;
    const columns = heads.map((head, n) => ({
      field: `c${n}`,
      width: head.width,
      editor: this.editable && "input",
      editorParams: { selectContents: true },
      titleFormatter: (title) => {
        const { classList } = title.getColumn().getElement();
        classList.toggle("unread", head.isUnread);
        classList.toggle("doubtful", head.isDoubtful);
        return columnHead(head.header, head.menus, `${this.id}-menu-${n}`);
      },
      formatter: (cell) => formatCell(cell, n, head),
    }));
    const numbers = { title: "Row", field: "number", frozen: true, width: 66, formatter: (cell) => this.rowHead(cell) };
    keepingFocus(() => this.tabulator.setColumns([numbers, ...columns]));
  }

  rowHead(cell) {
    const { number, has, leftOut } = cell.getData().shown;
    if (!this.editable || !has.length) return make("span", {}, String(number));
    const box = make("input", { type: "checkbox", id: `${this.id}-row-${number}`, checked: !leftOut, ariaLabel: `Use row ${number}` });
    box.onchange = () => {
      this.drawnRows.delete(number);
      leaveOut({ ...this.table.place, row: number }, has, !box.checked);
    };
    return make("label", {}, box, String(number));
  }

  remove() {
    this.waiting = null;
    this.tabulator.destroy();
    this.caption.remove();
    this.element.remove();
  }
}

function rowData(row) {
  // An editor drops a line break, and would join two numbers into one. So the break gets a sign.
  const cells = row.cells.map((text, n) => [`c${n}`, text.replace(/[\r\n]+/g, " ↵ ")]);
  return { number: row.number, shown: row, ...Object.fromEntries(cells) };
}

function formatCell(cell, n, head) {
  const marks = cell.getData().shown.marks?.[n] ?? [];
  const element = cell.getElement();
  const text = cell.getValue() ?? "";
  for (const name of MARKS) element.classList.toggle(name, marks.some(([kind]) => kind === name));
  element.classList.toggle("unread", head.isUnread);
  element.title = marks.map(([, why]) => why).join("\n") || text;
  return make("span", {}, text);
}

function formatRow(row) {
  const { cause, leftOut, doubtful } = row.getData().shown;
  const element = row.getElement();
  element.classList.toggle("rejected", Boolean(cause));
  element.classList.toggle("left-out", Boolean(leftOut));
  element.classList.toggle("in-doubt", Boolean(doubtful));
  element.querySelector(".cause")?.remove();
  if (cause) element.append(make("div", { className: "cause" }, ...pieces(cause)));
}

export async function showTables(tables, editable) {
  for (const grid of grids.splice(tables.length)) grid.remove();
  while (grids.length < tables.length) grids.push(new Grid(`grid-${grids.length}`));
  await Promise.all(tables.map((table, n) => grids[n].show(table, editable)));
}

export function scrollToRow(sheet, number) {
  const grid = grids.find(({ table, numbers }) => table.sheet === sheet && numbers.includes(number));
  grid?.element.scrollIntoView({ block: "nearest" });
  grid?.tabulator.scrollToRow(number, "center", false);
}

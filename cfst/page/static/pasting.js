// Step 1: take a pasted table. The clipboard's HTML is preferred, because it keeps merged cells.

import { byId, say } from "./dom.js";

const box = byId("paste");
let fragments = []; // the HTML of each paste that is in the box
let textOfFragments = "";

const withoutSpaces = (text) => text.replace(/\s/g, "");
const boxMatchesFragments = () => fragments.length > 0 && withoutSpaces(box.value) === textOfFragments;

/** Return the content of the box as a file, or null if the box is empty. */
export function pastedFile() {
  const isHtml = boxMatchesFragments();
  const lost = "The text has changed, so merged cells are lost. Check the table, or paste it again and edit it in step 2.";
  say("paste-note", isHtml ? "Merged cells are kept. Make any correction in step 2." : fragments.length && box.value.trim() ? lost : "");
  byId("paste-note").className = isHtml ? "" : "warning";
  if (isHtml) return new File(['<!doctype html>\n<meta charset="utf-8">\n', ...fragments], "pasted.html");
  return box.value.trim() ? new File([box.value], "pasted.txt") : null;
}

/** Remove the tags that wrap a whole page, so that several pastes make one. Links name local files. */
function fragment(html) {
  const inner = html.replace(/<\/?(?:html|head|body|meta|link|!doctype)\b[^>]*>/gi, "");
  return /<table\b/i.test(inner) ? inner : `<table>${inner}</table>`;
}

/** Call `changed` whenever the box changes. A paste outside any box goes into this one. */
export function watchPasting(changed) {
  box.oninput = changed;
  document.addEventListener("paste", (event) => {
    const isOurs = event.target === box;
    if (!isOurs && event.target.closest?.("input:not([type=checkbox], [type=file])")) return;
    const [html, text] = ["text/html", "text/plain"].map((type) => event.clipboardData.getData(type));
    const hasTable = /<tr\b/i.test(html);
    if (!isOurs && !hasTable && !text.trim().includes("\n")) return;

    const before = isOurs ? box.value.slice(0, box.selectionStart) : "";
    const after = isOurs ? box.value.slice(box.selectionEnd) : "";
    if (!(before + after).trim()) [fragments, textOfFragments] = [[], ""];
    // A second table, such as one of materials, may follow the first.
    const keepsHtml = hasTable && !after.trim() && withoutSpaces(before) === textOfFragments;
    if (isOurs && !keepsHtml) {
      if (hasTable) fragments.push(""); // This makes the note say that merged cells are lost.
      return;
    }
    event.preventDefault();
    box.value = before.trim() ? `${before.trimEnd()}\n\n${text}` : text;
    if (keepsHtml) [fragments, textOfFragments] = [[...fragments, fragment(html)], withoutSpaces(box.value)];
    changed();
  });
}

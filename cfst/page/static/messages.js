// Show a message of the server. Its pieces are text, or buttons that answer it.

import { addLines } from "./changes.js";
import { make } from "./dom.js";

export function pieces(message) {
  return message.map((piece) => (typeof piece === "string"
    ? piece
    : make("button", { className: "answer", onclick: () => addLines(piece.lines) }, piece.label)));
}

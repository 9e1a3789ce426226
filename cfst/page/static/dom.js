// Make elements and send requests. A string that is given as a child is always text, never markup.

export const menus = JSON.parse(document.body.dataset.menus);
export const token = new URLSearchParams(location.search).get("token");
export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  element.append(...children.filter((child) => child || child === ""));
  return Object.assign(element, properties);
}

/** Make a menu of [value, text] pairs. */
export function menu(properties, options, value) {
  const items = options.map(([value, text]) => make("option", { value }, text));
  return make("select", { ...properties, value }, ...items);
}

export function say(id, text) {
  Object.assign(byId(id), { textContent: text, hidden: !text });
}

/** Run a function that rebuilds a part of the page, and give the keyboard its place back. */
export function keepingFocus(rebuild) {
  const before = document.activeElement;
  const { id, selectionStart, selectionEnd } = before;
  rebuild();
  const again = id && byId(id);
  if (!again || again === document.activeElement) return;
  again.focus({ preventScroll: true });
  if (typeof selectionStart === "number") again.setSelectionRange(selectionStart, selectionEnd);
}

export const refill = (parent, children) => keepingFocus(() => parent.replaceChildren(...children));

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export const address = (path, query = {}) => `${path}?${new URLSearchParams({ ...query, token })}`;

/** Return the server's answer, or throw an Error with its message. A body is a Blob, or else sent as JSON. */
export async function ask(path, body, query) {
  const request = body instanceof Blob
    ? { method: "POST", body }
    : body && { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(address(path, query), request).catch(() => {
    throw new Error("cfst does not answer, so it has probably been stopped. Start it again.");
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

// The tools that the page is built with. The user's text only ever enters it as text nodes and as
// the values of attributes, never as markup.

/** @typedef {Node | string | null | false} Child */
/** @typedef {Child | (Child | (Child | Child[])[])[]} Children */
/** @typedef {(event: Event) => unknown} Listener */
/** @typedef {Record<string, string | number | boolean | null | Listener>} Attributes */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id of an input, a select or a button */
export const control = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @param {Element} node
 * @param {Children[]} children
 */
export function setChildren(node, ...children) {
  node.replaceChildren(...children.flat(3).filter((child) => child !== null && child !== false));
}

/**
 * @template {Element} T
 * @param {T} node
 * @param {Attributes} attributes A function listens for the event of that name.
 * @param {Children[]} children
 */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null && value !== false) node.setAttribute(name, String(value));
  }
  setChildren(node, ...children);
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Children[]} children
 */
export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Attributes, ...children: Children[]) => SVGElement} */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(label: Children, click: () => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (label, click, attributes = {}) =>
  html("button", { type: "button", click, ...attributes }, label);

/** @param {string} text of the user's, which may run from right to left */
export const isolated = (text) => html("bdi", {}, text);

/** @type {(headings: string[], lines: Children[][]) => HTMLTableElement} */
export const plainTable = (headings, lines) =>
  html(
    "table",
    { class: "plain" },
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        headings.map((heading) => html("th", {}, heading)),
      ),
    ),
    html(
      "tbody",
      {},
      lines.map((line) =>
        html(
          "tr",
          {},
          line.map((entry) => html("td", {}, entry)),
        ),
      ),
    ),
  );

const thousands = new Intl.NumberFormat("en-GB");

/** @param {number} count */
export const big = (count) => thousands.format(count);

/** @type {(count: number, noun: string, plural?: string) => string} */
export const counted = (count, noun, plural = `${noun}s`) =>
  `${big(count)} ${count === 1 ? noun : plural}`;

/**
 * Without its middle if it is long, since names often differ only at their ends.
 * @type {(text: string, most: number) => string}
 */
export function shorten(text, most) {
  if (text.length <= most) return text;
  const letters = [...text];
  return `${letters.slice(0, most / 2).join("")}\u2026${letters.slice(1 - most / 2).join("")}`;
}

const messageSeconds = 12;
let messageTimer = 0;

/** @param {string} message for the reader, on what was just done or refused */
export function say(message) {
  byId("said").textContent = message;
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => byId("said").replaceChildren(), 1000 * messageSeconds);
}

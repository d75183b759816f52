// What the cards of the list have in common.

import { cellAt, columns, placeOf } from "./data.js";
import { counted, html, isolated, shorten } from "./dom.js";
import { brokenRules, isTyped, outcomeOf } from "./plan.js";
import { decisions, takeStep } from "./state.js";
import { rowNames, shownChange, shownEntry, shownNumber } from "./values.js";
import { sentence } from "./words.js";

/** @import { Cell, Column, Finding, Unit } from "./data.js" */
/** @import { Choice } from "./plan.js" */

/**
 * @typedef {object} Card
 * @property {HTMLElement} node
 * @property {() => void} refresh Shows the present decisions.
 * @property {(choice: Choice) => boolean} choose Returns whether that could be done.
 */

/** @type {Choice[]} */
export const allChoices = ["accept", "keep", "blank"];

/**
 * A field whose every keystroke is kept. The page writes into it only if its text is out of date.
 * @param {number} slot
 * @param {"typed" | "note"} name
 * @param {string} label
 * @param {string} words for the step
 */
export function keptField(slot, name, label, words) {
  /** @param {string} text */
  const set = (text) => {
    const { way } = decisions[slot];
    const own = name === "typed" ? { way: way === "plan" ? "" : way, by: "" } : {};
    takeStep(words, [[[slot], { ...own, [name]: text }]], `${slot} ${name}`);
  };
  /** @type {HTMLInputElement} */
  const input = html("input", {
    type: "text",
    class: name,
    dir: "auto",
    autocomplete: "off",
    placeholder: label,
    "aria-label": label,
    input: () => set(input.value),
  });
  const refresh = () => {
    // A field holds no line break, but a loaded note may.
    const text = decisions[slot][name].replace(/[\r\n]+/g, " ");
    if (input.value !== text) input.value = text;
  };
  return { input, refresh, set };
}

/** @param {number} row */
export const rowHeading = (row) => [
  `row ${row}`,
  ...rowNames(row).flatMap((name, k) => [k ? ", " : ": ", isolated(shorten(name, 80))]),
];

/** @param {Cell} cell What it is after the repair, in words. */
export function resultWords(cell) {
  const { action, value, text, problem } = outcomeOf(cell);
  const { held, proposal } = shownChange(cell);
  if (problem) return "cannot be read";
  if (action !== "replace") return action === "keep" ? `stays ${held}` : "becomes empty";
  if (!isTyped(cell)) return `becomes ${proposal}`;
  const isLong = /^-?\d{16,}$/.test(value ?? "");
  return `becomes ${text ?? (isLong ? value : shownNumber(cell.column, Number(value), true))}`;
}

/**
 * @param {HTMLElement[]} buttons
 * @param {(choice: Choice) => boolean} isPressed
 * @param {(choice: Choice) => boolean} isSuggested
 */
export function markButtons(buttons, isPressed, isSuggested) {
  const suggested = buttons.find((node) =>
    isSuggested(/** @type {Choice} */ (node.dataset.choice)),
  );
  for (const node of buttons) {
    node.setAttribute(
      "aria-pressed",
      String(isPressed(/** @type {Choice} */ (node.dataset.choice))),
    );
    node.classList.toggle("suggested", node === suggested);
  }
}

/** @type {(finding: Finding) => HTMLElement} */
export const findingLine = (finding) =>
  html(
    "p",
    { class: "reason" },
    html("b", {}, `Finding ${finding.number}. `),
    sentence(finding.words),
  );

// A wider row shows only the columns that matter, and the others on request.
const mostRowEntries = 16;

/** @type {(row: number, unit: Unit | null) => HTMLElement} */
export function rowEntries(row, unit) {
  const known = columns.filter((column) => column.name && placeOf(column, row) >= 0);
  const reasons = unit?.cells.map((cell) => cell.detail?.reason ?? "").join() ?? "";
  const ruled = unit ? brokenRules(unit).flatMap((rule) => rule.columns) : [];
  /** @param {Column} column */
  const matters = (column) =>
    known.length <= mostRowEntries ||
    column.isComplete ||
    reasons.includes(column.token) ||
    ruled.includes(column) ||
    cellAt(column, row)?.unit === unit ||
    cellAt(column, row)?.isGap === false;
  /** @param {Column[]} some */
  const list = (some) =>
    html(
      "dl",
      {},
      some.map((column) => {
        const cell = cellAt(column, row);
        return html(
          "div",
          { class: cell?.unit === unit ? "own" : cell && !cell.isGap ? "flagged" : null },
          html("dt", {}, isolated(column.name)),
          html("dd", {}, isolated(shorten(shownEntry(column, row) ?? "\u2013", 160))),
        );
      }),
    );
  const others = known.filter((column) => !matters(column));
  const more = html("details", {}, html("summary", {}, counted(others.length, "other column")));
  more.addEventListener("toggle", () => more.append(list(others)), { once: true });
  return html("div", { class: "row" }, list(known.filter(matters)), others.length > 0 && more);
}

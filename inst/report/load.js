// A saved plan, taken in as decisions. It may come from another page for the same table.

import { csvLines } from "./csv.js";
import { cellAt, cells, columns, findings, keyColumns } from "./data.js";
import { counted } from "./dom.js";
import { actionOf, isReviewed, outcomeOf } from "./plan.js";
import { choiceWords, wayWords } from "./save.js";
import { findingSlot, markSaved, savedState, takeStep } from "./state.js";
import { numberReadings, unmistakable } from "./typed.js";
import { exactEntry } from "./values.js";
import { plainSentence } from "./words.js";

/** @import { Cell } from "./data.js" */
/** @import { Change, Decision } from "./state.js" */

/** @typedef {(heading: string) => string} Line gives its entry under a heading */

/**
 * The lines of a plan, and which of `numberReadings()` its kind of file usually means.
 * @param {string} text
 */
function readSheet(text) {
  const first = text.slice(0, text.search(/[\r\n]|$/));
  for (const separator of [",", ";", "\t"]) {
    const headings = csvLines(first, separator)[0].map((heading) => heading.trim());
    if (!["row", "column", "value", "action"].every((heading) => headings.includes(heading)))
      continue;
    /** @type {Line[]} */
    const lines = csvLines(text, separator)
      .slice(1)
      .map((entries) => (heading) => entries[headings.indexOf(heading)] ?? "");
    return { lines, mark: separator === ";" ? 1 : 0, hasObserved: headings.includes("observed") };
  }
  throw new Error("It is no plan. Choose a CSV file that a page like this one has saved.");
}

/** @type {(entry: string, number: number) => boolean} */
const standsFor = (entry, number) =>
  Number(entry) === number ||
  numberReadings(entry).some(
    (own) => own !== null && Math.abs(+own - number) <= 1e-14 * Math.abs(number),
  );

/**
 * Spreadsheets rewrite dates and codes, so a key is wrong only if it is plainly another row's.
 * @type {(line: Line, cell: Cell) => boolean}
 */
const hasOtherKey = (line, { row }) =>
  keyColumns.some((column) => {
    const key = line(column.heading);
    return key !== "" && key !== exactEntry(column, row) && column.texts?.levels.includes(key);
  });

/**
 * What the line decides of its cell. That is nothing if it only does what the page suggests.
 * @type {(line: Line, cell: Cell, mark: number) => Partial<Decision>}
 */
function decisionIn(line, cell, mark) {
  const action = line("action").trim().toLowerCase();
  const record = line("review_choice");
  const isProposal =
    cell.offer === "replace" &&
    (cell.text === null ? standsFor(line("value"), cell.value) : line("text") === cell.text);
  if (action === "replace" && (!isProposal || record.startsWith("typed"))) {
    const readings = numberReadings(line("value"));
    const value = readings[mark] ?? readings[1 - mark];
    const given = value ?? (line("value").replace(/^NA$/, "") || line("text"));
    if (given.trim() === "")
      throw new Error(`It replaces a cell of row ${cell.row}, but gives no value.`);
    const way = record === `typed ${given}` ? "" : "plan";
    return { choice: "", way, typed: value ? unmistakable(value) : given };
  }
  const choices = /** @type {const} */ (["keep", "accept", "blank"]).filter(
    (own) => actionOf(cell, own) === action,
  );
  if (choices.length === 0 && !cell.isCode)
    throw new Error(`It has the unknown action "${action}" in row ${cell.row}.`);
  if (!record && action === cell.action && line("reviewed") !== "TRUE") return {};
  const ways = /** @type {Decision["way"][]} */ (Object.keys(wayWords));
  for (const choice of choices) {
    const way = ways.find((own) => record === choiceWords[choice] + wayWords[own]);
    if (way !== undefined) return { choice, way, typed: "" };
  }
  return { choice: choices[0] ?? "keep", way: "plan", typed: "" };
}

/**
 * Takes in the plan as one step, and says what that did. Throws an error if it does not fit.
 * @type {(text: string, name: string) => string}
 */
export function loadPlan(text, name) {
  const { lines, mark, hasObserved } = readSheet(text);
  const byName = new Map(columns.map((column) => [column.name, column]));
  const byWords = new Map(findings.map((finding) => [plainSentence(finding.words), finding]));
  /** @type {Map<string, Change>} */
  const changes = new Map();
  let [count, strangers] = [0, 0];
  for (const line of lines) {
    const column = byName.get(line("column"));
    const cell = column && cellAt(column, Number(line("row")));
    const finding = line("row")
      ? undefined
      : byWords.get(line("reason").replace(/^Finding \d+: /, ""));
    const isOther =
      cell &&
      hasObserved &&
      (Number.isFinite(cell.held)
        ? !standsFor(line("observed"), cell.held)
        : numberReadings(line("observed")).some(Boolean));
    if (cell && (isOther || hasOtherKey(line, cell))) {
      throw new Error(`It seems to be for another table: row ${cell.row} is not the same there.`);
    }
    const patch = cell ? decisionIn(line, cell, mark) : {};
    if (line("review_note")) patch.note = line("review_note");
    const slot = cell?.index ?? (finding && findingSlot(finding));
    if (slot === undefined) {
      if (patch.note || line("reviewed") === "TRUE" || /replace|blank/i.test(line("action")))
        strangers++;
    } else if (Object.keys(patch).length > 0) {
      patch.by = line("review_by");
      const key = JSON.stringify(patch);
      if (!changes.get(key)?.[0].push(slot)) changes.set(key, [[slot], patch]);
      count++;
    }
  }
  const wasUntouched = savedState() === "untouched";
  const earlier = cells.filter(isReviewed);
  const results = () => earlier.map((cell) => JSON.stringify(outcomeOf(cell)));
  const before = results();
  if (count > 0) takeStep(`load ${name}`, [...changes.values()]);
  if (count > 0 && wasUntouched) markSaved();
  const overruled = results().filter((result, k) => result !== before[k]).length;
  return [
    `Loaded ${counted(count, "decision or note", "decisions and notes")} from ${name}.`,
    overruled > 0 &&
      `That changed ${counted(overruled, "earlier decision")}, which Undo brings back.`,
    strangers > 0 &&
      `Not loaded: ${counted(strangers, "line")} about cells that this page does not have.`,
  ]
    .filter(Boolean)
    .join(" ");
}

// What R/repair-report-data.R wrote into the page: the plan, and a part of the table. None of it
// ever changes. Rows count from 1, as in R, and a number that is not known is NaN.

import { byId } from "./dom.js";

/** @typedef {Float64Array | Uint32Array | Uint16Array | Uint8Array} Numbers */
/** @typedef {{ levels: string[], codes: Numbers }} Texts A code of 0 stands for no text. */
/** @typedef {"replace" | "keep" | "blank"} Action */

/**
 * @typedef {object} Column
 * @property {number} index
 * @property {string} name Empty for the names of the rows.
 * @property {string} token How R's sentences write the name.
 * @property {string} heading Its name as a key of the plan.
 * @property {number} key Its place among the keys, or 0.
 * @property {string | null} role
 * @property {string | null} reason For its role.
 * @property {"number" | "date" | "time" | "logical" | "text"} kind
 * @property {number | null} wholeBits If it takes only whole numbers, the bits that they may have.
 * @property {Numbers} rows Those whose entries the page has, in their order.
 * @property {Numbers | null} numbers Times are in seconds.
 * @property {Texts | null} texts
 * @property {boolean} isComplete Whether it has the row of every cell.
 * @property {boolean} isLabelled Whether the texts only name some of the numbers.
 * @property {boolean} isTime
 * @property {boolean} isLog Whether it is drawn on a logarithmic axis.
 */

/**
 * A line of the plan.
 * @typedef {object} Cell
 * @property {number} index The most pressing cells come first.
 * @property {number} row
 * @property {Column} column
 * @property {number} held
 * @property {number} value The proposal,
 * @property {string | null} text or this if that is no number.
 * @property {Action} action If the reader decides nothing.
 * @property {Action} offer If the reader accepts the proposal.
 * @property {string | null} ground Why it is not replaced.
 * @property {string | null} cause
 * @property {number} probability
 * @property {number} score
 * @property {boolean} isGap
 * @property {boolean} isCode Whether it holds a declared code for a missing value.
 * @property {Detail | null} detail
 * @property {Unit} unit
 */

/**
 * What only the most pressing cells have. `cell_views()` in R describes the last four.
 * @typedef {object} Detail
 * @property {string} reason
 * @property {number} lower
 * @property {number} upper
 * @property {string | null} kind
 * @property {Column | null} predictor
 * @property {Numbers} peers
 * @property {string | null} group
 */

/** @typedef {"findings" | "errors" | "labels" | "unusual" | "gaps" | "absent"} Tab */

/**
 * The cells of one hypothesis, such as a swap, which are decided together. Most are one cell.
 * @typedef {{ cells: Cell[], finding: Finding | null, tab: Tab }} Unit
 */

/**
 * @typedef {object} Finding
 * @property {number} number
 * @property {string} words
 * @property {string} kind
 * @property {Tab} tab
 * @property {Unit[]} units
 * @property {Cell | null} lead The cell whose column is drawn.
 * @property {number} first Its first row, or 0.
 * @property {Numbers} rows Those around it.
 */

/**
 * @typedef {object} Rule
 * @property {string} text As R code.
 * @property {number} broken The number of rows that break it.
 * @property {Column[]} columns
 * @property {Record<string, Numbers>} form The numbers of a sum, an order or a product.
 */

export const source = byId("data").textContent ?? "";
const sent = JSON.parse(source);

/** @type {(packed: string) => Numbers} */
function unpack(packed) {
  const text = atob(packed.slice(1));
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  const Type = { 2: Uint16Array, 4: Uint32Array, 8: Float64Array }[packed[0]] ?? Uint8Array;
  return new Type(bytes.buffer);
}

/** @type {(packed: { levels: string[], codes: string }) => Texts} */
const unpackTexts = (packed) => ({ levels: packed.levels, codes: unpack(packed.codes) });

/** @type {(texts: Texts, place: number) => string | null} */
const textOf = (texts, place) => (texts.codes[place] ? texts.levels[texts.codes[place] - 1] : null);

/** @type {(fields: Record<string, any>) => Record<string, any>} */
const unpackAll = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, packed]) => [
      name,
      typeof packed === "string" ? unpack(packed) : unpackTexts(packed),
    ]),
  );

/** @type {{ title: string, name: string, rows: number, unseen: number }} */
export const about = { title: sent.title, name: sent.name, rows: sent.rows, unseen: sent.unseen };

/** Pages that agree in this are about the same cells. */
export const subject = String(sent.lines.row + sent.lines.held);

export const sampleRows = unpack(sent.sample);

/** @type {Column[]} */
export const columns = /** @type {any[]} */ (sent.columns).map((column, index) => ({
  ...column,
  index,
  rows: unpack(column.rows),
  numbers: column.numbers && unpack(column.numbers),
  texts: column.texts && unpackTexts(column.texts),
}));

export const keyColumns = columns.filter((column) => column.key > 0).sort((a, b) => a.key - b.key);

/** @type {Column | null} */
export const timeColumn = columns[sent.time - 1] ?? null;

/** @type {Rule[]} */
export const rules = /** @type {any[]} */ (sent.rules).map((rule) => ({
  ...rule,
  columns: /** @type {number[]} */ (rule.columns).map((number) => columns[number - 1]),
  form: unpackAll(rule.form ?? {}),
}));

const labelKinds = ["spelling", "label", "date", "rule"];

/** @type {Finding[]} */
export const findings = [];

/** @type {Cell[]} */
export const cells = [];
/** @type {Unit[]} */
export const units = [];
/** @type {Map<number, Cell[]>} */
const cellsByRow = new Map();

/** Returns the line of each lead. */
function readFindings() {
  const { words, kind, first, lead, rows, counts } = unpackAll(sent.findings);
  for (let k = 0, start = 0; k < lead.length; start += counts[k++]) {
    findings.push({
      number: k + 1,
      words: textOf(words, k) ?? "",
      kind: textOf(kind, k) ?? "",
      tab: labelKinds.includes(textOf(kind, k) ?? "") ? "labels" : "findings",
      units: [],
      lead: null,
      first: first[k],
      rows: rows.subarray(start, start + counts[k]),
    });
  }
  return lead;
}

function readLines() {
  const lines = unpackAll(sent.lines);
  /** @type {Map<number, Unit>} */
  const hypotheses = new Map();
  for (let index = 0; index < lines.row.length; index++) {
    const hypothesis = lines.hypothesis[index];
    /** @type {Unit} */
    const unit = hypotheses.get(hypothesis) ?? { cells: [], finding: null, tab: "gaps" };
    if (hypothesis) hypotheses.set(hypothesis, unit);
    if (unit.cells.length === 0) units.push(unit);
    /** @type {Cell} */
    const cell = {
      index,
      row: lines.row[index],
      column: columns[lines.column[index] - 1],
      held: lines.held[index],
      value: lines.value[index],
      text: textOf(lines.text, index),
      action: /** @type {Action} */ (textOf(lines.action, index)),
      offer: /** @type {Action} */ (textOf(lines.offer, index)),
      ground: textOf(lines.ground, index),
      cause: textOf(lines.cause, index),
      probability: lines.probability[index],
      score: lines.score[index],
      isGap: lines.is_gap[index] > 0,
      isCode: lines.is_code[index] > 0,
      detail: null,
      unit,
    };
    cells.push(cell);
    unit.cells.push(cell);
    if (!cellsByRow.get(cell.row)?.push(cell)) cellsByRow.set(cell.row, [cell]);
    if (lines.finding[index]) unit.finding = findings[lines.finding[index] - 1];
    if (lines.is_structural[index]) unit.tab = "absent";
  }
  for (const unit of units) {
    const suspects = unit.cells.filter((cell) => !cell.isGap);
    if (unit.finding) unit.tab = unit.finding.tab;
    else if (suspects.some((cell) => cell.action !== "keep")) unit.tab = "errors";
    else if (suspects.length > 0) unit.tab = "unusual";
    unit.finding?.units.push(unit);
    if (unit.cells.length > 1) unit.cells.sort((a, b) => a.column.index - b.column.index);
  }
}

function readDetails() {
  const details = unpackAll(sent.details);
  for (let k = 0, first = 0; k < details.line.length; first += details.counts[k++]) {
    cells[details.line[k] - 1].detail = {
      reason: textOf(details.reason, k) ?? "",
      lower: details.lower[k],
      upper: details.upper[k],
      kind: textOf(details.kind, k),
      predictor: columns[details.predictor[k] - 1] ?? null,
      peers: details.peers.subarray(first, first + details.counts[k]),
      group: textOf(details.group, k),
    };
  }
}

const leadLines = readFindings();
readLines();
readDetails();
findings.forEach((finding, k) => (finding.lead = cells[leadLines[k] - 1] ?? null));

/** @type {(row: number) => Cell[]} */
export const cellsInRow = (row) => cellsByRow.get(row) ?? [];

/** @type {(column: Column, row: number) => Cell | undefined} */
export const cellAt = (column, row) => cellsInRow(row).find((cell) => cell.column === column);

/** @type {(some: Unit[]) => Cell[]} */
export function cellsOf(some) {
  const found = [];
  for (const unit of some) for (const cell of unit.cells) found.push(cell);
  return found;
}

/**
 * Where the row stands among those that the page has of this column, or -1.
 * @type {(column: Column, row: number) => number}
 */
export function placeOf({ rows }, row) {
  let low = 0;
  for (let high = rows.length - 1; low < high;) {
    const middle = (low + high) >> 1;
    if (rows[middle] < row) low = middle + 1;
    else high = middle;
  }
  return rows[low] === row ? low : -1;
}

/** @type {(column: Column, row: number) => number} */
export const numberAt = (column, row) => column.numbers?.[placeOf(column, row)] ?? NaN;

/** @type {(column: Column, row: number) => string | null} */
export const textAt = (column, row) => column.texts && textOf(column.texts, placeOf(column, row));

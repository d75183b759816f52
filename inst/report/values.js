// The values of the table as the reader sees them, and as the plan holds them.

import { cellAt, keyColumns, numberAt, sampleRows, textAt } from "./data.js";

/** @import { Cell, Column } from "./data.js" */

/**
 * With as many digits as R needs to read it back, and empty for NaN.
 * @param {number} number
 */
export function exactText(number) {
  if (!Number.isFinite(number)) return Number.isNaN(number) ? "" : number > 0 ? "Inf" : "-Inf";
  return Number(number.toPrecision(15)) === number ? String(number) : number.toPrecision(17);
}

const plainDigits = new Intl.NumberFormat("en-GB", {
  maximumSignificantDigits: 15,
  useGrouping: false,
});

/** @param {string} text of a number */
const decimalsOf = (text) => text.split(".")[1]?.length ?? 0;

/**
 * Whether the number was computed, as a third is, and so has no last decimal.
 * @param {string} text
 */
const isEndless = (text) => decimalsOf(text) > 6 && text.replace(/^[-0.]+|\./g, "").length > 12;

/** @type {Map<Column, { decimals: number, largest: number }>} */
const profiles = new Map();

/**
 * The usual number of decimals of a column, and its largest value that is not in doubt.
 * @param {Column} column
 */
export function profileOf(column) {
  let profile = profiles.get(column);
  if (!profile) {
    const sound = [...sampleRows].filter((row) => !cellAt(column, row));
    const values = sound.map((row) => Math.abs(numberAt(column, row))).filter(Number.isFinite);
    const texts = values.map((value) => plainDigits.format(value));
    const counts = texts.map(decimalsOf).sort((a, b) => a - b);
    const isComputed = texts.filter(isEndless).length > 0.05 * texts.length;
    profile = {
      decimals: isComputed ? 0 : (counts[Math.floor(0.9 * counts.length)] ?? 0),
      largest: Math.max(0, ...values),
    };
    profiles.set(column, profile);
  }
  return profile;
}

/**
 * With all its own decimals, and at least those of its column. Only an endless number is cut.
 * @type {(column: Column, number: number, isWhole?: boolean) => string}
 */
export function shownNumber(column, number, isWhole = false) {
  if (!Number.isFinite(number)) return number > 0 ? "\u221e" : "-\u221e";
  const size = Math.abs(number);
  if (size >= 1e15 || (size > 0 && size < 1e-9)) return String(Number(number.toPrecision(15)));
  const text = plainDigits.format(number + 0);
  if (isEndless(text) && !isWhole) {
    return `${text.slice(0, Math.max(text.indexOf(".") + 5, text.search(/[1-9]/) + 7))}\u2026`;
  }
  const lacking = profileOf(column).decimals - decimalsOf(text);
  return lacking > 0 ? `${text}${text.includes(".") ? "" : "."}${"0".repeat(lacking)}` : text;
}

/**
 * The entry of a row as it is shown, or null if it is empty.
 * @type {(column: Column, row: number, isWhole?: boolean) => string | null}
 */
export function shownEntry(column, row, isWhole = false) {
  const [number, text] = [numberAt(column, row), textAt(column, row)];
  if (Number.isNaN(number) || (text !== null && !column.isLabelled)) return text;
  return shownNumber(column, number, isWhole) + (text === null ? "" : ` (${text})`);
}

/**
 * The entry as a key of the plan has it, or null. Rows that agree in this are in one group.
 * @type {(column: Column, row: number) => string | null}
 */
export const exactEntry = (column, row) =>
  column.texts && !column.isLabelled
    ? textAt(column, row)
    : exactText(numberAt(column, row)) || null;

/**
 * With a sign for each space that would not be seen.
 * @param {string} text
 */
export const withSpaces = (text) =>
  text.replace(/^\s+|\s+$|\s\s+|[^\S ]|\u200B/g, (spaces) => "\u2423".repeat(spaces.length));

/**
 * What a cell holds and what is proposed for it, as texts that differ if the values do.
 * @param {Cell} cell
 */
export function shownChange({ column, row, held, value, text, offer }) {
  const isClose = shownNumber(column, held) === shownNumber(column, value);
  const entry = shownEntry(column, row, isClose);
  const proposal = text === null ? shownNumber(column, value, isClose) : withSpaces(text);
  return {
    held: entry ? withSpaces(entry) : "empty",
    proposal: { replace: proposal, blank: "empty", keep: null }[offer],
  };
}

/**
 * The keys of a row. A bare number says nothing without the name of its column.
 * @param {number} row
 */
export const rowNames = (row) =>
  keyColumns.flatMap((column) => {
    const entry = shownEntry(column, row);
    if (entry === null || (!column.name && entry === String(row))) return [];
    return /^-?[\d.]+\u2026?$/.test(entry) ? `${column.name} ${entry}`.trim() : entry;
  });

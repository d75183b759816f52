// What the reader typed as the true value of a cell.

import { exactText, profileOf } from "./values.js";

/** @import { Cell } from "./data.js" */

/**
 * @typedef {object} Reading
 * @property {string} [value] A number, as the plan holds it.
 * @property {string} [text] A label or a date.
 * @property {string} [problem] Why it has neither.
 * @property {string[]} [options] If it has two meanings, a text for each that has only one.
 */

const pointed = /^[-+]?(?=\.?\d)(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?(e[-+]?\d+)?$/;

/**
 * What a text means if the decimal mark is a point, and if it is a comma, or null. A whole number
 * keeps its digits, since it may have more than a double holds.
 * @param {string} typed
 */
export function numberReadings(typed) {
  const text = typed
    .normalize("NFKC")
    .trim()
    .toLowerCase()
    .replace(/[\u2212\u2013]/g, "-")
    .replace(/(?<=\d)[ '\u2019](?=\d{3}(?!\d))/g, "");
  const exchanged = text.replace(/[.,]/g, (mark) => (mark === "." ? "," : "."));
  return [text, exchanged].map((own) => {
    const plain = own.replace(/^\+|,|(?<=\d)\.0*$/g, "");
    if (!pointed.test(own) || !Number.isFinite(Number(plain))) return null;
    return /^-?[1-9]\d*$/.test(plain) ? plain : exactText(Number(plain));
  });
}

/**
 * The text of a number, with a fourth decimal if its three could be taken for thousands.
 * @param {string} value
 */
export const unmistakable = (value) => value.replace(/^-?[1-9]\d{0,2}\.\d{3}$/, "$&0");

// A value that is this many times the largest of its column is not what the reader meant.
const impossibleFactor = 10;

/** @type {(cell: Cell, typed: string) => Reading} */
function readNumber({ column, held, value }, typed) {
  const [byPoint, byComma] = numberReadings(typed);
  let readings = [...new Set([byPoint, byComma])].filter((reading) => reading !== null);
  if (readings.length === 0) return { problem: "Type a number, such as 1250 or 57.5." };
  if (column.wholeBits !== null) {
    const limit = 2 ** column.wholeBits;
    readings = readings.filter((own) => Number.isInteger(+own) && Math.abs(+own) < limit);
    if (readings.length === 0) {
      return { problem: `This column holds only whole numbers, of a size below ${BigInt(limit)}.` };
    }
  }
  // The page itself writes a point, so that is the decimal mark unless thousands are possible.
  const sizes = [profileOf(column).largest, held, value].filter(Number.isFinite).map(Math.abs);
  const isDecimal =
    typed.includes(".") && Math.abs(Number(byComma)) > impossibleFactor * Math.max(...sizes);
  if (readings.length === 1 || isDecimal) return { value: readings[0] };
  return { problem: `Do you mean ${readings.join(" or ")}?`, options: readings.map(unmistakable) };
}

/** @type {(text: string, hasClock: boolean) => Reading} */
function readDate(text, hasClock) {
  const parts = text.match(
    /^([1-9]\d{3})[-/.](\d\d?)[-/.](\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?)?$/,
  );
  if (parts && (hasClock || !parts[4])) {
    const [year, month, day, ...clock] = parts
      .slice(1, 7)
      .map((part) => (part ?? "").padStart(2, "0"));
    const stamp = `${year}-${month}-${day}T${clock.join(":")}`;
    if (new Date(`${stamp}Z`).toJSON()?.startsWith(stamp)) {
      return { text: parts[4] ? stamp.replace("T", " ") + (parts[7] ?? "") : stamp.slice(0, 10) };
    }
  }
  return {
    problem: `Type a date with its year first, such as 2024-03-31${hasClock ? " 14:30" : ""}.`,
  };
}

/** @type {(cell: Cell, typed: string) => Reading} */
export function readTyped(cell, typed) {
  const { kind, texts } = cell.column;
  // R tidies the spaces of a new label in the same way.
  const text = typed.replace(/[\s\u200B]+/g, " ").trim();
  if (kind === "number") return readNumber(cell, text);
  if (kind === "date" || kind === "time") return readDate(text, kind === "time");
  if (kind === "logical") {
    return /^(true|false)$/i.test(text)
      ? { text: text.toUpperCase() }
      : { problem: "Type true or false." };
  }
  const isNothing = text === "" || (text === "NA" && !texts?.levels.includes(text));
  return isNothing ? { problem: "To empty the cell, choose Blank." } : { text };
}

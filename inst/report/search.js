// The search, which finds what a card shows. It is loose, and so it never chooses a group.

import { about, columns } from "./data.js";
import { causes, plainSentence } from "./words.js";

/** @import { Cell, Unit } from "./data.js" */

/**
 * Without case and accents.
 * @param {string} text
 */
export const folded = (text) =>
  /^[ -~]*$/.test(text)
    ? text.toLowerCase()
    : text
        .toLowerCase()
        .normalize("NFKD")
        .replace(/\p{M}/gu, "")
        .replace(/\u0131/g, "i")
        .replace(/\u00df/g, "ss");

/** @type {WeakMap<object, string[]>} */
const foldedTexts = new WeakMap();

/**
 * The `texts` of an owner, which are folded only once.
 * @type {(owner: object, texts: () => string[]) => string[]}
 */
function foldedOnce(owner, texts) {
  const known = foldedTexts.get(owner) ?? texts().map(folded);
  foldedTexts.set(owner, known);
  return known;
}

/** @param {string} query */
export const searchWords = (query) => folded(query).match(/\brow \d+\b|\S+/g) ?? [];

/**
 * Whether a folded text holds the word. A number must not be a part of a longer one.
 * @type {(word: string) => (text: string) => boolean}
 */
export function textTest(word) {
  if (!/^\d+$/.test(word)) return (text) => text.includes(word);
  const pattern = new RegExp(`(?<!\\d\\.?)0*${word}(?!\\d)`);
  return (text) => text.includes(word) && pattern.test(text);
}

/**
 * Whether a number begins with the digits of the word, if that is a number.
 * @type {(word: string) => (number: number) => boolean}
 */
function numberTest(word) {
  const parts = word.match(/^(-?)(\d+)(?:[.,](\d*))?$/);
  if (!parts) return () => false;
  const least = Number(`${parts[2]}.${parts[3] ?? ""}`);
  const most = Number((least + 10 ** -(parts[3]?.length ?? 0)).toPrecision(15));
  return (number) =>
    Math.abs(number) >= least && Math.abs(number) < most && (number < 0 || !parts[1]);
}

/** @type {(word: string) => (cell: Cell) => boolean} */
function cellTest(word) {
  if (word.startsWith("row ")) return (cell) => cell.row === Number(word.slice(4));
  const [inText, inNumber] = [textTest(word), numberTest(word)];
  const inRow = new Uint8Array(about.rows + 1);
  if (/^\d+$/.test(word)) inRow[Number(word)] = 1;
  for (const { rows, numbers, texts } of columns) {
    const inLevel = texts ? foldedOnce(texts, () => texts.levels).map(inText) : [];
    if (texts && inLevel.includes(true))
      rows.forEach((row, k) => inLevel[texts.codes[k] - 1] && (inRow[row] = 1));
    if (numbers && /\d/.test(word))
      rows.forEach((row, k) => inNumber(numbers[k]) && (inRow[row] = 1));
  }
  const inName = columns.map((column) => inText(folded(column.name)));
  const inCause = new Set(
    Object.keys(causes).filter((cause) => cause !== "unknown" && inText(folded(causes[cause]))),
  );
  return ({ row, column, value, text, cause, detail }) =>
    inRow[row] === 1 ||
    inName[column.index] ||
    inNumber(value) ||
    inCause.has(cause ?? "") ||
    (text !== null && inText(folded(text))) ||
    (detail !== null && inText(foldedOnce(detail, () => [plainSentence(detail.reason)])[0]));
}

/** @type {(query: string) => (unit: Unit) => boolean} */
export function searchFor(query) {
  const tests = searchWords(query).map((word) => {
    const [inCell, inText] = [cellTest(word), textTest(word)];
    return /** @param {Unit} unit */ ({ cells, finding }) =>
      cells.some(inCell) ||
      (finding?.units.length === 1 &&
        inText(foldedOnce(finding, () => [plainSentence(finding.words)])[0]));
  });
  return (unit) => tests.every((test) => test(unit));
}

// CSV files, as spreadsheets read and write them.

// A spreadsheet may start a cell after any of these, and takes it for a formula if it starts with
// one of those. R/repair-csv.R takes the apostrophe away again.
const cellStart = String.raw`(?<=^|[,;|\t\r\n])`;
const formulaAhead = String.raw`(?=[\s\u200B"']*[-=+@\uFF0D\uFF1D\uFF0B\uFF20])`;
const beforeFormula = new RegExp(cellStart + formulaAhead, "g");
const apostrophes = new RegExp(`${cellStart}'${formulaAhead}`, "g");

/** @param {string | null} text */
export function csvText(text) {
  if (!text) return "";
  const safe = text.replace(beforeFormula, "'");
  return /[,;"\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/**
 * The entries of each line.
 * @type {(text: string, separator: string) => string[][]}
 */
export function csvLines(text, separator) {
  const field = new RegExp(
    `(?:"([^"]*(?:""[^"]*)*)"|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`,
    "gy",
  );
  /** @type {string[][]} */
  const lines = [[]];
  for (const [, quoted, plain, end] of text.matchAll(field)) {
    const entry = quoted?.replaceAll('""', '"') ?? plain;
    lines[lines.length - 1].push(entry.includes("'") ? entry.replace(apostrophes, "") : entry);
    if (end !== separator) lines.push([]);
  }
  return lines;
}

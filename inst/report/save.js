// The plan as a file, which is also the record of the review. `?write_report` lists its columns.

import { csvText } from "./csv.js";
import { about, cells, findings, keyColumns } from "./data.js";
import { html } from "./dom.js";
import { isReviewed, isTyped, outcomeOf } from "./plan.js";
import { decisions, findingSlot, readerSlot } from "./state.js";
import { exactEntry, exactText } from "./values.js";
import { plainSentence } from "./words.js";

/** @import { Cell } from "./data.js" */

export const choiceWords = { accept: "accepted", keep: "kept", blank: "blanked", "": "" };
export const wayWords = {
  finding: " with its finding",
  group: " with its group",
  plan: " by a loaded plan",
  "": "",
};

const planHeadings = [
  "column",
  "observed",
  "value",
  "action",
  "probability",
  "cause",
  "reason",
  "finding",
  "text",
  "reviewed",
  "review_choice",
  "review_proposal",
  "review_note",
  "review_by",
];

const findingWords = findings.map(
  ({ number, words }) => `Finding ${number}: ${plainSentence(words)}`,
);

/** @param {string} text of a number, or any other */
const csvEntry = (text) => (/^-?\d[\d.]*(e[-+]\d+)?$/.test(text) ? text : csvText(text));

/** @param {Cell} cell */
function planLine(cell) {
  const { choice, way, note, by } = decisions[cell.index];
  const { action, value = "", text = "" } = outcomeOf(cell);
  const { finding } = cell.unit;
  const reviewed = isReviewed(cell);
  // A typed number is told again in words, which no spreadsheet takes for a number.
  const typed = way === "plan" ? `typed${wayWords.plan}` : `typed ${value || text}`;
  const reasons = [
    !reviewed && cell.ground && `Left, since ${plainSentence(cell.ground)}.`,
    cell.detail?.reason && plainSentence(cell.detail.reason),
    finding && findingWords[finding.number - 1],
  ];
  return [
    cell.row,
    ...keyColumns.map((column) => csvEntry(exactEntry(column, cell.row) ?? "")),
    csvText(cell.column.name),
    csvEntry(exactText(cell.held)),
    value,
    action,
    Number.isNaN(cell.probability) ? "" : Number(cell.probability.toPrecision(15)),
    cell.cause ?? "",
    csvText(reasons.filter(Boolean).join(" ")),
    finding?.number ?? "",
    csvText(text),
    reviewed ? "TRUE" : "FALSE",
    csvText(isTyped(cell) ? typed : choiceWords[choice] + (choice && wayWords[way])),
    csvEntry(cell.offer === "replace" ? (cell.text ?? exactText(cell.value)) : ""),
    csvText(note),
    csvText(reviewed || note ? by || decisions[readerSlot].note : ""),
  ];
}

export function planText() {
  const headings = ["row", ...keyColumns.map((column) => column.heading), ...planHeadings];
  const noteLines = findings.flatMap((finding) => {
    const { note, by } = decisions[findingSlot(finding)];
    /** @type {Record<string, string>} */
    const entries = {
      reason: findingWords[finding.number - 1],
      finding: String(finding.number),
      reviewed: "TRUE",
      review_note: note,
      review_by: by || decisions[readerSlot].note,
    };
    return note
      ? [
          headings.map((heading) =>
            csvText(Object.hasOwn(entries, heading) ? entries[heading] : ""),
          ),
        ]
      : [];
  });
  const sorted = [...cells].sort(
    (a, b) => +a.isGap - +b.isGap || a.row - b.row || a.column.index - b.column.index,
  );
  const lines = [headings.map(csvText), ...sorted.map(planLine), ...noteLines];
  // Excel needs the byte order mark to read UTF-8.
  return `\uFEFF${lines.map((line) => line.join()).join("\r\n")}\r\n`;
}

const nameWords = about.name.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["repair"];
export const planName = `${[...nameWords.join("-")].slice(0, 60).join("")}-plan.csv`;

export function downloadPlan() {
  const address = URL.createObjectURL(new Blob([planText()], { type: "text/csv" }));
  html("a", { href: address, download: planName }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

// The plan from above: the cell map, the counts of each column, and the rules.

import { resultWords, rowHeading } from "./card.js";
import { cellAt, cells, columns, rules } from "./data.js";
import {
  big,
  button,
  byId,
  counted,
  html,
  isolated,
  plainTable,
  setChildren,
  shorten,
} from "./dom.js";
import { changeView, showCell, tabNouns } from "./list.js";
import { willChange } from "./plan.js";
import { shownChange } from "./values.js";
import { noFilters, tabs } from "./view.js";
import { ruleWords, sentence } from "./words.js";

/** @import { Cell, Column } from "./data.js" */

const mostMapRows = 30;
const mostMapColumns = 40;

/**
 * The keys whose cells weigh the most, and the number of all keys.
 * @template Key
 * @param {Cell[]} some
 * @param {(cell: Cell) => Key} keyOf
 * @param {number} most
 * @returns {[Key[], number]}
 */
function heaviest(some, keyOf, most) {
  const weights = new Map();
  for (const cell of some) {
    const weight = Math.min(Math.abs(cell.score) * cell.probability, Number.MAX_SAFE_INTEGER) || 0;
    weights.set(keyOf(cell), (weights.get(keyOf(cell)) ?? 0) + weight);
  }
  return [
    [...weights]
      .sort((a, b) => b[1] - a[1])
      .slice(0, most)
      .map(([key]) => key),
    weights.size,
  ];
}

/** @type {(column: Column, row: number) => HTMLElement} */
function tile(column, row) {
  const cell = cellAt(column, row);
  if (!cell) return html("td");
  const { held } = shownChange(cell);
  const words = `${column.name} in row ${row} is ${held}, and ${resultWords(cell)}`;
  const kind = willChange(cell) ? "changed" : cell.isGap ? "gap" : "doubted";
  const sign = cell.score > 0 ? "+" : cell.score < 0 ? "\u2212" : "";
  return html(
    "td",
    { class: kind },
    button(sign, () => showCell(cell), { title: words, "aria-label": words }),
  );
}

export function showMap() {
  const doubted = cells.filter((cell) => !cell.isGap);
  const [rows, count] = heaviest(doubted, (cell) => cell.row, mostMapRows);
  const [first] = heaviest(
    doubted.filter((cell) => rows.includes(cell.row)),
    (cell) => cell.column,
    mostMapColumns,
  );
  const judged = columns.filter((column) => column.role === "measure" || column.role === "count");
  const shown = [...new Set([...first, ...judged])]
    .slice(0, mostMapColumns)
    .sort((a, b) => a.index - b.index);
  const which = count > rows.length ? `The ${rows.length} most surprising of the` : "The";
  byId("map-title").textContent =
    count === 0
      ? "No cell is in doubt."
      : `${which} ${counted(count, "row")} with a cell in doubt. Choose a cell to review it.`;
  byId("map-panel").hidden = count === 0;
  setChildren(
    byId("map-table"),
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        html("th"),
        shown.map((column) =>
          html(
            "th",
            { scope: "col", title: column.name },
            html("span", {}, shorten(column.name, 28)),
          ),
        ),
      ),
    ),
    html(
      "tbody",
      {},
      rows.map((row) =>
        html(
          "tr",
          {},
          html("th", { scope: "row" }, rowHeading(row)),
          shown.map((column) => tile(column, row)),
        ),
      ),
    ),
  );
}

export function showColumns() {
  const counts = columns.map(() => ({ tabs: tabs.map(() => 0), changes: 0 }));
  for (const cell of cells) {
    counts[cell.column.index].tabs[tabs.indexOf(cell.unit.tab)]++;
    if (willChange(cell)) counts[cell.column.index].changes++;
  }
  const lines = columns
    .filter((column) => column.name)
    .map((column) => [
      [
        html("b", {}, isolated(column.name)),
        html(
          "small",
          {},
          column.role ?? "not used",
          column.reason ? [": ", sentence(column.reason)] : null,
        ),
      ],
      tabs.map((tab, k) => {
        const count = counts[column.index].tabs[k];
        const label =
          tab === "findings"
            ? `${counted(count, "cell")} in findings`
            : counted(count, ...tabNouns[tab]);
        return (
          count > 0 &&
          button(
            label,
            () => {
              changeView({ ...noFilters(), section: "review", tab, column: String(column.index) });
              byId("count").focus();
            },
            { class: "link" },
          )
        );
      }),
      big(counts[column.index].changes),
    ]);
  setChildren(
    byId("column-table"),
    plainTable(["Column", "To review", "Cells that change"], lines),
  );
  byId("rule-note").textContent = rules.length
    ? "The table follows these rules, and the suggested repairs keep them."
    : "No rule is known for this table, such as a sum, a product or an order among its columns.";
  byId("rule-table").hidden = rules.length === 0;
  setChildren(
    byId("rule-table"),
    plainTable(
      ["Rule", "Rows that break it"],
      rules.map((rule) => [ruleWords(rule), big(rule.broken)]),
    ),
  );
}

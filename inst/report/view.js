// What the reader looks at: a tab, its filters, and the place in its list. A reload keeps it.

import { about, columns, findings, units } from "./data.js";
import { isDecided } from "./plan.js";
import { folded, searchFor, searchWords, textTest } from "./search.js";
import { pagePrefix } from "./state.js";
import { exactEntry } from "./values.js";
import { plainSentence } from "./words.js";

/** @import { Finding, Tab, Unit } from "./data.js" */

/**
 * Each is empty, or the value of an option of the select with its name.
 * @typedef {Record<"search" | "column" | "cause" | "finding" | "state", string>} Filters
 */

/**
 * @typedef {object} Place
 * @property {string} section
 * @property {Tab} tab
 * @property {Record<string, string | null>} groups For the indices of columns, the entry to have.
 * @property {string} category The column whose entries are on offer.
 * @property {string} sort
 * @property {number} place The index of the present card.
 */

/** @type {Tab[]} */
const tabOrder = ["findings", "errors", "labels", "unusual", "gaps", "absent"];
const usedTabs = new Set([...findings, ...units].map((item) => item.tab));
export const tabs = tabOrder.filter((tab) => usedTabs.has(tab) || tab === "errors");

export const noFilters = () => ({
  search: "",
  column: "",
  cause: "",
  finding: "",
  state: "",
  groups: {},
});

/** @type {Filters & Place} */
export const view = {
  ...noFilters(),
  section: "review",
  tab: tabs.find((tab) => usedTabs.has(tab)) ?? "errors",
  category: "",
  sort: "rank",
  place: 0,
};

try {
  Object.assign(view, JSON.parse(sessionStorage.getItem(pagePrefix) ?? "{}"));
} catch {
  // Without storage, the page opens at its start.
}

export function rememberView() {
  try {
    sessionStorage.setItem(pagePrefix, JSON.stringify(view));
  } catch {
    // The same.
  }
}

export const hasGroup = () =>
  Boolean(view.column || view.cause || view.finding) || Object.keys(view.groups).length > 0;
export const hasFilter = () => hasGroup() || Boolean(view.state || view.search.trim());

/** @type {Map<string, { entries: (string | null)[], codes: Int32Array }>} */
const categories = new Map();

/**
 * The distinct entries of a column, and for each row of the table the index of its own.
 * @param {string} index
 */
export function categoryOf(index) {
  let category = categories.get(index);
  if (!category) {
    const column = columns[Number(index)];
    /** @type {Map<number, number>} */
    const seen = new Map();
    category = { entries: [], codes: new Int32Array(about.rows + 1) };
    const stored = (column.isLabelled ? null : column.texts?.codes) ?? column.numbers ?? [];
    for (let k = 0; k < stored.length; k++) {
      if (!seen.has(stored[k]))
        seen.set(stored[k], category.entries.push(exactEntry(column, column.rows[k])) - 1);
      category.codes[column.rows[k]] = seen.get(stored[k]) ?? 0;
    }
    categories.set(index, category);
  }
  return category;
}

/**
 * The units of all tabs that pass the filters.
 * @param {Filters & Place} filters
 */
export function matchingUnits({ search, column, cause, finding, state, groups }) {
  let found = units;
  if (finding) found = findings[Number(finding) - 1].units;
  if (column || cause) {
    const wanted = column && columns[Number(column)];
    found = found.filter((unit) =>
      unit.cells.some(
        (cell) => (!wanted || cell.column === wanted) && (!cause || cell.cause === cause),
      ),
    );
  }
  for (const [index, entry] of Object.entries(groups)) {
    const { entries, codes } = categoryOf(index);
    const code = entries.indexOf(entry);
    found = found.filter((unit) => codes[unit.cells[0].row] === code);
  }
  if (state) found = found.filter((unit) => isDecided(unit) === (state === "done"));
  return search.trim() ? found.filter(searchFor(search)) : found;
}

/** @type {Record<string, (a: Unit, b: Unit) => number>} */
const orders = {
  score: (a, b) => (Math.abs(b.cells[0].score) || 0) - (Math.abs(a.cells[0].score) || 0),
  row: ({ cells: [a] }, { cells: [b] }) => a.row - b.row || a.column.index - b.column.index,
  column: ({ cells: [a] }, { cells: [b] }) => a.column.index - b.column.index || a.row - b.row,
};

/**
 * What passed the filters when they were last changed. A decision moves no card.
 * @type {{ units: Record<string, Unit[]>, findings: Finding[], items: (Unit | Finding)[] }}
 */
export const listed = { units: {}, findings: [], items: [] };

export function applyFilters() {
  listed.units = Object.fromEntries(tabs.map((tab) => [tab, []]));
  /** @type {Set<Finding>} */
  const touched = new Set();
  for (const unit of matchingUnits(view)) {
    listed.units[unit.tab].push(unit);
    if (unit.finding) touched.add(unit.finding);
  }
  const tests = searchWords(view.search).map(textTest);
  /** @param {Finding} finding */
  const isFoundByWords = (finding) =>
    !hasGroup() &&
    !view.state &&
    tests.every((test) =>
      test(folded(`Finding ${finding.number} ${plainSentence(finding.words)}`)),
    );
  listed.findings = findings.filter((finding) => touched.has(finding) || isFoundByWords(finding));
  const ranked = listed.units[view.tab];
  const sorted = view.sort === "rank" ? ranked : [...ranked].sort(orders[view.sort]);
  const own = listed.findings.filter((finding) => finding.tab === view.tab);
  const isWhole = own.length > 0 && !view.finding;
  const ordered =
    view.sort === "rank"
      ? own
      : [...new Set([...sorted.flatMap((unit) => unit.finding ?? []), ...own])];
  // A finding of one unit is asked about as that unit, which can also be corrected.
  listed.items = isWhole
    ? ordered.map((finding) => (finding.units.length === 1 ? finding.units[0] : finding))
    : sorted;
  view.place = Math.max(Math.min(view.place, listed.items.length - 1), 0);
}

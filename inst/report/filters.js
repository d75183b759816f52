// The controls that choose a group of cells.

import { cells, columns, findings } from "./data.js";
import { big, button, byId, control, html, isolated, setChildren, shorten } from "./dom.js";
import { folded, searchWords, textTest } from "./search.js";
import { shownEntry, shownNumber, withSpaces } from "./values.js";
import { categoryOf, hasFilter, listed, matchingUnits, noFilters, view } from "./view.js";
import { causes, plainSentence } from "./words.js";

/** @import { Column, Unit } from "./data.js" */

/** @typedef {(changes: Partial<typeof view>) => void} ChangeView */

const plainFilters = /** @type {const} */ ([
  "search",
  "column",
  "cause",
  "finding",
  "state",
  "sort",
  "category",
]);
const groupColumns = columns.filter((column) => column.isComplete && column.name);
const mostOptions = 1000;
const mostOffers = 8;

/** @type {(id: string, options: (string | number)[][]) => void} */
function setOptions(id, options) {
  setChildren(
    byId(id),
    options.map(([value, label]) => html("option", { value }, String(label))),
  );
}

/** @param {string | null} entry */
const entryLabel = (entry) => (entry ? withSpaces(entry) : entry === null ? "empty" : '""');

/**
 * The entries that the rows of these units have in a column, each with the number of its cells.
 * @type {(column: Column, some: Unit[]) => { entry: string | null, row: number, count: number }[]}
 */
function tallyEntries(column, some) {
  const { entries, codes } = categoryOf(String(column.index));
  const tally = new Map();
  for (const unit of some) {
    const { row } = unit.cells[0];
    if (!tally.has(codes[row]))
      tally.set(codes[row], { entry: entries[codes[row]], row, count: 0 });
    tally.get(codes[row]).count += unit.cells.length;
  }
  return [...tally.values()];
}

const collator = new Intl.Collator("en", { numeric: true });

function showEntries() {
  const { [view.category]: chosen, ...groups } = view.groups;
  const column = view.category ? columns[Number(view.category)] : null;
  const own = column
    ? matchingUnits({ ...view, groups, search: "" }).filter((unit) => unit.tab === view.tab)
    : [];
  const tally = column ? tallyEntries(column, own) : [];
  const commonest = tally.sort((a, b) => b.count - a.count).slice(0, mostOptions);
  if (chosen !== undefined && !commonest.some(({ entry }) => entry === chosen)) {
    commonest.push(
      tally.find(({ entry }) => entry === chosen) ?? { entry: chosen, row: 0, count: 0 },
    );
  }
  const options = commonest
    .sort(
      (a, b) => Number(a.entry) - Number(b.entry) || collator.compare(a.entry ?? "", b.entry ?? ""),
    )
    .map(({ entry, row, count }) => [
      JSON.stringify(entry),
      `${entryLabel((column && shownEntry(column, row)) ?? entry)} (${big(count)})`,
    ]);
  setOptions("entry", [
    ["", tally.length > mostOptions ? "Any (the search finds rarer ones)" : "Any"],
    ...options,
  ]);
  control("entry").value = chosen === undefined ? "" : JSON.stringify(chosen);
  control("entry").disabled = !column;
}

/** @type {(column: Column, entry: string | null) => (string | HTMLElement)[]} */
function groupLabel(column, entry) {
  const shown = entry !== null && !column.texts ? shownNumber(column, Number(entry)) : entry;
  return [isolated(column.name), " is ", isolated(shorten(entryLabel(shown), 60))];
}

/**
 * A button for each exact group that the words of the search may stand for.
 * @param {ChangeView} change
 */
export function groupOffers(change) {
  const words = searchWords(view.search);
  const tests = words.map(textTest);
  const offers = groupColumns.flatMap((column) =>
    tallyEntries(column, listed.units[view.tab].slice(0, 2 * mostOptions))
      .map(({ entry }) => ({ column, entry, text: folded(entry ?? "") }))
      .filter(({ text }) => tests.some((test) => test(text))),
  );
  return offers
    .sort((a, b) => a.text.length - b.text.length)
    .slice(0, mostOffers)
    .map(({ column, entry, text }) =>
      button(groupLabel(column, entry), () => {
        // In "Ideal E", the group Ideal uses up only the first word.
        const whole = words.filter((word) => text.split(/\s+/).includes(word));
        const used = whole.length > 0 ? whole : words.filter((_, k) => tests[k](text));
        const search = words.filter((word) => !used.includes(word)).join(" ");
        change({
          search,
          category: String(column.index),
          groups: { ...view.groups, [column.index]: entry },
        });
        byId("count").focus();
      }),
    );
}

/** @param {ChangeView} change */
export function showFilters(change) {
  const own = findings.filter((finding) => finding.tab === view.tab && finding.units.length > 0);
  setOptions("finding", [
    ["", "All"],
    ...own.map(({ number, words }) => [number, `${number}. ${shorten(plainSentence(words), 100)}`]),
  ]);
  byId("finding-filter").hidden = own.length === 0;
  for (const name of plainFilters)
    if (control(name).value !== view[name]) control(name).value = view[name];
  showEntries();
  /** @type {(label: import("./dom.js").Children, changes: Partial<typeof view>) => HTMLElement} */
  const chip = (label, changes) =>
    button(
      label,
      () => {
        change(changes);
        byId("count").focus();
      },
      { class: "chip" },
    );
  setChildren(
    byId("chips"),
    view.finding !== "" &&
      chip("\u2190 Back to the findings", {
        finding: "",
        place: Math.max(own.indexOf(findings[+view.finding - 1]), 0),
      }),
    Object.entries(view.groups).map(([index, entry]) => {
      const groups = Object.fromEntries(
        Object.entries(view.groups).filter(([other]) => other !== index),
      );
      return chip([...groupLabel(columns[+index], entry), " \u00d7"], { groups });
    }),
    hasFilter() && chip("Clear the filters", noFilters()),
  );
}

/** @param {ChangeView} change */
export function startFilters(change) {
  const used = [...new Set(cells.map((cell) => cell.column))].sort((a, b) => a.index - b.index);
  const known = [...new Set(cells.flatMap((cell) => cell.cause ?? []))];
  setOptions("column", [["", "All"], ...used.map((column) => [column.index, column.name])]);
  setOptions("cause", [["", "All"], ...known.map((cause) => [cause, causes[cause] ?? cause])]);
  setOptions("category", [
    ["", "Choose"],
    ...groupColumns.map((column) => [column.index, column.name]),
  ]);
  byId("category-filter").hidden = byId("entry-filter").hidden = groupColumns.length === 0;
  for (const name of plainFilters) {
    byId(name).addEventListener("input", () => change({ [name]: control(name).value }));
  }
  byId("entry").addEventListener("input", () => {
    const groups = {
      ...view.groups,
      [view.category]: JSON.parse(control("entry").value || "null"),
    };
    if (control("entry").value === "") delete groups[view.category];
    change({ groups });
  });
}

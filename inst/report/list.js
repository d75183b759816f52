// The list: its tabs, the cards of its present page, and the decision on all of it.

import { resultWords, rowHeading } from "./card.js";
import { findingCard } from "./finding-card.js";
import { unitCard } from "./unit-card.js";
import { cellsOf, findings, units } from "./data.js";
import {
  big,
  button,
  byId,
  control,
  counted,
  html,
  isolated,
  plainTable,
  say,
  setChildren,
} from "./dom.js";
import { groupOffers, showFilters, startFilters } from "./filters.js";
import { changeWords, decide, isDecided, tallyOf } from "./plan.js";
import { decisions, findingSlot } from "./state.js";
import { shownChange } from "./values.js";
import { applyFilters, hasFilter, listed, noFilters, rememberView, tabs, view } from "./view.js";
import { sentence } from "./words.js";

/** @import { Card } from "./card.js" */
/** @import { Cell, Finding, Tab, Unit } from "./data.js" */

const pageSize = 20;
const mostPrinted = 5000;

const hasDoubtfulErrors = units.some(
  (unit) => unit.tab === "errors" && unit.cells[0].probability <= 0.5,
);

/** @type {Record<Tab, [one: string, several: string]>} */
export const tabNouns = {
  findings: ["finding", "findings"],
  errors: hasDoubtfulErrors
    ? ["cell to replace", "cells to replace"]
    : ["likely error", "likely errors"],
  labels: ["label or date", "labels and dates"],
  unusual: ["unusual value", "unusual values"],
  gaps: ["gap", "gaps"],
  absent: ["gap where no value belongs", "gaps where no value belongs"],
};

/** @type {Card[]} Those of the present page. */
let cards = [];
let firstCard = 0;

/** @type {(tab: Tab, cells: number, own: Finding[]) => number} */
const tabCount = (tab, cells, own) =>
  tab === "findings" ? own.filter((finding) => finding.tab === tab).length : cells;

const tabParts = tabs.map((tab) => ({
  tab,
  total: tabCount(tab, cellsOf(units.filter((unit) => unit.tab === tab)).length, findings),
  node: button(null, () => changeView({ tab, finding: "" }), { "data-tab": tab }),
}));

/** @param {Partial<typeof view>} changes */
export function changeView(changes) {
  Object.assign(view, { place: 0 }, changes);
  applyFilters();
  showFilters(changeView);
  setChildren(byId("offers"), view.search.trim() !== "" && groupOffers(changeView));
  for (const link of byId("sections").querySelectorAll("button")) {
    link.setAttribute("aria-pressed", String(link.value === view.section));
    byId(link.value).hidden = link.value !== view.section;
  }
  showPage();
}

/** @param {Unit | Finding} item */
function cardOf(item) {
  if ("cells" in item) return unitCard(item);
  return findingCard(item, () => {
    changeView({ finding: String(item.number) });
    byId("count").focus();
    byId("tabs").scrollIntoView();
  });
}

function showPage() {
  const { items } = listed;
  firstCard = view.place - (view.place % pageSize);
  cards = items.slice(firstCard, firstCard + pageSize).map(cardOf);
  cards.forEach(({ node }, k) =>
    node.addEventListener("focusin", () => {
      view.place = firstCard + k;
      rememberView();
    }),
  );
  const elsewhere = listed.findings.length > 0 || tabs.some((tab) => listed.units[tab].length > 0);
  const unfit = elsewhere
    ? "No cell of this kind fits these filters, but some of another kind do."
    : "No cell fits these filters.";
  const nothing = hasFilter() ? unfit : `There is no ${tabNouns[view.tab][0]}.`;
  setChildren(
    byId("cards"),
    cards.length ? cards.map((card) => card.node) : html("p", { class: "panel empty" }, nothing),
  );
  byId("pager").hidden = items.length <= pageSize;
  byId("page").textContent =
    `Page ${big(firstCard / pageSize + 1)} of ${big(Math.ceil(items.length / pageSize))}`;
  control("previous").disabled = firstCard === 0;
  control("next").disabled = firstCard + pageSize >= items.length;
  rememberView();
  refreshList();
}

export function refreshList() {
  for (const card of cards) card.refresh();
  for (const { tab, total, node } of tabParts) {
    const tally = tallyOf(listed.units[tab]);
    const count = tabCount(tab, tally.cells, listed.findings);
    node.setAttribute("aria-pressed", String(tab === view.tab));
    setChildren(
      node,
      html(
        "span",
        {},
        html("b", {}, big(count)),
        count < total && ` of ${big(total)}`,
        ` ${tabNouns[tab][total === 1 ? 0 : 1]}`,
      ),
      html("small", {}, changeWords(tally.changes)),
    );
    if (tab === view.tab) refreshHead(tally);
  }
}

/** @param {ReturnType<typeof tallyOf>} tally of the list */
function refreshHead({ cells, decided, brief, accept, keep }) {
  const open = cells - decided;
  const isSearch = view.search.trim() !== "";
  byId("count").textContent = cells ? `${counted(cells, "cell")}, ${big(decided)} decided` : "";
  byId("brief").textContent =
    brief === 0 || (view.tab === "findings" && !view.finding)
      ? ""
      : `${counted(brief, "cell is", "cells are")} listed without a picture or a reason. ` +
        "A decision on all covers them too.";
  byId("loose").hidden = !isSearch || open === 0;
  byId("bulk").hidden = isSearch || open === 0;
  byId("bulk-label").textContent = `The ${counted(open, "cell")} not decided:`;
  setChildren(byId("accept-all"), "Accept all", html("small", {}, changeWords(accept)));
  setChildren(byId("keep-all"), "Keep all", html("small", {}, changeWords(keep)));
}

/** @returns {Card | undefined} */
export const presentCard = () => cards[view.place - firstCard];

/** @param {number} place in the list */
export function goTo(place) {
  view.place = Math.max(Math.min(place, listed.items.length - 1), 0);
  if (!presentCard()) showPage();
  presentCard()?.node.focus({ preventScroll: true });
  presentCard()?.node.scrollIntoView({ block: "nearest" });
}

/** @param {Card} card Whether much of it can be seen. */
export function isInView({ node }) {
  const { top, bottom, height } = node.getBoundingClientRect();
  const from = byId("bar").getBoundingClientRect().bottom;
  return (
    height > 0 &&
    Math.min(bottom, innerHeight) - Math.max(top, from) >= Math.min(height, innerHeight - from) / 2
  );
}

/** Goes to the present card, or to another if the reader has scrolled to that. */
export function resume() {
  const present = presentCard();
  const seen = present && isInView(present) ? -1 : cards.findIndex(isInView);
  goTo(seen < 0 ? view.place : firstCard + seen);
}

/** @param {Cell} cell The place of its card or of its finding's, or -1. */
export const placeInList = ({ unit }) =>
  listed.items.findIndex((item) => item === unit || item === unit.finding);

/** @param {Cell} cell The filters go only if they hide it. */
export function showCell(cell) {
  const { unit } = cell;
  const finding = unit.finding && unit.finding.units.length > 1 ? String(unit.finding.number) : "";
  changeView({ section: "review", tab: unit.tab, finding });
  if (!listed.items.includes(unit)) changeView({ ...noFilters(), finding });
  goTo(listed.items.indexOf(unit));
}

/** The whole filtered list as a table, for paper. */
function printedList() {
  let room = mostPrinted;
  /** @param {Cell[]} some */
  const table = (some) => {
    const lines = some.slice(0, Math.max(room, 0)).map((cell) => {
      const { held, proposal } = shownChange(cell);
      const result = `${isDecided(cell.unit) ? "Decided" : "Suggested"}: ${resultWords(cell)}`;
      return [
        [isolated(cell.column.name), " in ", rowHeading(cell.row)],
        held,
        proposal,
        result,
        decisions[cell.index].note,
      ];
    });
    room -= some.length;
    return (
      lines.length > 0 && plainTable(["Cell", "In the table", "Proposal", "Result", "Note"], lines)
    );
  };
  const passed = new Set(listed.units[view.tab]);
  const own = listed.items.flatMap((item) => ("cells" in item ? (item.finding ?? []) : item));
  const parts =
    own.length === 0
      ? [table(listed.items.flatMap((item) => ("cells" in item ? item.cells : [])))]
      : [...new Set(own)].flatMap((finding) => [
          html(
            "p",
            {},
            html("b", {}, `Finding ${finding.number}. `),
            sentence(finding.words),
            " ",
            html("i", {}, decisions[findingSlot(finding)].note),
          ),
          table(cellsOf(finding.units.filter((unit) => passed.has(unit)))),
        ]);
  return [
    ...parts,
    room < 0 && html("p", {}, `${counted(-room, "more cell is", "more cells are")} not printed.`),
  ];
}

export function startList() {
  setChildren(
    byId("tabs"),
    tabParts.map((part) => part.node),
  );
  startFilters(changeView);
  for (const choice of /** @type {const} */ (["accept", "keep"])) {
    byId(`${choice}-all`).addEventListener("click", () => {
      const open = listed.units[view.tab].filter((unit) => !isDecided(unit));
      say(decide(open, choice, "group", counted(cellsOf(open).length, "cell")));
      byId("count").focus({ preventScroll: true });
    });
  }
  byId("previous").addEventListener("click", () => goTo(firstCard - pageSize));
  byId("next").addEventListener("click", () => goTo(firstCard + pageSize));
  addEventListener("beforeprint", () => setChildren(byId("printed"), printedList()));
  addEventListener("afterprint", () => setChildren(byId("printed")));
  changeView({ place: view.place });
  if (view.place > 0) goTo(view.place);
}

// The card of a finding: a question, with one answer for all its cells.

import { allChoices, findingLine, keptField, markButtons, rowEntries, rowHeading } from "./card.js";
import { cellsOf } from "./data.js";
import { big, button, counted, html, isolated, say, setChildren } from "./dom.js";
import { findingPicture } from "./picture.js";
import {
  actionOf,
  changeWords,
  countCells,
  countChanges,
  decide,
  isDecided,
  isPossible,
  isReviewed,
  openUnits,
  willChange,
} from "./plan.js";
import { decisions, findingSlot } from "./state.js";
import { shownChange } from "./values.js";

/** @import { Card } from "./card.js" */
/** @import { Cell, Finding } from "./data.js" */
/** @import { Choice } from "./plan.js" */

const mostListedCells = 5;

/** @param {Cell[]} cells The first few of a finding, in the order of the rows. */
function cellTable(cells) {
  const sorted = [...cells].sort((a, b) => a.row - b.row || a.column.index - b.column.index);
  const first = sorted.slice(0, mostListedCells);
  return html(
    "table",
    { class: "cells" },
    first.map((cell) => {
      const { held, proposal } = shownChange(cell);
      return html(
        "tr",
        {},
        html(
          "td",
          {},
          isolated(cell.column.name),
          html("span", { class: "muted" }, " in ", rowHeading(cell.row)),
        ),
        html("td", { class: "observed" }, isolated(held)),
        html(
          "td",
          { class: "proposed" },
          proposal === null ? "no proposal" : ["\u2192 ", isolated(proposal)],
        ),
      );
    }),
  );
}

/**
 * @param {Finding} finding
 * @param {() => void} showCells
 * @returns {Card}
 */
export function findingCard(finding, showCells) {
  const cells = cellsOf(finding.units);
  const name = `finding ${finding.number}`;
  const isGaps = cells.every((cell) => cell.isGap);
  const possible = cells.length
    ? allChoices.filter((choice) => isPossible(finding.units, choice))
    : [];
  const labels = isGaps
    ? { accept: "No, fill them", keep: "Yes, leave them", blank: "Blank them" }
    : { accept: "No, take the proposals", keep: "Yes, keep them", blank: "No, blank them" };
  /** @param {Choice} choice */
  const choose = (choice) => {
    const open = openUnits(finding);
    if (!possible.includes(choice)) say("That is no answer to this finding.");
    else if (open.length === 0)
      say("Each cell of this finding was decided in another way. Open its cells to change that.");
    else say(decide(open, choice, "finding", name));
    return possible.includes(choice) && open.length > 0;
  };
  const buttons = possible.map((choice) =>
    button(null, () => choose(choice), { "data-choice": choice }),
  );
  const note = keptField(findingSlot(finding), "note", "Note", `write a note on ${name}`);
  const status = html("p", { class: "outcome", "aria-live": "polite" });
  const question = isGaps ? "Are these cells meant to be empty?" : "Are these values right?";
  const picture = findingPicture(finding);
  const node = html(
    "article",
    { class: "panel card", tabindex: 0, "data-finding": finding.number },
    html(
      "div",
      { class: "text" },
      html("h3", {}, cells.length ? question : "Is this meant?"),
      findingLine(finding),
      cells.length === 0 &&
        finding.first > 0 && [
          html("p", { class: "muted" }, "The first is ", rowHeading(finding.first), "."),
          rowEntries(finding.first, null),
        ],
      cells.length > 0 && [
        cellTable(cells),
        button(`See its ${big(cells.length)} cells one by one`, showCells, { class: "link" }),
      ],
    ),
    picture,
    html(
      "div",
      { class: "choices" },
      html("div", { class: "buttons" }, buttons, note.input),
      status,
    ),
  );
  const refresh = () => {
    note.refresh();
    const open = openUnits(finding);
    const own = cellsOf(open);
    const decided = cells.length > 0 && finding.units.every(isDecided);
    node.classList.toggle("decided", decided);
    buttons.forEach((one, k) =>
      setChildren(
        one,
        labels[possible[k]],
        html("small", {}, changeWords(countChanges(open, possible[k]))),
      ),
    );
    markButtons(
      buttons,
      (choice) => own.length > 0 && own.every((cell) => decisions[cell.index].choice === choice),
      (choice) =>
        own.length > 0 &&
        own.every((cell) => !isReviewed(cell) && actionOf(cell, choice) === cell.action),
    );
    const apart = counted(cells.length - own.length, "cell");
    const result = changeWords(countCells(finding.units, willChange));
    const leaves = ` An answer here leaves the ${apart} that you decided in another way.`;
    status.textContent =
      cells.length === 0
        ? "No cell is changed for this. A note reaches the person who gets the plan."
        : `${decided ? "Decided:" : "Unless you decide otherwise,"} ${result}.` +
          (own.length < cells.length ? leaves : "");
  };
  return { node, refresh, choose };
}

// The card of a cell, or of the cells that are decided together.

import {
  allChoices,
  findingLine,
  keptField,
  markButtons,
  resultWords,
  rowEntries,
  rowHeading,
} from "./card.js";
import { button, html, isolated, say, setChildren, shorten } from "./dom.js";
import { cellPicture } from "./picture.js";
import {
  actionOf,
  brokenRules,
  decide,
  isDecided,
  isEmpty,
  isPossible,
  isTyped,
  numberAfter,
  outcomeOf,
} from "./plan.js";
import { decisions } from "./state.js";
import { shownChange } from "./values.js";
import { causes, plainSentence, ruleWords, sentence } from "./words.js";

/** @import { Card } from "./card.js" */
/** @import { Cell, Unit } from "./data.js" */
/** @import { Choice } from "./plan.js" */

/** @param {Unit} unit */
function unitName({ cells }) {
  const names = cells.map((cell) => shorten(cell.column.name, 40));
  return `${names.join(" and ")} in row ${cells[0].row}`;
}

/** @param {Unit} unit */
function tagsOf({ cells, finding }) {
  const { probability, cause, isCode } = cells.find((cell) => !cell.isGap) ?? cells[0];
  const percent = Math.round(100 * probability);
  const likelihood = percent > 99 ? "Over 99" : percent < 1 ? "Under 1" : percent;
  return html(
    "span",
    { class: "tags" },
    !finding &&
      !Number.isNaN(percent) &&
      html(
        "span",
        { class: probability > 0.5 ? "tag sure" : "tag" },
        `${likelihood}% likely wrong`,
      ),
    cause !== null && cause !== "unknown" && html("span", { class: "tag" }, causes[cause] ?? cause),
    isCode && html("span", { class: "tag" }, "Code for missing, which never stays"),
  );
}

/** @type {(cell: Cell, isAlone: boolean) => HTMLElement} */
function changeLine(cell, isAlone) {
  const { held, proposal } = shownChange(cell);
  /** @type {(label: string, kind: string, text: string) => HTMLElement} */
  const value = (label, kind, text) =>
    html(
      "span",
      {},
      html("small", {}, isolated(label)),
      html("b", { class: kind }, isolated(text)),
    );
  const label = cell.action !== "keep" ? "Proposed" : cell.isGap ? "If filled" : "If wrong";
  return html(
    "p",
    { class: "change" },
    value(isAlone ? "In the table" : cell.column.name, "observed", held),
    proposal !== null && [
      html("span", { class: "arrow", "aria-hidden": "true" }, "\u2192"),
      value(label, "proposed", proposal),
    ],
  );
}

/** @param {Unit} unit */
function warningsOf(unit) {
  if (!isDecided(unit)) return [];
  const after = unit.cells.map((cell) => numberAfter(cell.column, cell.row));
  const isHalfSwap = unit.cells[0].cause === "swapped" && after[0] === after[1];
  return brokenRules(unit)
    .map((rule) => `The row then breaks the rule: ${ruleWords(rule)}.`)
    .concat(isHalfSwap ? "Both cells then hold the same value." : []);
}

/** @type {(unit: Unit) => Card} */
export function unitCard(unit) {
  const { cells, finding } = unit;
  const lead = cells.find((cell) => cell.detail && !cell.isGap) ?? cells[0];
  const isAlone = cells.length === 1;
  const name = unitName(unit);
  const { held, proposal } = shownChange(lead);
  const isNothing = lead.isCode || isEmpty(lead);
  const all = cells.length === 2 ? "both" : `all ${cells.length}`;
  const labels = {
    accept: isAlone ? ["Accept ", isolated(shorten(proposal ?? "", 30))] : `Accept ${all}`,
    keep: !isAlone
      ? `Keep ${all}`
      : isNothing
        ? "Leave empty"
        : ["Keep ", isolated(shorten(held, 30))],
    blank: "Blank",
  };
  const possible = allChoices.filter((choice) => isPossible([unit], choice));
  /** @param {Choice} choice */
  const choose = (choice) => {
    if (!possible.includes(choice))
      say(choice === "accept" ? "This cell has no proposal." : "This cell is already empty.");
    else decide([unit], choice, "", name);
    return possible.includes(choice);
  };
  const buttons = possible
    .filter((choice) => choice !== "blank" || !(isAlone && lead.isCode))
    .map((choice) => button(labels[choice], () => choose(choice), { "data-choice": choice }));
  const fields = cells.map((cell) =>
    keptField(
      cell.index,
      "typed",
      isAlone ? "True value" : `True ${cell.column.name}`,
      `type a value for ${name}`,
    ),
  );
  const note = keptField(cells[0].index, "note", "Note", `write a note on ${name}`);
  const status = html("div", { class: "outcome", "aria-live": "polite" });
  const node = html(
    "article",
    { class: "panel card", tabindex: 0, "data-row": lead.row, "data-column": cells[0].column.name },
    html(
      "div",
      { class: "text" },
      html(
        "h3",
        {},
        cells.flatMap((cell, k) => [k > 0 && " and ", isolated(cell.column.name)]),
        html("span", {}, " in ", rowHeading(lead.row)),
      ),
      html(
        "div",
        { class: "changes" },
        cells.map((cell) => changeLine(cell, isAlone)),
        tagsOf(unit),
      ),
      finding && findingLine(finding),
      lead.detail
        ? html("p", { class: "reason" }, sentence(lead.detail.reason))
        : html(
            "p",
            { class: "muted" },
            "This page has no room for the picture and the reason of this cell.",
          ),
    ),
    cellPicture(lead),
    rowEntries(lead.row, unit),
    html(
      "div",
      { class: "choices" },
      html(
        "div",
        { class: "buttons" },
        buttons,
        fields.map((field) => field.input),
        note.input,
      ),
      status,
    ),
  );
  for (const { input } of fields) {
    input.addEventListener("input", () => status.scrollIntoView({ block: "nearest" }));
  }
  let shown = "";
  const refresh = () => {
    const decided = isDecided(unit);
    const warnings = warningsOf(unit);
    const state = JSON.stringify([cells.map((cell) => decisions[cell.index]), warnings]);
    if (state === shown) return;
    shown = state;
    [...fields, note].forEach((field) => field.refresh());
    const outcomes = cells.map(outcomeOf);
    const wrong = outcomes.findIndex((outcome) => outcome.problem);
    fields.forEach(({ input }, k) =>
      input.setAttribute("aria-invalid", String(Boolean(outcomes[k].problem))),
    );
    node.classList.toggle("decided", decided && wrong < 0);
    markButtons(
      buttons,
      (choice) => cells.every((cell) => decisions[cell.index].choice === choice && !isTyped(cell)),
      (choice) => !decided && cells.every((cell) => actionOf(cell, choice) === cell.action),
    );
    const results = cells.flatMap((cell, k) => [
      k > 0 && ", and ",
      isAlone ? "the cell" : isolated(cell.column.name),
      ` ${resultWords(cell)}`,
    ]);
    const isTold = !decided && lead.ground && !finding && unit.tab !== "gaps";
    setChildren(
      status,
      wrong >= 0
        ? html(
            "p",
            { class: "wrong" },
            outcomes[wrong].problem ?? "",
            (outcomes[wrong].options ?? []).map((option) =>
              button(String(Number(option)), () => {
                fields[wrong].set(option);
                fields[wrong].input.focus();
              }),
            ),
          )
        : html(
            "p",
            {},
            decided ? "Decided: " : "Unless you decide otherwise, ",
            results,
            isTold ? ` (${plainSentence(lead.ground ?? "")}).` : ".",
          ),
      warnings.map((warning) => html("p", { class: "wrong" }, warning)),
    );
  };
  return { node, refresh, choose };
}

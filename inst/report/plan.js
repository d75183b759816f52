// What the decisions do to each cell. Every count and every label of the page comes from here, and
// so does the saved plan.

import { cellAt, cellsOf, numberAt, rules, textAt } from "./data.js";
import { counted } from "./dom.js";
import { decisions, takeStep } from "./state.js";
import { readTyped } from "./typed.js";
import { exactText } from "./values.js";

/** @import { Action, Cell, Column, Finding, Rule, Unit } from "./data.js" */
/** @import { Decision } from "./state.js" */
/** @import { Reading } from "./typed.js" */

/** @typedef {"accept" | "keep" | "blank"} Choice */

/** @param {Cell} cell */
export const isTyped = ({ index }) =>
  decisions[index].typed !== "" && /\S/.test(decisions[index].typed);

/** @param {Cell} cell */
export const isReviewed = (cell) => decisions[cell.index].choice !== "" || isTyped(cell);

/** @param {Unit} unit */
export const isDecided = (unit) => unit.cells.some(isReviewed);

/** @param {Cell} cell */
export const isEmpty = (cell) => Number.isNaN(cell.held) && textAt(cell.column, cell.row) === null;

/**
 * A declared code never stays.
 * @type {(cell: Cell, choice: Decision["choice"]) => Action}
 */
export function actionOf(cell, choice) {
  const action = choice === "" ? cell.action : choice === "accept" ? cell.offer : choice;
  return action === "keep" && cell.isCode ? "blank" : action;
}

/** @type {(cell: Cell) => Reading & { action: Action }} */
export function outcomeOf(cell) {
  const { choice, typed } = decisions[cell.index];
  if (isTyped(cell)) return { action: "replace", ...readTyped(cell, typed) };
  const value = cell.offer === "replace" ? exactText(cell.value) : "";
  const text = cell.offer === "replace" ? (cell.text ?? "") : "";
  return { action: actionOf(cell, choice), value, text };
}

/** @type {(cell: Cell, choice: Decision["choice"]) => boolean} */
function wouldChange(cell, choice) {
  const action = actionOf(cell, choice);
  return action === "replace" ? cell.value !== cell.held : action === "blank" && !isEmpty(cell);
}

/** @param {Cell} cell */
export function willChange(cell) {
  if (!isTyped(cell)) return wouldChange(cell, decisions[cell.index].choice);
  const { value, text } = outcomeOf(cell);
  return value
    ? Number(value) !== cell.held
    : Boolean(text) && text !== textAt(cell.column, cell.row);
}

/** @type {(some: Unit[], test: (cell: Cell) => boolean) => number} */
export function countCells(some, test) {
  let count = 0;
  for (const unit of some) for (const cell of unit.cells) if (test(cell)) count++;
  return count;
}

/** @type {(some: Unit[], choice: Choice) => number} */
export const countChanges = (some, choice) => countCells(some, (cell) => wouldChange(cell, choice));

/**
 * The cells of these units: how many there are, are `decided`, will change, and have no detail.
 * Of those that are not decided, `accept` and `keep` would change so many. It is all
 * counted in one pass, since that is done after each key.
 * @param {Unit[]} some
 */
export function tallyOf(some) {
  const tally = { cells: 0, decided: 0, changes: 0, brief: 0, accept: 0, keep: 0 };
  for (const unit of some) {
    const decided = isDecided(unit);
    for (const cell of unit.cells) {
      tally.cells++;
      if (decided) tally.decided++;
      if (willChange(cell)) tally.changes++;
      if (cell.detail === null) tally.brief++;
      if (!decided && wouldChange(cell, "accept")) tally.accept++;
      if (!decided && wouldChange(cell, "keep")) tally.keep++;
    }
  }
  return tally;
}

/** @param {number} count */
export const changeWords = (count) =>
  count ? `${counted(count, "cell")} will change` : "no cell will change";

/** @type {(some: Unit[], choice: Choice) => boolean} */
export const isPossible = (some, choice) =>
  choice === "keep" ||
  some.some((unit) =>
    unit.cells.some((cell) => (choice === "accept" ? cell.offer !== "keep" : !isEmpty(cell))),
  );

/**
 * The units that the answer to a finding covers. One that was decided in another way stays so.
 * @param {Finding} finding
 */
export const openUnits = (finding) =>
  finding.units.filter((unit) =>
    unit.cells.every(
      (cell) => !isReviewed(cell) || (decisions[cell.index].way === "finding" && !isTyped(cell)),
    ),
  );

/**
 * Decides these units, and returns what the reader should know of it.
 * @param {Unit[]} some
 * @param {Choice} choice
 * @param {Decision["way"]} way
 * @param {string} name of what is decided
 */
export function decide(some, choice, way, name) {
  const slots = cellsOf(some).map((cell) => cell.index);
  takeStep(`${choice} ${name}`, [[slots, { choice, way, typed: "", by: "" }]]);
  const codes = countCells(
    some,
    (cell) => cell.isCode && choice !== "blank" && actionOf(cell, choice) === "blank",
  );
  const left = countCells(some, (cell) => choice === "accept" && actionOf(cell, choice) === "keep");
  const verb = { accept: "Accepted", keep: "Kept", blank: "Blanked" }[choice];
  const emptied = counted(codes, "code becomes", "codes become");
  return [
    `${verb} ${name}: ${changeWords(countChanges(some, choice))}.`,
    codes > 0 && `A code for a missing value never stays, so ${emptied} empty.`,
    left > 0 &&
      `${counted(left, "cell has no proposal, and stays", "cells have no proposal, and stay")}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** @type {(column: Column, row: number) => number} */
export function numberAfter(column, row) {
  const cell = cellAt(column, row);
  if (!cell) return numberAt(column, row);
  const { action, value } = outcomeOf(cell);
  return { keep: cell.isGap ? NaN : cell.held, blank: NaN, replace: value ? Number(value) : NaN }[
    action
  ];
}

// A product may be off by this share, as in src/rust/inspection/src/rules/products.rs.
const productSlack = 1e-6;

/**
 * Whether the row breaks a sum, an order or a product after the repair. A gap breaks none.
 * @type {(rule: Rule, row: number) => boolean}
 */
function breaks({ columns, form }, row) {
  const { coefficients, range, slack, factor, roundings } = form;
  const values = coefficients ? columns.map((column) => numberAfter(column, row)) : [NaN];
  if (!values.every(Number.isFinite)) return false;
  if (!factor) {
    const terms = values.map((value, k) => coefficients[k] * value);
    const sum = terms.reduce((total, term) => total + term);
    const room = slack[0] * terms.reduce((total, term) => total + Math.abs(term), 0);
    return sum < range[0] - room || sum > range[1] + room;
  }
  /** @param {(value: number, rounding: number) => number} size */
  const sides = (size) => {
    const products = [1, factor[0]];
    values.forEach((value, k) => {
      products[coefficients[k] < 0 ? 1 : 0] *=
        size(value, roundings[k]) ** Math.abs(coefficients[k]);
    });
    return products;
  };
  const [left, right] = sides((value) => value);
  const least = sides((value, rounding) => Math.max(Math.abs(value) - rounding, 0));
  const most = sides((value, rounding) => (Math.abs(value) + rounding) * (1 + productSlack));
  return left * right < 0 || least[0] > most[1] || least[1] > most[0];
}

/** @param {Unit} unit */
export const brokenRules = (unit) =>
  rules.filter((rule) =>
    unit.cells.some((cell) => rule.columns.includes(cell.column) && breaks(rule, cell.row)),
  );

// The keyboard.

import { savePlan, travel } from "./commands.js";
import { byId, say } from "./dom.js";
import { changeView, goTo, isInView, presentCard, resume } from "./list.js";
import { listed, tabs, view } from "./view.js";

/** @import { Card } from "./card.js" */
/** @import { Choice } from "./plan.js" */

/**
 * On a layout without Latin letters, a key stands for the letter or digit in its place.
 * @param {KeyboardEvent} event
 */
function keyName({ key, code }) {
  const isForeign = /^[^ -~]$/.test(key);
  return (isForeign ? code.replace(/^(Key|Digit)/, "") : key).toLowerCase();
}

function advance() {
  if (view.place + 1 >= listed.items.length) say("That was the last card of this list.");
  goTo(view.place + 1);
}

/**
 * Enter moves on, unless the value cannot be read. Escape leaves the field, and keeps its text.
 * @type {(key: string, field: Element, card: Card | undefined) => void}
 */
function leaveField(key, field, card) {
  if (!card) resume();
  else if (key === "escape" || field.matches(".note")) goTo(view.place);
  else if (field.matches("[aria-invalid=true]")) say("This value cannot be read yet.");
  else if (field.nextElementSibling?.matches(".typed"))
    /** @type {HTMLElement} */ (field.nextElementSibling).focus();
  else advance();
}

/** @type {(card: Card) => Record<string, () => unknown>} */
function cardCommands(card) {
  /** @param {Choice} choice */
  const choose = (choice) => () => card.choose(choice) && advance();
  /** @param {string} selector */
  const enter = (selector) => () => {
    const target = card.node.querySelector(selector);
    if (target instanceof HTMLButtonElement) target.click();
    if (target instanceof HTMLInputElement) {
      target.focus();
      target.select();
    }
  };
  return {
    a: choose("accept"),
    k: choose("keep"),
    b: choose("blank"),
    c: enter("input.typed, button.link"),
    t: enter(".note"),
  };
}

/** @param {KeyboardEvent} event */
export function onKey(event) {
  const { target } = event;
  if (
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    event.isComposing ||
    !(target instanceof Element)
  )
    return;
  const key = keyName(event);
  const card = presentCard()?.node.contains(target) ? presentCard() : undefined;
  if (target.matches("input, select")) {
    if (key !== "escape" && !(key === "enter" && target.matches("input"))) return;
    event.preventDefault();
    return leaveField(key, target, card);
  }
  /** @param {number} by */
  const move = (by) => () => (card && isInView(card) ? goTo(view.place + by) : resume());
  /** @param {Partial<typeof view>} changes */
  const show = (changes) => changeView({ section: "review", ...changes });
  /** @type {Record<string, () => unknown>} */
  const moves = { n: move(1), p: move(-1), ...(card && { arrowdown: move(1), arrowup: move(-1) }) };
  /** @type {Record<string, () => unknown>} */
  const commands = {
    u: () => travel("undo"),
    r: () => travel("redo"),
    s: savePlan,
    f: () => {
      if (view.section !== "review") show({ place: view.place });
      byId("search").focus();
    },
  };
  tabs.forEach((tab, k) => {
    commands[k + 1] = () => {
      show({ tab, finding: "" });
      byId("tabs").querySelectorAll("button")[k].focus();
    };
  });
  const unseen = () => say("No card is chosen and in view, so nothing was decided. Press N.");
  const onCard =
    card && isInView(card)
      ? cardCommands(card)
      : { a: unseen, k: unseen, b: unseen, c: unseen, t: unseen };
  const command = { ...moves, ...commands, ...onCard }[key];
  if (!command) return;
  event.preventDefault();
  // A key that is held down only moves.
  if (!event.repeat || key in moves) command();
}

// The reader's work. It is a log of steps, and the decisions are what those steps give that were
// not undone. Each step is stored under a key of its own, so two tabs never overwrite each other.

import { cells, findings, source, subject } from "./data.js";

/**
 * @typedef {object} Decision
 * @property {"" | "accept" | "keep" | "blank"} choice
 * @property {"" | "finding" | "group" | "plan"} way By which the choice was made, if not by itself.
 * @property {string} typed As it stands in its field. It overrules the choice.
 * @property {string} note
 * @property {string} by Who made it, if it was loaded from a plan.
 */

/** @typedef {[slots: number[], patch: Partial<Decision>]} Change */

/**
 * @typedef {object} Step
 * @property {string} id
 * @property {number} time
 * @property {number} undone When, or 0.
 * @property {string} words What it did.
 * @property {[string, Partial<Decision>][]} changes With the slots as from `packSlots()`.
 */

/** @type {Decision} */
export const undecided = { choice: "", way: "", typed: "", note: "", by: "" };

// Each cell has the slot of its index. Then come the notes on the findings, and the reader's name.
/** @param {{ number: number }} finding */
export const findingSlot = (finding) => cells.length + finding.number - 1;
export const readerSlot = cells.length + findings.length;

/** @type {Decision[]} */
export const decisions = new Array(readerSlot + 1).fill(undecided);

/** @param {string} text */
function hashOf(text) {
  let hash = 0x811c9dc5;
  for (let k = 0; k < text.length; k++) hash = Math.imul(hash ^ text.charCodeAt(k), 0x01000193);
  return hash >>> 0;
}

const subjectPrefix = `cellmcd ${hashOf(subject)} `;
export const pagePrefix = `${subjectPrefix}${hashOf(source)} `;
const stepPrefix = `${pagePrefix}step `;
const savedKey = `${pagePrefix}saved`;

/** Whether the browser remembers the work, and has work of another page on these cells. */
export const storage = { works: true, hasOtherWork: false };

/** @type {Map<string, Step>} */
const steps = new Map();
/** @type {Map<string, string | null>} What the storage was last seen to hold. */
const lastSeen = new Map();
/** @type {(() => void)[]} */
const listeners = [];
/** @type {number | null} The fingerprint of the decisions that were last saved. */
let saved = null;
let clock = 0;
/** @type {{ field: string, step: Step } | null} The step that further keystrokes belong to. */
let typing = null;

const now = () => (clock = Math.max(Date.now(), clock + 1));

/** @param {() => void} listener to be called after each change */
export const onChange = (listener) => listeners.push(listener);
const notify = () => listeners.forEach((listener) => listener());

/**
 * As the distances between them, which take little room.
 * @param {number[]} slots
 */
const packSlots = (slots) =>
  Int32Array.from(slots)
    .sort()
    .map((slot, k, sorted) => slot - (sorted[k - 1] ?? 0))
    .join();

/** @type {WeakMap<Step["changes"][number], number[]>} */
const unpackedSlots = new WeakMap();

/** @param {Step["changes"][number]} change */
function slotsOf(change) {
  let slot = 0;
  const slots =
    unpackedSlots.get(change) ?? change[0].split(",").map((distance) => (slot += +distance));
  unpackedSlots.set(change, slots);
  return slots;
}

/** @param {Step} step */
function carryOut(step) {
  for (const change of step.changes) {
    /** @type {Map<Decision, Decision>} Cells that were alike share one decision afterwards. */
    const results = new Map();
    for (const slot of slotsOf(change)) {
      const result = results.get(decisions[slot]) ?? { ...decisions[slot], ...change[1] };
      results.set(decisions[slot], result);
      decisions[slot] = result;
    }
  }
}

const liveSteps = () =>
  [...steps.values()]
    .filter((step) => !step.undone)
    .sort((a, b) => a.time - b.time || (a.id < b.id ? -1 : 1));

function replay() {
  decisions.fill(undecided);
  liveSteps().forEach(carryOut);
  typing = null;
}

/** @type {(key: string, value: unknown) => void} */
function store(key, value) {
  try {
    const text = JSON.stringify(value);
    localStorage.setItem(key, text);
    lastSeen.set(key, text);
  } catch {
    storage.works = false;
  }
}

/** Takes in what other tabs have stored, or this page before it was closed. */
export function synchronise() {
  let isChanged = false;
  try {
    for (const key of Object.keys(localStorage).filter((own) => own.startsWith(subjectPrefix))) {
      storage.hasOtherWork ||= !key.startsWith(pagePrefix);
      const text = key.startsWith(pagePrefix) ? localStorage.getItem(key) : null;
      if (text === null || text === lastSeen.get(key)) continue;
      lastSeen.set(key, text);
      isChanged = true;
      const value = JSON.parse(text);
      if (key === savedKey) saved = value;
      else steps.set(value.id, value);
      clock = Math.max(clock, value.time ?? 0, value.undone ?? 0);
    }
  } catch {
    storage.works = false;
  }
  if (isChanged) {
    replay();
    notify();
  }
}

/**
 * @param {string} words what is done, as in "keep 12 cells"
 * @param {Change[]} changes
 * @param {string} field that is typed in. Its keystrokes are undone together.
 */
export function takeStep(words, changes, field = "") {
  const id =
    field && typing?.field === field ? typing.step.id : Math.random().toString(36).slice(2);
  /** @type {Step} */
  const step = {
    id,
    time: now(),
    undone: 0,
    words,
    changes: changes
      .filter(([slots]) => slots.length > 0)
      .map(([slots, patch]) => [packSlots(slots), patch]),
  };
  typing = { field, step };
  steps.set(id, step);
  carryOut(step);
  store(stepPrefix + id, step);
  notify();
}

export const stepToUndo = () => liveSteps().at(-1);

export function stepToRedo() {
  const since = stepToUndo()?.time ?? 0;
  return [...steps.values()]
    .filter((step) => step.undone > since)
    .sort((a, b) => b.undone - a.undone)
    .at(0);
}

/**
 * Undoes a step, or does it again if it was undone. Returns its slots.
 * @param {Step} step
 */
export function reverse(step) {
  step.undone = step.undone ? 0 : now();
  store(stepPrefix + step.id, step);
  replay();
  notify();
  return step.changes.flatMap(slotsOf);
}

/** @type {WeakMap<Decision, number>} */
const decisionHashes = new WeakMap();

/** A number that stands for all decisions. It is 0 if there are none. */
function fingerprint() {
  let sum = 0;
  decisions.forEach((decision, slot) => {
    if (!decision.choice && !decision.typed && !decision.note) return;
    let hash = decisionHashes.get(decision);
    if (hash === undefined) decisionHashes.set(decision, (hash = hashOf(JSON.stringify(decision))));
    const mixed = Math.imul(hash ^ slot, 0x85ebca6b);
    sum += Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 0;
  });
  return sum;
}

/** @returns {"untouched" | "saved" | "unsaved"} */
export function savedState() {
  if (fingerprint() !== (saved ?? 0)) return "unsaved";
  return saved === null ? "untouched" : "saved";
}

export function markSaved() {
  store(savedKey, (saved = fingerprint()));
  notify();
}

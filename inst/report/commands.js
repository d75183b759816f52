// What the buttons of the bar do: undo and redo, save and load, and start again.

import { cells, units } from "./data.js";
import { big, byId, control, counted, say } from "./dom.js";
import { goTo, placeInList, presentCard, showCell } from "./list.js";
import { loadPlan } from "./load.js";
import { changeWords, isTyped, outcomeOf, tallyOf } from "./plan.js";
import { downloadPlan, planName } from "./save.js";
import {
  markSaved,
  readerSlot,
  reverse,
  savedState,
  stepToRedo,
  stepToUndo,
  storage,
  synchronise,
  takeStep,
  undecided,
} from "./state.js";

/** @param {"undo" | "redo"} way The filters stay as they are. */
export function travel(way) {
  const step = way === "undo" ? stepToUndo() : stepToRedo();
  if (!step) return say(`There is nothing to ${way}.`);
  const slots = reverse(step);
  say(`${way === "undo" ? "Undone" : "Done again"}: ${step.words}.`);
  const place = cells[slots[0]] ? placeInList(cells[slots[0]]) : -1;
  if (place >= 0) goTo(place);
}

/** A value that cannot be read stops the saving, wherever it was typed. */
export function savePlan() {
  synchronise();
  const unread = cells.filter((cell) => isTyped(cell) && outcomeOf(cell).problem);
  if (unread.length > 0) {
    showCell(unread[0]);
    /** @type {HTMLElement | null | undefined} */ (
      presentCard()?.node.querySelector("[aria-invalid=true]")
    )?.focus();
    const values = counted(unread.length, "typed value");
    return say(`Not saved: ${values} cannot be read. Correct this one, or empty its field.`);
  }
  downloadPlan();
  markSaved();
  say(`Saved as ${planName}: ${changeWords(tallyOf(units).changes)}. Send that file back.`);
}

async function loadChosenFile() {
  const file = control("file").files?.[0];
  if (!file) return;
  try {
    say(loadPlan(await file.text(), file.name));
  } catch (error) {
    say(`${file.name} was not loaded. ${error instanceof Error ? error.message : ""}`);
  }
  control("file").value = "";
}

function startAgain() {
  takeStep("start again", [[Array.from({ length: readerSlot }, (_, slot) => slot), undecided]]);
  say("All decisions and notes are taken back. Undo restores them.");
}

export function refreshBar() {
  const { decided, changes } = tallyOf(units);
  const state = savedState();
  byId("progress").textContent =
    `${big(decided)} of ${big(cells.length)} decided, ${changeWords(changes)}` +
    { untouched: "", saved: ", saved", unsaved: ", not saved" }[state];
  for (const [id, step] of Object.entries({ undo: stepToUndo(), redo: stepToRedo() })) {
    control(id).disabled = !step;
    control(id).title = step?.words ?? "";
  }
  byId("no-storage").hidden = storage.works;
  byId("other-work").hidden = !storage.hasOtherWork || state !== "untouched";
}

export function startBar() {
  for (const way of /** @type {const} */ (["undo", "redo"])) {
    // The second click of a double click is not meant.
    byId(way).addEventListener("click", (event) => event.detail < 2 && travel(way));
  }
  byId("save").addEventListener("click", savePlan);
  byId("load").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", loadChosenFile);
  byId("again").addEventListener("click", startAgain);
  addEventListener("beforeunload", (event) => savedState() === "unsaved" && event.preventDefault());
}

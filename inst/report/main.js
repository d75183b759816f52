// Starts the page, and shows each change of the reader's work in all its parts.

import { keptField } from "./card.js";
import { refreshBar, startBar } from "./commands.js";
import { about, cells, columns } from "./data.js";
import { byId, counted } from "./dom.js";
import { onKey } from "./keys.js";
import { changeView, refreshList, startList } from "./list.js";
import { showColumns, showMap } from "./overview.js";
import { onChange, readerSlot, synchronise } from "./state.js";
import { view } from "./view.js";

const reader = keptField(readerSlot, "note", "Your name", "write your name");

function refreshOthers() {
  refreshBar();
  reader.refresh();
  if (view.section === "map") showMap();
  if (view.section === "columns") showColumns();
}

function showSummary() {
  const gaps = cells.filter((cell) => cell.isGap).length;
  const width = columns.filter((column) => column.name).length;
  document.title = byId("title").textContent = about.title;
  byId("summary").textContent =
    `The table has ${counted(about.rows, "row")} and ${counted(width, "column")}. ` +
    `This page asks about ${counted(cells.length - gaps, "value")}` +
    (gaps > 0 ? ` and ${counted(gaps, "gap")}.` : ".") +
    (about.unseen
      ? ` The group of ${counted(about.unseen, "row")} is new, so less is known of them.`
      : "");
}

synchronise();
showSummary();
byId("reader").append(reader.input);
startBar();
startList();
refreshOthers();
onChange(refreshList);
onChange(refreshOthers);
for (const link of byId("sections").querySelectorAll("button")) {
  link.addEventListener("click", () => {
    changeView({ section: link.value, place: view.place });
    refreshOthers();
    scrollTo(0, 0);
  });
}
for (const type of ["storage", "focus", "pageshow"]) addEventListener(type, synchronise);
document.addEventListener("keydown", onKey);

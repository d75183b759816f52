// The list of cells: its filters, a card for each cell on the current page, and the keyboard.

const pageSize = 20;
const groups = {
  likely: ["likely error", "More likely wrong than right"],
  unusual: ["unusual value", "Alone or in a finding; kept unless you say so"],
  gap: [
    "gap",
    data.summary.filled > 0
      ? `${big(data.summary.filled)} would be filled`
      : "Left empty unless you say so",
  ],
};
const causes = {
  decimal: "Decimal point",
  unit: "Other unit",
  sign: "Wrong sign",
  transposed: "Digits exchanged",
  swapped: "Cells swapped",
  shifted: "Row shifted",
  zero: "Zero for missing",
  code: "Code for missing",
  digit: "Mistyped digit",
  rule: "Breaks a rule",
  unknown: "No known cause",
};
const orders = {
  rank: (a, b) => a.index - b.index,
  score: (a, b) => b.score - a.score,
  row: (a, b) => a.row - b.row || a.column - b.column,
  column: (a, b) => a.column - b.column || a.row - b.row,
};

let group = Object.keys(groups).find((name) => data.summary[name] > 0) ?? "likely";
let listed = [];
let page = 0;
// The cards of the page, as { node, refresh } by their cell.
let cards = new Map();

function searchText(cell) {
  const place = rowPlace.get(cell.row);
  const entries = data.rows.entries.map((entries) => entries[place]);
  cell.text ??= [rowName(cell.row), columnNames[cell.column], ...entries].join("\n").toLowerCase();
  return cell.text;
}

// A number finds its row, and entries that are exactly that number. Other words find any part.
function isFound(cell, word) {
  if (!/^\d+$/.test(word)) return searchText(cell).includes(word);
  return (
    String(cell.row) === word ||
    searchText(cell)
      .split(/[\s,]+/)
      .includes(word)
  );
}

function applyFilters() {
  const [column, cause, state] = ["column", "cause", "state"].map((id) => byId(id).value);
  const words = byId("search")
    .value.toLowerCase()
    .split(/\s+/)
    .filter((word) => word);
  listed = cells.filter(
    (cell) =>
      cell.group === group &&
      (column === "" || cell.column === Number(column)) &&
      (cause === "" || group === "gap" || cell.cause === cause) &&
      (state === "" || decisions.has(cell.index) === (state === "done")) &&
      words.every((word) => isFound(cell, word)),
  );
  listed.sort(orders[byId("sort").value]);
  byId("cause").disabled = group === "gap";
  for (const tab of byId("tabs").children)
    tab.setAttribute("aria-pressed", tab.dataset.group === group);
  showPage(0);
}

function showPage(number) {
  page = number;
  const pages = Math.ceil(listed.length / pageSize);
  cards = new Map(
    listed.slice(page * pageSize, (page + 1) * pageSize).map((cell) => [cell, card(cell)]),
  );
  const nothing =
    data.summary[group] > 0 ? "No cell fits these filters." : `There is no ${groups[group][0]}.`;
  const nodes = [...cards.values()].map((one) => one.node);
  byId("cards").replaceChildren(
    ...(nodes.length ? nodes : [html("p", { class: "panel empty" }, nothing)]),
  );
  centreRows();
  byId("count").textContent = counted(listed.length, groups[group][0]);
  byId("pager").hidden = pages < 2;
  byId("keys").hidden = listed.length === 0;
  byId("page").textContent = `Page ${big(page + 1)} of ${big(pages)}`;
  byId("previous").disabled = page === 0;
  byId("next").disabled = page + 1 >= pages;
  refresh();
}

// A row that is wider than its card is scrolled to its cell.
function centreRows() {
  const places = [...document.querySelectorAll(".row td.own")].map((own) => {
    const row = own.closest(".row");
    return [row, own.offsetLeft + own.offsetWidth / 2 - row.clientWidth / 2];
  });
  for (const [row, left] of places) row.scrollLeft = left;
}

const undecided = () => listed.filter((cell) => !decisions.has(cell.index));

function refresh() {
  for (const one of cards.values()) one.refresh();
  const open = undecided().length;
  byId("bulk").hidden = open < 2;
  byId("bulk-label").textContent = `The ${big(open)} not decided:`;
  byId("undo").disabled = earlier.length === 0;
  const own = cells.filter((cell) => cell.group === group);
  const done = own.filter((cell) => decisions.has(cell.index)).length;
  const saved = decisions.size === 0 ? "" : isSaved ? ", plan saved" : ", plan not saved";
  byId("progress").textContent =
    `${big(done)} of ${counted(own.length, groups[group][0])} decided${saved}`;
}

function likelihood(probability) {
  const percent = Math.round(100 * probability);
  return `${percent > 99 ? "Over 99" : percent < 1 ? "Under 1" : percent}% likely wrong`;
}

function cardText(cell) {
  const name = rowName(cell.row);
  const value = (words, kind, text) =>
    html("span", {}, html("small", {}, words), html("b", { class: kind }, text));
  return html(
    "div",
    { class: "text" },
    html(
      "h3",
      {},
      columnNames[cell.column],
      html("span", {}, ` in row ${cell.row}${name && `: ${name}`}`),
    ),
    html(
      "p",
      { class: "change" },
      value("In the table", "observed", cell.held === "" ? "empty" : shown(cell.held)),
      cell.proposal !== "" && [
        html("span", { class: "arrow", "aria-hidden": "true" }, "\u2192"),
        value(
          cell.action === "replace" ? "Proposed" : cell.group === "gap" ? "If filled" : "If wrong",
          "proposed",
          shown(cell.proposal),
        ),
      ],
      html(
        "span",
        { class: "tags" },
        cell.probability !== null &&
          html(
            "span",
            { class: cell.probability > 0.5 ? "tag sure" : "tag" },
            likelihood(cell.probability),
          ),
        cell.group === "likely" &&
          cell.cause !== null &&
          cell.cause !== "unknown" &&
          html("span", { class: "tag" }, causes[cell.cause] ?? cell.cause),
      ),
    ),
    html("p", { class: "reason" }, withNames(cell.reason)),
  );
}

function cardRow(cell) {
  const place = rowPlace.get(cell.row);
  const kind = (column) => {
    const isFlagged = (cellAt.get(`${cell.row} ${column}`)?.group ?? "gap") !== "gap";
    return `${column === cell.column ? "own" : ""} ${isFlagged ? "flagged" : ""}`;
  };
  const line = (tag, text) =>
    html(
      "tr",
      {},
      data.rows.columns.map((column, k) => html(tag, { class: kind(column) }, text(column, k))),
    );
  return html(
    "div",
    { class: "row scroll" },
    html(
      "table",
      { "aria-label": `Row ${cell.row}` },
      line("th", (column) => columnNames[column]),
      line("td", (column, k) => data.rows.entries[k][place] ?? "\u2013"),
    ),
  );
}

function outcome(cell, choice, value) {
  if (choice === "keep") return cell.held === "" ? "stays empty" : `stays ${shown(cell.held)}`;
  return `becomes ${choice === "blank" ? "empty" : choice === "accept" ? shown(cell.proposal) : value}`;
}

function card(cell) {
  const choose = (decision) => decide([cell], decision) && refresh();
  const labels = {
    accept: `Accept ${shown(cell.proposal)}`,
    keep: cell.held === "" ? "Keep empty" : `Keep ${shown(cell.held)}`,
    blank: "Blank",
    correct: "Correct",
  };
  const button = (choice, attributes) =>
    html(
      "button",
      { "data-choice": choice, hidden: !isPossible(cell, choice) && "", ...attributes },
      labels[choice],
    );
  const input = html("input", {
    type: "text",
    placeholder: "True value",
    "aria-label": "True value",
  });
  const status = html("p", { class: "outcome", "aria-live": "polite" });
  const correct = () => {
    const { value, problem } = readNumber(input.value);
    if (problem) {
      input.setAttribute("aria-invalid", true);
      status.textContent = problem;
      status.classList.add("wrong");
    } else if (decisions.get(cell.index)?.value !== value) {
      choose({ choice: "correct", value });
    }
    return !problem;
  };
  // A value that was typed counts, also if the reader then moves on without confirming it.
  input.addEventListener("change", () => input.value.trim() !== "" && correct());
  const submit = (event) => {
    event.preventDefault();
    const isByKeyboard = document.activeElement === input;
    if (!correct()) input.focus();
    else if (isByKeyboard) step(cell, 1);
  };
  const node = html(
    "article",
    {
      class: "panel card",
      tabindex: 0,
      "data-row": cell.row,
      "data-column": columnNames[cell.column],
    },
    cardText(cell),
    picture(cell),
    cardRow(cell),
    html(
      "div",
      { class: "choices" },
      html(
        "div",
        { class: "buttons" },
        ["accept", "keep", "blank"].map((choice) =>
          button(choice, { type: "button", click: () => choose({ choice }) }),
        ),
        html("form", { submit, autocomplete: "off" }, input, button("correct", { type: "submit" })),
      ),
      status,
    ),
  );
  let last = null;
  const refreshCard = () => {
    const decision = decisions.get(cell.index);
    if (decision === last) return;
    last = decision;
    node.classList.toggle("decided", Boolean(decision));
    for (const one of node.querySelectorAll("[data-choice]")) {
      one.setAttribute("aria-pressed", one.dataset.choice === decision?.choice);
      one.classList.toggle("suggested", !decision && one.dataset.choice === suggestion(cell));
    }
    input.value = decision?.value ?? "";
    input.removeAttribute("aria-invalid");
    status.classList.remove("wrong");
    const words = outcome(cell, decision?.choice ?? suggestion(cell), decision?.value);
    status.textContent = decision
      ? `Decided: the cell ${words}.`
      : `Unless you decide otherwise, the cell ${words}.`;
  };
  return { node, refresh: refreshCard };
}

function showList(name, column = "") {
  group = name;
  for (const id of ["search", "cause", "state"]) byId(id).value = "";
  byId("column").value = column;
  applyFilters();
}

function showCell(cell) {
  if (!listed.includes(cell)) showList(cell.group);
  if (!cards.has(cell)) showPage(Math.floor(listed.indexOf(cell) / pageSize));
  const { node } = cards.get(cell);
  node.focus({ preventScroll: true });
  node.scrollIntoView({ block: "nearest" });
}

function step(cell, by) {
  const next = cell ? (listed[listed.indexOf(cell) + by] ?? cell) : listed[page * pageSize];
  if (next) showCell(next);
}

function takeBack() {
  const cell = undo();
  refresh();
  if (cell) showCell(cell);
}

// A correction that is still being typed counts too. One that cannot be read must not be lost.
function save() {
  document.activeElement.blur();
  const unread = document.querySelector('.card [aria-invalid="true"]');
  if (unread && unread.value.trim() !== "") return unread.focus();
  savePlan();
  refresh();
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const [cell, current] = [...cards].find(([, one]) => one.node.contains(event.target)) ?? [];
  if (event.target.matches("input, select")) {
    if (event.key === "Escape" && cell) {
      event.target.value = decisions.get(cell.index)?.value ?? "";
      current.node.focus();
    }
    return;
  }
  const choose = (choice) => () => {
    if (event.repeat || !decide([cell], { choice })) return;
    refresh();
    step(cell, 1);
  };
  const anywhere = { n: () => step(cell, 1), p: () => step(cell, -1), u: takeBack, s: save };
  const onCard = cell && {
    arrowdown: anywhere.n,
    arrowup: anywhere.p,
    a: choose("accept"),
    k: choose("keep"),
    b: choose("blank"),
    c: () => {
      current.node.querySelector("input").focus();
      current.node.querySelector("input").select();
    },
  };
  const action = { ...anywhere, ...onCard }[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
}

byId("tabs").append(
  ...Object.entries(groups).map(([name, [noun, hint]]) =>
    html(
      "button",
      {
        type: "button",
        "data-group": name,
        click: () => {
          group = name;
          applyFilters();
        },
      },
      html(
        "span",
        {},
        html("b", {}, big(data.summary[name])),
        ` ${noun}${data.summary[name] === 1 ? "" : "s"}`,
      ),
      html("small", {}, hint),
    ),
  ),
);
for (const column of [...new Set(data.cells.column)].sort((a, b) => a - b)) {
  byId("column").append(html("option", { value: column }, shorten(columnNames[column], 60)));
}
for (const cause of new Set(data.cells.cause.filter((cause) => cause !== null))) {
  byId("cause").append(html("option", { value: cause }, causes[cause] ?? cause));
}
byId("filters").addEventListener("input", applyFilters);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("accept-all").addEventListener(
  "click",
  () => decide(undecided(), { choice: "accept" }) && refresh(),
);
byId("keep-all").addEventListener(
  "click",
  () => decide(undecided(), { choice: "keep" }) && refresh(),
);
byId("previous").addEventListener("click", () => showCell(listed[(page - 1) * pageSize]));
byId("next").addEventListener("click", () => showCell(listed[(page + 1) * pageSize]));
byId("undo").addEventListener("click", takeBack);
byId("save").addEventListener("click", save);
document.addEventListener("keydown", onKey);
applyFilters();

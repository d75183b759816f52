// The reader's decisions, which the browser remembers, and the plan that they make.
// A decision is { choice: "accept", "keep", "blank" or "correct", value: the correction as text }.

const decisions = new Map();
const earlier = [];
let isSaved = true;

const storageKey = (() => {
  let hash = 0;
  for (const line of data.plan.before) {
    for (let k = 0; k < line.length; k++) hash = (Math.imul(hash, 31) + line.charCodeAt(k)) | 0;
  }
  return `cellmcd ${hash} ${source.length}`;
})();

// A browser may refuse storage. The page then asks before it is closed with unsaved decisions.
function remember() {
  try {
    localStorage.setItem(storageKey, JSON.stringify([...decisions]));
  } catch {
    window.onbeforeunload = () => (isSaved ? undefined : true);
  }
}

try {
  for (const [index, decision] of JSON.parse(localStorage.getItem(storageKey)) ?? []) {
    decisions.set(index, decision);
    isSaved = false;
  }
} catch {
  decisions.clear();
}

const suggestion = (cell) => (cell.action === "replace" ? "accept" : cell.action);

// A cell without a proposal has nothing to accept, and a declared code must not stay.
const isPossible = (cell, choice) =>
  ({ accept: cell.proposal !== "", keep: !cell.isCode, blank: cell.held !== "" })[choice] ?? true;

function decide(chosen, decision) {
  const changed = chosen.filter((cell) => isPossible(cell, decision.choice));
  if (changed.length === 0) return false;
  earlier.push(changed.map((cell) => [cell.index, decisions.get(cell.index)]));
  for (const cell of changed) decisions.set(cell.index, decision);
  isSaved = false;
  remember();
  return true;
}

// Takes back the last decision, and returns its first cell.
function undo() {
  const last = earlier.pop() ?? [];
  for (const [index, decision] of last) {
    if (decision) decisions.set(index, decision);
    else decisions.delete(index);
    isSaved = false;
  }
  remember();
  return cells[last[0]?.[0]];
}

// The `value` of what the reader typed, with a decimal point or comma, or else the `problem`.
function readNumber(typed) {
  const text = typed.trim().replace("\u2212", "-");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    return {
      problem: `Type ${text.replace(",", "")} or ${text.replace(",", ".")}, whichever you mean.`,
    };
  }
  const number = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text)
    ? Number(text.replace(",", "."))
    : NaN;
  if (Number.isFinite(number)) return { value: String(number) };
  return { problem: "Type a plain number, such as 1250 or 57.5." };
}

function planText() {
  const lines = cells.map((cell) => {
    const decision = decisions.get(cell.index);
    const choice = decision?.choice ?? suggestion(cell);
    return [
      data.plan.before[cell.index],
      choice === "correct" ? decision.value : cell.proposal,
      choice === "keep" || choice === "blank" ? choice : "replace",
      data.plan.after[cell.index],
      decision ? "TRUE" : "FALSE",
    ].join(",");
  });
  const rest = data.plan.rest.map((line) => `${line},FALSE`);
  // Excel needs the byte order mark to read UTF-8.
  return `\uFEFF${[data.plan.header].concat(lines, rest).join("\r\n")}\r\n`;
}

const planName = `${
  data.title
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu)
    ?.slice(0, 8)
    .join("-") ?? "repair"
}-plan.csv`;

function savePlan() {
  const address = URL.createObjectURL(new Blob([planText()], { type: "text/csv" }));
  html("a", { href: address, download: planName }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
  isSaved = true;
}

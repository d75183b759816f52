// The data from R/repair-report-data.R, and the tools that the other scripts build the page with.
// The user's text only ever enters the page as text nodes and attribute values, never as markup.

const byId = (id) => document.getElementById(id);
const source = byId("data").textContent;
const data = JSON.parse(source);
const columnNames = data.columns.name;

const numberOrNull = (text) => (text !== "" && Number.isFinite(Number(text)) ? Number(text) : null);

const cells = data.cells.row.map((row, index) => {
  const cell = { index };
  for (const [name, values] of Object.entries(data.cells)) cell[name] = values[index] ?? null;
  return cell;
});

const cellAt = new Map(cells.map((cell) => [`${cell.row} ${cell.column}`, cell]));
const rowPlace = new Map(data.rows.row.map((row, place) => [row, place]));

function rowName(row) {
  const place = rowPlace.get(row);
  const names = data.rows.names.map((names) => names[place]);
  return names.filter((name) => name && name !== String(row)).join(", ");
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter((child) => child !== null && child !== false));
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// R puts the names of columns between backticks.
function withNames(text) {
  return text.split(/`([^`]*)`/).map((part, k) => (k % 2 ? html("code", {}, part) : part));
}

const big = (count) => count.toLocaleString("en-GB");
const counted = (count, noun) => `${big(count)} ${noun}${count === 1 ? "" : "s"}`;
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}\u2026` : text);

// A number with at most 7 digits, unless they are all before the decimal point.
function shown(text) {
  const number = numberOrNull(String(text));
  if (number === null) return String(text);
  return String(Number(number.toPrecision(Math.abs(number) >= 1e6 ? 15 : 7)));
}

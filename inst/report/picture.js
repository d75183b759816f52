// The picture of a cell, as R/plot-cell.R draws it, and that of a finding.

import { makeAxis } from "./axes.js";
import { cellAt, cellsOf, numberAt, sampleRows, timeColumn } from "./data.js";
import { html, isolated, shorten, svg } from "./dom.js";

/** @import { Cell, Column, Finding } from "./data.js" */

/**
 * @typedef {object} Scene
 * @property {Cell[]} marked All in one column.
 * @property {Column | null} across The column of the horizontal axis,
 * @property {string[]} strips or else the names of strips. With neither, it has the rows.
 * @property {number[]} cloud Rows from the whole table.
 * @property {number[]} peers Rows that are more like the marked ones.
 * @property {string | null} group What these have in common.
 * @property {boolean} isSeries Whether a line joins them.
 * @property {number[]} interval The expected range of a single cell.
 */

/** @typedef {[x: number, y: number]} Point */

const frame = { width: 360, height: 190, right: 352, top: 8, bottom: 170 };
const letterWidth = 6.6;
const mostMarked = 300;
const eventsInTime = ["run", "stuck", "moment", "cycle", "gaps"];
const eventsInOneSeries = ["run", "stuck"];

/** @param {Cell} cell */
export function cellPicture(cell) {
  if (!cell.detail || Number.isNaN(cell.detail.lower) || cell.unit.tab === "absent") return null;
  const { kind, predictor, peers, group, lower, upper } = cell.detail;
  const hasAxis = kind === "pair" || kind === "series";
  return draw({
    marked: [cell],
    across: hasAxis ? predictor : null,
    strips: hasAxis ? [] : kind === "category" ? ["all rows", group ?? ""] : ["all rows"],
    cloud: kind === "series" ? [] : [...sampleRows],
    peers: [...peers],
    group: hasAxis ? group : null,
    isSeries: kind === "series",
    interval: [lower, upper],
  });
}

/** @param {Finding} finding */
export function findingPicture({ lead, units, kind, rows }) {
  if (lead?.column.kind !== "number") return null;
  const own = cellsOf(units).filter((cell) => cell.column === lead.column);
  const single = own.length === 1 && cellPicture(lead);
  if (single) return single;
  const isPair = lead.detail?.kind === "pair" && !eventsInTime.includes(kind);
  const isSeries = eventsInOneSeries.includes(kind);
  return draw({
    marked: own.filter((_, k) => k % Math.ceil(own.length / mostMarked) === 0),
    across: isPair ? (lead.detail?.predictor ?? null) : timeColumn?.numbers ? timeColumn : null,
    strips: [],
    cloud: isSeries ? [] : [...sampleRows],
    peers: isSeries ? [...rows] : [],
    group: null,
    isSeries,
    interval: [],
  });
}

/**
 * The points of a scene. Those in a strip are spread out sideways.
 * @param {Scene} scene
 */
function pointsOf({ marked, across, strips, cloud, peers, isSeries }) {
  const { column } = marked[0];
  /** @type {(row: number, strip: number, aside: number) => number} */
  const x = (row, strip, aside) => {
    if (across) return cellAt(across, row)?.isGap ? NaN : numberAt(across, row);
    return strips.length ? strip + aside * (((row * 0.618034) % 1) - 0.5) : row;
  };
  /** @param {Point} point */
  const isWhole = (point) => Number.isFinite(point[0]) && Number.isFinite(point[1]);
  /** @type {(rows: number[], strip: number) => Point[]} */
  const points = (rows, strip) =>
    rows
      .map((row) => /** @type {Point} */ ([x(row, strip, 0.5), numberAt(column, row)]))
      .filter(isWhole);
  /** @param {number} row */
  const isSound = (row) => !cellAt(column, row) && (isSeries || !across || !cellAt(across, row));
  /** @param {number} row */
  const isDoubted = (row) => {
    const cell = cellAt(column, row);
    return (
      cell &&
      !cell.isGap &&
      !marked.includes(cell) &&
      (marked.length === 1 || cell.unit.finding !== marked[0].unit.finding)
    );
  };
  return {
    cloud: points(cloud.filter(isSound), 1),
    peers: points(peers.filter(isSound), strips.length),
    doubted: points(peers.filter(isDoubted), strips.length),
    marks: marked
      .map((cell) => ({
        x: x(cell.row, strips.length, 0),
        held: cell.isGap ? NaN : cell.held,
        proposal: cell.offer === "replace" ? cell.value : NaN,
      }))
      .filter((mark) => Number.isFinite(mark.x)),
  };
}

/** @param {Scene} scene */
function draw(scene) {
  const { marked, across, strips, group, isSeries, interval } = scene;
  const { column } = marked[0];
  const { cloud, peers, doubted, marks } = pointsOf(scene);
  if (marks.length === 0) return null;
  const sound = [...cloud, ...peers];
  const held = marks.filter((mark) => !Number.isNaN(mark.held));
  const proposed = marks.filter((mark) => !Number.isNaN(mark.proposal));
  const heights = [
    ...sound.map((point) => point[1]),
    ...interval,
    ...proposed.map((mark) => mark.proposal),
  ];
  const values = held.map((mark) => mark.held);
  // The shape of an event is the point of its picture, so its usual values stay on the scale.
  const usual =
    marked.length > 1
      ? [...values].sort((a, b) => a - b).slice(values.length / 4, 0.75 * values.length + 1)
      : [];
  const y = makeAxis([...heights, ...usual], values, column);
  const widths = [...sound, ...(isSeries ? doubted : [])].map((point) => point[0]);
  const x = makeAxis(
    strips.length ? [0.6, strips.length + 0.4] : [...widths, ...marks.map((mark) => mark.x)],
    [],
    across,
  );
  const left = 8 + letterWidth * Math.max(2, ...y.ticks.map(([, label]) => label.length));
  /** @param {number} value */
  const toX = (value) => Math.round(10 * (left + x.share(value) * (frame.right - left))) / 10;
  /** @param {number} value */
  const toY = (value) =>
    Math.round(10 * (frame.bottom + y.share(value) * (frame.top - frame.bottom))) / 10;
  /** @param {number[]} point */
  const at = (point) => `${toX(point[0])} ${toY(point[1])}`;
  /** @type {(name: string, parts: string[]) => SVGElement | false} */
  const path = (name, parts) => parts.length > 0 && svg("path", { class: name, d: parts.join("") });
  const size = marks.length > 12 ? 3 : 6;
  /** @param {number} side A triangle points to where a value lies that is off the scale. */
  const shape = (side, radius = 0.85 * size) =>
    side
      ? `m0 ${-side * size}l${size} ${2 * side * size}h${-2 * size}z`
      : `m0 ${-radius}a${radius} ${radius} 0 1 0 0.01 0z`;
  const diamond = `m0 ${-size}l${size} ${size}l${-size} ${size}l${-size} ${-size}z`;
  const near = doubted.filter((point) =>
    [x.share(point[0]), y.share(point[1])].every((share) => share > 0.03 && share < 0.97),
  );
  /** @type {[number, string][]} */
  const labels = strips.length ? strips.map((name, k) => [k + 1, shorten(name, 22)]) : x.ticks;
  const longest = letterWidth * Math.max(...labels.map(([, label]) => label.length + 1));
  const every = strips.length
    ? 1
    : Math.ceil(((labels.length + 1) * longest) / (frame.right - left));
  const acrossName = across?.name ?? (strips.length ? "" : "row");
  /** @type {(name: string, words: string) => HTMLElement} */
  const key = (name, words) => html("span", {}, html("i", { class: name }), isolated(words));
  return html(
    "figure",
    {},
    html("p", {}, isolated(column.name), acrossName && [" against ", isolated(acrossName)]),
    svg(
      "svg",
      {
        viewBox: `0 0 ${frame.width} ${frame.height}`,
        role: "img",
        "aria-label": `${column.name} beside other rows`,
      },
      path(
        "grid",
        y.ticks.map(([value]) => `M${left} ${toY(value)}H${frame.right}`),
      ),
      y.ticks.map(([value, label]) =>
        svg("text", { x: left - 5, y: toY(value) + 4, "text-anchor": "end" }, label),
      ),
      labels
        .filter((_, k) => k % every === 0)
        .map(([value, label]) => {
          const half = (letterWidth * label.length) / 2;
          const middle = Math.max(Math.min(toX(value), frame.width - half), half);
          return svg("text", { x: middle, y: frame.bottom + 15, "text-anchor": "middle" }, label);
        }),
      interval.length > 0 &&
        path("interval", [`M${at([marks[0].x, interval[0]])}V${toY(interval[1])}`]),
      path(
        "cloud",
        cloud.map((point) => `M${at(point)}h0`),
      ),
      // The line starts again with each group.
      isSeries &&
        path(
          "series",
          peers.map((point, k) => (point[0] >= peers[k - 1]?.[0] ? "L" : "M") + at(point)),
        ),
      path(
        peers.length > 50 ? "peers many" : "peers",
        peers.map((point) => `M${at(point)}h0`),
      ),
      path(
        "doubted",
        near.map((point) => `M${at(point)}${shape(0, 2.5)}`),
      ),
      marks.length <= 40 &&
        path(
          "link",
          held
            .filter((mark) => proposed.includes(mark))
            .map((mark) => `M${at([mark.x, mark.held])}V${toY(mark.proposal)}`),
        ),
      path(
        "proposed",
        proposed.map((mark) => `M${at([mark.x, mark.proposal])}${diamond}`),
      ),
      path(
        "observed",
        held.map((mark) => `M${at([mark.x, mark.held])}${shape(y.side(mark.held))}`),
      ),
    ),
    html(
      "figcaption",
      {},
      held.length > 0 &&
        key(
          "observed",
          values.some(y.side) ? "in the table (triangle: off the scale)" : "in the table",
        ),
      proposed.length > 0 && key("proposed", "proposed"),
      interval.length > 0 && key("interval", "expected range"),
      near.length > 0 && key("doubted", "also in doubt"),
      group !== null && key("peers", shorten(group, 40)),
    ),
  );
}

// The picture of one cell, as R/plot-cell.R draws it.

const frame = { width: 360, height: 204, left: 46, right: 350, top: 20, bottom: 168 };
// A value is drawn at the edge if it lies more than this many times the others' range beyond them.
const farthestDrawn = 2;
const axes = new Map(data.pictures.axisColumns.map((column, k) => [column, data.pictures.axes[k]]));

// Maps the `values`, and `observed` if it is near enough, onto the pixels `from` to `to`.
function makeScale(values, observed, axis, from, to) {
  const known = values.filter((value) => value !== null);
  const isLog = axis.isLog && known.every((value) => value > 0);
  const onto = (value) => (isLog ? (value > 0 ? Math.log10(value) : -Infinity) : value);
  let low = known.length ? onto(Math.min(...known)) : 0;
  let high = known.length ? onto(Math.max(...known)) : 0;
  const span = high - low || (axis.isTime ? 86400 : Math.max(Math.abs(low) / 10, 1));
  const middle = (low + high) / 2;
  let side = 0;
  if (observed !== null) {
    const away = onto(observed) - middle;
    side = Math.abs(away) > (farthestDrawn + 0.5) * span ? Math.sign(away) : 0;
    const edge = side ? middle + 0.75 * side * span : onto(observed);
    [low, high] = [Math.min(low, edge), Math.max(high, edge)];
  }
  const margin = high > low ? 0.05 * (high - low) : span / 2;
  const pixel = (at) => from + ((at - low + margin) / (high - low + 2 * margin)) * (to - from);
  const place = (value) => pixel(Math.min(Math.max(onto(value), low), high)).toFixed(1);
  // No tick may stand beside a value that is drawn at the edge.
  const ends = [
    side < 0 ? low + span / 6 : low - margin,
    side > 0 ? high - span / 6 : high + margin,
  ];
  const ticks = (axis.isTime ? timeTicks : isLog ? logTicks : evenTicks)(...ends);
  const holds = (value) => onto(value) >= ends[0] && onto(value) <= ends[1];
  return { place, holds, side, ticks: ticks.map(([value, label]) => [pixel(onto(value)), label]) };
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.min(Math.max(Math.floor(high / step) - first + 1, 0), 20);
  return Array.from({ length }, (_, k) => Number(((first + k) * step).toPrecision(12)));
}

function tick(value) {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return [value, value.toExponential()];
  const [unit, letter] =
    [
      [1e9, "bn"],
      [1e6, "m"],
      [1e3, "k"],
    ].find(([unit]) => size >= unit) ?? [];
  return [value, size >= 1e5 ? `${Number((value / unit).toPrecision(6))}${letter}` : String(value)];
}

function evenTicks(low, high) {
  const least = (high - low) / 5.5;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  return multiples(low, high, step).map(tick);
}

function logTicks(low, high) {
  if (high - low < 1) return evenTicks(10 ** low, 10 ** high);
  const factors = high - low < 1.9 ? [1, 2, 5] : high - low < 3 ? [1, 3] : [1];
  return multiples(Math.floor(low), high, Math.ceil((high - low) / 6))
    .flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)))
    .filter((value) => value >= 10 ** low && value <= 10 ** high)
    .map(tick);
}

function timeTicks(low, high) {
  const day = 86400;
  const steps = [
    1,
    5,
    15,
    60,
    300,
    900,
    3600,
    10800,
    21600,
    43200,
    day,
    2 * day,
    7 * day,
    14 * day,
  ];
  const step = steps.find((seconds) => seconds >= (high - low) / 4);
  const stamp = (seconds, from, to) => new Date(1000 * seconds).toJSON()?.slice(from, to) ?? "";
  if (step) {
    const label = (at) => (at % day ? stamp(at, 11, step < 60 ? 19 : 16) : stamp(at, 0, 10));
    return multiples(low, high, step).map((at) => [at, label(at)]);
  }
  const month = 30.44 * day;
  const least = (high - low) / month / 4;
  const months =
    [1, 3, 6, 12, 24, 60, 120].find((count) => count >= least) ?? 120 * Math.ceil(least / 120);
  return multiples(low / month, high / month, months)
    .map((count) => Date.UTC(1970, count) / 1000)
    .map((at) => [at, stamp(at, 0, months < 12 ? 7 : 4)]);
}

// The points of the picture as [x, y]. In a strip they are spread out sideways.
function scene(cell) {
  const own = (name) => data.pictures[name][cell.index];
  const kind = own("kind");
  const across = kind === "pair" || kind === "series" ? axes.get(own("predictor")) : null;
  const strips = kind === "category" ? ["all rows", own("group")] : ["all rows"];
  const aside = (k) => 0.5 * (((k * 0.618034) % 1) - 0.5);
  const isWhole = (point) => point[0] !== null && point[1] !== null;
  const cloud =
    kind === "series"
      ? []
      : axes
          .get(cell.column)
          .cloud.map((y, k) => [across ? across.cloud[k] : 1 + aside(k), y])
          .filter((point, k) => isWhole(point) && data.pictures.sample[k] !== cell.row);
  const peers = own("peerY").map((y, k) => [
    across ? own("peerX")[k] : strips.length + aside(k),
    y,
  ]);
  const flags = own("peerFlags");
  return {
    kind,
    across,
    strips,
    cloud,
    group: own("group"),
    x: across ? own("x") : strips.length,
    name: across ? columnNames[own("predictor")] : "",
    peers: peers.filter((point, k) => isWhole(point) && !flags.includes(k)),
    doubted: peers.filter((point, k) => isWhole(point) && flags.includes(k)),
  };
}

function picture(cell) {
  if (cell.lower === null) return null;
  const view = scene(cell);
  const observed = cell.group === "gap" ? null : numberOrNull(cell.held);
  const proposal = numberOrNull(cell.proposal);
  const sound = [...view.cloud, ...view.peers];
  const y = makeScale(
    [...sound.map((point) => point[1]), cell.lower, cell.upper, proposal],
    observed,
    axes.get(cell.column),
    frame.bottom,
    frame.top,
  );
  const wide = view.kind === "series" ? [...sound, ...view.doubted] : sound;
  const xs = view.across
    ? [...wide.map((point) => point[0]), view.x]
    : [0.6, view.strips.length + 0.4];
  const x = makeScale(xs, null, view.across ?? {}, frame.left, frame.right);
  if (!view.across) x.ticks = view.strips.map((name, k) => [x.place(k + 1), shorten(name, 24)]);
  const doubted = view.doubted.filter((point) => x.holds(point[0]) && y.holds(point[1]));
  const at = (point) => `${x.place(point[0])} ${y.place(point[1])}`;
  const dots = (points, name) =>
    svg("path", { class: name, d: points.map((p) => `M${at(p)}h0`).join("") });
  const upright = (name, from, to) =>
    svg("path", { class: name, d: `M${at([view.x, from])}V${y.place(to)}` });
  const mark = (name, value, shape) =>
    svg("path", { class: name, d: `M${at([view.x, value])}${shape}` });
  const text = (left, top, anchor, words, name = null) =>
    svg("text", { x: left, y: top, "text-anchor": anchor, class: name }, words);
  const shapes = [
    "m0 7l7-12h-14z",
    "m-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0",
    "m0-7l7 12h-14z",
  ];
  const lean = x.place(view.x) > frame.width / 2 ? -1 : 1;
  const label = `${columnNames[cell.column]} ${view.across ? `against ${view.name}` : "in other rows"}`;
  const entry = (name, words) => html("span", {}, html("i", { class: name }), words);
  return html(
    "figure",
    {},
    svg(
      "svg",
      { viewBox: `0 0 ${frame.width} ${frame.height}`, role: "img", "aria-label": label },
      y.ticks.map(([top]) =>
        svg("path", { class: "grid", d: `M${frame.left} ${top}H${frame.right}` }),
      ),
      y.ticks.map(([top, words]) => text(frame.left - 5, top + 4, "end", words)),
      x.ticks.map(([left, words]) => {
        const half = 3.2 * words.length;
        return text(Math.min(left, frame.width - half), frame.bottom + 15, "middle", words);
      }),
      text(0, 10, "start", shorten(columnNames[cell.column], 50)),
      text((frame.left + frame.right) / 2, frame.height - 5, "middle", shorten(view.name, 44)),
      upright("interval", cell.lower, cell.upper),
      dots(view.cloud, "cloud"),
      view.kind === "series" &&
        view.peers.length > 1 &&
        svg("path", { class: "series", d: `M${view.peers.map(at).join("L")}` }),
      dots(view.peers, "peers"),
      doubted.map((p) =>
        svg("circle", { class: "doubted", cx: x.place(p[0]), cy: y.place(p[1]), r: 2.5 }),
      ),
      observed !== null && proposal !== null && upright("link", observed, proposal),
      proposal !== null && mark("proposed", proposal, "m0-7l7 7l-7 7l-7-7z"),
      observed !== null && mark("observed", observed, shapes[y.side + 1]),
      y.side !== 0 &&
        text(
          Number(x.place(view.x)) + 11 * lean,
          Number(y.place(observed)) + 4,
          lean < 0 ? "end" : "start",
          `${shown(cell.held)}, off scale`,
          "observed",
        ),
    ),
    html(
      "figcaption",
      {},
      observed !== null && entry("observed", "in the table"),
      proposal !== null && entry("proposed", "proposed"),
      entry("interval", "expected range"),
      doubted.length > 0 && entry("doubted", "also flagged"),
      view.group !== null && view.kind !== "category" && entry("peers", shorten(view.group, 30)),
    ),
  );
}

// The axes of a picture: where a value is drawn, and the labels beside it.

/** @typedef {[value: number, label: string]} Tick */

// A value is drawn at the edge if it lies more than this many times the others' range beyond them.
const farthestDrawn = 2;
const daySeconds = 86400;

/**
 * An axis that holds the `values`, and those `doubted` ones that are near enough.
 * @param {number[]} values
 * @param {number[]} doubted
 * @param {{ isLog: boolean, isTime: boolean } | null} column
 */
export function makeAxis(values, doubted, column) {
  const known = values.filter(Number.isFinite);
  const isLog = Boolean(column?.isLog) && known.every((value) => value > 0);
  /** @param {number} value */
  const onto = (value) => (isLog ? Math.log10(Math.max(value, 0)) : value);
  const inner = known.length ? [onto(Math.min(...known)), onto(Math.max(...known))] : [0, 0];
  const span =
    inner[1] - inner[0] || (column?.isTime ? daySeconds : Math.max(Math.abs(inner[0]) / 10, 1));
  const middle = (inner[0] + inner[1]) / 2;
  /** @param {number} value -1 or 1 if it is drawn at that edge */
  const side = (value) => {
    const away = onto(value) - middle;
    return Math.abs(away) > (farthestDrawn + 0.5) * span ? Math.sign(away) : 0;
  };
  const near = doubted
    .filter((value) => !side(value))
    .map(onto)
    .filter(Number.isFinite);
  const [least, most] = [Math.min(inner[0], ...near), Math.max(inner[1], ...near)];
  const margin = most > least ? 0.05 * (most - least) : span / 2;
  const room = [-1, 1].map((own) =>
    doubted.some((value) => side(value) === own) ? 4 * margin : 0,
  );
  const [low, high] = [least - room[0], most + room[1]];
  const ticksOf = column?.isTime ? timeTicks : isLog ? logTicks : evenTicks;
  return {
    side,
    ticks: ticksOf(least - margin, most + margin),
    /** @param {number} value How far along the axis it is drawn, from 0 to 1. */
    share: (value) => {
      const at = Math.min(
        Math.max(onto(value), low - (room[0] ? 0 : margin)),
        high + (room[1] ? 0 : margin),
      );
      return (at - low + margin) / (high - low + 2 * margin);
    },
  };
}

/** @type {(low: number, high: number, step: number) => number[]} */
function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.min(Math.max(Math.floor(high / step) - first + 1, 0), 20) || 0;
  return Array.from({ length }, (_, k) => Number(((first + k) * step).toPrecision(14)) + 0);
}

/**
 * A large number gets a letter for its zeros, if that makes it shorter. No digit is dropped.
 * @type {(value: number) => Tick}
 */
function tick(value) {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return [value, value.toExponential()];
  const [unit, letter] = size >= 1e9 ? [1e9, "bn"] : size >= 1e6 ? [1e6, "m"] : [1e3, "k"];
  const short = `${Number((value / unit).toPrecision(14))}${letter}`;
  return [value, size >= 1e5 && short.length < String(value).length ? short : String(value)];
}

/** @type {(low: number, high: number) => Tick[]} */
function evenTicks(low, high) {
  const least = (high - low) / 5.5;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const ticks = multiples(low, high, step).map(tick);
  const hasPlain = ticks.some(
    ([value, label]) => Math.abs(value) >= 1e5 && label === String(value),
  );
  return hasPlain ? ticks.map(([value]) => [value, String(value)]) : ticks;
}

/** @type {(low: number, high: number) => Tick[]} */
function logTicks(low, high) {
  if (high - low < 1) return evenTicks(10 ** low, 10 ** high);
  const factors = high - low < 1.9 ? [1, 2, 5] : high - low < 3 ? [1, 3] : [1];
  return multiples(Math.floor(low), high, Math.ceil((high - low) / 6))
    .flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)))
    .filter((value) => value >= 10 ** low && value <= 10 ** high)
    .map(tick);
}

const clockSteps = [1, 5, 15, 60, 300, 900, 3600, 10800, 21600, 43200];
const timeSteps = [...clockSteps, ...[1, 2, 7, 14].map((days) => days * daySeconds)];

/** @type {(low: number, high: number) => Tick[]} */
function timeTicks(low, high) {
  const step = timeSteps.find((seconds) => seconds >= (high - low) / 4);
  /** @type {(seconds: number, from: number, to: number) => Tick} */
  const stamp = (seconds, from, to) => [
    seconds,
    new Date(1000 * seconds).toJSON()?.slice(from, to) ?? "",
  ];
  if (step) {
    return multiples(low, high, step).map((at) =>
      at % daySeconds ? stamp(at, 11, step < 60 ? 19 : 16) : stamp(at, 0, 10),
    );
  }
  const month = 30.44 * daySeconds;
  const least = (high - low) / month / 4;
  const months =
    [1, 3, 6, 12, 24, 60, 120].find((count) => count >= least) ?? 120 * Math.ceil(least / 120);
  return multiples(low / month, high / month, months).map((count) =>
    stamp(Date.UTC(1970, count) / 1000, 0, months < 12 ? 7 : 4),
  );
}

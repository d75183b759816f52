// R's sentences for a reader who does not know R: without its code, its escapes and its backticks.

import { columns, rules } from "./data.js";
import { html, isolated } from "./dom.js";

/** @import { Rule } from "./data.js" */

/** @type {Record<string, string>} */
export const causes = {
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

/** @type {[RegExp, string][]} What only the author of the page could act on. */
const asides = [
  [/ The repair (replaces|removes) [^"]*$/, ""],
  [/^not asked for in `what`$/, "the author of this page did not ask to change such cells"],
  [/^given in `by`$/, "it names the groups"],
  [/^given as `time`$/, "it is the time"],
  [/^given in `roles`$|^not (among|in) `columns`$/, "so chosen by the author of this page"],
  [/;[^;]*`(columns|roles)`.*$/, ""],
];

/** @type {[RegExp, string][]} */
const operators = [
  [/^constant\((.+), by = ([^,]+).*\)$/, "$1 is the same for each $2"],
  [/^abs\(([^()]+)\) <= ([\d.e+-]+)$/, "$1 is within $2 of 0"],
  [/^if \((.+?)\) (?![-+*/<>=&|%])/, "if $1, then "],
  [/!is\.na\(([^()]+)\)/g, "$1 is given"],
  [/is\.na\(([^()]+)\)/g, "$1 is empty"],
  [/%in% c\(([^()]*)\)/g, "is one of $1"],
  [/%in% (\d+):(\d+)/g, "is a whole number from $1 to $2"],
  [/\babs\(([^()]*)\)/g, "the size of ($1)"],
  [/ &&? /g, " and "],
  [/ \|\|? /g, " or "],
  [/==/g, "="],
  [/!=/g, "\u2260"],
  [/<=/g, "\u2264"],
  [/>=/g, "\u2265"],
  [/!/g, "not "],
  [/\*/g, "\u00d7"],
];

/** @type {(text: string, changes: [RegExp, string][]) => string} */
const rewritten = (text, changes) =>
  changes.reduce((own, [from, to]) => own.replace(from, to), text);

/** @param {string} text as R prints it between quotes */
const unescaped = (text) =>
  text.replace(
    /\\u([\da-f]{4})|\\U\{?([\da-f]{6,8})\}?|<U\+([\da-f]{4,8})>|\\(.)/gi,
    (_, ...parts) => {
      const point = parts[0] ?? parts[1] ?? parts[2];
      return point
        ? String.fromCodePoint(Math.min(parseInt(point, 16), 0x10ffff))
        : parts[3].replace(/[nrt]/, " ");
    },
  );

const quotation = String.raw`"(?:[^"\\]|\\.)*"`;

/** @param {Rule} rule */
export function ruleWords({ text, form }) {
  /** @type {string[]} Names and labels are put aside, since they may hold any sign. */
  const aside = [];
  let code = text.replace(new RegExp(`\`(?:[^\`\\\\]|\\\\.)*\`|${quotation}`, "g"), (part) => {
    aside.push(unescaped(part[0] === "`" ? part.slice(1, -1) : part));
    return "\uE000";
  });
  if (form.factor) code = code.replace(/^abs\((\S+) - (.+?)\) < .+$/, "$1 == $2, up to rounding");
  return rewritten(code, operators).replace(/\uE000/g, () => aside.shift() ?? "");
}

/** @type {Map<string, string>} What stands between backticks, and what it is called here. */
const spellings = new Map(rules.map((rule) => [`\`${rule.text}\``, ruleWords(rule)]));
for (const { token, name } of columns) {
  spellings.set(token, spellings.has(token) ? token.slice(1, -1) : name);
}

const markedParts = new RegExp(
  `(${[...spellings.keys()]
    .filter((token) => token.slice(1, -1).includes("`"))
    .sort((a, b) => b.length - a.length)
    .map((token) => token.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"))
    .concat("`[^`]*`", `(?<![^ (])${quotation}`)
    .join("|")})`,
);

/**
 * The pieces of a sentence. Every second one is a name, a rule or a label.
 * @param {string} text
 */
const piecesOf = (text) =>
  rewritten(text, asides)
    .split(markedParts)
    .map((part, k) =>
      k % 2 ? (spellings.get(part) ?? unescaped(part.replace(/^`|`$/g, ""))) : part,
    );

/** @param {string} text */
export const plainSentence = (text) => piecesOf(text).join("");

/** @param {string} text */
export const sentence = (text) =>
  piecesOf(text).map((part, k) =>
    k % 2 === 0 ? part : part[0] === '"' ? isolated(part) : html("bdi", { class: "name" }, part),
  );

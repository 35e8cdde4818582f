// The page's data, and small helpers to make elements. Text is only ever set as text.
"use strict";

/**
 * @typedef {[name: string, compound: string | null, ppm: number | null, mz: number | null]} Feature
 * @typedef {[key: string, label: string, members: number[]]} Group
 * @typedef {[least: number, most: number, letters: string]} Packed
 * @typedef {{kind: string, timeUnit: string | null, xTitle: string, yTitle: string, times: number[] | null, conditions: [string, string][],
 *   courses: [condition: number, length: number][], rows: [feature: number, layers: Packed[], imputedRuns: number[], unit: string | null][]}} Source
 * @typedef {{task: string, clustering: string, path: string, topic: string | null, total: number, choice: string, packed: string}} PackedTable
 * @typedef {[number, number]} Span
 */

/** @type {[{features: Feature[], groups: Group[], sources: Source[], pictures: {figures: string[], features: number[][]}}, (PackedTable | null)[]]} */
const [data, packedTables] = JSON.parse(one("#data").textContent ?? "");
const positions = new Map(data.features.map(([name], position) => [name, position]));
const groups = new Map(data.groups.map((group) => [group[0], group]));

/** @param {string} selector @param {ParentNode} [within] @returns {HTMLElement} */
function one(selector, within = document) {
  return /** @type {HTMLElement} */ (within.querySelector(selector));
}

/** @param {string} selector @param {ParentNode} [within] @returns {HTMLElement[]} */
function all(selector, within = document) {
  return [.../** @type {NodeListOf<HTMLElement>} */ (within.querySelectorAll(selector))];
}

/** @param {Element} parent @param {string} tag @param {Record<string, string | number>} [attributes] @param {string} [text] @returns {HTMLElement} */
function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const child = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, String(value));
  child.textContent = text;
  return /** @type {HTMLElement} */ (parent.appendChild(child));
}

/** @param {Element} parent @param {string} text @param {() => void} act @param {Record<string, string>} [attributes] @returns {HTMLElement} */
function addButton(parent, text, act, attributes = {}) {
  const button = add(parent, "button", { type: "button", ...attributes }, text);
  button.addEventListener("click", act);
  return button;
}

/** The least and the greatest value, always apart. @param {number[]} values @returns {Span} */
function extent(values) {
  const known = values.filter(Number.isFinite);
  const least = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0);
  const most = known.reduce((a, b) => Math.max(a, b), least);
  const half = most > least ? 0 : Math.abs(most) / 10 || 1;
  return [least - half, most + half];
}

/** About `count` round values, with their labels. @param {Span} span @param {number} count @returns {[number, string][]} */
function ticks(span, count) {
  const [least, most] = extent(span);
  const rough = (most - least) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * (rough / power < 1.4 ? 1 : rough / power < 3 ? 2 : rough / power < 7 ? 5 : 10);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.min(40, Math.floor(most / step) - first + 1) }, (_, index) => {
    const value = Number(((first + index) * step).toPrecision(10));
    const isLong = value !== 0 && (Math.abs(value) >= 1e5 || Math.abs(value) < 1e-3);
    return [value, (isLong ? value.toExponential() : value.toFixed(Math.min(12, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9))))).replace("+", "").replace("-", "−")];
  });
}

/** @param {Feature} feature @returns {string} */
function describe([name, compound, ppm, mz]) {
  const place = ppm !== null && !name.includes(String(ppm)) ? `${ppm} ppm` : mz !== null ? `m/z ${mz}` : "";
  return [compound !== name && compound, name, place].filter(Boolean).join(", ");
}

/** Its compound, or else its own name. @param {number} feature @returns {string} */
function labelOf(feature) {
  return data.features[feature][1] ?? data.features[feature][0];
}

/** What selects it, as a group's key does a group. @param {number} feature @returns {string} */
function keyOf(feature) {
  return `feature/${data.features[feature][0]}`;
}

/** @param {string} key @returns {{title: string, features: number[]} | undefined} */
function subjectOf(key) {
  const [group, feature] = [groups.get(key), key.startsWith("feature/") ? positions.get(key.slice("feature/".length)) : undefined];
  if (feature !== undefined) return { title: describe(data.features[feature]).replace(/^(.*)\?, \1$/, "$1?"), features: [feature] };
  return group && { title: group[2].length > 1 ? `${group[1]}: ${group[2].length} features` : group[1], features: group[2] };
}

/** @param {Event} event @param {string} selector @returns {HTMLElement | null} */
function closest({ target }, selector) {
  return target instanceof Element ? target.closest(selector) : null;
}

const byName = new Intl.Collator("en", { numeric: true }).compare;

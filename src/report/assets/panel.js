// The curves beside a selection.

/** @typedef {{source: Source, layers: Packed[], imputedRuns: number[]}} Values */
/** @typedef {{x: number[], y: number[], colour: string, style: "dots" | "rings" | "line" | "faint" | "band"}} Trace */

/** @type {Map<number, Values>} */
const valuesOf = new Map(data.sources.flatMap((source) => source.rows.map(([feature, layers, imputedRuns]) => [feature, { source, layers, imputedRuns }])));

/** @param {Packed} packed @returns {number[]} */
function unpack([least, most, letters]) {
  const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  return Array.from({ length: letters.length / 2 }, (_, at) => {
    const level = 64 * digits.indexOf(letters[2 * at]) + digits.indexOf(letters[2 * at + 1]);
    return level < 0 ? NaN : least + ((most - least) * level) / 4095;
  });
}

/** A trace for each experiment. Without times, samples stand over their conditions.
 * @param {Source} source @param {number[]} values @param {Trace["style"]} style @returns {(Trace & {condition: number})[]} */
function courses(source, values, style) {
  let start = 0;
  return source.courses.map(([condition, length], index) => {
    const y = values.slice(start, start + length);
    const x = source.times?.slice(start, start + length) ?? [condition + 0.75 + 0.5 * ((index * 0.618) % 1)];
    start += length;
    return { x, y, condition, colour: source.conditions[condition][1], style: length > 1 || style === "rings" ? style : "dots" };
  });
}

/** @param {Trace} trace @param {number} time @returns {number} */
function valueAt({ x, y }, time) {
  const next = x.findIndex((known) => known >= time);
  if (x[next] === time) return y[next];
  return next > 0 ? y[next - 1] + ((y[next] - y[next - 1]) * (time - x[next - 1])) / (x[next] - x[next - 1]) : NaN;
}

/** @param {number[]} values @returns {[mean: number, sd: number]} */
function moments(values) {
  const known = values.filter(Number.isFinite);
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  return [mean, Math.sqrt(known.reduce((sum, value) => sum + (value - mean) ** 2, 0) / Math.max(1, known.length - 1))];
}

/** Each condition's mean curve, and a band of one standard deviation. @param {Source} source @param {number[]} values @returns {Trace[]} */
function byCondition(source, values) {
  const traces = courses(source, values, "line");
  return source.conditions.flatMap(([, colour], condition) => {
    const own = traces.filter((trace) => trace.condition === condition);
    // Past the span that the replicates share, their mean would jump.
    const shared = own[0]?.x.filter((time) => own.every(({ x }) => x[0] <= time && time <= x[x.length - 1])) ?? [];
    const times = shared.length > 1 ? shared : own.flatMap((trace) => trace.x);
    const found = [...new Set(times)].sort((a, b) => a - b).map((time) => [time, ...moments(own.map((trace) => valueAt(trace, time)))]);
    const known = found.filter(([, mean]) => Number.isFinite(mean));
    const x = known.map(([time]) => time);
    const side = (/** @type {number} */ sds) => known.map(([, mean, sd]) => mean + sds * sd);
    /** @type {Trace[]} */
    const both = [
      { x: [...x, ...[...x].reverse()], y: [...side(-1), ...side(1).reverse()], colour, style: "band" },
      { x, y: side(0), colour, style: "line" },
    ];
    return both;
  });
}

/** @param {Element} parent @param {Source} source @param {string} title @param {string} yTitle @param {Trace[]} traces */
function plot(parent, source, title, yTitle, traces) {
  const [left, right, top, bottom] = [58, 298, 24, 160];
  const svg = add(parent, "svg", { viewBox: "0 0 308 200", role: "img", "aria-label": title, "font-size": 11, fill: "#222" });
  /** @type {Span} */
  const across = source.times ? extent(source.times) : [0.5, source.conditions.length + 0.5];
  const up = extent(traces.flatMap((trace) => trace.y));
  const toX = (/** @type {number} */ x) => left + 4 + ((x - across[0]) / (across[1] - across[0])) * (right - left - 8);
  const toY = (/** @type {number} */ y) => bottom - 4 - ((y - up[0]) / (up[1] - up[0])) * (bottom - top - 8);
  for (const { x, y, colour, style } of traces) {
    const piece = (/** @type {number} */ value, /** @type {number} */ at) => {
      const place = `${toX(x[at]).toFixed(1)} ${toY(value).toFixed(1)}`;
      if (!Number.isFinite(value)) return "";
      if (style === "rings") return `M${place}m-1.8 0a1.8 1.8 0 1 0 0-.01`;
      return style === "dots" ? `M${place}h0` : `${Number.isFinite(y[at - 1]) ? "L" : "M"}${place}`;
    };
    const [width, opacity] = { dots: [3.5, 0.55], rings: [0.7, 0.7], line: [1.4, 1], faint: [1, 0.4], band: [0, 0.2] }[style];
    add(svg, "path", { d: y.map(piece).join(""), fill: style === "band" ? colour : "none", stroke: colour, "stroke-width": width, "stroke-linecap": "round", opacity });
  }
  add(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: "#222" });
  for (const [value, label] of source.times ? ticks(across, 4) : []) add(svg, "text", { x: toX(value), y: bottom + 14, "text-anchor": "middle" }, label);
  for (const [value, label] of ticks(up, 4)) add(svg, "text", { x: left - 4, y: toY(value) + 4, "text-anchor": "end" }, label);
  add(svg, "text", { x: 6, y: 14, "font-weight": "bold" }, title);
  add(svg, "text", { x: (left + right) / 2, y: bottom + 32, "text-anchor": "middle" }, source.times ? source.xTitle : "Condition");
  add(svg, "text", { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yTitle);
}

/** @param {Element} parent @param {number[]} features */
function showCurves(parent, features) {
  const MOST = 60;
  const source = features.map((feature) => valuesOf.get(feature)?.source).find(Boolean);
  const held = features.flatMap((feature) => valuesOf.get(feature) ?? []).filter((values) => values.source === source).slice(0, MOST);
  if (!source) {
    if (data.sources.length > 0) add(parent, "p", { class: "help" }, "The page holds the values of only the features that vary most. All are in the tables.");
    return;
  }
  if (features.length === 1) {
    const [points, fits, rates] = held[0].layers.map(unpack);
    const { imputedRuns } = held[0];
    const only = (/** @type {number} */ imputed) => points.map((value, at) => (imputedRuns.filter((turn) => turn <= at).length % 2 === imputed ? value : NaN));
    const marks = [...courses(source, only(0), "dots"), ...(imputedRuns.length > 0 ? courses(source, only(1), "rings") : [])];
    plot(parent, source, fits ? "Points and curves" : "Values", source.yTitle, [...marks, ...courses(source, fits ?? only(0), fits ? "line" : "faint")]);
    if (imputedRuns.length > 0) add(parent, "p", { class: "help" }, "Rings are values that were filled in or are below the limit of detection.");
    if (rates) plot(parent, source, "Rates", "Change per unit of time", courses(source, rates, "line"));
    if (source.times && source.courses.length > source.conditions.length) plot(parent, source, "Mean and spread", source.yTitle, byCondition(source, fits ?? points));
  } else {
    const traces = held.flatMap(({ layers }) => {
      const values = unpack(layers[1] ?? layers[0]);
      const [mean, sd] = moments(values);
      const scaled = values.map((value) => (value - mean) / sd);
      return source.times ? byCondition(source, scaled).filter((trace) => trace.style === "line") : courses(source, scaled, "dots");
    });
    plot(parent, source, source.times ? "Each feature's mean curves" : "Values", "Standardised value", traces.map((trace) => (trace.style === "line" ? { ...trace, style: "faint" } : trace)));
    if (held.length < features.length) add(parent, "p", { class: "help" }, `Drawn: ${held.length} of ${features.length} features.`);
  }
  const key = add(parent, "p");
  for (const [name, colour] of source.conditions.filter(([label]) => label).slice(0, 13)) {
    const entry = add(key, "span", { class: "key" });
    add(entry, "span", { style: `color: ${colour}` }, "● ");
    entry.append(name, " ");
  }
}

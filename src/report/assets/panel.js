// The curves of features, drawn from the values that the page holds.

/** @typedef {{source: Source, layers: Packed[], imputedRuns: number[], unit: string | null}} Values */
/** @typedef {{x: number[], y: number[], colour: string, style: "dots" | "rings" | "line" | "faint" | "band"}} Trace */

/** @type {Map<number, Values>} */
const valuesOf = new Map(data.sources.flatMap((source) => source.rows.map(([feature, layers, imputedRuns, unit]) => [feature, { source, layers, imputedRuns, unit }])));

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

/** @param {Element} parent @param {Span} size @param {string} title @returns {HTMLElement} */
function addPicture(parent, [width, height], title) {
  const style = { "font-family": "Helvetica, Arial, 'Liberation Sans', sans-serif", "font-size": 11, fill: "#222" };
  const svg = add(parent, "svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title, ...style });
  add(svg, "rect", { width, height, fill: "#fff" });
  return svg;
}

/** @param {Element} parent @param {Source} source @param {string} title @param {string} yTitle @param {Trace[]} traces @param {Span} [size] @returns {HTMLElement} */
function plot(parent, source, title, yTitle, traces, size = [308, 200]) {
  const [left, right, top, bottom] = [52, size[0] - 10, 24, size[1] - 36];
  const svg = addPicture(parent, size, title);
  /** @type {Span} */
  const across = source.times ? extent(source.times) : [0.5, source.conditions.length + 0.5];
  const [least, most] = extent(traces.flatMap((trace) => trace.y));
  // What is constant must not fill the panel with its rounding errors.
  const up = extent(most - least > 0.005 * Math.abs(most) ? [least, most] : [most]);
  const toX = (/** @type {number} */ x) => left + 4 + ((x - across[0]) / (across[1] - across[0])) * (right - left - 8);
  const toY = (/** @type {number} */ y) => bottom - 4 - ((y - up[0]) / (up[1] - up[0])) * (bottom - top - 8);
  for (const { x, y, colour, style } of traces) {
    const piece = (/** @type {number} */ value, /** @type {number} */ at) => {
      const place = `${toX(x[at]).toFixed(1)} ${toY(value).toFixed(1)}`;
      if (!Number.isFinite(value)) return "";
      if (style === "rings") return `M${place}m-1.8 0a1.8 1.8 0 1 0 0-.01`;
      return style === "dots" ? `M${place}h0` : `${Number.isFinite(y[at - 1]) ? "L" : "M"}${place}`;
    };
    const isCrowded = Boolean(source.times) && size[0] < 250 && source.courses.length > source.conditions.length;
    const [width, opacity] = { dots: isCrowded ? [2.2, 0.35] : [3.5, 0.55], rings: [0.7, 0.7], line: [1.6, 1], faint: [1, 0.4], band: [0, 0.18] }[style];
    const d = y.map(piece).join("");
    if (d) add(svg, "path", { d, class: style, fill: style === "band" ? colour : "none", stroke: colour, "stroke-width": width, "stroke-linecap": "round", opacity });
  }
  const cut = (/** @type {string} */ text, /** @type {number} */ room) => (text.length > room / 6.2 ? `${text.slice(0, Math.max(1, room / 6.2 - 1))}…` : text);
  const xTicks = source.times ? ticks(across, size[0] / 70) : source.conditions.slice(0, 6).map(([name], at) => /** @type {const} */ ([at + 1, cut(name, (right - left) / source.conditions.length)]));
  const yTicks = ticks(up, size[1] / 50);
  const marks = [...xTicks.map(([value]) => `M${toX(value).toFixed(1)} ${bottom}v3`), ...yTicks.map(([value]) => `M${left} ${toY(value).toFixed(1)}h-3`)];
  add(svg, "path", { d: `M${left} ${top}V${bottom}H${right}${marks.join("")}`, fill: "none", stroke: "#222", "stroke-width": 0.8 });
  for (const [value, label] of xTicks) add(svg, "text", { x: toX(value), y: bottom + 14, "text-anchor": "middle" }, label);
  for (const [value, label] of yTicks) add(svg, "text", { x: left - 5, y: toY(value) + 4, "text-anchor": "end" }, label);
  add(svg, "text", { x: left, y: 14, "font-weight": "bold", "font-size": 12 }, cut(title, right - left));
  if (source.times) add(svg, "text", { x: (left + right) / 2, y: bottom + 29, "text-anchor": "middle", fill: "#555" }, source.xTitle);
  add(svg, "text", { transform: `translate(${Math.max(10, left - 12 - 6 * Math.max(...yTicks.map(([, label]) => label.length)))} ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle", fill: "#555" }, cut(yTitle, size[1]));
  return svg;
}

/** Dots for what was measured and rings for what was filled in, and the measured values alone. @param {Values} values @returns {[Trace[], number[]]} */
function pointsOf({ source, layers, imputedRuns }) {
  const points = unpack(layers[0]);
  const only = (/** @type {number} */ imputed) => points.map((value, at) => (imputedRuns.filter((turn) => turn <= at).length % 2 === imputed ? value : NaN));
  return [[...courses(source, only(0), "dots"), ...(imputedRuns.length > 0 ? courses(source, only(1), "rings") : [])], only(0)];
}

/** A small panel: the points, and each condition's mean. @param {Element} parent @param {number} feature @param {Span} size */
function addTile(parent, feature, size) {
  const values = valuesOf.get(feature);
  if (!values) return;
  const [{ source, layers, unit }, [marks, measured]] = [values, pointsOf(values)];
  const level = (/** @type {[string, string]} */ [, colour], /** @type {number} */ condition) => {
    const [mean] = moments(courses(source, measured, "dots").filter((trace) => trace.condition === condition).flatMap((trace) => trace.y));
    return /** @type {Trace} */ ({ x: [condition + 0.7, condition + 1.3], y: [mean, mean], colour, style: "line" });
  };
  // Among many subjects a few far points would flatten the means, which then need no smoothing either.
  const isCohort = source.times && source.courses.length > 12;
  const means = source.times ? byCondition(source, layers[1] && !isCohort ? unpack(layers[1]) : measured) : source.conditions.map(level);
  const shown = isCohort ? means : [...marks, ...means];
  plot(add(parent, "a", { href: "#", "data-page": keyOf(feature), "aria-label": labelOf(feature) }), source, labelOf(feature), unit ?? source.yTitle, shown, size);
}

/** @param {Source | undefined} source @returns {[string, string][]} */
function legendOf(source) {
  return source?.conditions.filter(([label]) => label).slice(0, 13) ?? [];
}

/** @param {Element} parent @param {Source} source */
function addLegend(parent, source) {
  const key = add(parent, "p", { class: "keys" });
  for (const [name, colour] of legendOf(source)) {
    const entry = add(key, "span", { class: "key" });
    add(entry, "span", { style: `color: ${colour}` }, "● ");
    entry.append(name, " ");
  }
}

/** A figure of panels, which `draw` adds, with their legend. @param {Element} parent @param {string} name @param {Source} source @param {string} caption @param {(panels: HTMLElement) => void} draw */
function addPanels(parent, name, source, caption, draw) {
  const figure = add(parent, "figure", { "data-name": name, class: "drawn" });
  addLegend(figure, source);
  draw(add(figure, "div", { class: "panels" }));
  const rings = figure.querySelector(".rings") ? " Rings are values that were filled in or are below the limit of detection." : "";
  add(figure, "figcaption", {}, caption + rings);
  offerDownloads(figure, () => joinPanels(figure, legendOf(source)));
}

/** @param {Element} parent @param {string} name @param {number[]} features @param {Span} size */
function addTiles(parent, name, features, size) {
  const source = features.map((feature) => valuesOf.get(feature)?.source).find(Boolean);
  if (!source) return;
  const replicates = source.courses.length > source.conditions.length ? "Each condition's mean, and a band of one standard deviation." : "";
  addPanels(parent, name, source, `${source.times ? replicates : "Each sample, and the mean of its condition."} Click a panel for more.`, (panels) => features.forEach((feature) => addTile(panels, feature, size)));
}

/** @param {Element} parent @param {string} name @param {number[]} features @param {Span} [size] */
function showCurves(parent, name, features, size) {
  const MOST = 60;
  const source = features.map((feature) => valuesOf.get(feature)?.source).find(Boolean);
  const held = features.flatMap((feature) => valuesOf.get(feature) ?? []).filter((values) => values.source === source).slice(0, MOST);
  if (!source) {
    if (data.sources.length > 0) add(parent, "p", { class: "help" }, "The page holds the values of only the features that vary most. All are in the tables.");
  } else if (features.length === 1) {
    const [[, fits, rates], [marks, measured], { unit }] = [held[0].layers.map(unpack), pointsOf(held[0]), held[0]];
    const yTitle = unit && !source.yTitle.includes(unit) ? `${source.yTitle} (${unit})` : source.yTitle;
    addPanels(parent, name, source, "", (panels) => {
      plot(panels, source, fits ? "Points and curves" : "Values", yTitle, [...marks, ...(source.times ? courses(source, fits ?? measured, fits ? "line" : "faint") : [])], size);
      if (rates) plot(panels, source, "Rates", `${unit ?? "Change"} per ${source.timeUnit ?? "unit of time"}`, courses(source, rates, "line"), size);
      if (source.times && source.courses.length > source.conditions.length) plot(panels, source, "Mean and spread", yTitle, byCondition(source, fits ?? measured), size);
    });
  } else {
    const traces = held.flatMap((own) => {
      const values = own.layers[1] ? unpack(own.layers[1]) : pointsOf(own)[1];
      const [mean, sd] = moments(values);
      const scaled = values.map((value) => (value - mean) / sd);
      return source.times ? byCondition(source, scaled).filter((trace) => trace.style === "line") : courses(source, scaled, "dots");
    });
    const faint = traces.map((trace) => /** @type {Trace} */ (trace.style === "line" ? { ...trace, style: "faint" } : trace));
    const caption = held.length < features.length ? `Drawn: ${held.length} of ${features.length} features.` : "";
    addPanels(parent, name, source, caption, (panels) => plot(panels, source, source.times ? "Each feature's mean curves" : "Values", "Standardised value", faint, size));
  }
}

// Zooming along ppm: by dragging, by a typed range, by the buttons, or by keys. The figures of one menu share their range.

/** The points of a path that is written in steps, as `m x y dx dy …`. @param {Element} path @returns {Span[][]} */
function readPath(path) {
  let [x, y] = [0, 0];
  return (path.getAttribute("d") ?? "").split("m").slice(1).map((line) => {
    const steps = line.match(/-?[\d.]+/g)?.map(Number) ?? [];
    return Array.from({ length: steps.length / 2 }, (_, at) => [(x += steps[2 * at]), (y += steps[2 * at + 1])]);
  });
}

/** Gives a function that stretches the lines of a panel, each from its own baseline, until the tallest between two pixels is as tall as the tallest of all.
 * @param {Element} panel @returns {(from: number, to: number) => void} */
function heightScaler(panel) {
  const MAX_GAIN = 50;
  const lines = all("[data-base]", panel).map((path) => ({ path, base: Number(path.dataset.base), points: readPath(path).flat() }));
  const dots = all("[data-lines]", panel).map((path) => ({ path, points: readPath(path).map(([point]) => point) }));
  const tallest = (/** @type {number} */ from, /** @type {number} */ to) => lines.reduce((most, { base, points }) => points.reduce((top, [x, y]) => (from <= x && x <= to ? Math.max(top, Math.abs(y - base)) : top), most), 0);
  const whole = tallest(-Infinity, Infinity);
  return (from, to) => {
    const gain = Math.min(MAX_GAIN, whole / tallest(from, to)) || 1;
    for (const { path, base } of lines) path.setAttribute("transform", `matrix(1 0 0 ${gain} 0 ${base * (1 - gain)})`);
    for (const { path, points } of dots) {
      const bases = [...(path.dataset.lines ?? "")].map((line) => lines[Number(line)].base);
      path.setAttribute("d", points.map(([x, y], at) => `M${x.toFixed(2)} ${(bases[at] + gain * (y - bases[at])).toFixed(2)}h0`).join(""));
    }
  };
}

/** @param {HTMLElement} figure */
function startZoom(figure) {
  const [svg, panels, marks, key] = [one("svg", figure), all(".zoom", figure), one(".ticks", figure), `${holderOf(figure).id}.ppm`];
  const read = (/** @type {Element} */ element, /** @type {string} */ name) => Number(element.getAttribute(name));
  const [left, width, from, to] = ["x", "width", "data-from", "data-to"].map((name) => read(panels[0], name));
  const controls = add(figure, "div", { class: "control" });
  const range = /** @type {HTMLInputElement} */ (add(add(controls, "label", {}, "Range "), "input", { size: 14, placeholder: "1.1 to 1.5", autocomplete: "off" }));
  /** What is shown, as shares of the whole. @type {Span} */
  let shown = [0, 1];
  /** @type {ReturnType<typeof heightScaler>[] | undefined} */
  let scalers;

  const parse = (/** @type {string} */ text) => {
    const ends = text.replaceAll("−", "-").replaceAll(/(\d),(\d)/g, "$1.$2").replaceAll(/(\d)\s*-(?=\s*[\d.])(?<!\s-)/g, "$1 ").match(/-?\d*\.?\d+/g)?.map(Number) ?? [];
    return ends.length === 2 && ends[0] !== ends[1] ? ends.sort((a, b) => a - b) : undefined;
  };
  const follow = () => {
    const [first, last] = (parse(viewOf(key)) ?? [from, to]).map((ppm) => Math.min(1, Math.max(0, (ppm - from) / (to - from)))).sort((a, b) => a - b);
    // Another figure's range may lie outside this one.
    const [start, end] = last - first > 1e-5 ? [first, last] : [0, 1];
    if (figure.hidden) return;
    range.value = viewOf(key);
    if (start === shown[0] && end === shown[1]) return;
    shown = [start, end];
    for (const panel of panels) panel.setAttribute("viewBox", `${left + start * width} ${read(panel, "y")} ${(end - start) * width} ${read(panel, "height")}`);
    for (const scale of (scalers ??= panels.map(heightScaler))) scale(left + start * width, left + end * width);
    const [[near, far], y] = [shown.map((share) => from + share * (to - from)), read(marks, "data-y")];
    marks.replaceChildren();
    for (const [value, label] of ticks([near, far], width / 75)) {
      const x = left + ((value - near) / (far - near)) * width;
      add(marks, "path", { d: `M${x} ${y}v4`, stroke: "#222" });
      add(marks, "text", { x, y: y + 17, "text-anchor": "middle" }, label);
    }
    svg.classList.toggle("zoomed", end - start < 0.3);
  };
  const show = (/** @type {number} */ middle, /** @type {number} */ wanted) => {
    const length = Math.min(1, Math.max(wanted, 0.002));
    const start = Math.min(1 - length, Math.max(0, middle - length / 2));
    const ends = [start, start + length].map((share) => Number((from + share * (to - from)).toFixed(4))).sort((a, b) => a - b);
    setView({ [key]: length > 0.999 ? "" : ends.join(" to ") });
  };
  const change = (/** @type {number} */ shift, /** @type {number} */ factor) => show((shown[0] + shown[1]) / 2 + shift * (shown[1] - shown[0]), factor * (shown[1] - shown[0]));
  const toSelection = () => {
    const shares = [...selected.names].map((name) => ((data.features[positions.get(name) ?? 0][2] ?? NaN) - from) / (to - from)).filter(Number.isFinite);
    const [least, most] = [Math.min(...shares), Math.max(...shares)];
    if (shares.length > 0) show((least + most) / 2, 1.1 * (most - least) + 0.02);
  };
  /** @type {[label: string, name: string, keys: string[], act: () => void][]} */
  const actions = [
    ["+", "Zoom in", ["+", "="], () => change(0, 0.5)],
    ["−", "Zoom out", ["-"], () => change(0, 2)],
    ["◀", "Move left", ["ArrowLeft"], () => change(-0.3, 1)],
    ["▶", "Move right", ["ArrowRight"], () => change(0.3, 1)],
    ["Selection", "Zoom to the selection", [], toSelection],
    ["All", "Show all", ["0"], () => show(0.5, 1)],
  ];
  followers.push(follow);
  figure.prepend(controls);
  for (const [label, name, , act] of actions) addButton(controls, label, act, { "aria-label": name, title: name });
  add(controls, "span", { class: "help" }, "Or drag across a range. Heights follow the zoom.");
  range.addEventListener("change", () => {
    const ends = parse(range.value);
    range.setCustomValidity(ends || range.value.trim() === "" ? "" : "Give two positions in ppm, such as 1.1 to 1.5.");
    if (range.reportValidity()) setView({ [key]: ends?.join(" to ") ?? "" });
  });
  svg.tabIndex = 0;
  svg.classList.add("zoomable");
  figure.addEventListener("keydown", (event) => {
    const action = actions.find(([, , keys]) => keys.includes(event.key));
    const isTaken = closest(event, "input") || (event.key.startsWith("Arrow") && closest(event, MARKS));
    if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action[3]();
  });
  svg.addEventListener("dblclick", () => show(0.5, 1));
  svg.addEventListener("pointerdown", (down) => {
    const box = svg.getBoundingClientRect();
    const at = (/** @type {PointerEvent} */ event) => Math.min(left + width, Math.max(left, ((event.clientX - box.left) * read(svg, "width")) / box.width));
    const last = panels[panels.length - 1];
    const band = add(svg, "rect", { y: read(panels[0], "y"), height: read(last, "y") + read(last, "height") - read(panels[0], "y"), fill: "#0072b2", opacity: 0.15, "pointer-events": "none" });
    const drag = new AbortController();
    const end = (/** @type {PointerEvent} */ up) => {
      drag.abort();
      band.remove();
      const [middle, length] = [(at(down) + at(up)) / 2 - left, Math.abs(at(up) - at(down))];
      if (length > 5 && up.type === "pointerup") change(middle / width - 0.5, length / width);
    };
    addEventListener("pointermove", (move) => {
      band.setAttribute("x", String(Math.min(at(down), at(move))));
      band.setAttribute("width", String(Math.abs(at(move) - at(down))));
    }, drag);
    addEventListener("pointerup", end, drag);
    addEventListener("pointercancel", end, drag);
  });
}

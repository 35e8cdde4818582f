// One selection for the whole page, and the search that leads to it.

/** @type {{names: Set<string>, key: string}} */
let selected = { names: new Set(), key: "" };

/** Lights up the selection, its edges and its neighbours in the figures and tables under `root`. @param {ParentNode} [root] */
function paint(root = document) {
  const { names } = selected;
  const [only] = names.size === 1 ? names : [];
  const holdsIt = (/** @type {string} */ key) => only !== undefined && Boolean(groups.get(key)?.[2].includes(positions.get(only) ?? -1));
  for (const mark of all("[data-feature], [data-group], [data-source]", root)) {
    const { group, feature, source, target } = mark.dataset;
    mark.classList.toggle("on", group === undefined ? [feature, source, target].some((name) => name !== undefined && names.has(name)) : group === selected.key || holdsIt(group));
  }
  for (const svg of all("figure > svg", root)) {
    const near = new Set(all("[data-source].on", svg).flatMap(({ dataset }) => [dataset.source, dataset.target]));
    if (svg.querySelector("[data-source]")) for (const node of all("[data-feature]", svg)) node.classList.toggle("near", near.has(node.dataset.feature));
    svg.classList.toggle("selecting", names.size > 0);
  }
}

/** Makes the page follow the selection in its address. */
function showSelection() {
  const [key, subject] = [viewOf("select"), subjectOf(viewOf("select"))];
  one("aside").hidden = !subject || Boolean(subjectOf(viewOf("page")));
  document.documentElement.classList.toggle("with-panel", !one("aside").hidden);
  if (key === selected.key) return;
  selected = { names: new Set(subject?.features.map((feature) => data.features[feature][0])), key };
  paint();
  const panel = one("#selection");
  panel.replaceChildren();
  if (!subject) return;
  const head = add(panel, "div", { class: "head" });
  add(head, "h3", {}, subject.title);
  add(head, "a", { href: "#", "data-page": key }, "Open its page");
  addButton(head, "Clear", () => select(""), { class: "clear" });
  showCurves(panel, subject.title, subject.features);
  const links = add(panel, "p", { class: "links" });
  if (groups.has(key)) for (const feature of subject.features.slice(0, 100)) addButton(links, describe(data.features[feature]), () => select(keyOf(feature)));
  else for (const [other, label] of data.groups.filter((group) => group[2].includes(subject.features[0])).slice(0, 30)) addButton(links, label, () => select(other));
}

/** Also brings forward the figures that are about it. The empty key selects nothing. @param {string} key */
function select(key) {
  const features = subjectOf(key)?.features ?? [];
  const name = features.length === 1 ? labelOf(features[0]) : undefined;
  /** @type {Record<string, string>} */
  const changes = { select: key, page: viewOf("page") && key };
  for (const choice of /** @type {HTMLSelectElement[]} */ (all("select.choice"))) {
    const option = [...choice.options].find(({ value, text }) => key !== "" && (value === key || text === name));
    if (option) changes[holderOf(choice).id] = option.text;
  }
  if (key !== viewOf("select")) setView(changes, true);
}

/** @param {Element} control @returns {Element} */
function holderOf(control) {
  return control.closest(".figures") ?? document.body;
}

/** @param {HTMLElement} mark */
function selectMark(mark) {
  const key = mark.dataset.group ?? `feature/${mark.dataset.feature}`;
  if (subjectOf(key)) select(key);
  // In a narrow window, the panel may have opened over it.
  const [own, panel] = [mark.getBoundingClientRect(), one("aside").getBoundingClientRect()];
  if (panel.width > innerWidth / 2 && own.bottom > panel.top && own.height < panel.top / 2) scrollBy(0, own.bottom - panel.top + 16);
}

/** Best first. A number finds features within 0.02 ppm, or within half its last digit (at least 10 ppm) of m/z.
 * @param {string} query @returns {{label: string, act: () => void}[]} */
function find(query) {
  const text = query.trim().toLowerCase();
  if (text === "") return [];
  const [, digits = "", decimals = ""] = /^(?:m\/z\s*)?(-?\d+(?:[.,](\d*))?)\s*(?:ppm)?$/.exec(text) ?? [];
  const wanted = digits === "" ? NaN : Number(digits.replace(",", "."));
  const rank = (/** @type {string | null} */ name) => {
    const at = name?.toLowerCase().indexOf(text) ?? -1;
    // A doubt, or the step in brackets, is no part of the name.
    return at < 0 ? Infinity : name?.replace(/\?$| \([^(]*\)$/, "").length === text.length || name?.length === text.length ? 0 : at === 0 ? 2 : 3;
  };
  const nearness = (/** @type {number | null} */ value, /** @type {number} */ tolerance) => {
    const share = Math.abs((value ?? NaN) - wanted) / tolerance;
    return share <= 1 ? 0.5 + share : Infinity;
  };
  const found = [
    ...data.groups.map(([key, label]) => ({ label, score: rank(label) - 0.1, act: () => select(key) })),
    ...data.features.map((feature, position) => {
      const [name, compound, ppm, mz] = feature;
      const score = Math.min(rank(name), rank(compound) + 1, nearness(ppm, 0.02), nearness(mz, Math.max(0.5 / 10 ** decimals.length, 1e-5 * wanted)));
      return { label: describe(feature), score, act: () => select(keyOf(position)) };
    }),
  ];
  return found.filter(({ score }) => score < Infinity).sort((a, b) => a.score - b.score);
}

function startSearch() {
  const [input, list] = [/** @type {HTMLInputElement} */ (one("#search")), one("#found")];
  const choose = (/** @type {() => void} */ act) => {
    act();
    list.replaceChildren();
    if (!viewOf("page")) input.focus();
  };
  input.addEventListener("input", () => {
    const found = find(input.value);
    list.replaceChildren();
    for (const { label, act } of found.slice(0, 12)) addButton(add(list, "li"), label, () => choose(act));
    if (input.value.trim() !== "" && (found.length === 0 || found.length > 12)) add(list, "li", { class: "help" }, found.length === 0 ? "Nothing matches." : `and ${found.length - 12} more`);
  });
  one("form").addEventListener("submit", (event) => {
    event.preventDefault();
    const [best] = find(input.value);
    if (best) choose(best.act);
  });
  addEventListener("click", (event) => closest(event, "form") || list.replaceChildren());
  one("form").addEventListener("keydown", (event) => {
    const stops = [input, ...all("button", list)];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    stops[stops.findIndex((stop) => stop === document.activeElement) + step]?.focus();
  });
}

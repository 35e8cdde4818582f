// The pictures beside the findings, the curve of every compound, and the page of each.

/** Repeats a figure of a step, as it is now. @param {Element} parent @param {HTMLElement} original @param {boolean} isBrief */
function addCopy(parent, original, isBrief) {
  const svg = original.querySelector("svg");
  if (!svg) return;
  const figure = add(parent, "figure", { "data-name": original.dataset.name ?? "" });
  figure.append(svg.cloneNode(true));
  const [caption, own] = [add(figure, "figcaption"), one("figcaption", original)];
  add(caption, "b", {}, one("b", own).textContent ?? "");
  caption.append(isBrief ? " " : `${own.childNodes[1]?.textContent ?? ""} `);
  add(caption, "a", { href: `#${original.id}` }, `From ${original.dataset.name?.replace(/\/[^/]*$/, "")}`);
  offerDownloads(figure);
  startMarks(figure);
  paint(figure);
}

/** The features that the findings name, those that come first in each list first. @returns {number[]} */
function namedFeatures() {
  const ranked = data.pictures.features.flatMap((features) => features.map((feature, rank) => [feature, rank]));
  return [...new Set(ranked.sort((a, b) => a[1] - b[1]).map(([feature]) => feature))].filter((feature) => valuesOf.has(feature));
}

function showPictures() {
  const moving = namedFeatures().filter((feature) => valuesOf.get(feature)?.source.times);
  const figures = data.pictures.figures.flatMap((id) => document.getElementById(id) ?? []);
  if (moving.length > 0) addTiles(one("#lead"), "findings", moving.slice(0, 9), [190, 150]);
  figures.forEach((figure, at) => addCopy(one(at === 0 && moving.length === 0 ? "#lead" : "#pictures"), figure, true));
}

/** One feature for each name: the one that moves most. */
function showGallery() {
  const [WHOLE, FIRST] = [240, 48];
  const sources = data.sources.filter((source, at) => at === 0 || source.kind === "quantify" || source.kind === data.sources[0].kind);
  const range = (/** @type {Source["rows"][number]} */ [, [[least, most]]]) => most - least;
  const rows = sources.flatMap((source) => source.rows).sort((a, b) => range(a) - range(b));
  const isUnnamed = (/** @type {number} */ feature) => Number(data.features[feature][1] === null && (data.features[feature][2] ?? data.features[feature][3]) !== null);
  let features = [...new Map(rows.map(([feature]) => [labelOf(feature), feature])).values()].sort((a, b) => isUnnamed(a) - isUnnamed(b) || byName(labelOf(a), labelOf(b)));
  if (features.length === 0) return;
  if (features.length > WHOLE) features = [...new Set([...namedFeatures(), ...features])];
  const [section, link] = [one("#curves"), one('nav [href="#curves"]')];
  section.hidden = link.hidden = false;
  link.textContent = sources[0].times ? "Curves" : "Levels";
  one("h2", section).textContent = `${link.textContent} of all ${features.length} ${features.some(isUnnamed) ? "compounds and unnamed features" : "compounds"}`;
  const holder = add(section, "div");
  const draw = (/** @type {number} */ count) => {
    holder.replaceChildren();
    addTiles(holder, "curves", features.slice(0, count), [210, 150]);
    if (count < features.length) addButton(holder, `Show more than these ${count}`, () => draw(count + WHOLE));
  };
  draw(features.length > WHOLE ? FIRST : WHOLE);
}

/** The rows of the run's tables that are about some features, under their headings.
 * @param {Record<string, HTMLElement>} parts @param {string} key @param {Set<string>} names @returns {Promise<(() => void)[]>} */
async function addRows(parts, key, names) {
  const tables = await Promise.all(packedTables.flatMap((table) => (table?.topic ? [unpackTable(table)] : [])));
  const about = (/** @type {Table} */ { columns, rows }) => {
    const own = ["feature", "source", "target"].map((name) => columns.indexOf(name)).filter((column) => column >= 0);
    return rows.filter((row) => (own.length > 0 ? own : [columns.indexOf("compound")]).some((column) => names.has(row[column])));
  };
  const members = tables.filter((table) => table.topic === "Members");
  const pathways = new Set(key.startsWith("pathway/") ? [key] : members.flatMap((table) => about(table).map((row) => groupOfRow(table, row))));
  return tables.flatMap((table, at) => {
    const rows = table.topic === "Pathways" ? table.rows.filter((row) => pathways.has(groupOfRow(table, row))) : about(table);
    const part = parts[table.topic ?? ""];
    if (!part || rows.length === 0) return [];
    part.hidden = false;
    return [addTable(add(part, "div", { class: "table" }), table, rows, `rows-${at}`)];
  });
}

let pageShown = "";
let scrollBeforePage = 0;
/** @type {(() => void)[]} */
let pageFollowers = [];

/** Shows the page of a compound, a cluster or a pathway in place of the report, if the view has one. */
async function showPage() {
  const [page, subject] = [one("#page"), subjectOf(viewOf("page"))];
  const key = subject ? viewOf("page") : "";
  if (key === pageShown) return pageFollowers.forEach((follow) => follow());
  if (pageShown === "") scrollBeforePage = scrollY;
  [pageShown, pageFollowers, page.hidden, one("main").hidden] = [key, [], !subject, Boolean(subject)];
  page.replaceChildren();
  scrollTo(0, subject ? 0 : scrollBeforePage);
  if (!subject) return;

  const { title, features } = subject;
  const names = new Set(features.map((feature) => data.features[feature][0]));
  addButton(add(page, "p", { class: "links" }), "← Back to the report", () => setView({ page: "", select: "" }, true));
  add(page, "h2", {}, title);
  page.focus({ preventScroll: true });
  if (features.length === 1) showCurves(page, title, features, [400, 250]);
  else addTiles(page, title, features.slice(0, 60), [210, 150]);
  const parts = Object.fromEntries(["Identity", "Rates", "Tests", "Neighbours", "Pathways", "Quality", "Groups"].map((topic) => [topic, add(page, "section", { hidden: "" })]));
  for (const [topic, part] of Object.entries(parts)) add(part, "h3", {}, topic);

  const labels = new Set(features.map(labelOf));
  const has = (/** @type {string} */ selector) => (/** @type {Element} */ figure) => all(selector, figure).some(({ dataset }) => [dataset.feature, dataset.source, dataset.target].some((name) => names.has(name ?? "")));
  const fits = [...all('[data-kind="quantify"] figure.chosen').filter((figure) => labels.has(figure.dataset.about ?? "")), ...all('[data-kind="annotate"] figure').filter(has("[data-feature]"))];
  for (const [part, figures] of /** @type {const} */ ([[parts.Identity, labels.size > 1 ? [] : fits], [parts.Neighbours, all('[data-kind="network"] figure').filter(has("[data-source]"))]])) {
    const holder = add(part, "div", { class: "figures" });
    for (const figure of figures.slice(0, 2)) addCopy(holder, figure, part === parts.Neighbours);
    part.hidden = figures.length === 0;
  }
  const others = data.groups.filter(([other, , members]) => other !== key && !other.startsWith("pathway/") && members.length > 1 && features.every((feature) => members.includes(feature)));
  const links = add(parts.Groups, "p", { class: "links" });
  for (const [other, label] of others.slice(0, 30)) add(links, "a", { href: "#", "data-page": other }, label);
  parts.Groups.hidden = others.length === 0;
  const tables = await addRows(parts, key, names);
  if (key === pageShown) pageFollowers = tables;
}

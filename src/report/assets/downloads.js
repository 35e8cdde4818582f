// Files made from what the page shows now, so that they work in a copy of it.

/** @param {Blob} blob @param {string} name */
function save(blob, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = name.replaceAll(/[\\/:*?"<>|]+/g, "-");
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** A copy that looks the same without the page's style. @param {Element} svg @returns {Element} */
function standalone(svg) {
  const copy = /** @type {Element} */ (svg.cloneNode(true));
  const styled = svg.matches(".selecting, .zoomed") ? "[data-feature], [data-group], [data-source]" : ".on";
  const copies = all(styled, copy);
  all(styled, svg).forEach((mark, at) => {
    const style = getComputedStyle(mark);
    for (const name of ["opacity", "fill", "fill-opacity", "stroke", "stroke-width", "font-weight"]) copies[at].setAttribute(name, style.getPropertyValue(name));
  });
  for (const path of all(".zoom path", copy)) path.setAttribute("vector-effect", "non-scaling-stroke");
  return copy;
}

/** The panels of a figure as one picture, in the rows that they have on the screen. @param {Element} figure @param {[string, string][]} legend @returns {Element} */
function joinPanels(figure, legend) {
  const panels = all("svg", figure);
  const [width, height] = ["width", "height"].map((name) => Number(panels[0]?.getAttribute(name)));
  const columns = Math.max(1, panels.filter((panel) => panel.getBoundingClientRect().top === panels[0].getBoundingClientRect().top).length);
  const top = 16 * legend.length;
  const svg = addPicture(document.createElement("div"), [columns * width, top + Math.ceil(panels.length / columns) * height], figure.getAttribute("data-name") ?? "");
  legend.forEach(([name, colour], row) => {
    add(svg, "circle", { cx: 12, cy: 16 * row + 9, r: 4, fill: colour });
    add(svg, "text", { x: 21, y: 16 * row + 13 }, name);
  });
  panels.forEach((panel, at) => add(svg, "g", { transform: `translate(${(at % columns) * width} ${top + Math.floor(at / columns) * height})` }).append(panel.cloneNode(true)));
  return svg;
}

/** @param {Element} svg @param {string} name */
async function savePng(svg, name) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
  await image.decode();
  // About 300 dots to the inch, within what a canvas can hold.
  const scale = Math.min(3, 8000 / Math.max(image.width, image.height));
  const canvas = Object.assign(document.createElement("canvas"), { width: scale * image.width, height: scale * image.height });
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => blob && save(blob, `${name}.png`));
}

/** @param {HTMLElement} figure @param {() => Element} [picture] */
function offerDownloads(figure, picture = () => standalone(one("svg", figure))) {
  const [name, image] = [figure.dataset.name ?? "figure", figure.querySelector("img")];
  if (!image && !figure.querySelector("svg")) return;
  const offers = add(one("figcaption", figure), "span", { class: "downloads" });
  if (image) {
    add(offers, "a", { href: image.src, download: name.replaceAll("/", "-") }, "Download");
    return;
  }
  addButton(offers, "SVG", () => save(new Blob([new XMLSerializer().serializeToString(picture())], { type: "image/svg+xml" }), `${name}.svg`), { title: "Download this view as SVG" });
  addButton(offers, "PNG", () => savePng(picture(), name), { title: "Download this view as PNG" });
}

/** @param {string[][]} rows @param {string} name */
function saveCsv(rows, name) {
  const cell = (/** @type {string} */ text) => {
    // A spreadsheet would run such text as a formula.
    const safe = /^[=+\-@\t\r]/.test(text) && !isNumber(text) ? `'${text}` : text;
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  // Excel needs the byte-order mark to read µ.
  save(new Blob(["\uFEFF", ...rows.map((row) => `${row.map(cell).join(",")}\n`)], { type: "text/csv" }), name);
}

/** @param {HTMLElement} button @param {HTMLElement} source */
async function copyText(button, source) {
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(all("p", source).map((paragraph) => paragraph.textContent).join("\n\n"));
  } catch {
    // A page from a plain http address has no clipboard.
    getSelection()?.selectAllChildren(source);
    isCopied = document.execCommand("copy");
  }
  button.textContent = isCopied ? "Copied" : "Press Ctrl+C";
  setTimeout(() => (button.textContent = "Copy"), 3000);
}

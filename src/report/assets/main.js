// Ties the page's elements to the functions before this.

/** Keeps a menu in the view under `key`, and calls `show` with the place of its choice. @param {HTMLSelectElement} menu @param {string} key @param {(position: number) => void} show */
function startMenu(menu, key, show) {
  let shown = 0;
  menu.addEventListener("change", () => setView({ [key]: menu.selectedIndex > 0 ? menu.options[menu.selectedIndex].text : "" }));
  followers.push(() => {
    menu.selectedIndex = Math.max(0, [...menu.options].findIndex((option) => option.text === viewOf(key)));
    if (menu.selectedIndex !== shown) show((shown = menu.selectedIndex));
  });
}

for (const menu of /** @type {HTMLSelectElement[]} */ (all("select.choice"))) {
  const figures = all("figure.chosen", holderOf(menu));
  startMenu(menu, holderOf(menu).id, (chosen) => figures.forEach((figure, position) => figure.toggleAttribute("hidden", position !== chosen)));
}
for (const menu of /** @type {HTMLSelectElement[]} */ (all("select.colouring"))) {
  const figure = menu.closest("figure") ?? document.body;
  startMenu(menu, `${figure.id}.colour`, (chosen) => {
    for (const point of all("[data-fills]", figure)) point.setAttribute("fill", `#${point.dataset.fills?.slice(6 * chosen, 6 * chosen + 6)}`);
    all(".legend", figure).forEach((legend, position) => legend.setAttribute("display", position === chosen ? "inline" : "none"));
  });
}
for (const figure of all("figure")) {
  offerDownloads(figure);
  startMarks(figure);
  // The panels of a compound's fit each have an axis of their own.
  if (figure.querySelector(".zoom") && all(".ticks", figure).length === 1) startZoom(figure);
}
all("[data-table]").forEach(startTable);
showPictures();
showGallery();
followers.push(showSelection, showPage);
startSearch();
startPointing();
startAddress();

one("#copy").addEventListener("click", () => copyText(one("#copy"), one("#methods-text")));
addEventListener("click", (event) => {
  const [link, mark] = [closest(event, 'a[href^="#"]'), closest(event, MARKS)];
  if (link) {
    event.preventDefault();
    if (link.dataset.page) setView({ page: link.dataset.page, select: link.dataset.page }, true);
    else goTo(link.getAttribute("href")?.slice(1) ?? "", true);
  } else if (mark) {
    selectMark(mark);
  }
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape") select("");
  const search = /** @type {HTMLInputElement} */ (one("#search"));
  // While matches are listed, a name such as `m/z 146` is being typed.
  if (event.key === "/" && (event.target === search ? !one("#found").firstChild : !closest(event, "input"))) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});
addEventListener("beforeprint", () => {
  const closed = all("#run details:not([open])");
  closed.forEach((details) => details.toggleAttribute("open", true));
  addEventListener("afterprint", () => closed.forEach((details) => details.toggleAttribute("open", false)), { once: true });
});

// The view, kept in the address: what is selected, chosen, zoomed, sorted and filtered. Back, reloading and a shared link all restore it.

let view = new URLSearchParams(location.hash.slice(1));
/** Each makes a part of the page agree with the view, and does nothing if it already does. @type {(() => void)[]} */
const followers = [];

/** @param {string} key @returns {string} */
function viewOf(key) {
  return view.get(key) ?? "";
}

/** An empty value removes its key. @param {Record<string, string>} changes @param {boolean} [isStep] Whether Back should undo just this. */
function setView(changes, isStep = false) {
  for (const [key, value] of Object.entries(changes)) {
    if (value === "") view.delete(key);
    else view.set(key, value);
  }
  try {
    history[isStep ? "pushState" : "replaceState"](null, "", `#${view}`);
  } catch {
    // A mail reader's preview has no history, and browsers limit how fast it may change.
  }
  followView();
}

function followView() {
  for (const follow of followers) follow();
}

/** Goes to an element, after opening or choosing it. @param {string} id @param {boolean} isStep */
function goTo(id, isStep) {
  const target = document.getElementById(id);
  if (!target) return;
  /** @type {Record<string, string>} */
  const changes = { at: id, page: "" };
  if (target.matches("figure.chosen")) changes[holderOf(target).id] = target.dataset.about ?? "";
  if (target.matches("[data-table]")) changes[id] = "open";
  setView(changes, isStep);
  target.scrollIntoView();
  target.tabIndex = -1;
  target.focus({ preventScroll: true });
}

function startAddress() {
  addEventListener("popstate", () => {
    view = new URLSearchParams(location.hash.slice(1));
    followView();
  });
  followView();
  // After Back or a reload, the browser knows better where the reader was.
  const [visit] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  if (visit?.type === "navigate" && !viewOf("page")) document.getElementById(viewOf("at"))?.scrollIntoView();
}

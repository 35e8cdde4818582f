// The marks of figures under the pointer and the keyboard. A figure is one stop for Tab, and the arrows move within it.

const MARKS = "[data-feature], [data-group]";

/** @param {HTMLElement | null} mark @returns {string} */
function nameOfMark(mark) {
  const { feature, group, tip, source, target } = mark?.dataset ?? {};
  const name = (/** @type {string} */ own) => (positions.has(own) ? labelOf(positions.get(own) ?? 0) : own);
  if (source && target) return `${name(source)} – ${name(target)}`;
  return subjectOf(group ?? `feature/${feature}`)?.title ?? tip ?? "";
}

/** @param {string} text @param {number} x @param {number} y */
function showTip(text, x, y) {
  const box = one("#tip");
  box.textContent = text;
  box.hidden = text === "";
  box.style.left = `${Math.min(x + 12, innerWidth - box.offsetWidth - 24)}px`;
  box.style.top = `${y + 14}px`;
}

/** @param {HTMLElement} mark */
function makeStop(mark) {
  for (const [name, value] of Object.entries({ tabindex: "0", role: "button", "aria-label": nameOfMark(mark) })) mark.setAttribute(name, value);
}

/** @param {Element} figure */
function startMarks(figure) {
  const first = /** @type {HTMLElement | null} */ (figure.querySelector(`svg :is(${MARKS})`));
  if (!first || figure.querySelector("svg [tabindex]")) return;
  // The parts of an image are hidden from a screen reader.
  one("svg", figure).setAttribute("role", "group");
  makeStop(first);
}

/** @param {KeyboardEvent} event @param {HTMLElement} mark */
function pressMark(event, mark) {
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (event.key === "Enter" || event.key === " ") {
    selectMark(mark);
  } else if (step) {
    // A node and its label are one stop.
    const subject = (/** @type {HTMLElement} */ { dataset }) => dataset.group ?? `feature/${dataset.feature}`;
    const stops = [...new Map(all(MARKS, mark.closest("figure > svg") ?? mark).reverse().map((each) => [subject(each), each])).values()].reverse();
    const next = stops.at((stops.findIndex((stop) => subject(stop) === subject(mark)) + step) % stops.length) ?? mark;
    mark.removeAttribute("tabindex");
    makeStop(next);
    next.focus();
  } else {
    return;
  }
  event.preventDefault();
}

function startPointing() {
  addEventListener("pointerover", (event) => showTip(nameOfMark(closest(event, `svg :is(${MARKS}, [data-source], [data-tip])`)), event.clientX, event.clientY));
  addEventListener("focusin", (event) => {
    const mark = closest(event, `svg :is(${MARKS})`);
    const box = mark?.getBoundingClientRect();
    showTip(nameOfMark(mark), box?.right ?? 0, box?.top ?? 0);
  });
  addEventListener("keydown", (event) => {
    const mark = closest(event, `svg :is(${MARKS})`);
    if (mark && !event.altKey && !event.ctrlKey && !event.metaKey) pressMark(event, mark);
  });
}

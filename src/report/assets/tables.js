// Tables that sort, filter and download. Each is made when it is first opened.

/** @param {string} cell @param {string} column @returns {string} */
function shownNumber(cell, column) {
  const value = toNumber(cell);
  if (!Number.isFinite(value) || (Number.isInteger(value) && Math.abs(value) < 1e15)) return cell;
  const short = Number(value.toPrecision(/(^|_)(mz|ppm|mass)$/.test(column) ? 7 : 4));
  return Math.abs(short) < 1e-4 ? short.toExponential() : String(short);
}

/** @param {Element} body @param {Table} table @param {string[]} row @param {number[]} shown */
function addRow(body, table, row, shown) {
  const { columns, isNumeric } = table;
  const [line, group] = [add(body, "tr"), groupOfRow(table, row)];
  const hasFeatures = columns.some((name) => ["feature", "source"].includes(name));
  const isFeature = (/** @type {number} */ column) => positions.has(row[column]) && (hasFeatures ? ["feature", "source", "target", "neighbour"].includes(columns[column]) : columns[column] === "compound" && !groups.has(group));
  const [first, second] = shown.filter(isFeature).map((column) => row[column]);
  if (second !== undefined) Object.assign(line.dataset, { source: first, target: second });
  else if (first !== undefined) line.dataset.feature = first;
  else if (groups.has(group)) line.dataset.group = group;
  for (const column of shown) {
    const cell = add(line, "td", isNumeric[column] ? { class: "number" } : {});
    const text = isNumeric[column] ? shownNumber(row[column], columns[column]) : row[column].slice(0, 400);
    // The click reaches the row, and a button lets the keyboard make it.
    if (isFeature(column)) add(cell, "button", { type: "button", ...(second === undefined ? {} : { "data-feature": row[column] }) }, text);
    else if (line.dataset.group && column === shown[0]) add(cell, "button", { type: "button" }, text);
    else cell.textContent = text;
  }
}

/** Its filter and its order are kept in the view under `key`. Gives a function that follows those.
 * @param {Element} holder @param {Table} table @param {string[][]} rows @param {string} key @returns {() => void} */
function addTable(holder, table, rows, key) {
  const PAGE = 200;
  const { columns, total, choice } = table;
  const controls = add(holder, "div", { class: "control" });
  const filter = /** @type {HTMLInputElement} */ (add(add(controls, "label", {}, "Filter "), "input", { type: "search", size: 34, autocomplete: "off", placeholder: "a name, <0.05, or q_value < 0.05 and …" }));
  const element = add(add(holder, "div", { class: "scroll", tabindex: 0 }), "table");
  const [head, body, foot] = [add(add(element, "thead"), "tr"), add(element, "tbody"), add(holder, "p", { class: "help" })];
  const note = add(foot, "span", { "aria-live": "polite" });
  const isPart = rows !== table.rows;
  const shown = [...columns.keys()].filter((column) => !isPart || rows.some((row) => row[column] !== "")).slice(0, 60);
  let [kept, count, drawn, meaning] = [rows, 0, "?", ""];
  controls.hidden = isPart && rows.length <= 10;

  const more = addButton(foot, "Show more", () => grow());
  addButton(add(foot, "span", { class: "downloads" }), "CSV", () => saveCsv([columns, ...kept], table.path), { title: "Download these rows, with all their digits" });
  const grow = () => {
    for (const row of kept.slice(count, count + PAGE)) addRow(body, table, row, shown);
    count = Math.min(kept.length, count + PAGE);
    const held = choice ? ` The page holds ${table.rows.length} of the ${total} rows: ${choice}.` : "";
    const wide = !isPart && shown.length < columns.length ? ` The download has all ${columns.length} columns.` : "";
    const tally = controls.hidden ? "" : `Shown: ${count} of ${kept.length} rows${meaning && `, where ${meaning}`}.`;
    note.textContent = `${isPart ? `From ${table.path}. ` : ""}${tally}${held}${wide} `;
    more.hidden = count === kept.length;
    paint(body);
  };
  const follow = () => {
    const [text, order] = [viewOf(`${key}.filter`), viewOf(`${key}.sort`)];
    if (drawn === `${order}/${text}`) return;
    drawn = `${order}/${text}`;
    if (filter.value !== text) filter.value = text;
    const [sign, sorted] = [order.startsWith("-") ? -1 : 1, order ? columns.indexOf(order.slice(1)) : -1];
    all("th", head).forEach((heading, at) => heading.setAttribute("aria-sort", shown[at] !== sorted ? "none" : sign > 0 ? "ascending" : "descending"));
    [kept, meaning] = filtered(table, rows, text, sorted);
    if (sorted >= 0) kept = sortedRows(table, kept, sorted, sign);
    count = 0;
    body.replaceChildren();
    grow();
  };
  for (const column of shown) {
    const heading = add(head, "th", { scope: "col", ...(table.isNumeric[column] ? { class: "number" } : {}) });
    addButton(heading, columns[column], () => setView({ [`${key}.sort`]: (heading.getAttribute("aria-sort") === "ascending" ? "-" : "+") + columns[column] }));
  }
  filter.addEventListener("input", () => setView({ [`${key}.filter`]: filter.value }));
  follow();
  return follow;
}

/** @param {HTMLElement} holder */
function startTable(holder) {
  const packed = packedTables[Number(holder.dataset.table)];
  let isStarted = false;
  followers.push(() => holder.toggleAttribute("open", viewOf(holder.id) !== ""));
  // Not on `toggle`, which comes late, so that the address and the table cannot disagree.
  one("summary", holder).addEventListener("click", (event) => {
    event.preventDefault();
    setView({ [holder.id]: viewOf(holder.id) ? "" : "open" });
  });
  holder.addEventListener("toggle", async () => {
    if (isStarted || !packed) return;
    isStarted = true;
    const table = await unpackTable(packed);
    followers.push(addTable(holder, table, table.rows, holder.id));
  });
}

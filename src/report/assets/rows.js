// The rows of tables: unpacking them, and what a filter means.

/** @typedef {PackedTable & {columns: string[], rows: string[][], isNumeric: boolean[]}} Table */

/** A name such as `007` or `1.10` is no number. */
const NAME_COLUMNS = new Set(["feature", "sample", "source", "target", "experiment", "condition", "compound", "neighbour", "pathway", "pathway_id"]);
/** @type {Map<PackedTable, Promise<Table>>} */
const unpacked = new Map();

/** @param {string} text @returns {boolean} */
function isNumber(text) {
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
}

/** Our own dialect: commas, line feeds and doubled quotes. @param {string} text @returns {string[][]} */
function parseCsv(text) {
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^,\n]*))([,\n])/gy)) {
    rows[rows.length - 1].push(quoted?.replaceAll('""', '"') ?? plain);
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

/** @param {PackedTable} packed @returns {Promise<Table>} */
function unpackTable(packed) {
  const read = async () => {
    const bytes = Uint8Array.from(atob(packed.packed), (letter) => letter.charCodeAt(0));
    const [columns = [], ...rows] = parseCsv(await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text());
    addCompounds(columns, rows);
    const isNumeric = columns.map((name, column) => !NAME_COLUMNS.has(name) && rows.every((row) => row[column] === "" || /^-?inf$/.test(row[column]) || (isNumber(row[column]) && !/^0\d/.test(row[column]))));
    return { ...packed, columns, rows, isNumeric };
  };
  const table = unpacked.get(packed) ?? read();
  unpacked.set(packed, table);
  return table;
}

/** Puts a column of compounds after each column of features, where the run has named some. @param {string[]} columns @param {string[][]} rows */
function addCompounds(columns, rows) {
  const compound = (/** @type {string} */ name) => data.features[positions.get(name) ?? -1]?.[1] ?? "";
  for (const [own, added] of [["feature", "compound"], ["source", "source_compound"], ["target", "target_compound"]]) {
    const column = columns.indexOf(own);
    if (column < 0 || columns.includes(added) || rows.every((row) => [row[column], `${row[column]}?`, ""].includes(compound(row[column])))) continue;
    columns.splice(column + 1, 0, added);
    for (const row of rows) row.splice(column + 1, 0, compound(row[column]));
  }
}

/** @param {string} cell @returns {number} */
function toNumber(cell) {
  return cell === "" ? NaN : Number(cell.replace("inf", "Infinity"));
}

/** The rows that pass all terms of a filter, and how those were understood. `sorted` is the column that a bare `<0.05` is about, if it holds numbers.
 * @param {Table} table @param {string[][]} rows @param {string} filter @param {number} sorted @returns {[string[][], string]} */
function filtered({ columns, isNumeric }, rows, filter, sorted) {
  const plain = (/** @type {string} */ cell) => cell.toLowerCase().replace(/\?$/, "");
  const meanings = [];
  for (const term of filter.split(/\s+and\s+|;/i).map((text) => text.trim()).filter(Boolean)) {
    const [, name = "", sign = "", wanted = ""] = /^(.*?)\s*(<=|>=|≤|≥|<|>|=)\s*(.+)$/.exec(term) ?? [];
    const usual = [sorted, columns.indexOf("p_value"), columns.indexOf("q_value"), isNumeric.indexOf(true)].find((column) => isNumeric[column]) ?? -1;
    const column = name === "" ? usual : columns.findIndex((own) => own.toLowerCase() === name.toLowerCase().replaceAll(/[ -]/g, "_"));
    const bound = wanted.replace(",", ".").replace("−", "-");
    if (sign && isNumeric[column] && isNumber(bound)) {
      const passes = (/** @type {number} */ gap) => (gap < 0 && /[<≤]/.test(sign)) || (gap > 0 && /[>≥]/.test(sign)) || (gap === 0 && /[=≤≥]/.test(sign));
      rows = rows.filter((row) => passes(toNumber(row[column]) - Number(bound)));
      meanings.push(`${columns[column]} ${sign} ${bound}`);
    } else if (sign === "=" && name !== "" && column >= 0) {
      rows = rows.filter((row) => plain(row[column]) === plain(wanted));
      meanings.push(`${columns[column]} is “${wanted}”`);
    } else {
      // A whole name finds only itself, so that alanine is not phenylalanine.
      const text = plain(term);
      const exact = rows.filter((row) => row.some((cell) => plain(cell) === text));
      rows = exact.length > 0 ? exact : rows.filter((row) => row.some((cell) => cell.toLowerCase().includes(text)));
      meanings.push(`a cell ${exact.length > 0 ? "is" : "holds"} “${term}”`);
    }
  }
  return [rows, meanings.join(" and ")];
}

/** Empty cells come last either way. @param {Table} table @param {string[][]} rows @param {number} column @param {number} sign @returns {string[][]} */
function sortedRows({ isNumeric }, rows, column, sign) {
  const compare = (/** @type {string} */ a, /** @type {string} */ b) => (isNumeric[column] ? toNumber(a) - toNumber(b) || 0 : byName(a, b));
  return [...rows].sort(({ [column]: a }, { [column]: b }) => (a === "" || b === "" ? Number(a === "") - Number(b === "") : sign * compare(a, b)));
}

/** The key of the pathway, compound or cluster that a row is about, if any. @param {Table} table @param {string[]} row @returns {string} */
function groupOfRow({ columns, task, clustering }, row) {
  const cell = (/** @type {string} */ name) => row[columns.indexOf(name)];
  const pathway = cell("pathway_id") ?? cell("pathway");
  if (pathway !== undefined) return `pathway/${task}/${cell("cluster") ?? ""}/${pathway}`;
  return cell("compound") === undefined ? `cluster/${clustering}/${cell("cluster")}` : `compound/${cell("compound")}`;
}

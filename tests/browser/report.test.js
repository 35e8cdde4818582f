// Drives the report as a reader would.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before } from "node:test";

import { folder, inBoth, onPage, run } from "./harness.js";

const ATTACK = "</script><img src=x onerror=alert(1)>";
const shipped = (name) => readFileSync(new URL(`../../workflows/${name}.yaml`, import.meta.url), "utf8");
const lines = (path) => readFileSync(join(folder, path), "utf8").trim().split("\n");

before(() => {
  run("study", shipped("ridges"), "--set", "study.replicates=2", "--set", "study.times=20", "--set", "support.rounds=2");
  run("untargeted", shipped("untargeted"), "--set", "pathways.permutations=200", "--set", "by_cutoff.permutations=20");
  run("momentum", shipped("momentum"), "--set", "against_control.permutations=19", "--set", "against_start.permutations=19");
  run("compounds", `steps:
  study: {uses: simulate, study: culture, replicates: 2, times: 8}
  compounds: {uses: quantify, from: study, compounds: [glucose, ethanol, lactate, alanine, phenylalanine], standard: {compound: DSS, concentration: 0.3}}
  curves: {uses: smooth, from: compounds}
  test: {uses: compare, from: compounds, case: anaerobic, control: aerobic}
  net: {uses: network, from: compounds, method: correlation, quantile: 0.5}
  groups: {uses: cluster, from: net}
  pathways: {uses: enrichment, from: groups, method: sets, sets: builtin:central-metabolism, min_size: 2}`);
  const rows = Array.from({ length: 12 }, (_, time) => `${ATTACK},${time},${time ** 2},${time === 5 ? "" : time ** 3},${50 - time}`);
  writeFileSync(join(folder, "odd.csv"), [`condition,time,${ATTACK},a&b,=c`, ...rows].join("\n"));
  writeFileSync(join(folder, "mz.csv"), "feature,mz\na&b,146.0459\n=c,146.09\n");
  run("odd", `inputs: {data: {path: odd.csv, features: mz.csv}}
steps:
  filled: {uses: transform, from: data, do: [{impute: {method: interpolate}}]}
  curves: {uses: smooth, from: filled}
  net: {uses: network, from: data, method: correlation, quantile: 0}`);
  // Its digits do not compress, so it is too large to hold whole.
  const digits = (seed) => Math.abs(Math.sin(seed) * 1e4) % 1;
  writeFileSync(join(folder, "big.csv"), ["name,a,b,c,p_value", ...Array.from({ length: 120_000 }, (_, row) => [`r${row}`, digits(row + 0.1), digits(row + 0.2), digits(row + 0.3), row === 119_999 ? 1e-12 : digits(row + 0.4)].join(","))].join("\n"));
  run("large", `steps: {copy: {uses: command, in: {table: big.csv}, out: {table: t.csv}, run: "cp {{in.table}} {{out.table}}"}}`);
});

const section = (page, step) => page.locator("section.step", { has: page.locator("h3", { hasText: new RegExp(`^${step} `) }) });
const lit = async (page, step) => {
  const names = await section(page, step).locator("figure:not([hidden]) .on[data-feature]").evaluateAll((marks) => marks.map((mark) => mark.dataset.feature));
  return [...new Set(names)].sort();
};
const search = async (page, text) => {
  await page.keyboard.press("/");
  await page.keyboard.type(text);
  await page.keyboard.press("Enter");
  return page.locator("#selection h3").textContent();
};
const openTable = async (page, step, name) => {
  const table = section(page, step).locator("[data-table]", { has: page.locator("summary", { hasText: new RegExp(`^${name}`) }) });
  await table.locator("summary").click();
  await table.locator("tbody tr").first().waitFor();
  return table;
};
const column = (table, name) => table.locator("table").evaluate(({ tHead, tBodies }, wanted) => {
  const at = [...tHead.rows[0].cells].findIndex((cell) => cell.textContent === wanted);
  return [...tBodies[0].rows].map((row) => row.cells[at].textContent);
}, name);
const download = async (page, button) => {
  const [file] = await Promise.all([page.waitForEvent("download"), button.click()]);
  return readFileSync(await file.path());
};
/** The colour of each entry of the legend that a figure shows. */
const legend = (figure) => figure.evaluate((within) => {
  const labels = [...within.querySelectorAll("text")].filter((text) => !text.closest("[display=none]") && text.previousElementSibling?.tagName === "circle");
  return Object.fromEntries(labels.map((text) => [text.textContent, text.previousElementSibling.getAttribute("fill")]));
});

inBoth("a cluster lights up in every view", "study.html", async (page) => {
  await section(page, "signals").locator('text[data-group="cluster/signals/2"]').last().click();
  const members = await lit(page, "signals");
  assert.equal(await page.locator("#selection h3").textContent(), `Cluster 2 of signals: ${members.length} features`);
  for (const step of ["modes", "similar", "support"]) assert.deepEqual(await lit(page, step), members, step);
  for (const step of ["peaks", "groups", "names"]) {
    const found = await lit(page, step);
    assert.ok(found.length > members.length / 2 && found.every((name) => members.includes(name)), step);
  }
  assert.ok((await page.locator("#selection svg path").count()) > members.length);
  await page.keyboard.press("Escape");
  assert.equal(await page.locator(".on").count(), 0);
});

onPage("a pathway selects its features", "study.html", async (page) => {
  await section(page, "pathways").locator("circle[data-group]").first().click();
  assert.ok((await lit(page, "modes")).length > 0);
});

inBoth("the keyboard finds names and positions", "study.html", async (page) => {
  assert.match(await search(page, "Ethanol"), /^ethanol: \d+ features/);
  await page.locator("h1").click();
  assert.match(await search(page, "1,175 ppm"), /^ethanol, 1H_1\.1[67]/);
  assert.deepEqual(await page.locator("#selection svg").evaluateAll((all) => all.map((svg) => svg.getAttribute("aria-label"))), ["Points and curves", "Rates", "Mean and spread"]);
  await page.locator("#search").fill("lact");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  assert.match(await page.locator("#selection h3").textContent(), /^lactate/);
});

inBoth("spectra zoom by dragging and by keys, with ppm falling", "study.html", async (page) => {
  const figure = section(page, "peaks").locator("figure:not([hidden])");
  const ticks = async () => (await figure.locator(".ticks text").allTextContents()).map((label) => Number(label.replace("−", "-")));
  const span = async () => Math.max(...(await ticks())) - Math.min(...(await ticks()));
  const [whole, places] = [await span(), await figure.locator(".ticks text").evaluateAll((all) => all.map((tick) => Number(tick.getAttribute("x"))))];
  assert.ok(places[0] > places.at(-1) && (await ticks())[0] < (await ticks()).at(-1));
  await figure.scrollIntoViewIfNeeded();
  const box = await figure.locator("svg.zoomable").boundingBox();
  await page.mouse.move(box.x + 400, box.y + 100);
  await page.mouse.down();
  await page.mouse.move(box.x + 480, box.y + 100);
  await page.mouse.up();
  const dragged = await span();
  assert.ok(dragged < whole / 6);
  const views = await figure.locator(".zoom").evaluateAll((all) => all.map((panel) => panel.viewBox.baseVal.width));
  assert.ok(views[0] < 100 && views[0] === views[1]);
  await figure.locator("svg.zoomable").press("+");
  assert.ok((await span()) < dragged);
  await page.keyboard.press("0");
  assert.equal(await span(), whole);
});

onPage("tables sort, filter and select, and scores change colour", "study.html", async (page) => {
  const table = section(page, "names").locator("details", { hasText: "compounds.csv" });
  await table.locator("summary").press("Enter");
  await table.getByRole("button", { name: "features" }).press("Enter");
  await page.keyboard.press("Enter");
  assert.equal(await table.locator("tbody td").first().textContent(), "glucose");
  await table.locator("input").fill("ETHANOL");
  await table.locator("tbody button").press("Enter");
  assert.match(await page.locator("#selection h3").textContent(), /^ethanol/);

  const fills = () => section(page, "modes").locator("[data-fills]").evaluateAll((all) => new Set(all.map((point) => point.getAttribute("fill"))).size);
  const before = await fills();
  await section(page, "modes").locator("select.colouring").selectOption("compound");
  assert.ok((await fills()) > before);
  assert.equal(await section(page, "modes").locator(".legend:not([display=none]) text").first().textContent(), "compound");
});

onPage("nothing overflows on a laptop, on a tablet or in print", "study.html", async (page) => {
  await search(page, "alanine");
  for (const [width, media] of [[1366, "screen"], [768, "screen"], [700, "print"]]) {
    await page.setViewportSize({ width, height: 900 });
    await page.emulateMedia({ media });
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width, `${width}`);
    assert.equal(await page.locator("#search").isVisible(), media === "screen");
  }
  assert.ok((await page.pdf()).length > 100_000);
});

onPage("markup in a name stays text", "odd.html", async (page) => {
  assert.equal(await search(page, "onerror"), ATTACK);
  for (const summary of await page.locator("[data-table] summary").all()) await summary.click();
  await page.getByRole("cell", { name: ATTACK, exact: true }).first().waitFor();
  assert.equal(await page.locator("img").count(), 0);
  await page.locator("h1").click();
  assert.equal(await search(page, "146.046"), "a&b, m/z 146.0459");
});

onPage("every figure is a file that opens alone", "results/odd/curves/curves.svg", async (page) => {
  assert.equal(await page.locator("text[data-feature]", { hasText: "</script><img" }).count(), 1);
  assert.equal(await page.locator("parsererror, img").count(), 0);
  assert.deepEqual(readdirSync(join(folder, "results/odd/curves")).filter((name) => name.endsWith(".svg")), ["conditions.svg", "curves.svg", "rates.svg"]);
});

inBoth("the first screen says what was found, and a name leads to its page", "compounds.html", async (page) => {
  for (const topic of ["Compounds", "Changes", "Differences", "Rates", "Network", "Pathways"]) {
    const box = await page.locator("#findings dt", { hasText: topic }).boundingBox();
    assert.ok(box.y + box.height < 768, topic);
  }
  assert.match(await page.locator("#findings dd", { hasText: /^In anaerobic/ }).textContent(), /(?=.*ethanol \([^;]* mM\)[^;]* rise)(?=.*glucose \([^;]* mM\)[^;]* fall)/);
  assert.ok((await page.locator("#lead svg").first().boundingBox()).y < 300);
  const measured = lines("results/compounds/compounds/series.features.csv").slice(1).map((line) => line.split(",")[0]);
  assert.deepEqual((await page.locator("#curves [data-page]").evaluateAll((all) => all.map((tile) => tile.dataset.page))).sort(), measured.map((name) => `feature/${name}`).sort());

  await page.locator("#findings dd a", { hasText: "ethanol" }).first().click();
  await page.locator("#page section:visible h3", { hasText: "Tests" }).waitFor();
  assert.equal(await page.locator("#page h2").textContent(), "ethanol");
  assert.deepEqual((await page.locator("#page section:visible h3").allTextContents()).slice(0, 4), ["Identity", "Tests", "Neighbours", "Pathways"]);
  for (const name of ["Rates", "Fit of ethanol", "The network"]) assert.ok(await page.locator(`#page svg[aria-label="${name}"]`).isVisible(), name);
  await page.evaluate(() => history.back());
  await page.locator("#findings").waitFor();

  await page.getByRole("link", { name: "The figure of curves" }).last().click();
  const rates = await section(page, "curves").locator('svg[aria-label="Rates"]').boundingBox();
  assert.ok(rates.y > 0 && rates.y < 200);
  const names = await page.locator("nav a:visible").allTextContents();
  assert.equal(new Set(names).size, names.length);
});

inBoth("sorting and filtering see every row", "untargeted.html", async (page) => {
  const rows = lines("results/untargeted/changes/statistics.csv").slice(1).map((line) => line.split(",")).filter((row) => row[3] !== "");
  const table = await openTable(page, "changes", "statistics");
  await table.getByRole("button", { name: "p_value" }).click();
  assert.deepEqual((await column(table, "feature")).slice(0, 20), rows.toSorted((a, b) => a[3] - b[3]).slice(0, 20).map(([name]) => name));
  await table.locator("input").fill("<0.05");
  assert.match(await table.locator(".help").textContent(), new RegExp(`of ${rows.filter((row) => row[3] < 0.05).length} rows, where p_value < 0.05`));
  await table.locator("input").fill("q_value <= 0,05 and log2_fold_change > 0");
  assert.equal((await column(table, "feature")).length, rows.filter((row) => row[6] <= 0.05 && row[5] > 0).length);
  await table.locator("input").fill(rows.at(-1)[0]);
  assert.deepEqual(await column(table, "feature"), [rows.at(-1)[0]]);
  await page.locator("h1").click();
  assert.ok((await search(page, rows.at(-1)[0])).includes(rows.at(-1)[0]));

  const pathways = await openTable(page, "pathways", "pathways");
  await pathways.locator("input").fill("pathway 1");
  assert.deepEqual(await column(pathways, "pathway"), ["pathway 1"]);
});

onPage("a table too large to hold keeps its best rows", "large.html", async (page) => {
  const table = await openTable(page, "copy", "t.csv");
  assert.match(await table.locator(".help").textContent(), /holds \d+ of the 120000 rows: those with the smallest p_value/);
  assert.equal((await column(table, "name"))[0], "r119999");
  for (const name of ["large", "study", "untargeted"]) assert.ok(statSync(join(folder, `${name}.html`)).size < 8e6, name);
});

onPage("the filter tells alanine from phenylalanine", "compounds.html", async (page) => {
  const table = await openTable(page, "test", "statistics");
  await table.locator("input").fill("alanine");
  assert.deepEqual(await column(table, "feature"), ["alanine"]);
  await table.locator("input").fill("alan");
  assert.deepEqual((await column(table, "feature")).sort(), ["alanine", "phenylalanine"]);
});

inBoth("a selection lights its edges and keeps its neighbours", "compounds.html", async (page) => {
  await search(page, "ethanol");
  const edges = lines("results/compounds/net/edges.csv").map((line) => line.split(",").slice(0, 2)).filter((ends) => ends.includes("ethanol"));
  const clear = (selector) => section(page, "net").locator(`svg ${selector}`).evaluateAll((all) => all.filter((mark) => getComputedStyle(mark).opacity === "1").map(({ dataset }) => dataset.feature ?? `${dataset.source},${dataset.target}`).sort());
  assert.ok(edges.length > 0);
  assert.deepEqual(await clear("[data-source]"), edges.map(String).sort());
  assert.deepEqual(await clear("circle[data-feature]"), [...new Set(edges.flat())].sort());
});

onPage("edge tables name their compounds", "study.html", async (page) => {
  const table = await openTable(page, "similar", "edges");
  await table.locator("input").fill("source_compound = ethanol");
  assert.ok((await column(table, "target_compound")).includes("ethanol"));
});

onPage("a pathway and the volcano plot name the features that were matched", "untargeted.html", async (page) => {
  await search(page, "pathway 1");
  const members = await page.locator("#selection .links button").allTextContents();
  assert.ok(members.length > 5 && members.every((name) => /^compound [\d.]+\?, F\d+/.test(name)), String(members));
  const matched = new Set(lines("results/untargeted/pathways/members.csv").map((line) => line.split(",")[6]));
  const labels = await section(page, "changes").locator("text[data-feature]").evaluateAll((all) => all.map((label) => [label.dataset.feature, label.textContent]));
  assert.ok(labels.some(([feature]) => matched.has(feature)) && labels.every(([feature, text]) => !matched.has(feature) || text.startsWith("compound")));
});

onPage("a value that was filled in is a ring", "odd.html", async (page) => {
  await search(page, "a&b");
  for (const place of ["#selection", '#curves [data-page="feature/a&b"]']) {
    const count = async (style) => (await page.locator(`${place} path.${style}`).getAttribute("d")).split("M").length - 1;
    assert.deepEqual([await count("dots"), await count("rings")], [11, 1], place);
  }
});

onPage("a copy of the page downloads what it shows", "study.html", async (page) => {
  assert.equal(await page.locator('a[href]:not([href^="#"], [href^="data:"])').count(), 0);
  assert.equal(await page.locator("figure").count(), await page.locator("figure .downloads").count());
  await search(page, "ethanol");
  const figure = section(page, "peaks").locator("figure:not([hidden])");
  await figure.getByLabel("Range").fill("1.1 to 1.3");
  await page.keyboard.press("Enter");
  const svg = String(await download(page, figure.getByRole("button", { name: "SVG" })));
  assert.ok(svg.includes(">1.20<") && svg.includes('opacity="0.18"') && svg.includes('vector-effect="non-scaling-stroke"'));
  assert.equal(await page.evaluate((text) => new DOMParser().parseFromString(text, "image/svg+xml").querySelectorAll("parsererror").length, svg), 0);
  const png = await download(page, figure.getByRole("button", { name: "PNG" }));
  assert.deepEqual([String(png.subarray(1, 4)), png.readUInt32BE(20)], ["PNG", 3 * 544]);
  assert.ok(String(await download(page, page.locator("#selection").getByRole("button", { name: "SVG" }))).includes(">anaerobic<"));

  const table = await openTable(page, "names", "compounds");
  await table.locator("input").fill("ethanol");
  const [header, ...rows] = lines("results/study/names/compounds.csv");
  assert.equal(String(await download(page, table.getByRole("button", { name: "CSV" }))), `\uFEFF${header}\n${rows.find((row) => row.startsWith("ethanol,"))}\n`);
});

onPage("a downloaded name is no formula", "odd.html", async (page) => {
  const table = await openTable(page, "net", "nodes");
  assert.match(String(await download(page, table.getByRole("button", { name: "CSV" }))), /\n'=c,/);
});

inBoth("Back and reloading restore the view", "study.html", async (page) => {
  await search(page, "ethanol");
  await section(page, "curves").locator("select.choice").selectOption("Rates");
  await section(page, "modes").locator("select.colouring").selectOption("compound");
  const table = await openTable(page, "names", "compounds");
  await table.locator("input").fill("glucose");
  const state = async () => [
    await page.locator("#selection h3").textContent(),
    await section(page, "curves").locator("select.choice").evaluate((menu) => menu.selectedOptions[0].text),
    await section(page, "curves").locator("figure:not([hidden])").getAttribute("data-about"),
    await section(page, "modes").locator(".legend:not([display=none]) text").first().textContent(),
    await table.locator("input").inputValue(),
    await column(table, "compound"),
  ];
  const before = await state();
  assert.deepEqual(before.slice(1), ["Rates", "Rates", "compound", "glucose", ["glucose"]]);
  await page.locator("h1").click();
  assert.match(await search(page, "lactate"), /^lactate/);
  await page.evaluate(() => history.back());
  await page.locator("#selection h3", { hasText: "ethanol" }).waitFor();
  assert.deepEqual(await state(), before);
  await page.reload();
  assert.deepEqual(await state(), before);
});

onPage("Back from another page restores the view", "study.html", async (page) => {
  await search(page, "ethanol");
  await section(page, "peaks").locator("select.choice").selectOption({ index: 2 });
  await page.goto("data:text/html,elsewhere");
  await page.goBack();
  assert.match(await page.locator("#selection h3").textContent(), /^ethanol/);
  const chosen = await section(page, "peaks").locator("select.choice").evaluate((menu) => [menu.selectedIndex, menu.selectedOptions[0].text]);
  assert.deepEqual(chosen, [2, await section(page, "peaks").locator("figure:not([hidden])").getAttribute("data-about")]);
});

onPage("clusters and compounds keep their colours", "study.html", async (page) => {
  const fills = (step) => section(page, step).locator("circle[data-feature]").evaluateAll((all) => Object.fromEntries(all.map((dot) => [dot.dataset.feature, dot.getAttribute("fill")])));
  await section(page, "modes").locator("select.colouring").selectOption("cluster of signals");
  const [scores, network] = [await fills("modes"), await fills("signals")];
  const shared = Object.keys(network).filter((feature) => feature in scores);
  assert.ok(new Set(Object.values(network)).size > 8 && shared.length > 50 && shared.every((feature) => scores[feature] === network[feature]));

  await section(page, "modes").locator("select.colouring").selectOption("compound");
  const { glucose } = await legend(section(page, "modes").locator("figure").first());
  assert.equal(glucose, await section(page, "names").locator('path[data-group="compound/glucose"]').first().getAttribute("stroke"));
});

onPage("a condition keeps its colour", "momentum.html", async (page) => {
  const [control, start] = await Promise.all(["against_control", "against_start"].map((step) => legend(section(page, step).locator("figure:not([hidden])"))));
  assert.ok(start.treated && start.treated !== start.control);
  assert.equal(control.treated, start.treated);
  assert.ok((await page.locator("#curves .key", { hasText: "treated" }).innerHTML()).includes(start.treated));
});

inBoth("a typed range rescales the height and outlasts a change of experiment", "study.html", async (page) => {
  const figure = section(page, "peaks").locator("figure:not([hidden])");
  const shown = () => figure.evaluate((within) => ({
    ticks: [...within.querySelectorAll(".ticks text")].map((tick) => Number(tick.textContent)),
    gain: within.querySelector("[data-base]").transform.baseVal.consolidate()?.matrix.d,
  }));
  await figure.getByLabel("Range").fill("7,0-7,5");
  await page.keyboard.press("Enter");
  const first = await shown();
  assert.deepEqual([Math.min(...first.ticks) >= 7, Math.max(...first.ticks) <= 7.5, first.gain > 1.5], [true, true, true], JSON.stringify(first));
  await section(page, "peaks").locator("select.choice").selectOption({ index: 1 });
  assert.deepEqual((await shown()).ticks, first.ticks);
  assert.equal(await figure.getByLabel("Range").inputValue(), "7 to 7.5");
});

inBoth("marks take the keyboard, and a narrow panel does not hide them", "compounds.html", async (page) => {
  await page.setViewportSize({ width: 800, height: 700 });
  await section(page, "net").locator("summary", { hasText: "Parameters" }).focus();
  await page.keyboard.press("Tab");
  const focused = () => page.evaluate(() => document.activeElement.closest("svg") && document.activeElement.getAttribute("aria-label"));
  const first = await focused();
  await page.keyboard.press("ArrowRight");
  const second = await focused();
  assert.ok(first && second && first !== second);
  await page.evaluate(() => scrollBy(0, document.activeElement.getBoundingClientRect().bottom - innerHeight + 20));
  await page.keyboard.press("Enter");
  assert.equal(await page.locator("#selection h3").textContent(), second);
  const panel = await page.locator("aside").boundingBox();
  assert.ok(panel.height <= 0.26 * 700);
  assert.ok((await page.evaluate(() => document.activeElement.getBoundingClientRect().bottom)) <= panel.y);
});

onPage("the slash selects the last search", "compounds.html", async (page) => {
  assert.equal(await search(page, "ethanol"), "ethanol");
  assert.equal(await search(page, "lactate"), "lactate");
  await page.locator("h1").click();
  assert.equal(await search(page, "glucose"), "glucose");
});

onPage("the methods can be copied", "compounds.html", async (page) => {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.getByRole("button", { name: "Copy" }).click();
  await page.getByRole("button", { name: "Copied" }).waitFor();
  assert.match(await page.evaluate(() => navigator.clipboard.readText()), /\n\nSpectra\. Compounds were identified.*\n\nTime courses\. /s);
});

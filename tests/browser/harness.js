// Runs workflows and opens their reports in headless browsers. METABOLOOM names the binary, and CHROMIUM and FIREFOX the browsers if they are not on the path.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium, firefox } from "playwright-core";

export const folder = mkdtempSync(join(tmpdir(), "report-"));
const program = (name) => execFileSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).trim();
// Neither may look up any host.
const launchers = {
  Chromium: () => chromium.launch({
    executablePath: process.env.CHROMIUM ?? program("chromium"),
    args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"],
  }),
  // The channel is that of an unpatched Firefox.
  Firefox: () => firefox.launch({ channel: "moz-firefox", executablePath: process.env.FIREFOX ?? program("firefox-esr"), firefoxUserPrefs: { "network.dns.disabled": true, "network.proxy.type": 0 } }),
};
const browsers = {};

after(async () => {
  await Promise.all(Object.values(browsers).map(async (browser) => (await browser).close()));
  rmSync(folder, { recursive: true });
});

/** Runs a workflow, and copies its report away from its results, as mailing it would. */
export function run(name, workflow, ...options) {
  writeFileSync(join(folder, `${name}.yaml`), workflow);
  execFileSync(resolve(process.env.METABOLOOM), ["run", `${name}.yaml`, ...options], { cwd: folder, stdio: "pipe" });
  copyFileSync(join(folder, "results", name, "report.html"), join(folder, `${name}.html`));
}

function register(browser, name, path, drive) {
  test(`${name} (${browser})`, async () => {
    const page = await (await (browsers[browser] ??= launchers[browser]())).newPage({ viewport: { width: 1366, height: 768 } });
    const [address, trouble] = [pathToFileURL(join(folder, path)).href, []];
    page.setDefaultTimeout(20_000);
    page.on("console", (message) => trouble.push(message.text()));
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("dialog", (dialog) => trouble.push(dialog.message()) && dialog.dismiss());
    page.on("request", (request) => [address, "data:", "blob:"].some((start) => request.url().startsWith(start)) || trouble.push(request.url()));
    try {
      await page.goto(address);
      await drive(page);
    } finally {
      await page.close();
    }
    assert.deepEqual(trouble, []);
  });
}

/** Runs `drive` on a page in Chromium, and fails on any console message, script error, dialog or request beyond the page itself. */
export function onPage(name, path, drive) {
  register("Chromium", name, path, drive);
}

/** Likewise, and in Firefox too. */
export function inBoth(name, path, drive) {
  for (const browser of Object.keys(launchers)) register(browser, name, path, drive);
}

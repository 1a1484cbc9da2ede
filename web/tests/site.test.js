// The site in Chromium, checked against the desktop program.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";

import { start } from "./tab.js";

// A canvas has no elements to find. These are places on it at a tablet's size, as `tab` opens it.
const SOURCE = [568, 167]; // That of still-water at (1.5, 0.5).
const SOURCES_AS_JSON = [[25, 14], [40, 232], [250, 315]]; // File, Export, and the entry.
// Drawing without a GPU is slow, so a test that points at nothing takes a small tab.
const SMALL = { viewport: { width: 480, height: 360 } };

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "backdrift-"));
let site;

before(async () => (site = await start()));
after(async () => {
  await site?.stop();
  rmSync(folder, { recursive: true });
});

const desktop = (...words) => JSON.parse(execFileSync(process.env.BACKDRIFT, ["solve", ...words, "--json"], { maxBuffer: 2 ** 26 }));
const outcome = (line) => line.replace(/ · \d+ ms.*/, "");

// Downloads the scene and its sources, and checks those against the desktop's. Returns the desktop's.
async function agreesWithDesktop(tab) {
  const preset = await tab.download(folder, "Control+Shift+S", "Enter");
  for (const place of SOURCES_AS_JSON) await tab.click(place);
  const own = JSON.parse(readFileSync(await tab.download(folder, "Enter"))).sources;
  const { sources } = desktop(preset);
  assert.equal(own.length, sources.length);
  sources.forEach(({ position, position_covariance: covariance, intensity, intensity_sd }, index) => {
    const { position: [x, y], intensity: found } = own[index];
    const errors = [(x - position[0]) / covariance[0][0] ** 0.5, (y - position[1]) / covariance[1][1] ** 0.5, (found - intensity) / intensity_sd];
    assert.ok(errors.every((error) => Math.abs(error) < 0.1), `source ${index + 1} is off by ${errors} error bars`);
  });
  return sources;
}

test("the site is at most 8 MB", () => {
  const dist = inProject("web/dist");
  const bytes = readdirSync(dist, { recursive: true }).reduce((sum, name) => sum + statSync(join(dist, name)).size, 0);
  assert.ok(bytes <= 8e6, `${bytes} bytes`);
});

test("a source is dragged, outlasts a reload, and reaches a classmate and the desktop", async () => {
  const tab = await site.tab();
  await tab.open("preset=still-water&set=time.final=0.5");
  const first = outcome(await tab.solved());
  await tab.drag(SOURCE, [SOURCE[0] + 36, SOURCE[1] - 36]);
  const edited = outcome(await tab.solved());
  assert.notEqual(edited, first);

  await tab.page.reload();
  assert.equal(outcome(await tab.solved()), edited);
  assert.match(await tab.page.title(), /^• Still water/);

  await tab.press("Control+Shift+L");
  const link = await tab.page.evaluate(() => navigator.clipboard.readText());
  const [{ position }] = await agreesWithDesktop(tab);
  assert.ok(Math.hypot(position[0] - 1.7, position[1] - 0.7) < 0.03, `${position}`);
  await tab.close();

  const classmate = await site.tab(SMALL);
  await classmate.page.goto(link);
  assert.equal(outcome(await classmate.solved()), edited);
  await classmate.close();
});

test("a finger drags a source that it does not quite hit", async () => {
  const tab = await site.tab({ hasTouch: true });
  await tab.open("preset=still-water");
  await tab.solved();
  await tab.drag([SOURCE[0] + 16, SOURCE[1]], [SOURCE[0] + 16, SOURCE[1] + 54], true);
  assert.match(await tab.solved(), /^Found 4 of 4/);
  const [{ position }] = desktop(await tab.download(folder, "Control+S", "Enter")).sources;
  assert.ok(Math.abs(position[1] - 0.2) < 0.03, `${position}`);
  await tab.close();
});

test("a dropped table is solved as on the desktop, and outlasts a reload", async () => {
  const [tab, table] = [await site.tab(), join(folder, "monitoring.csv")];
  copyFileSync(inProject("examples/monitoring.csv"), table);
  await tab.open("preset=sensor-net");
  await tab.solved();
  await tab.drop(table);
  await tab.says(/^Import monitoring\.csv/);
  await tab.press("Enter");
  const line = outcome(await tab.says(/^Found 2 sources/));
  await tab.page.reload();
  assert.equal(outcome(await tab.solved()), line);
  await agreesWithDesktop(tab);
  await tab.close();
});

test("a file that is cancelled leaves the open data of the same name alone", async () => {
  const [tab, table] = [await site.tab(SMALL), join(folder, "same-name.csv")];
  copyFileSync(inProject("examples/monitoring.csv"), table);
  await tab.open("preset=sensor-net");
  await tab.solved();
  await tab.drop(table);
  await tab.says(/^Import same-name\.csv/);
  await tab.press("Enter");
  const line = outcome(await tab.says(/^Found 2 sources/));
  copyFileSync(inProject("examples/wells.csv"), table);
  await tab.drop(table);
  await tab.says(/^Import same-name\.csv/);
  await tab.press("Escape");
  await tab.page.reload();
  assert.equal(outcome(await tab.solved()), line);
  await tab.close();
});

test("a preset is picked with its data, and its figure and report are downloads", async () => {
  const tab = await site.tab(SMALL);
  await tab.open("preset=sensor-net");
  await tab.solved();
  await tab.pick(inProject("examples/wells.toml"));
  await tab.says(/wells\.csv: there is no such file; drop it on the page/);
  await tab.press("Escape");
  await tab.pick(inProject("examples/wells.toml"), inProject("examples/wells.csv"));
  await tab.says(/^Found 3 sources/);
  assert.equal(readFileSync(await tab.download(folder, "Control+E", "Enter", "Enter")).toString("latin1", 1, 4), "PNG");
  assert.match(readFileSync(await tab.download(folder, "Control+Shift+E", "Enter"), "utf8"), /<svg|<img/);

  writeFileSync(join(folder, "cut.xlsx"), readFileSync(inProject("tests/fixtures/data/xlsxwriter.xlsx")).subarray(0, 900));
  await tab.drop(join(folder, "cut.xlsx"));
  await tab.says(/^That could not be opened: cut\.xlsx/);
  await tab.close();
});

test("each kind of operator gives the desktop's answer", async () => {
  const tab = await site.tab(SMALL);
  for (const name of ["paper-case-2-noisy", "four-releases", "smoke-in-a-town", "well-field", "fence-line"]) {
    await tab.open(`preset=${name}`);
    const [line, { score, iterations }] = [await tab.solved(), desktop(name)];
    const error = Number(score.worst_position_error.toPrecision(2));
    assert.equal(outcome(line), `Found ${score.matched} of ${score.matched} sources · worst position error ${error} · ${iterations} iterations`);
  }
  await tab.close();
});

test("a long solve streams its iterates, and an edit ends its worker", async () => {
  const tab = await site.tab(SMALL);
  await tab.open("preset=paper-case-2&set=solver.tolerance=1e-30&set=solver.max_iterations=100000");
  await tab.says(/^Solving… iteration \d+/, true);
  const ended = Promise.any(tab.page.workers().map((worker) => worker.waitForEvent("close")));
  await tab.open("preset=sensor-net");
  assert.match(await tab.solved(), /^Found 3 of 3/);
  await ended;
  await tab.close();
});

test("a lesson's link opens its step, and the next step has a link of its own", async () => {
  const tab = await site.tab(SMALL);
  await tab.open("lesson=beta-and-tau&step=2");
  assert.match(await tab.solved(), /^Found 4 of 4/);
  await tab.press("PageDown", "PageDown", "Control+Shift+L");
  assert.equal(tab.page.url(), `${tab.site}#lesson=2-beta-and-tau&step=3`);
  await tab.close();
});

test("a bad link is told why, and text from a link stays text", async () => {
  const tab = await site.tab(SMALL);
  const markup = "<img src=x onerror=alert(1)>";
  for (const [fragment, cause] of [
    ["v=1&scene=eNp9U7GO2zAM3fUV", /the link is damaged/],
    [`v=1&scene=${"A".repeat(70_000)}`, /too much for a link/],
    ["v=2&scene=AAAA", /from a newer Backdrift/],
    ["preset=still-water&set=domain.spacing=1e-9", /domain\.spacing: .* use 0\.0011 or more/],
    [`preset=${encodeURIComponent(markup)}`, /no built-in preset `<img src=x/],
  ]) {
    await tab.open(fragment);
    await tab.says(cause);
  }
  assert.equal(await tab.page.locator("img").count(), 0);
  await tab.open(`preset=sensor-net&set=name=${encodeURIComponent(markup)}`);
  await tab.solved();
  assert.equal(await tab.page.title(), `${markup} – Backdrift`);
  await tab.close();
});

test("a bar shows the loading, and a failure to load gets a sentence", async () => {
  const tab = await site.tab(SMALL);
  let hold;
  const request = new Promise((resolve) => (hold = resolve));
  await tab.page.route("**/*.wasm.gz", hold);
  await tab.open("");
  const route = await request;
  assert.ok(await tab.page.getByRole("progressbar").isVisible());
  await route.abort();
  await tab.page.getByText("could not be loaded").waitFor();
  await tab.close();
});

test("a browser with no WebGL gets a sentence", async () => {
  const tab = await site.tab(SMALL);
  await tab.page.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  await tab.open("");
  await tab.says(/WebGL, which this browser lacks/);
  await tab.close();
});

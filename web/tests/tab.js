// web/dist on a plain file server, under a folder, and a tab of Chromium that is used as a person would.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { basename, extname, join } from "node:path";
import { chromium } from "playwright-core";

const FOLDER = "/some/class/";
const TYPES = { ".html": "text/html", ".js": "text/javascript" };
// In milliseconds. It only turns a hang into a failure.
const PATIENCE = 180_000;

export async function start() {
  const server = createServer(async ({ url }, response) => {
    const name = url.slice(FOLDER.length) || "index.html";
    const bytes = url.startsWith(FOLDER) && (await readFile(new URL(`../dist/${name}`, import.meta.url)).catch(() => {}));
    response.writeHead(bytes ? 200 : 404, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" });
    response.end(bytes || "");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const site = `http://127.0.0.1:${server.address().port}${FOLDER}`;
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM,
    args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"],
  });
  return {
    async tab(options = {}) {
      const permissions = ["clipboard-read", "clipboard-write"];
      const context = await browser.newContext({ viewport: { width: 1180, height: 820 }, permissions, ...options });
      context.setDefaultTimeout(PATIENCE);
      return new Tab(await context.newPage(), site);
    },
    async stop() {
      await browser.close();
      server.close();
    },
  };
}

class Tab {
  faults = [];

  constructor(page, site) {
    Object.assign(this, { page, site });
    page.on("pageerror", (error) => this.faults.push(error.message));
    // Chromium hands over pickers only a moment after the first listener asks, and a key can be faster.
    page.on("filechooser", () => {});
    page.context().on("request", (request) => {
      const isOwn = request.url().startsWith("blob:") || (request.url().startsWith(site) && request.method() === "GET");
      if (!isOwn) this.faults.push(`a request to ${request.url()}`);
    });
  }

  async open(fragment) {
    await this.page.goto(`${this.site}#${fragment}`);
  }

  // Lets the window act on what it has been given.
  frames(count = 3) {
    return this.page.evaluate(async (count) => {
      while (count--) await new Promise(requestAnimationFrame);
    }, count);
  }

  status() {
    return this.page.getByRole("status").textContent();
  }

  // Waits until the status line matches, with no work left unless `isBusy`. Returns the line.
  async says(pattern, isBusy = false) {
    const matches = ([source, isBusy]) => {
      const { textContent, ariaBusy } = document.querySelector("[role=status]");
      const isFatal = textContent.includes("internal error");
      return (isFatal || (new RegExp(source).test(textContent) && ariaBusy === String(isBusy))) && textContent;
    };
    const found = this.page.waitForFunction(matches, [pattern.source, isBusy], { polling: 50 });
    const line = await found.then((handle) => handle.jsonValue(), () => this.status());
    assert.match(line, pattern);
    return line;
  }

  async solved() {
    await this.frames();
    return this.says(/ iterations? · \d+ ms/);
  }

  async press(...keys) {
    for (const key of keys) {
      await this.page.keyboard.press(key);
      await this.frames();
    }
  }

  async click([x, y]) {
    await this.page.mouse.click(x, y);
    await this.frames();
  }

  async drag(from, to, isTouch = false) {
    const session = await this.page.context().newCDPSession(this.page);
    const send = (touch, mouse, [x, y]) =>
      isTouch
        ? session.send("Input.dispatchTouchEvent", { type: touch, touchPoints: touch === "touchEnd" ? [] : [{ x, y }] })
        : session.send("Input.dispatchMouseEvent", { type: mouse, x, y, button: "left", clickCount: 1 });
    const pressed = send("touchStart", "mousePressed", from);
    // A finger moves at once. Where frames are slow, one that waited for them would make a long press, and no drag.
    if (!isTouch) await pressed.then(() => this.frames(2));
    for (const share of [0.25, 0.5, 0.75, 1]) {
      await send("touchMove", "mouseMoved", from.map((own, axis) => own + share * (to[axis] - own)));
      await this.frames(2);
    }
    await pressed;
    await send("touchEnd", "mouseReleased", to);
    await this.frames(2);
  }

  async drop(...paths) {
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files: paths, dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"]) {
      await session.send("Input.dispatchDragEvent", { type, x: 200, y: 200, data });
    }
  }

  async pick(...paths) {
    const [picker] = await Promise.all([this.page.waitForEvent("filechooser"), this.press("Control+O")]);
    await picker.setFiles(paths);
  }

  // Presses `keys`, and returns the path in `folder` of what the page then hands out.
  async download(folder, ...keys) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.press(...keys)]);
    const path = join(folder, basename(download.suggestedFilename()));
    await download.saveAs(path);
    return path;
  }

  async close() {
    await this.page.context().close();
    assert.deepEqual(this.faults, []);
  }
}

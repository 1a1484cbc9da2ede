// What src/app/browser.rs asks of the document. Workers import this too, so it does nothing until it is called.

import * as files from "./files.js";
import { load, store } from "./storage.js";

const news = [];
let [wake, largestFile, wasPresenting, hasEnded] = [() => {}, 0, false, false];

const find = (selector) => document.querySelector(selector);

function tell(item) {
  news.push(item);
  wake();
}

export function nextNews() {
  return news.shift();
}

// The address after #, and whether this tab has opened it before.
function noteLink() {
  const link = location.hash.slice(1);
  const isKnown = load("link", true) === link;
  store("link", true, link);
  return [link, isKnown];
}

export function firstLink() {
  files.restore();
  return noteLink();
}

async function take(list, how) {
  const chosen = [...list];
  for (const file of chosen) {
    if (file.size > largestFile) return tell({ refusal: `${file.name}: is larger than the limit of ${largestFile >> 20} MB` });
    const bytes = await file.arrayBuffer().catch(() => {});
    if (!bytes) return tell({ refusal: `${file.name}: cannot be read; if it is a folder, drop the files in it` });
    files.add(file.name, new Uint8Array(bytes));
  }
  if (chosen.length > 0) tell({ [how]: chosen.map((file) => file.name) });
}

export function listen(onNews, limit) {
  [wake, largestFile] = [onNews, limit];
  addEventListener("hashchange", () => {
    const [link] = noteLink();
    if (link) tell({ link });
  });
  for (const kind of ["dragover", "drop"]) {
    const handle = (event) => {
      event.preventDefault();
      event.stopPropagation();
      if (kind === "drop") take(event.dataTransfer.files, "dropped");
    };
    addEventListener(kind, handle, { capture: true });
  }
}

// The input is part of the document, as a loose one may be collected as garbage before the files are chosen.
export function pick(accept, multiple) {
  // Emptied, it reports the same choice again.
  const input = Object.assign(find("input[type=file]"), { accept, multiple, value: "" });
  input.onchange = () => take(input.files, "picked");
  input.click();
}

export function show(title, status, isBusy, isPresenting) {
  if (hasEnded) return;
  const line = find("[role=status]");
  if (document.title !== title) document.title = title;
  if (line.textContent !== status) line.textContent = status;
  // A screen reader waits with the line until the work is done.
  if (line.ariaBusy !== String(isBusy)) line.ariaBusy = String(isBusy);
  if (!find("progress").hidden) [find("progress").hidden, find("#cover").className] = [true, "lifted"];
  if (isPresenting !== wasPresenting) {
    wasPresenting = isPresenting;
    // Where the browser refuses, the picture still fills the page.
    (isPresenting ? document.documentElement.requestFullscreen?.() : document.exitFullscreen?.())?.catch(() => {});
  }
}

// A sentence in the place of the window.
export function explain(text) {
  hasEnded = true;
  [find("progress").hidden, find("#cover").className] = [true, ""];
  Object.assign(find("[role=status]"), { textContent: text, ariaBusy: "false" });
}

export function crash(cause) {
  explain(`Backdrift has stopped: internal error (${cause}). Reload the page to get your scene back.`);
}

export function shareLink(fragment) {
  history.replaceState(null, "", `#${fragment}`);
  noteLink();
  // Only pages that came by https have `navigator.clipboard`.
  const byCommand = () => {
    const fill = (event) => {
      event.clipboardData.setData("text/plain", location.href);
      event.preventDefault();
      event.stopPropagation();
    };
    addEventListener("copy", fill, { capture: true });
    if (!document.execCommand("copy")) tell({ remark: "The browser keeps its clipboard shut. Copy the link from the address bar." });
    removeEventListener("copy", fill, { capture: true });
  };
  // The window is in the middle of a frame, and must not get an event now.
  (navigator.clipboard?.writeText(location.href) ?? Promise.reject()).catch(byCommand);
}

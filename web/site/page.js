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

// Gives each file with its bytes, or tells why one cannot be had.
async function contents(chosen) {
  const all = [];
  for (const file of chosen) {
    if (file.size > largestFile) return tell({ refusal: `${file.name}: is larger than the limit of ${largestFile >> 20} MB` });
    const bytes = await file.arrayBuffer().catch(() => {});
    if (!bytes) return tell({ refusal: `${file.name}: cannot be read; if it is a folder, drop the files in it` });
    all.push([file, new Uint8Array(bytes)]);
  }
  return all;
}

async function take(list, how) {
  const all = (await contents([...list])) ?? [];
  all.forEach(([file, bytes]) => files.add(file.name, bytes));
  if (all.length > 0) tell({ [how]: all.map(([file]) => file.name) });
}

// The picker of a folder gives all that is in it, whatever was asked for.
async function takeFolder(list, accept, what) {
  const isWanted = ({ name }) => !name.startsWith(".") && accept.split(",").some((end) => name.toLowerCase().endsWith(end));
  const all = await contents([...list].filter(isWanted).sort((a, b) => a.webkitRelativePath.localeCompare(b.webkitRelativePath)));
  if (all?.length === 0) return tell({ refusal: `the folder has no file that ends in ${accept.replaceAll(",", ", ")}` });
  if (!all) return;
  // Students give their files one name, each in a folder of their own. A course's files name each other without folders.
  const entries = all.map(([file, bytes]) => [what === "answers" ? file.webkitRelativePath : file.name, bytes]);
  if (what === "answers") entries.forEach((entry) => files.addAnswer(...entry));
  const isKept = what === "answers" || files.addCourse(entries);
  tell({ picked: entries.map(([name]) => name) });
  if (!isKept) tell({ remark: "This browser has no room to keep the course, so choose its folder again next time." });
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
export function pick(accept, what) {
  const [multiple, webkitdirectory] = [what !== "one", ["course", "answers"].includes(what)];
  // Emptied, it reports the same choice again.
  const input = Object.assign(find("input[type=file]"), { accept, multiple, webkitdirectory, value: "" });
  input.onchange = () => (webkitdirectory ? takeFolder(input.files, accept, what) : take(input.files, "picked"));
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

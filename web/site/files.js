// The files that the user has handed to the page, by name. Each worker has copies.

import { load, store } from "./storage.js";

// The newest files outlast a reload, up to this many bytes. Browsers give a tab little more.
const KEPT = 1.5 * 2 ** 20;

export const files = new Map();

export const size = (name) => files.get(name)?.length;
export const read = (name) => files.get(name);

// Each is the name of a file that has made way for another, and the path under which it lives on.
const moves = [];
export const nextMove = () => moves.shift();

const isSame = (a, b) => a.length === b.length && a.every((byte, index) => byte === b[index]);
const encode = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
const decode = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const pack = (entries) => JSON.stringify(entries.map(([name, bytes]) => [name, encode(bytes)]));

function put(name, bytes) {
  const earlier = files.get(name);
  files.delete(name);
  // WebAssembly only lends its memory.
  files.set(name, bytes.slice());
  if (!earlier || isSame(earlier, bytes)) return;
  // The open scene may read the earlier file, and the new one may yet be refused. So the earlier counts as the newest.
  let count = 1;
  while (files.has(`earlier ${count}/${name}`)) count += 1;
  files.set(`earlier ${count}/${name}`, earlier);
  moves.push([name, `earlier ${count}/${name}`]);
}

function keep() {
  let room = KEPT;
  const kept = [...files].reverse().filter(([, own]) => own.length <= room && (room -= own.length) >= 0);
  // An older file of some name must not come back in the place of a newer one.
  if (!store("files", true, pack(kept.reverse()))) store("files", true);
}

export function add(name, bytes) {
  put(name, bytes);
  keep();
}

// Answers are marked once, and need not outlast a reload.
export const addAnswer = (path, bytes) => files.set(path, bytes);

// A course outlasts its tab. Returns whether the browser had room for it.
export function addCourse(entries) {
  entries.forEach((entry) => put(...entry));
  keep();
  return store("course", false, pack(entries));
}

export function restore() {
  for (const stored of [load("course", false), load("files", true)]) {
    for (const [name, text] of JSON.parse(stored ?? "[]")) files.set(name, decode(text));
  }
}

export function offer(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  // Nothing tells when the browser has read it.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// The page writes presets, which can be opened again. A worker writes exports, and leaves them to the page.
export function download(name, bytes) {
  if (!globalThis.document) return postMessage({ download: [name, bytes.slice()] });
  add(name, bytes);
  offer(name, files.get(name));
}

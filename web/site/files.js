// The files that the user has handed to the page, by name. Each worker has copies.

import { load, store } from "./storage.js";

// The newest files outlast a reload, up to this many bytes. Browsers give a tab little more.
const KEPT = 1.5 * 2 ** 20;

export const files = new Map();

export const size = (name) => files.get(name)?.length;
export const read = (name) => files.get(name);

export function add(name, bytes) {
  files.delete(name);
  // WebAssembly only lends its memory.
  files.set(name, bytes.slice());
  let room = KEPT;
  const kept = [...files].reverse().filter(([, own]) => own.length <= room && (room -= own.length) >= 0);
  const encode = (own) => btoa(Array.from(own, (byte) => String.fromCharCode(byte)).join(""));
  const text = JSON.stringify(kept.reverse().map(([name, own]) => [name, encode(own)]));
  // An older file of this name must not come back in its place.
  if (!store("files", true, text)) store("files", true);
}

export function restore() {
  for (const [name, text] of JSON.parse(load("files", true) ?? "[]")) {
    files.set(name, Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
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

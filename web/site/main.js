// Loads the program behind a bar, and starts it.

import init, { isShortcut, startPage } from "./backdrift.js";
import { prepareWorkers } from "./jobs.js";
import { explain, firstLink } from "./page.js";

// The smallest module that has a vector instruction.
const VECTORS = "AGFzbQEAAAABBQFgAAF7AwIBAAoKAQgAQQD9D/1iCw==";

async function fetched(name) {
  const response = await fetch(new URL(name, import.meta.url));
  if (!response.ok) throw new Error(`${name}: ${response.status} ${response.statusText}`);
  return response;
}

// It is stored compressed, as a plain file server compresses nothing.
async function compile() {
  const [reader, chunks] = [(await fetched("backdrift.wasm.gz")).body.getReader(), []];
  for (let part; !(part = await reader.read()).done; ) {
    chunks.push(part.value);
    document.querySelector("progress").value += part.value.length;
  }
  const whole = new Blob(chunks);
  // Some servers have the browser unpack it on the way.
  const isPacked = new Uint8Array(await whole.slice(0, 1).arrayBuffer())[0] === 0x1f;
  const stream = isPacked ? whole.stream().pipeThrough(new DecompressionStream("gzip")) : whole.stream();
  return WebAssembly.compile(await new Response(stream).arrayBuffer());
}

// A script with all that it imports, as addresses in memory. A new worker then needs no network.
const scripts = new Map();
function inMemory(name) {
  const load = async () => {
    let text = await (await fetched(name)).text();
    for (const [phrase, other] of text.matchAll(/from ["']\.\/(\w+\.js)["']/g)) {
      text = text.replace(phrase, `from "${await inMemory(other)}"`);
    }
    return URL.createObjectURL(new Blob([text], { type: "text/javascript" }));
  };
  if (!scripts.has(name)) scripts.set(name, load());
  return scripts.get(name);
}

function obstacle() {
  const vectors = Uint8Array.from(atob(VECTORS), (letter) => letter.charCodeAt(0));
  if (!globalThis.WebAssembly?.validate(vectors) || !globalThis.DecompressionStream) {
    return "This browser is too old for Backdrift, or has WebAssembly turned off. Update it, or try another.";
  }
  if (!["webgl2", "webgl"].some((kind) => document.createElement("canvas").getContext(kind))) {
    return "Backdrift draws with WebGL, which this browser lacks. Turn on its graphics acceleration, or try another.";
  }
}

const cause = obstacle();
if (cause) {
  explain(cause);
} else {
  const [module, worker] = await Promise.all([compile(), inMemory("worker.js")]);
  prepareWorkers(module, worker);
  await init({ module_or_path: module });
  const keepKey = (event) => {
    if (isShortcut(event.key, (event.ctrlKey || event.metaKey) && !event.altKey, event.shiftKey)) event.preventDefault();
  };
  addEventListener("keydown", keepKey, { capture: true });
  const canvas = document.querySelector("canvas");
  canvas.addEventListener("webglcontextlost", () => explain("The browser has taken the graphics away. Reload the page."));
  await startPage(canvas, ...firstLink());
  canvas.focus();
}

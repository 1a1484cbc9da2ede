// A worker's end of src/worker/web_worker.rs: what its job reads from the page, and tells it.

// In milliseconds, between two looks at a flag. A look takes about one.
const PAUSE = 100;
// WebAssembly never gives memory back, so a worker that has taken more bytes than this is not kept.
const BLOATED = 2 ** 29;

let job;

function exists(address) {
  try {
    const request = new XMLHttpRequest();
    request.open("GET", address, false);
    request.send();
    return true;
  } catch {
    return false;
  }
}

// Tells whether the page has taken `address` away. Where no address can be read, none counts as taken.
function watch(address) {
  let [next, isGone] = [performance.now() + PAUSE, false];
  return () => {
    if (isGone || performance.now() < next) return isGone;
    isGone = !exists(address) && exists(location.href);
    next = performance.now() + PAUSE;
    return isGone;
  };
}

export function run({ serve, work, input, flags }, functions, memory) {
  job = { input, memory, wrapsUp: watch(flags.searching), isCancelled: watch(flags.wanted) };
  try {
    functions.get(serve)(work);
  } catch (error) {
    // A trap with no panic before it is a failed allocation.
    const isTrap = error instanceof WebAssembly.RuntimeError && !job.panic;
    const advice = "the browser ran out of memory; use a coarser grid, fewer data or the desktop program";
    postMessage({ failure: isTrap ? advice : `internal error (${job.panic ?? error.message})` });
  }
}

export const input = () => job.input;
export const isWrappingUp = () => job.wrapsUp();
export const advance = (share) => postMessage({ share });

// The page ends the worker as well, but Chromium lets one that is busy run on for seconds.
export function check() {
  if (job.isCancelled()) throw new Error("cancelled");
}

export function send(lent) {
  const event = lent.slice();
  postMessage({ event }, [event.buffer]);
}

export function end(lent) {
  const outcome = lent.slice();
  postMessage({ outcome, isBloated: job.memory.buffer.byteLength > BLOATED }, [outcome.buffer]);
}

export function blame(cause) {
  job.panic = cause;
}

// The page's end of src/worker/web_worker.rs. A worker runs one job at a time, and is ended if that is cancelled.

import { files, offer } from "./files.js";

const MOST_IDLE = 3;

const idle = [];
let program;

class Hand {
  worker = new Worker(program.script, { type: "module" });
  files = new Map();
  // What it last did. It still has the operators of that.
  work;
  job;

  constructor() {
    this.worker.postMessage({ module: program.module });
    this.worker.onmessage = ({ data }) => this.job?.receive(data);
    this.worker.onerror = (event) => {
      if (idle.includes(this)) idle.splice(idle.indexOf(this), 1);
      this.job?.receive({ failure: `the browser could not run the solver (${event.message ?? "no cause given"}); reload the page` });
    };
  }

  static hire(work) {
    const index = [work, undefined].map((last) => idle.findIndex((hand) => hand.work === last)).find((at) => at >= 0);
    const hand = idle.splice(index ?? 0, 1)[0] ?? new Hand();
    // One is kept ready, so that an edit does not wait for a worker to start.
    if (idle.length === 0) idle.push(new Hand());
    return hand;
  }

  release(isSound) {
    this.job = undefined;
    if (!isSound) return this.worker.terminate();
    if (idle.push(this) > MOST_IDLE) idle.shift().worker.terminate();
  }
}

export function prepareWorkers(module, script) {
  program = { module, script };
  idle.push(new Hand());
}

export class Job {
  outcome;
  failure;
  progress = 0;
  #events = [];
  #hand;
  #wake;
  // Without shared memory, a busy worker can see only whether such an address still exists.
  #flags = { wanted: URL.createObjectURL(new Blob()), searching: URL.createObjectURL(new Blob()) };

  constructor(serve, work, lent, wake) {
    const [hand, input] = [Hand.hire(work), lent.slice()];
    const news = [...files].filter(([name, bytes]) => hand.files.get(name) !== bytes);
    Object.assign(hand, { work, job: this, files: new Map(files) });
    hand.worker.postMessage({ serve, work, input, news, flags: this.#flags }, [input.buffer]);
    [this.#hand, this.#wake] = [hand, wake];
  }

  receive({ event, share, download, outcome, failure, isBloated }) {
    if (event) this.#events.push(event);
    if (share) this.progress += share;
    if (download) offer(...download);
    if (outcome || failure) {
      Object.assign(this, { outcome, failure });
      this.#end(!failure && !isBloated);
    }
    this.#wake();
  }

  #end(isSound) {
    Object.values(this.#flags).forEach((flag) => URL.revokeObjectURL(flag));
    this.#hand?.release(isSound);
    this.#hand = undefined;
  }

  nextEvent() {
    return this.#events.shift();
  }

  wrapUp() {
    URL.revokeObjectURL(this.#flags.searching);
  }

  cancel() {
    this.#end(false);
  }
}

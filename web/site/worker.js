// A Web Worker. Its first message is the compiled program, and each later one is a job.

import init, { startWorker } from "./backdrift.js";
import { files } from "./files.js";
import { run } from "./owner.js";

let started;

onmessage = async ({ data }) => {
  if (data.module) {
    started = init({ module_or_path: data.module }).then(({ memory }) => [startWorker(), memory]);
    return;
  }
  data.news.forEach(([name, bytes]) => files.set(name, bytes));
  const failed = (error) => postMessage({ failure: `the solver could not start (${error.message}); close other tabs` });
  await started.then((parts) => run(data, ...parts), failed);
};

// The page's line to circuit-worker.js.

const waiting = new Map();
let worker;
let asked = 0;

/** Ask one of the worker's `questions`. */
export function ask(question, ...args) {
  worker ??= start();
  return new Promise((resolve, reject) => {
    waiting.set(++asked, { resolve, reject });
    worker.postMessage({ id: asked, question, args });
  });
}

function start() {
  const started = new Worker(new URL("circuit-worker.js", import.meta.url), { type: "module" });
  started.onmessage = ({ data: { id, answer, error } }) => {
    const { resolve, reject } = waiting.get(id);
    waiting.delete(id);
    if (error) reject(new Error(error));
    else resolve(answer);
  };
  started.onerror = () => {
    worker = null;
    waiting.forEach(({ reject }) => reject(new Error("Its script did not load. Reload the page.")));
    waiting.clear();
  };
  return started;
}

// The page's side of the worker.

/** @typedef {{news: string, peak: number, counts: boolean, share: number, coughs: number, detail: string}} News */

const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
/** @type {Map<number, [(value: unknown) => void, (error: Error) => void]>} */
const waiting = new Map();
/** @type {Map<string, ((news: News) => void)[]>} */
const listeners = new Map();
/** @type {Error | undefined} */
let broken;
let asked = 0;

/** @param {MessageEvent} message */
worker.onmessage = ({ data }) => {
  for (const listener of listeners.get(data.news) ?? []) listener(data);
  const [resolve, reject] = waiting.get(data.number) ?? [];
  waiting.delete(data.number);
  if (data.error) reject?.(new Error(data.error));
  else resolve?.(undefined);
};

/** @param {ErrorEvent} event */
worker.onerror = (event) => {
  broken = new Error(event.message || "worker.js");
  for (const [, reject] of waiting.values()) reject(broken);
  for (const listener of listeners.get("failed") ?? []) listener(/** @type {News} */ ({ detail: broken.message }));
};

/** One of `worker.js`'s tasks. @param {string} task @param {unknown} [given] @param {Transferable[]} [moved] */
export const ask = (task, given, moved = []) =>
  new Promise((resolve, reject) => {
    if (broken) throw broken;
    asked += 1;
    waiting.set(asked, [resolve, reject]);
    worker.postMessage({ task, number: asked, given }, moved);
  });

/** @param {string} news @param {(news: News) => void} listener */
export function on(news, listener) {
  listeners.set(news, [...(listeners.get(news) ?? []), listener]);
}

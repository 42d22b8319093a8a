// Taking up a new version of the page, between nights.

import { isListeningAnywhere } from "./microphone.js";

const LOOK_EVERY = 2000; // ms

/** @param {() => boolean} isBusy whether a reload would lose anything */
export async function keepUpToDate(isBusy) {
  const workers = navigator.serviceWorker;
  let [hasController, isStale] = [Boolean(workers?.controller), false];
  workers?.addEventListener("controllerchange", () => {
    isStale = hasController;
    hasController = true;
  });
  const registration = await workers?.register("service-worker.js").catch(() => undefined);
  const lookForOne = () => document.hidden || registration?.update().catch(() => {});
  document.addEventListener("visibilitychange", lookForOne);
  lookForOne();
  setInterval(async () => {
    if (!(isStale || registration?.waiting) || (await isListeningAnywhere()) || isBusy()) return;
    if (isStale) location.reload();
    else registration?.waiting?.postMessage("take over");
  }, LOOK_EVERY);
}

// Keeping the screen on. A phone that locks stops listening.

/** @type {WakeLockSentinel | undefined} */
let lock;
/** @type {Promise<unknown>} */
let asking = Promise.resolve();

export const isApple =
  /iPhone|iPad|iPod/.test(navigator.userAgent) || (/Mac/.test(navigator.userAgent) && navigator.maxTouchPoints > 1);
export const isInstalled = matchMedia("(display-mode: standalone)").matches;

const [, major, minor] = navigator.userAgent.match(/(?:Version\/|Phone OS |CPU OS )(\d+)[._](\d+)/) ?? [];
/** Before iOS 18.4, a page on the home screen is given a lock that does nothing (WebKit 254545). */
export const sleepsIfInstalled = isApple && !(100 * Number(major) + Number(minor) >= 1804);

export const isHeld = () => Boolean(lock && !lock.released) && !(isInstalled && sleepsIfInstalled);

/** WebKit grants it only during a tap, so it is asked for at once. It lapses whenever the page is hidden. */
export function hold() {
  if (document.hidden || (lock && !lock.released)) return asking;
  const asked = navigator.wakeLock?.request("screen").catch(() => undefined);
  asking = asking.then(async () => {
    const given = await asked;
    if (lock && !lock.released) await given?.release();
    else lock = given;
  });
  return asking;
}

export const release = () => asking.then(() => lock?.release());

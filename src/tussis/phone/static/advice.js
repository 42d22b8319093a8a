// What to tell the user of the microphone, on their kind of phone.

import { isApple, isInstalled, sleepsIfInstalled } from "./awake.js";
import { tr } from "./words.js";

/** @param {typeof import("./microphone.js").state} state */
export function status({ phase, trouble }) {
  /** @type {Record<string, string>} */
  const troubles = {
    NotAllowedError: tr(
      "The microphone is not allowed. Allow it in the browser's settings for this site, and start again.",
    ),
    NotFoundError: tr("No microphone was found."),
    NotReadableError: tr("Another app has the microphone."),
    erased: tr("This night was deleted, so listening has stopped."),
    elsewhere: tr("Tussis is already listening in another tab."),
  };
  const phases = {
    off: "",
    starting: tr("Starting…"),
    listening: tr("Listening. A cough shows here within about ten seconds."),
    paused: tr("Not hearing anything, so this time is not counted. Tap the screen to try again."),
  };
  return trouble ? (troubles[trouble] ?? tr("Listening failed: {cause}", { cause: trouble })) : phases[phase];
}

/** Why the night will not be heard, or "". @param {typeof import("./microphone.js").state} state */
export function onSleeping({ phase, keepsAwake }) {
  if (isInstalled && sleepsIfInstalled) {
    return tr(
      "From the home screen this phone will fall asleep, and the night will not be heard. Open the page in Safari, or set the screen never to lock.",
    );
  }
  if (phase === "off" || keepsAwake) return "";
  return tr(
    "This phone will not keep its screen on, and the night may not be heard. Turn off battery saving, or set the screen never to lock.",
  );
}

/** @param {typeof import("./microphone.js").state} state */
export function advice({ processing }) {
  const said = [
    tr(
      "Plug the phone in, lay it uncovered near the bed, and leave this page in front. The screen goes black by itself.",
    ),
  ];
  if (!isInstalled) {
    said.push(tr("In a browser tab it may go on listening with the screen locked, but do not count on that."));
  } else if (isApple) {
    said.push(
      tr(
        "From the home screen, listening stops at once if you lock the phone or open another app. A Safari tab may keep going.",
      ),
    );
  } else {
    said.push(
      tr(
        "From the home screen, listening stops within seconds if you lock the phone or open another app. A browser tab may keep going.",
      ),
    );
  }
  if (processing.length) said.push(tr("This browser cleans up the sound by itself, so soft coughs may be missed."));
  return said;
}

export function onKeeping() {
  const said = tr("This browser may clear your nights if space runs low, or if you stay away for a week.");
  return `${said} ${sleepsIfInstalled || isInstalled ? tr("Export them now and then.") : tr("Add the page to your home screen, and export them now and then.")}`;
}

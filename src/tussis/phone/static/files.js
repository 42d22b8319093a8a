// Counting a recording that the user picks. The browser decodes it whole, so its length is limited.

import { ask } from "./counter.js";
import * as store from "./store.js";
import { tr } from "./words.js";

const RATE = 16_000; // Hz; the worker resamples this again if its model needs another
const MOST_BYTES = 400e6;
const MOST_UNTIMED_BYTES = 10e6; // of a file that does not say how long it is
const OPPOSED = 0.3; // the correlation beyond which a channel's polarity is taken as known

/** Seconds, or not a finite number if the file does not say. @param {File} file @returns {Promise<number>} */
function lengthOf(file) {
  const audio = Object.assign(new Audio(), { preload: "metadata", src: URL.createObjectURL(file) });
  return new Promise((resolve) => {
    for (const name of ["loadedmetadata", "error"]) audio.addEventListener(name, resolve);
    setTimeout(resolve, 5000);
  }).then(() => {
    URL.revokeObjectURL(audio.src);
    return audio.duration;
  });
}

/** The mean of the channels. One that opposes the first is flipped, since their mean would be silence. @param {AudioBuffer} sound */
function mixed(sound) {
  const [first, mono] = [sound.getChannelData(0), new Float32Array(sound.length)];
  for (let channel = 0; channel < sound.numberOfChannels; channel++) {
    const own = sound.getChannelData(channel);
    let [both, a, b] = [0, 0, 0];
    for (let at = 1; at < own.length; at++) {
      both += (own[at] - own[at - 1]) * (first[at] - first[at - 1]);
      a += (own[at] - own[at - 1]) ** 2;
      b += (first[at] - first[at - 1]) ** 2;
    }
    const weight = (both < -OPPOSED * Math.sqrt(a * b) ? -1 : 1) / sound.numberOfChannels;
    for (let at = 0; at < own.length; at++) mono[at] += weight * own[at];
  }
  return mono;
}

/** It takes the place of any earlier count of a file with that name. @param {File} file @param {number} minutes the limit */
export async function countFile(file, minutes) {
  const tooLong = new Error(
    tr("It is longer than {minutes} minutes. Count it with Tussis on a computer.", { minutes }),
  );
  const seconds = await lengthOf(file);
  const isTimed = Number.isFinite(seconds);
  if (file.size > MOST_BYTES || (isTimed && seconds > 60 * minutes + 1)) throw tooLong;
  if (!isTimed && file.size > MOST_UNTIMED_BYTES)
    throw new Error(tr("Its length cannot be told. Count it with Tussis on a computer."));
  const sound = await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw new Error(tr("It is not a recording that this browser can read."));
  });
  if (sound.duration > 60 * minutes + 1) throw tooLong;
  const [samples, earlier] = [mixed(sound), await store.recordings()];
  await ask("count", { name: file.name, samples, rate: RATE }, [samples.buffer]);
  await store.remove(earlier.filter((own) => own.file === file.name).map((own) => own.id));
}

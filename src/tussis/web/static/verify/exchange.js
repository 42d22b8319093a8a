// Talking to the desk. Changes go one at a time and in order, and one that cannot go waits.

import { get, post, UNREACHABLE } from "../server.js";
import { fetchSound } from "./sound.js";

const source = document.getElementById("desk").dataset.source;
const KEPT = 8; // stretches
const fetched = new Map();
const waiting = [];
let choices = {};
let sending = null;

const address = (name, fields) => `${source}/${name}?${new URLSearchParams({ ...choices, ...fields })}`;

/** What the server last had, so that it can tell if another window has changed that since. */
const asSeen = ({ marks, unusable }) => ({ seen_marks: JSON.stringify(marks), seen_unusable: unusable });

export function choose(given) {
  choices = given;
  fetched.clear();
}

export const unsaved = () => waiting.length;

/** Resolves once everything has been saved. What the server refuses is dropped. */
export function flush() {
  sending ??= (async () => {
    while (waiting.length) {
      try {
        await post(...waiting[0]);
      } catch (error) {
        if (error.message !== UNREACHABLE) {
          waiting.length = 0;
          fetched.clear();
        }
        throw error;
      }
      waiting.shift();
    }
  })().finally(() => {
    sending = null;
  });
  return sending.then(() => waiting.length && flush());
}

export async function ask(name, fields) {
  await flush();
  return get(address(name, fields));
}

/** With its `audio`. It is the same object while it is kept, so that changes to it stay. */
export function stretchAt(file, at) {
  const key = `${file} ${at}`;
  if (!fetched.has(key)) {
    const both = ask("stretch", { file, at }).then(async (stretch) => {
      stretch.seen = asSeen(stretch);
      stretch.audio = await fetchSound(address("sound.wav", { file, at }), stretch.sound[0]);
      return stretch;
    });
    both.catch(() => fetched.delete(key));
    fetched.set(key, both);
    if (fetched.size > KEPT) fetched.delete(fetched.keys().next().value);
  }
  return fetched.get(key);
}

/** Any other copy of it is now out of date. */
export function save(stretch) {
  const { file, start: at, marks, heard, unusable } = stretch;
  fetched.set(`${file} ${at}`, Promise.resolve(stretch));
  waiting.push([address("stretch", { file, at }), { marks: JSON.stringify(marks), heard, unusable, ...stretch.seen }]);
  stretch.seen = asSeen(stretch);
  return flush();
}

/** For a time that may be anywhere in a stretch, and so is no key to keep it by. */
export async function stretchAround(file, time) {
  const { start } = await ask("stretch", { file, at: Math.round(time) });
  return stretchAt(file, start);
}

export function setUnusable(file, start, end, on) {
  fetched.clear();
  waiting.push([address("unusable", { file, start, end, on }), {}]);
  return flush();
}

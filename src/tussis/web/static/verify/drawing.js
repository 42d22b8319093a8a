// The view of one stretch, and the map of its recording. Times are ms.

import { clock, number, tr } from "../words.js";
import { part, peakOf } from "./sound.js";
import { spectrogram } from "./spectrogram.js";

const [INK, SOFT, BLUE, ORANGE, GREEN] = ["#1c2b36", "#526470", "#0b6299", "#c85400", "#00664b"];
const LEFT = 52;
const [LABELS, WAVE, AXIS] = [22, 70, 22]; // heights
const STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 43200];
export const WORDS = {
  cough: tr("cough"),
  "someone else": tr("someone else"),
  sneeze: tr("sneeze"),
  throat_clearing: tr("throat clearing"),
  sniffle: tr("sniffle"),
};
/** The key that makes each mark, which also stands for its word where there is no room. */
export const KEYS = { cough: "c", "someone else": "o", sneeze: "s", throat_clearing: "t", sniffle: "f" };

/** A cleared pen that draws in CSS pixels, and where a time lies. */
function prepare(canvas, start, end) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  const x = (time) => LEFT + ((time - start) / (end - start)) * (width - LEFT);
  const box = (colour, from, to, top, tall, least = 0) => {
    const left = Math.max(LEFT, x(from));
    pen.fillStyle = colour;
    if (x(to) >= LEFT) pen.fillRect(left, top, Math.max(least, x(to) - left), tall);
  };
  return { pen, width, height, x, box };
}

export function timeAt(canvas, event, start, end) {
  return start + (Math.max(0, event.offsetX - LEFT) / (canvas.clientWidth - LEFT)) * (end - start);
}

export function preciseClock(time) {
  const tenths = Math.round(time / 100);
  return clock(Math.floor(tenths / 10)) + number((tenths % 10) / 10, 1).slice(1);
}

function drawTimes({ pen, width, height, x }, start) {
  const step = 1000 * (STEPS.find((own) => x(start + 1000 * own) - LEFT > 80) ?? 86400);
  Object.assign(pen, { fillStyle: SOFT, textAlign: "center" });
  for (let time = Math.ceil(start / step) * step; x(time) < width - 25; time += step) {
    pen.fillRect(x(time), height - AXIS, 1, 5);
    pen.fillText(step < 1000 ? preciseClock(time) : clock(time / 1000), x(time), height - 4);
  }
}

let drawn = {};

/** The costly part, kept while the view stays the same. */
function pictures(sound, start, end, width) {
  if (drawn.sound === sound && drawn.start === start && drawn.end === end && drawn.width === width) return drawn;
  const column = (end - start) / width;
  const peaks = Array.from({ length: width }, (_, at) =>
    peakOf(part(sound, start + at * column, start + (at + 1) * column)),
  );
  drawn = { sound, start, end, width, peaks, image: spectrogram(sound, start, end, width) };
  return drawn;
}

export function drawView(canvas, { stretch, start, end, cursor, chosen }) {
  const sheet = prepare(canvas, start, end);
  const { pen, width, height, x, box } = sheet;
  const [top, bottom] = [LABELS + WAVE, height - AXIS];
  const { peaks, image } = pictures(stretch.audio, start, end, Math.max(1, Math.round(width - LEFT)));
  const highest = Math.max(...peaks, 1e-6);
  pen.drawImage(image, LEFT, top, width - LEFT, bottom - top);
  pen.fillStyle = INK;
  peaks.forEach((peak, at) => {
    const half = Math.max(0.5, (peak / highest) * (WAVE / 2 - 2));
    pen.fillRect(LEFT + at, LABELS + WAVE / 2 - half, 1, 2 * half);
  });
  box("#8797a288", start, stretch.start, LABELS, bottom - LABELS);
  box("#8797a288", stretch.end, end, LABELS, bottom - LABELS);
  if (stretch.unusable) box("#e69f0066", stretch.start, stretch.end, LABELS, bottom - LABELS);
  Object.assign(pen, { fillStyle: SOFT, textAlign: "right" });
  for (const kilohertz of [0, 2, 4, 6, 8]) {
    pen.fillText(`${kilohertz} kHz`, LEFT - 6, bottom - ((bottom - top - 10) * kilohertz) / 8);
  }
  drawTimes(sheet, start);
  pen.textAlign = "left";
  for (const [from] of stretch.around) box(SOFT, from, from, LABELS, bottom - LABELS, 1);
  stretch.opinions.forEach(([listener, marks, unusable], row) => {
    const y = top + 4 + 20 * row;
    box("#ffffffcc", start, end, y, 18);
    for (const [from, to, label] of unusable ? [] : marks)
      box(label === "cough" ? ORANGE : GREEN, from, to - 30, y + 3, 12, 3);
    pen.fillStyle = INK;
    pen.fillText(tr(listener) + (unusable ? `: ${tr("Unusable")}` : ""), LEFT + 4, y + 13);
  });
  stretch.marks.forEach((mark, at) => {
    const [from, to, label] = mark;
    if (x(from) < LEFT) return;
    const colour = mark === chosen ? INK : label === "cough" ? ORANGE : GREEN;
    const room = x(stretch.marks[at + 1]?.[0] ?? end) - x(from) - 2;
    const text = pen.measureText(WORDS[label]).width + 8 < room ? WORDS[label] : KEYS[label].toUpperCase();
    box(colour, from, from, 0, bottom, mark === chosen ? 4 : 2);
    box(colour, from, to, LABELS - 3, 3);
    box(colour, from, from, 0, LABELS - 4, Math.min(room, pen.measureText(text).width + 8));
    pen.fillStyle = "#fff";
    pen.fillText(text, x(from) + 4, 13);
  });
  box("#d0006f", cursor, cursor, LABELS, bottom - LABELS, 2);
}

export function drawMap(canvas, { duration, queue, map, stretch }) {
  const sheet = prepare(canvas, 0, duration);
  const { height, box } = sheet;
  const tall = height - AXIS;
  box("#eef2f5", 0, duration, 0, tall);
  for (const { start, end } of queue) box("#a9b7c1", start, end, 12, tall - 12, 1);
  for (const [start, end] of map.heard) box(BLUE, start, end, 12, tall - 12, 1);
  for (const [start, end] of map.unusable) box("#e69f00", start, end, 0, tall, 1);
  for (const time of map.coughs) box(ORANGE, time, time, 0, 10, 1.5);
  box("#d0006f", stretch.start, stretch.start, 0, tall + 4, 2);
  drawTimes(sheet, 0);
}

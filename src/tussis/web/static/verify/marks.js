// Changes to one stretch's marks. A mark is [start, end, label], in ms, and starts inside its stretch.

const USUAL_LENGTH = 350;
const NEAREST = 60; // ms between two marks

function tidy(stretch) {
  stretch.marks.sort((a, b) => a[0] - b[0]);
  stretch.marks.forEach((mark, at) => {
    mark[1] = Math.max(mark[0] + 1, Math.min(mark[1], stretch.marks[at + 1]?.[0] ?? mark[1]));
  });
}

const inside = (stretch, time) => Math.round(Math.min(Math.max(time, stretch.start), stretch.end - 1));

/** A mark that already starts there is relabelled, so that a key pressed twice counts once. */
export function add(stretch, time, label) {
  const start = inside(stretch, time);
  const mark = stretch.marks.find((own) => Math.abs(own[0] - start) < NEAREST) ?? [start, start + USUAL_LENGTH];
  mark[2] = label;
  if (!stretch.marks.includes(mark)) stretch.marks.push(mark);
  tidy(stretch);
  return mark;
}

export function move(stretch, mark, by) {
  const start = inside(stretch, mark[0] + by);
  if (stretch.marks.some((own) => own !== mark && Math.abs(own[0] - start) < NEAREST)) return;
  mark.splice(0, 2, start, mark[1] + start - mark[0]);
  tidy(stretch);
}

/** At the cursor if that is within it, or else in the middle. Returns the second half. */
export function split(stretch, mark, cursor) {
  const [start, end, label] = mark;
  const second = add(stretch, cursor >= start + NEAREST && cursor < end ? cursor : (start + end) / 2, label);
  second[1] = Math.max(end, second[0] + 1);
  return second;
}

export function remove(stretch, mark) {
  stretch.marks = stretch.marks.filter((own) => own !== mark);
}

export const under = (stretch, time) => stretch.marks.findLast(([start, end]) => time >= start && time < end);

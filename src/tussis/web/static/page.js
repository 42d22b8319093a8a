// Small helps for pages that otherwise work without a script.

import { post } from "./server.js";
import "./sound-choice.js";
import { tr } from "./words.js";

const player = new Audio();
const caption = document.getElementById("playing") ?? {};
const corrections = document.getElementById("corrections") ?? {};
let lastPlayed = "";

/** A button's events, one after another. */
function play(button, at) {
  const ids = button.dataset.play.split(" ");
  if (at === ids.length) return;
  player.src = `/events/${ids[at]}/sound.wav`;
  lastPlayed = ids[at];
  corrections.hidden = !lastPlayed;
  player.onended = () => play(button, at + 1);
  const time = button.dataset.times?.split(" ")[at];
  caption.textContent = tr("{time}, {number} of {all}", { time, number: at + 1, all: ids.length });
  player.play().catch((error) => {
    if (error.name === "NotSupportedError") (time ? caption : button).textContent = tr("No sound");
  });
}

for (const button of document.querySelectorAll("[data-play]")) {
  button.addEventListener("click", () => play(button, 0));
}

for (const button of document.querySelectorAll("#corrections button")) {
  button.addEventListener("pointerdown", () => player.pause());
  button.addEventListener("click", () =>
    post(`/events/${lastPlayed}/verdict`, { verdict: button.dataset.verdict }).then(
      () => location.reload(),
      (error) => Object.assign(caption, { textContent: error.message }),
    ),
  );
}

// The name follows a #, so that it reaches the report and not the server.
document.getElementById("for-doctor")?.addEventListener("click", ({ target }) => {
  target.hash = new URLSearchParams({ name: document.getElementById("printed-name").value });
});

for (const button of document.querySelectorAll("[data-confirm]")) {
  button.addEventListener("click", (event) => confirm(button.dataset.confirm) || event.preventDefault());
}

// Tab stops at each day of the heat map, and the arrow keys go on to its hours.
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
document.querySelector(".heat")?.addEventListener("keydown", (event) => {
  const move = MOVES[event.key];
  if (!move) return;
  event.preventDefault();
  const rows = event.currentTarget.rows;
  const cell = event.target.closest("td, th");
  let [row, column] = [cell.parentElement.rowIndex, cell.cellIndex];
  do {
    [row, column] = [row + move[0], column + move[1]];
    const link = rows[row]?.cells[column]?.querySelector("a");
    if (link) return link.focus();
  } while (rows[row] && column >= 0 && column <= 24);
});

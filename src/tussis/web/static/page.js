// Small helps for pages that otherwise work without a script.

const player = new Audio();
for (const button of document.querySelectorAll("[data-play]")) {
  button.addEventListener("click", () => {
    player.src = button.dataset.play;
    player.play().catch((error) => {
      if (error.name === "NotSupportedError") button.textContent = "No sound";
    });
  });
}

for (const form of document.querySelectorAll("[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

// Tab stops at each day of the heat map, and the arrow keys go on to its hours.
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
document.querySelector(".heat tbody")?.addEventListener("keydown", (event) => {
  const move = MOVES[event.key];
  if (!move) return;
  event.preventDefault();
  const rows = event.currentTarget.rows;
  const cell = event.target.closest("td, th");
  let [row, column] = [cell.parentElement.sectionRowIndex, cell.cellIndex];
  do {
    [row, column] = [row + move[0], column + move[1]];
    const link = rows[row]?.cells[column]?.querySelector("a");
    if (link) return link.focus();
  } while (rows[row] && column >= 0 && column <= 24);
});

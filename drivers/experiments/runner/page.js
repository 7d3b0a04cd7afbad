"use strict";

for (const slider of document.querySelectorAll(".slider")) {
  const input = slider.querySelector("input");
  const show = () => slider.querySelector(".stack").style.setProperty("--split", `${input.value}%`);
  input.addEventListener("input", show);
  show();
}

function compareCells(a, b) {
  const [x, y] = [a, b].map((cell) => Number(cell.dataset.value ?? cell.textContent.replace(/[%u]$/, "")));
  return Number.isNaN(x) || Number.isNaN(y) ? a.textContent.localeCompare(b.textContent, "en", { numeric: true }) : x - y;
}

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const body = heading.closest("table").tBodies[0];
    const cells = [...body.rows].map((row) => row.cells[heading.cellIndex]);
    // Empty cells go last, either way.
    cells.sort((a, b) => !a.textContent - !b.textContent || sign * compareCells(a, b));
    for (const cell of cells) body.append(cell.parentElement);
  });
}

"use strict";

// A click on a heading sorts by its column. Empty cells stay at the bottom, either way.
const collator = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const isRising = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", isRising ? "ascending" : "descending");
  const keyed = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: "sort" in cell.dataset ? parseFloat(cell.dataset.sort) : cell.textContent };
  });
  const compare = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
  const filled = keyed.filter(({ key }) => !Number.isNaN(key));
  filled.sort((a, b) => (isRising ? 1 : -1) * compare(a.key, b.key));
  const empty = keyed.filter(({ key }) => Number.isNaN(key));
  for (const { row } of [...filled, ...empty]) body.append(row);
}

// The heading's text stays outside the button, or print would not repeat it on each page.
for (const heading of document.querySelectorAll("table.sorts thead th")) {
  const button = document.createElement("button");
  button.setAttribute("aria-label", `Sort by ${heading.textContent}`);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

// A table or figure that is wider than the window says so, since its edge can look like its end.
for (const box of document.querySelectorAll(".scroll")) {
  const note = document.createElement("p");
  note.className = "more";
  note.textContent = "Scroll sideways for more →";
  box.before(note);
  new ResizeObserver(() => {
    note.hidden = box.scrollWidth <= box.clientWidth + 1;
    box.tabIndex = note.hidden ? -1 : 0;
    box.classList.toggle("wider", !note.hidden);
  }).observe(box);
}

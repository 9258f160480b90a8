"use strict";

// Each run is a <tbody>, so that its reasons move with it. Empty cells go last in either order.
function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const collator = new Intl.Collator(undefined, { numeric: true });
  const runs = Array.from(table.tBodies, (body) => {
    const cell = body.rows[0].cells[heading.cellIndex];
    return { body, text: cell.textContent, isText: cell.classList.contains("text") };
  });
  runs.sort((a, b) => !a.text - !b.text || sign * (a.isText ? collator.compare(a.text, b.text) : a.text - b.text));
  table.append(...runs.map((run) => run.body));
  table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

for (const heading of document.querySelectorAll(".runs th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
for (const link of document.querySelectorAll(".runs a")) {
  link.addEventListener("click", () => document.querySelector(link.hash)?.setAttribute("open", ""));
}
addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((details) => details.setAttribute("open", ""));
});

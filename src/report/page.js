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

// The element under the pointer, or of several dots there the nearest.
function targetOf(event) {
  if (event.target.tagName !== "circle") return event.target;
  const distance = (dot) => {
    const box = dot.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - event.x, box.y + box.height / 2 - event.y);
  };
  const dots = document.elementsFromPoint(event.x, event.y).filter((one) => one.matches(".hover circle"));
  return dots.sort((a, b) => distance(a) - distance(b))[0] ?? event.target;
}

// A shape's <title> is moved to its data, since the browser would show it a second time.
function titleOf(shape) {
  const title = shape.querySelector("title");
  if (title) {
    shape.dataset.title = title.textContent;
    title.remove();
  }
  return shape.dataset.title;
}

// Where the pointer is in the units of the axes, or the matrix's cell that it is on.
function readOut(frame, event) {
  const box = frame.getBoundingClientRect();
  const right = (event.x - box.left) / box.width;
  const up = (box.bottom - event.y) / box.height;
  const { x, y, names, cells } = JSON.parse(frame.dataset.frame);
  if (cells) {
    const index = (share) => Math.max(0, Math.min(names.length - 1, Math.floor(share * names.length)));
    const value = cells[index(up) * names.length + index(right)];
    return `${names[index(right)]} and ${names[index(up)]}: ${value ?? "too few shared rows"}`;
  }
  const along = ([title, start, end], share) => {
    const value = start + share * (end - start);
    // A pixel is about a three-hundredth of the axis.
    const decimals = Math.max(0, Math.min(8, 2 - Math.floor(Math.log10(end - start))));
    return `${title}: ${Math.abs(value) >= 1e5 ? value.toExponential(2) : value.toFixed(decimals)}`;
  };
  return `${along(x, right)}\n${along(y, up)}`;
}

function showTip(event) {
  const tip = document.getElementById("tip");
  const plot = event.target.closest?.(".hover");
  tip.hidden = !plot;
  if (!plot) return;
  const target = targetOf(event);
  const frame = plot.querySelector("[data-frame]");
  const hasNoValueOfItsOwn = frame && (target === frame || target.tagName === "polyline");
  tip.textContent = [titleOf(target), hasNoValueOfItsOwn && readOut(frame, event)].filter(Boolean).join("\n");
  const gap = 14;
  tip.style.left = `${Math.max(0, Math.min(event.x + gap, innerWidth - tip.offsetWidth - 2 * gap))}px`;
  tip.style.top = `${Math.max(0, event.y - tip.offsetHeight - gap)}px`;
}

addEventListener("pointermove", showTip);
addEventListener("pointerdown", showTip);
addEventListener("scroll", () => (document.getElementById("tip").hidden = true));
for (const heading of document.querySelectorAll(".runs th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
for (const link of document.querySelectorAll(".runs a")) {
  link.addEventListener("click", () => document.querySelector(link.hash)?.setAttribute("open", ""));
}
addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((details) => details.setAttribute("open", ""));
});

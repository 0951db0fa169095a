// Sorts and filters a report's tables. The page is whole without it.
// Text goes in and out only as textContent, so a name is never read as markup.
"use strict";

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// A cell's number, or its text if it starts with none.
function sortKey(cell) {
  const text = cell.textContent.trim();
  const number = parseFloat(cell.dataset.value ?? text.replaceAll(",", "").replace("−", "-"));
  return Number.isNaN(number) ? text : number;
}

// Numbers come before words, and blanks come last, in either direction.
function compare(a, b, direction) {
  const rank = (key) => (key === "" ? 2 : typeof key === "string" ? 1 : 0);
  if (rank(a) !== rank(b)) return rank(a) - rank(b);
  return direction * (rank(a) ? a.localeCompare(b, "en", { numeric: true }) : a - b);
}

function addSorting(table) {
  const headings = [...table.tHead.rows[0].cells];
  const body = table.tBodies[0];
  headings.forEach((heading, column) => {
    const button = make("button", { title: "Sort by this column" }, heading.textContent);
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((each) => each.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      const key = (row) => sortKey(row.cells[column]);
      body.append(...[...body.rows].sort((a, b) => compare(key(a), key(b), direction)));
    });
  });
}

function addFilter(box) {
  const rows = [...box.querySelector("tbody").rows];
  const search = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const onlyMarked = make("input", { type: "checkbox" });
  const controls = make("div", { className: "controls" }, search);
  const count = make("output", {}); // It is outside the controls so that it is printed.
  if (box.dataset.onlyMarked) controls.append(make("label", {}, onlyMarked, box.dataset.onlyMarked));
  controls.addEventListener("input", () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      const matches = words.every((word) => text.includes(word));
      row.hidden = !matches || (onlyMarked.checked && !row.classList.contains("marked"));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    count.textContent = shown < rows.length ? `${shown} of ${rows.length} rows are shown.` : "";
  });
  box.prepend(controls, count);
}

for (const box of document.querySelectorAll("[data-sortable]")) {
  addSorting(box.querySelector("table"));
  addFilter(box);
}

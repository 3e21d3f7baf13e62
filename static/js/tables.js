// Rows that select, and follow the selection to its page.
import { on, whenPresent, withQuery } from "./dom.js";
import { onSelect, select, selected } from "./selection.js";

on("click", ".table tr[data-name]", (row, event) => {
  if (event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const field = row.closest(".table").dataset.selects;
  select(field, selected(field) === row.dataset.name ? "" : row.dataset.name);
});

whenPresent(".table tbody", (body) => markSelected(body.closest(".table")));

onSelect((field, name) => {
  for (const table of document.querySelectorAll(".table")) {
    if (table.dataset.selects !== field || markSelected(table) || !name) continue;
    htmx.ajax("GET", withQuery(table.dataset.source, "table_find", name), { source: table, target: table, swap: "outerHTML" });
  }
});

function markSelected(table) {
  const name = selected(table.dataset.selects);
  const rows = [...table.querySelectorAll("tr[data-name]")];
  return rows.filter((row) => row.classList.toggle("selected", row.dataset.name === name)).length > 0;
}

// The ranking's rows select a site, and show which one is selected.
import { on, whenPresent } from "../js/dom.js";
import { onSelect, select, selected } from "../js/selection.js";

const SITES = "#ranking [data-site]";

on("click", SITES, (/** @type {HTMLElement} */ row, /** @type {MouseEvent} */ event) => {
  if (event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  select("site", row.dataset.site);
});

whenPresent(SITES, mark);
onSelect(() => document.querySelectorAll(SITES).forEach(mark));

/** @param {Element} row */
function mark(row) {
  row.ariaCurrent = row.getAttribute("data-site") === selected("site") ? "true" : null;
}

// The fitting page's role menus, which read the data again, and its selected rows, which change the headline.
import { changedFields } from "../js/answered.js";
import { on, reducedMotion, whenPresent } from "../js/dom.js";
import { onSelect } from "../js/selection.js";

// The menus stand outside the form. This field changes with them, so the result is stale until its reply comes.
const CHANGED_MENUS = "changed_menus";

/** @type {number | null} How far a wide table was scrolled when one of its menus changed. */
let scrolled = null;

on("change", "#roles select", (/** @type {HTMLSelectElement} */ menu) => {
  const field = menu.form?.elements.namedItem(CHANGED_MENUS);
  if (field instanceof HTMLInputElement) field.value += `${menu.name}=${menu.value} `;
  scrolled = menu.closest(".scroll")?.scrollLeft ?? 0;
  menu.form?.requestSubmit();
});

// A table wider than the screen stays where it was, or else opens on its first column in use.
whenPresent("#roles .scroll", (/** @type {HTMLElement} */ table) => {
  const used = table.querySelector("th:not(.line, .unused)")?.getBoundingClientRect();
  const frame = table.getBoundingClientRect();
  const toUsed = used && used.right > frame.right ? used.left - frame.left - frame.width / 6 : 0;
  table.scrollLeft = scrolled ?? toUsed;
  scrolled = null;
});

// Menus of a table that the form no longer holds are of no use.
whenPresent("#result", (/** @type {HTMLElement} */ result) => {
  const lockMenus = () => {
    const locked = result.matches(".stale") && changedFields().some((name) => name !== CHANGED_MENUS);
    for (const menu of result.querySelectorAll("#roles select")) menu.toggleAttribute("inert", locked);
  };
  new MutationObserver(lockMenus).observe(result, { attributeFilter: ["class"] });
  lockMenus();
});

onSelect(async () => {
  const { htmx } = /** @type {any} */ (globalThis);
  await htmx.ajax("GET", location.href, { source: "#result", target: "#result" });
  const behavior = reducedMotion.matches ? "auto" : "smooth";
  document.querySelector(".headline")?.scrollIntoView({ behavior, block: "nearest" });
});

// The waveform of the selected site: fetching it, its cursor, and the two runs' places in the state diagram.
import { on, whenPresent, withQuery } from "../js/dom.js";
import { onSelect, select } from "../js/selection.js";
import { part } from "./elements.js";
import { cursor, moveTo, onCursor, openRun } from "./run.js";

/** @type {Record<string, number>} */
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };
const COLUMNS_IN_SIGHT = 1;

whenPresent("#result", () => openRun(null));

whenPresent("#waveform", (/** @type {HTMLElement} */ panel) => {
  // The diagram comes with the waveform, but the schematic belongs between them.
  const diagram = panel.parentElement?.querySelector("#state-diagram");
  if (diagram) part("state-diagram-place")?.replaceChildren(diagram);
  openRun(JSON.parse(panel.querySelector("script")?.textContent ?? "null"));
});

onSelect((/** @type {string} */ field, /** @type {string} */ name) => {
  const section = part("run");
  const site = name || section?.dataset.first;
  if (field !== "site" || !section || site === section.dataset.site) return;
  section.dataset.site = site;
  select("cycle", "");
  openRun(null);
  fetchRun(section);
});

onCursor(() => {
  markStates();
  const [picture, slider, account] = ["run-picture", "run-cycle", "run-account"].map(part);
  if (!(cursor && picture && account && slider instanceof HTMLInputElement)) return;
  const { column, frame } = cursor;
  const columns = [...picture.querySelectorAll(".cycle")];
  for (const [at, element] of columns.entries()) element.classList.toggle("present", at === column);
  slider.valueAsNumber = column;
  slider.setAttribute("aria-valuetext", `Cycle ${frame.cycle}`);
  account.textContent = `Cycle ${frame.cycle.toLocaleString("en")}. ${frame.account}`;
  const width = picture.scrollWidth / columns.length;
  const least = (column + 1 + COLUMNS_IN_SIGHT) * width - picture.clientWidth;
  picture.scrollLeft = Math.min(Math.max(picture.scrollLeft, least), (column - COLUMNS_IN_SIGHT) * width);
});

on("input", "#run-cycle", (/** @type {HTMLInputElement} */ slider) => moveTo(slider.valueAsNumber));
on("click", "#waveform [data-column]", (/** @type {HTMLElement} */ button) => moveTo(Number(button.dataset.column)));
on("click", "#run-picture .cycle", (/** @type {Element} */ column) =>
  moveTo([...document.querySelectorAll("#run-picture .cycle")].indexOf(column)),
);
on("keydown", "#run-picture", (/** @type {Element} */ _, /** @type {KeyboardEvent} */ event) => {
  if (!(cursor && event.key in KEY_STEPS) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  moveTo(cursor.column + KEY_STEPS[event.key]);
});

/**
 * The run on show stays, dimmed, until the next arrives. Each request has an element of its own, so that the
 * reply to an earlier one finds its element gone and is dropped.
 * @param {HTMLElement} section
 */
async function fetchRun(section) {
  const holder = document.createElement("div");
  holder.append(...section.querySelectorAll("#waveform"));
  section.replaceChildren(holder);
  section.setAttribute("aria-busy", "true");
  const address = withQuery(section.dataset.source, "site", section.dataset.site);
  const { htmx } = /** @type {any} */ (globalThis);
  await htmx.ajax("GET", address, { source: holder, target: holder, swap: "outerHTML" });
  if (address === withQuery(section.dataset.source, "site", section.dataset.site)) section.removeAttribute("aria-busy");
}

function markStates() {
  const [good, faulty] = cursor?.frame.states ?? [];
  for (const [at, state] of [...document.querySelectorAll(".machine-state")].entries()) {
    state.classList.toggle("good", at === good);
    state.classList.toggle("faulty", at === faulty);
  }
}

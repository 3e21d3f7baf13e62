// Which of a field's files its editor shows, and the way to a file and line.
//
// A field with one text has one `.editor`. One with several files has a fold for each,
// `details[data-file]`, with an `.editor` inside, and at most one is open.
import { on, whenPresent } from "./dom.js";
import { scrollToLine, selectLine } from "./editor.js";

/**
 * @typedef {object} ShownFile
 * @property {string} field the request's field, such as "netlist"
 * @property {string | null} file the name that problems and places use; null for a single text
 * @property {HTMLTextAreaElement} area
 */

/** @type {((shown: ShownFile) => void)[]} */
const listeners = [];

/**
 * The file in view, or null if all are folded away.
 * @param {string} field
 * @returns {ShownFile | null}
 */
export function shownFile(field) {
  const area = textAreas(field).find((each) => foldOf(each)?.open ?? true);
  return area ? { field, file: foldOf(area)?.dataset.file ?? null, area } : null;
}

/**
 * Call `listener` whenever a file comes into view, also as a reply replaces the editor.
 * @param {(shown: ShownFile) => void} listener
 */
export function onFileShown(listener) {
  listeners.push(listener);
}

/**
 * Bring a file into view, and select one of its lines.
 * @param {string} field
 * @param {string | null | undefined} file
 * @param {number} line 0 for none
 * @param {{focus?: boolean}} [options] without `focus`, only scroll the editor to the line
 * @returns {HTMLTextAreaElement | null} null if the field has no such file
 */
export function showLine(field, file, line, { focus = true } = {}) {
  const area = textAreas(field).find((each) => !foldOf(each) || foldOf(each)?.dataset.file === file);
  if (!area) return null;
  foldOf(area)?.setAttribute("open", "");
  if (focus) selectLine(area, line || 1);
  else if (line) scrollToLine(area, line);
  return area;
}

whenPresent(".editor", announce);
// `toggle` does not bubble.
document.addEventListener(
  "toggle",
  ({ target }) => {
    if (target instanceof HTMLDetailsElement && target.matches("[data-file][open]")) announce(target);
  },
  { capture: true },
);

whenPresent("#request:not(.live) [data-editor] .problems", (/** @type {HTMLElement} */ list) => {
  const first = list.querySelector("li");
  const faulty = [...list.querySelectorAll("li")].map((item) => item.dataset.file);
  for (const fold of textAreas(fieldOf(list)).map(foldOf)) {
    fold?.classList.toggle("has-problem", faulty.includes(fold.dataset.file));
  }
  if (first) showLine(fieldOf(list), first.dataset.file, Number(first.dataset.line), { focus: false });
});

on("click", "[data-show-line]", (/** @type {HTMLElement} */ { dataset }) => {
  showLine(dataset.field ?? "", dataset.file, Number(dataset.showLine));
});

/** @param {Element} part */
function announce(part) {
  const shown = shownFile(fieldOf(part));
  if (shown && part.contains(shown.area)) for (const listener of listeners) listener(shown);
}

/** @param {Element} part */
function fieldOf(part) {
  return part.closest("[data-editor]")?.getAttribute("data-editor") ?? "";
}

/** @param {string} field */
function textAreas(field) {
  return [...(document.getElementById(`editor-${field}`)?.querySelectorAll("textarea") ?? [])];
}

/**
 * @param {HTMLTextAreaElement} area
 * @returns {HTMLDetailsElement | null}
 */
function foldOf(area) {
  return area.closest("details[data-file]");
}
